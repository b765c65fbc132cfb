"""The networks that are timed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import deposits
import netsim
from experiments._unit_networks import deposit_network
from netsim._checks import Floats

GLASS = netsim.Material(conductivity=1.2, density=2500, heat_capacity=800)


@dataclass(frozen=True)
class Problem:
    """A network at 1 whose only bath holds some particles at 0, so that errors are shares of the range."""

    network: netsim.Network
    times: Floats

    def ours(self, **options: Any) -> netsim.Result:
        """Everything from arrays to result."""
        given = self.network
        network = netsim.Network(given.capacity, given.edges, given.conductance, given.baths)
        return netsim.simulate(network, 1.0, self.times, progress=False, **options)

    def error(self, temperature: Floats, reference: Floats) -> float:
        return float(np.abs(temperature - reference).max())


def small_deposit(seed: int = 0) -> Problem:
    packing = deposits.lattice_deposit(400, peclet=0.1, seed=seed)
    return Problem(deposit_network(packing), np.geomspace(0.1, 1000, 100))


def bed(path: Path, end: float = 5e4) -> Problem:
    floor = netsim.Wall("floor", "zmin", 0, position=0, held=True)
    return Problem(netsim.build_network(netsim.read(path), GLASS, walls=[floor]), np.geomspace(0.1, end, 100))
