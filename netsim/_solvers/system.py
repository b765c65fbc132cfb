"""A network in the form that solvers use.

A state vector holds the free particles in solver order (padded to a multiple of four), then one channel
for each bath, then the heat that has entered the free particles. A held particle is its bath's channel.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsim._checks import Floats, Ints
from netsim._jit import jit
from netsim._network import Network
from netsim._solvers.sparse import Slices, empty_slices, fill, number_particles, product


class Links(NamedTuple):
    """Conductances from a bath's channel to a free particle or to another channel, by place in the state."""

    channel: Ints
    other: Ints
    conductance: Floats


class Operator(NamedTuple):
    """All that compiled loops need to know of a constant network."""

    matrix: Slices
    links: Links
    capacity: Floats  # Of the free particles; 0 in the padding.


@jit
def heat_in(operator: Operator, x: Floats) -> float:
    """The heat flow into the free particles, in W."""
    channel, other, conductance = operator.links
    total = 0.0
    for k in range(len(channel)):
        if other[k] < len(operator.capacity):
            total += conductance[k] * (x[channel[k]] - x[other[k]])
    return total


@jit
def apply(operator: Operator, a: float, b: float, x: Floats, c: float, z: Floats, out: Floats) -> None:
    """Set out = a dx/dt + b x + c z, on the free particles and the heat. The channels are left alone."""
    product(operator.matrix, a, b, x, c, z, out)
    out[-1] = a * heat_in(operator, x) + b * x[-1] + c * z[-1]


@jit
def dot(x: Floats, y: Floats) -> float:
    """The scalar product over the length of x."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@jit
def largest(x: Floats) -> float:
    """The largest magnitude, or NaN. Compared as integers, the bits order alike and the loop vectorises."""
    bits, top = x.view(np.int64), np.int64(0)
    for i in range(len(bits)):
        top = max(top, bits[i] & 0x7FFFFFFFFFFFFFFF)
    return np.int64(top).view(np.float64)


@jit
def observe(operator: Operator, x: Floats, out: Floats) -> None:
    """Set out to the free particles' stored heat, the heat that has entered, and each channel's heat flow."""
    n = len(operator.capacity)
    for k in range(len(out)):
        out[k] = 0.0
    out[0], out[1] = dot(operator.capacity, x), x[-1]
    channel, other, conductance = operator.links
    for k in range(len(channel)):
        flow = conductance[k] * (x[channel[k]] - x[other[k]])
        out[2 + channel[k] - n] += flow
        if other[k] >= n:
            out[2 + other[k] - n] -= flow


class System:
    """The operator of a network, and the map between particles and places in the state."""

    def __init__(self, network: Network) -> None:
        count, baths = len(network), network.baths
        holder = network._holders()
        finite = [np.isfinite(bath.conductance) & (bath.conductance > 0) for bath in baths]
        none = np.empty(0, np.int64)
        touched = np.concatenate([none, *(bath.nodes[f] for bath, f in zip(baths, finite, strict=True))])
        coupling = np.concatenate([[], *(bath.conductance[f] for bath, f in zip(baths, finite, strict=True))])
        self.free, length = number_particles(
            network.edges, network.conductance, holder, np.bincount(touched, minlength=count)
        )
        self.rows = (len(self.free) + 3) // 4 * 4
        self.size = self.rows + len(baths) + 1
        self.place = self.rows + holder
        self.place[self.free] = np.arange(len(self.free))
        self.held_capacity = np.bincount(holder + 1, network.capacity, len(baths) + 1)[1:]

        capacity = self.padded(network.capacity)
        matrix, cursor = empty_slices(self.padded(length))
        first, second = self.place[network.edges[:, 0]], self.place[network.edges[:, 1]]
        channel = self.rows + np.repeat(np.arange(len(baths)), [f.sum() for f in finite])
        coupling.flags.writeable = False  # The same compiled signature as the network's arrays.
        fill(matrix, cursor, capacity, first, second, network.conductance)
        fill(matrix, cursor, capacity, second, first, network.conductance)
        fill(matrix, cursor, capacity, self.place[touched], channel, coupling)
        held = np.flatnonzero((first >= self.rows) | (second >= self.rows))
        links = Links(
            np.concatenate([channel, np.maximum(first[held], second[held])]),
            np.concatenate([self.place[touched], np.minimum(first[held], second[held])]),
            np.concatenate([coupling, network.conductance[held]]),
        )
        self.operator = Operator(matrix, links, capacity)

    def padded(self, values: np.ndarray) -> np.ndarray:
        """The free particles' values in solver order, with zeros in the padding."""
        ordered = np.zeros(self.rows, values.dtype)
        ordered[: len(self.free)] = values[self.free]
        return ordered

    def state(self, temperature: Floats) -> Floats:
        """A state with these particle temperatures, and zero elsewhere."""
        return np.concatenate([self.padded(temperature), np.zeros(self.size - self.rows)])

    @cached_property
    def rates(self) -> Floats:
        """Each free particle's total conductance over its capacity, in 1/s."""
        rates = np.zeros(self.rows)
        _sum_rows(self.operator.matrix, rates)
        if not np.isfinite(rates).all():
            raise ValueError("a conductance over a capacity overflows; check their units")
        return rates

    def fastest_rate(self) -> float:
        """An upper bound on the fastest mode's rate, tighter than twice the largest of `rates`.

        No mode is faster than the largest eigenvalue of the matrix of magnitudes, and for any positive x that is
        at most the largest ratio of the matrix's product with x to x (Collatz and Wielandt).
        """
        top = 2 * self.rates.max()
        x, image = np.zeros((2, self.size))
        free = x[: self.rows]
        free[:] = self.rates / top + 1e-30
        for _ in range(10):
            product(self.operator.matrix, 1 / top, 0.0, x, 0.0, x, image)
            ratio = image[: self.rows] / free + 2 * self.rates / top
            free *= np.maximum(ratio, 0.01)
        return float(min(ratio.max() * (1 + 1e-9), 1) * top)


@jit
def _sum_rows(matrix: Slices, out: Floats) -> None:
    for s in range(len(matrix.starts) - 1):
        for k in range(np.int64(matrix.starts[s]), np.int64(matrix.starts[s + 1])):
            out[4 * s + k % 4] += matrix.weights[k]
