"""The continuous chain, a slab cooled on one face: Eqs 31 to 40 of Kostoglou and Konstandopoulos (2002)."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.special import erfcx, rgamma

from kernels._numerics import Floats, checked, decay, roots, single, together, whole

# Before _EARLY the far face changes the mean by about exp(-1 / _EARLY); after it, _TERMS terms do as well.
_EARLY, _TERMS = 0.02, 16


def _phases(n_biot: ArrayLike, turns: ArrayLike) -> Floats:
    """Return b - k pi for the roots of b tan(b) = N Bi, given k pi."""
    return roots(lambda phase, h, k: phase - np.arctan2(h, k + phase), 0.0, np.pi / 2, n_biot, turns)


def slab_roots(n_biot: float, count: int) -> Floats:
    """Return the first `count` roots of b tan(b) = N Bi (Eq 38). `n_biot` may be infinite."""
    turns = np.pi * np.arange(whole("count", count, 1, 10**6))
    return turns + _phases(single("n_biot", n_biot, infinite=True), turns)


def _half_space_loss(n_biot: float, times: Floats) -> Floats:
    root = np.sqrt(times)
    if np.isinf(n_biot):
        return 2 * root / np.sqrt(np.pi)
    x = n_biot * root
    small, large = np.minimum(x, 0.5), np.maximum(x, 0.5)
    series = small * polyval(-small, rgamma(np.arange(28) / 2 + 2))
    return root * np.where(x < 0.5, series, (erfcx(large) - 1) / large + 2 / np.sqrt(np.pi))


def slab_mean(n_biot: float, t_over_n: ArrayLike) -> Floats:
    """Return the mean temperature of a long chain that starts at 1 on a wall at 0 (Eq 37, corrected).

    The mean is the sum of 4 sin(b)^2 / (2 b^2 + b sin(2b)) exp(-b^2 t / N) over the roots of Eq 38.
    Early times use the half-space solution, so the result is good to rounding down to t = 0.

    Args:
        n_biot: The product N Bi. Infinity holds the face at the wall's temperature.
        t_over_n: Times of Eq 28, divided by N.
    """
    n_biot = single("n_biot", n_biot, infinite=True)
    times = checked("t_over_n", t_over_n, zero=True)
    turns = np.pi * np.arange(_TERMS)
    phase = _phases(n_biot, turns)
    b = turns + phase
    weights = 4 * (np.sin(phase) / b) ** 2 / (2 + np.sin(2 * phase) / b)
    early = 1 - _half_space_loss(n_biot, np.minimum(times, _EARLY))
    return np.minimum(np.where(times < _EARLY, early, decay(b**2, weights, times)), 1.0)


def _arguments(n_biot: ArrayLike, count: ArrayLike, *, infinite: bool) -> tuple[Floats, ...]:
    return together(n_biot=checked("n_biot", n_biot, infinite=infinite), count=checked("count", count))


def characteristic_time(n_biot: ArrayLike, count: ArrayLike = 1) -> Floats:
    """Return t_c = N / b_1^2, the slowest decay time of a long chain.

    Args:
        n_biot: The product N Bi, which may be infinite.
        count: N. The default gives t_c / N.
    """
    h, n = _arguments(n_biot, count, infinite=True)
    return n / _phases(h, 0.0) ** 2


def characteristic_time_small_biot(n_biot: ArrayLike, count: ArrayLike = 1) -> Floats:
    """Return the asymptote of `characteristic_time` for small N Bi (Eq 39): within 1 % up to N Bi = 1."""
    h, n = _arguments(n_biot, count, infinite=False)
    with np.errstate(over="ignore"):
        return n / (h * (1 + h * (11 / 360 * h - 1 / 6)) ** 2)


def characteristic_time_large_biot(n_biot: ArrayLike, count: ArrayLike = 1) -> Floats:
    """Return the asymptote of `characteristic_time` for large N Bi (Eq 40): within 1 % from N Bi = 5."""
    h, n = _arguments(n_biot, count, infinite=True)
    with np.errstate(over="ignore"):
        return n / (np.pi / 2 * (1 + (1 / h - 1) / h)) ** 2
