"""Has each frame's network built, and refuses what cannot move."""

from collections.abc import Callable

import numpy as np

from netsim._base.checks import Ints, warn
from netsim._geometry.packing import Packing
from netsim._geometry.surfaces import Plane
from netsim._network.network import Network
from netsim._physics.assembly import Assembly
from netsim.laws._protocols import gas_of

Build = Callable[[Packing], Network]
HOW_TO_BUILD = "give a function such as lambda packing: netsim.build_network(packing, material)"
_STILL = 1e-3  # In mean radii: a wall that moves less does so by rounding.


def packing_of(network: Network) -> Packing:
    assert network._origin is not None
    return network._origin.packing


def pairs_of(network: Network) -> Ints:
    """Those of its contacts."""
    assert network._origin is not None
    return network._origin.assembly.sites.contacts.pairs


class Networks:
    def __init__(self, build: Build) -> None:
        self._build = build
        self._places: dict[str, tuple[float, float]] = {}  # The extremes of each wall that has no position.
        self._radius = 0.0

    def of(self, packing: Packing) -> Network:
        network = self._build(packing)
        if not isinstance(network, Network) or network._origin is None:
            raise ValueError(f"build returned {network!r:.60}, and not the network of a packing; {HOW_TO_BUILD}")
        if not np.array_equal(network._origin.packing.ids, packing.ids):
            raise ValueError("build returned a network of other spheres than it was given; choose them in the frames")
        assembly = network._origin.assembly
        _refuse_what_cannot_move(assembly)
        self._radius = float(packing.radii.mean())
        for wall in assembly.walls:
            if wall.given.position is None and isinstance(wall.surface, Plane):
                offset = wall.surface.offset
                low, high = self._places.get(wall.label, (offset, offset))
                self._places[wall.label] = min(low, offset), max(high, offset)
        return network

    def warn(self) -> None:
        for label, (low, high) in self._places.items():
            if high - low > _STILL * self._radius:
                warn(
                    f"{label} has no position, so it follows the outermost sphere over {high - low:.2g} m, and may "
                    "miss nearly all its contacts; give it the position that it had in the simulation"
                )


def _refuse_what_cannot_move(assembly: Assembly) -> None:
    specification = assembly.specification
    if specification.weighed:
        raise ValueError(
            "force = 'weight' is for a bed at rest, and cannot be replayed; leave the forces to the overlaps, with a "
            "simulation_modulus if the spheres were softened"
        )
    gas = gas_of(specification.law)
    if gas is not None and gas.density is not None and gas.heat_capacity is not None:
        raise ValueError(
            "a fluid that stores heat cannot be replayed, since the frames do not say where it flows; for a gas, "
            "remove its density and heat_capacity"
        )
