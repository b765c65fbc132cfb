"""Conditions that end a run early, and the times at which they are watched."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netsim._base.checks import Floats, number
from netsim._network.network import Network

Condition = Callable[[float, Floats], float]

# Shares of the run at which a condition is always watched.
_GRID = np.concatenate([np.linspace(0, 1, 300)[:-1], np.geomspace(1e-9, 1, 100)[:-1]])
_BRIEF_GRID = np.linspace(0, 1, 4, endpoint=False)  # For one of a run's many pieces.
# So it is at the forcing's knots, which are thinned to this many temperatures, within these counts.
_WATCHED_AT_KNOTS = 4e7
_KNOTS = (1000, 50_000)


@dataclass(frozen=True, kw_only=True)
class Stop:
    """Ends a run when a temperature first reaches a value in K, from either side. Give one of the three.

    Args:
        mean: For the mean temperature.
        hottest: For the hottest particle.
        coldest: For the coldest particle.
    """

    mean: float | None = None
    hottest: float | None = None
    coldest: float | None = None

    def __post_init__(self) -> None:
        given = [number(name, value) for name, value in vars(self).items() if value is not None]
        if len(given) != 1:
            raise ValueError("a stop condition needs exactly one of mean, hottest and coldest")


def condition_of(stop: Stop | Condition, network: Network) -> Condition:
    if not isinstance(stop, Stop):
        if not callable(stop):
            raise ValueError(f"stop must be a netsim.Stop or a function of (time, temperatures), not {stop!r:.60}")
        return stop
    weights = network.capacity / network.capacity.sum()
    name, value = next((name, value) for name, value in vars(stop).items() if value is not None)
    measure = {"mean": weights.dot, "hottest": np.max, "coldest": np.min}[name]
    return lambda _, temperature: measure(temperature - value)


def watched_times(start: float, outputs: Floats, knots: Floats, particles: int, *, brief: bool) -> Floats:
    """Every output, and enough times between them that a crossing is seldom missed."""
    most = int(np.clip(_WATCHED_AT_KNOTS / particles, *_KNOTS))
    grid = start + (outputs[-1] - start) * (_BRIEF_GRID if brief else _GRID)
    times = np.unique(np.concatenate([grid, outputs, knots[:: 1 + len(knots) // most]]))
    return times[times <= outputs[-1]]
