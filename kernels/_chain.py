"""The discrete chain on a wall: exact modes of Eq 29 of Kostoglou and Konstandopoulos (2002).

Mode k is cos(theta (N + 1/2 - i)) on particle i, with tan(N theta) tan(theta / 2) = Bi / (2 - Bi).
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from kernels._numerics import Floats, checked, decay, roots, single, whole


@dataclass(frozen=True, eq=False)
class ChainModes:
    """The N modes of a chain, slowest first.

    Attributes:
        rates: Decay rates, in the time of Eq 28.
        weights: Each mode's share of a uniform start. The mean is sum(weights * exp(-rates * t)).
        wall_bound: Whether the fastest mode decays away from the wall, as it does for Bi > 4N / (2N - 1).
    """

    rates: Floats
    weights: Floats
    wall_bound: bool
    _angles: Floats = field(repr=False)
    _fastest: Floats = field(repr=False)

    def shape(self, index: int) -> Floats:
        """Return mode `index` (0 is the slowest) from the wall outwards, with unit Euclidean norm."""
        count = self.rates.size
        if whole("index", index, 0, count - 1) == count - 1:
            return self._fastest.copy()
        vector = np.cos(self._angles[int(index)] * (count - 0.5 - np.arange(count)))
        return vector / np.linalg.norm(vector)


def _fastest_mode(count: int, biot: float) -> tuple[float, Floats, bool]:
    """Rate, shape and boundness of the last mode, whose angle is pi - eps or pi + i eta."""
    if count == 1:
        return biot, np.ones(1), False
    outer, inner = count + 0.5, count - 0.5
    depth = inner - np.arange(count)
    bound = biot - 1 > outer / inner
    if bound:

        def growth(eta: Floats) -> Floats:
            ratio = outer / inner * exprel(-2 * outer * eta) / exprel(-2 * inner * eta)
            return eta + np.log(ratio) - np.log(biot - 1)

        eta = roots(growth, 0.0, np.log(biot) + 1)
        rate = 4 * count * np.cosh(eta / 2) ** 2
        vector = depth * exprel(-2 * eta * depth) * np.exp(eta * (depth - inner))
    else:

        def wave(x: Floats) -> Floats:
            return outer / inner * np.sinc(outer * x) / np.sinc(inner * x) - (biot - 1)

        # x = eps / pi. The root is at most 1 / count and the pole is at 1 / inner.
        x = roots(wave, 0.0, 1 / (count - 0.25))
        rate = 4 * count * np.cos(np.pi * x / 2) ** 2
        vector = depth * np.sinc(x * depth)
    vector[1::2] *= -1
    return float(rate), vector / np.linalg.norm(vector), bound


def chain_modes(count: int, biot: float) -> ChainModes:
    """Return the exact modes of a chain whose first particle touches a wall (Eq 29).

    Args:
        count: The number of particles N, up to a million.
        biot: Bi, the wall contact's conductance over a particle contact's, from 1e-100 to 1e100.
    """
    count, biot = whole("count", count, 1, 10**6), single("biot", biot)
    if not 1e-100 <= biot <= 1e100:
        raise ValueError(f"biot is {biot:g}; it must be from 1e-100 to 1e100")

    def mismatch(phase: Floats, turns: Floats) -> Floats:
        half = (turns + phase) / (2 * count)
        return phase - np.arctan2(biot * np.cos(half), (2 - biot) * np.sin(half))

    # Solving for the phase N theta - k pi keeps its relative accuracy when Bi is small.
    turns = np.pi * np.arange(count - 1)
    phase = roots(mismatch, 0.0, np.pi, turns) if count > 1 else turns
    theta = (turns + phase) / count
    sums = np.sin(phase) / (2 * np.sin(theta / 2))
    squares = count / 2 + np.sin(2 * phase) / (4 * np.sin(theta))
    rate, fastest, bound = _fastest_mode(count, biot)
    rates = np.append(4 * count * np.sin(theta / 2) ** 2, rate)
    weights = np.append(sums**2 / squares, fastest.sum() ** 2) / count
    rates.flags.writeable = weights.flags.writeable = False
    return ChainModes(rates, weights, bound, theta, fastest)


def chain_mean(count: int, biot: float, times: ArrayLike) -> Floats:
    """Return the mean temperature of a chain that starts at 1 on a wall at 0 (Eqs 29 and 35).

    Args:
        count: The number of particles N.
        biot: Bi, the wall contact's conductance over a particle contact's.
        times: Times of Eq 28, in which a particle contact's conductance over a particle's capacity is N.
    """
    times = checked("times", times, zero=True)
    modes = chain_modes(count, biot)
    return np.minimum(decay(modes.rates, modes.weights, times), 1.0)
