"""The state that a network settles in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netsim._checks import Floats, frozen, number
from netsim._forcing import value_at
from netsim._network import Network, checked_network


@dataclass(frozen=True, eq=False, repr=False)
class Steady:
    """The outputs of `steady`.

    Attributes:
        temperature: (n,) in K; NaN where no bath is reached.
        heat_flow: By bath, W into the particles.
    """

    temperature: Floats
    heat_flow: Mapping[str, float]

    def __repr__(self) -> str:
        flows = "".join(f", {name!r} {flow:.6g} W" for name, flow in self.heat_flow.items())
        return f"<Steady: {len(self.temperature):,} particles, {np.isnan(self.temperature).sum():,} unreached{flows}>"


def bath_temperatures(network: Network, time: float | None) -> Floats:
    if time is None and (varying := [bath.name for bath in network.baths if callable(bath.temperature)]):
        raise ValueError(f"bath {varying[0]!r} changes with time; say with time= at which moment to freeze it")
    moment = 0.0 if time is None else number("time", time)
    return np.array([value_at(f"the temperature of bath {b.name!r}", b.temperature, moment) for b in network.baths])


def steady(network: Network, *, time: float | None = None) -> Steady:
    """Solve for the steady state, to about 1e-12 of the baths' range.

    Args:
        network: The particles and their baths. Loose clusters need no trimming.
        time: The moment in s at which to freeze whatever changes with time.
    """
    from netsim._solvers.linear import LinearSolver
    from netsim._solvers.system import System, observe

    network = checked_network(network)
    baths = bath_temperatures(network, time)
    system, offset = System(network), baths[0] if len(baths) else 0.0
    state, scalars = np.zeros(system.size), np.empty(2 + len(baths))
    state[system.rows : -1] = baths - offset
    LinearSolver(system, 0.0).solve(np.zeros(system.size), state, 0.0, 1e-13)
    observe(system.operator, state, scalars)
    return Steady(
        frozen(np.where(network.reached(), state[system.place] + offset, np.nan)),
        {bath.name: float(flow) for bath, flow in zip(network.baths, scalars[2:], strict=True)},
    )
