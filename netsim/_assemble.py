"""From a packing, its materials, a contact law and walls to a network."""

from collections.abc import Iterable

import numpy as np

from netsim._contacts import Contacts
from netsim._geometry import Force, Materials, join
from netsim._network import Bath, Network, members_of
from netsim._packing import Packing
from netsim._walls import Wall
from netsim.laws._joints import Law


def build_network(
    packing: Packing,
    material: Materials,
    law: Law | None = None,
    walls: Iterable[Wall] = (),
    *,
    contacts: Contacts | None = None,
    force: Force = None,
    pressure: float | None = None,
) -> Network:
    """Turn a packing into a network, with one bath for each wall.

    The first edges are the contacts, in their order. A law with gas adds the neighbours that do not touch.

    Args:
        packing: The spheres.
        material: One material, or a dict of them by the spheres' type.
        law: Any function from `laws.Joints` to W/K; `laws.Smooth()` by default.
        walls: The walls.
        contacts: From `find_contacts`, to choose the gap or to search only once.
        force: The normal force in N, for laws that need one: a number, one for each contact, or "overlap"
            for Hertz's force at each overlap, which is the default.
        pressure: In place of `force`, a confining pressure in Pa that all contacts share equally.
    """
    geometry = join(packing, material, law, members_of("walls", walls, Wall), contacts, force, pressure)
    need = "the heat capacity of a particle"
    heat = geometry.solids.values("density", need) * geometry.solids.values("heat_capacity", need)
    layered = getattr(law, "capacity", None)
    capacity = layered(packing.radii, heat) if layered else packing.volumes * heat
    between, *at_walls = geometry.split(geometry.conductance.total)
    touching = geometry.split(geometry.joints.touching)[1:]
    baths = [
        Bath(wall.name, nodes, np.where(on & wall.held, np.inf, conductance), wall.temperature)
        for wall, nodes, conductance, on in zip(geometry.walls, geometry.wall_nodes, at_walls, touching, strict=True)
    ]
    labels = packing.ids if packing.labels is None else packing.labels
    network = Network(capacity, geometry.pairs, between, baths, labels=labels)
    network._set(_geometry=geometry)
    return network
