"""The heat that particles hold, worked out apart from the solvers."""

from itertools import pairwise

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._base.curves import knots_of
from netsim._base.protocols import Function, Selectable, offers
from netsim._network.melting import Melting
from netsim._network.network import Network
from netsim._physics.properties import valid_range

_CELLS = 16  # Over the range of temperatures, besides those between a table's points.
_NODES = np.polynomial.legendre.leggauss(4)[0]  # In each cell, which reaches from -1 to 1.
_POWERS = np.arange(1, len(_NODES) + 1)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES, increasing=True))  # From the values at the nodes.


def stored_heat(network: Network, rows: Ints, temperature: Floats, lowest: float) -> Floats:
    """In J from 0 K, of some particles at their temperatures.

    Below its data a heat capacity counts as constant. That of a function without a range does so below `lowest`.
    """
    factor = network.capacity_factor
    if factor is None or not len(rows):
        return network.capacity[rows] * temperature
    chosen = factor.take(rows) if offers(factor, Selectable) else _for_rows(factor, rows)
    latent: Floats | float = 0.0
    sensible: Function | None = chosen
    if isinstance(chosen, Melting):
        low, high = chosen.ranges[chosen.material].T
        latent = chosen.peak * (np.clip(temperature, low, high) - low)
        sensible = chosen.sensible
    if sensible is None:
        return network.capacity[rows] * (temperature + latent)
    floor = valid_range([sensible])[0] or lowest
    return network.capacity[rows] * (floor * sensible(floor) + _integral(sensible, floor, temperature) + latent)


def _for_rows(factor: Function, rows: Ints) -> Function:
    def chosen(kelvin: float) -> Floats:
        values = np.asarray(factor(kelvin), float)
        return values[rows] if values.size > 1 else values

    return chosen


def _integral(factor: Function, start: float, ends: Floats) -> Floats:
    """Of each particle's factor, from one temperature to its own."""
    low = min(start, float(ends.min()))
    high = max(start, float(ends.max()))
    total = np.zeros(len(ends))
    for a, b in pairwise(np.union1d(knots_of([factor], low, high), np.linspace(low, high, _CELLS + 1))):
        middle = (a + b) / 2
        half = (b - a) / 2
        values = np.array([np.atleast_1d(factor(kelvin)) for kelvin in middle + half * _NODES])
        upper = (np.clip(ends, a, b) - middle) / half
        lower = (np.clip(start, a, b) - middle) / half
        of_powers = (upper[:, None] ** _POWERS - lower**_POWERS) / _POWERS
        total += half * (of_powers * (_TO_COEFFICIENTS @ values).T).sum(axis=1)
    return total
