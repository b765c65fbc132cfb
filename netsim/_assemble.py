"""From a packing, its materials, a contact law and walls to a network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from netsim._checks import Floats, Ints, warn
from netsim._contacts import Contacts, find_contacts
from netsim._materials import Material
from netsim._network import Bath, Network, members_of
from netsim._packing import Packing
from netsim._walls import Wall, wall_overlap
from netsim.laws._joints import Conductance, Joints, Law, MaterialMap, evaluate
from netsim.laws._smooth import Smooth

Materials = Material | Mapping[int, Material]
_SMALL_CONTACT = 0.1  # The largest a/R for which one temperature stands for a particle.


@dataclass(frozen=True, eq=False)
class Geometry:
    """What a network was built from. The joints are the contacts between spheres, then each wall's."""

    packing: Packing
    contacts: Contacts
    walls: tuple[Wall, ...]
    wall_nodes: tuple[Ints, ...]
    joints: Joints
    conductance: Conductance

    def split(self, values: Floats) -> list[Floats]:
        """Values by joint, as one array for the contacts and one for each wall."""
        return np.split(values, np.cumsum([len(self.contacts), *map(len, self.wall_nodes)])[:-1])


def particle_materials(packing: Packing, material: Materials) -> MaterialMap:
    if isinstance(material, Material):
        found = MaterialMap([material], ["the material"], np.zeros(len(packing), np.int64))
    elif isinstance(material, Mapping) and all(isinstance(m, Material) for m in material.values()):
        types, index = np.unique(packing.types, return_inverse=True)
        if missing := [t for t in types.tolist() if t not in material]:
            raise ValueError(f"particles of type {missing[0]} have no material; add one for each of {types.tolist()}")
        found = MaterialMap([material[t] for t in types], [f"the material of type {t}" for t in types], index)
    else:
        raise ValueError(f"material must be a netsim.Material, or a dict of them by type, not {material!r:.60}")
    if any(m.conductivity == np.inf for m in found.materials):
        raise ValueError("a particle's conductivity is inf; only a wall may be a perfect conductor")
    return found


def _wall_material(wall: Wall) -> Material:
    material = wall.material or Material()
    return material if material.conductivity else material.replace(conductivity=np.inf)


def join(packing: Packing, solids: MaterialMap, law: Law, walls: tuple[Wall, ...], contacts: Contacts) -> Geometry:
    """Apply the law once, to all the joints between spheres and at walls."""
    overlaps = [wall_overlap(wall, packing) for wall in walls]
    nodes = tuple(np.flatnonzero(overlap >= -contacts.gap * packing.radii) for overlap in overlaps)
    first, second = np.concatenate([contacts.pairs[:, 0], *nodes]), contacts.pairs[:, 1]
    wall_index = [np.full(len(near), len(solids.materials) + w) for w, near in enumerate(nodes)]
    others = MaterialMap(
        [*solids.materials, *map(_wall_material, walls)],
        [*solids.labels, *(f"wall {wall.name!r}" for wall in walls)],
        np.concatenate([solids.index[second], *wall_index]),
    )
    joints = Joints(
        packing.radii[first],
        np.concatenate([packing.radii[second], np.full(len(first) - len(second), np.inf)]),
        solids.take(first),
        others,
        overlap=np.concatenate([contacts.overlap, *(o[near] for o, near in zip(overlaps, nodes, strict=True))]),
    )
    return Geometry(packing, contacts, walls, nodes, joints, evaluate(law, joints))


def _warn_of_doubts(geometry: Geometry) -> None:
    between, *at_walls = geometry.split(geometry.conductance.total)
    if not between.size and len(geometry.packing) > 1:
        warn("no two spheres touch, so none exchange heat; check the radii and their units, or allow a gap")
    elif between.size and (idle := int((between == 0).sum())) > 0.01 * between.size:
        warn(
            f"{idle:,} of {between.size:,} contacts conduct nothing; spheres that only just touch have no "
            "contact area, so give the law a radius_ratio"
        )
    for wall, conductance in zip(geometry.walls, at_walls, strict=True):
        if not conductance.size:
            warn(f"wall {wall.name!r} touches no sphere, so it passes no heat; check its position")
        elif not wall.held and not conductance.any():
            warn(
                f"wall {wall.name!r} only just touches the spheres, so it passes no heat; give it a position "
                "that cuts them, hold them, or give the law a radius_ratio"
            )
    radius = geometry.conductance.radius
    if radius is not None:
        ratio = radius / geometry.joints.smaller_radius
        if wide := int((ratio > _SMALL_CONTACT * (1 + 1e-9)).sum()):
            warn(
                f"{wide:,} of {ratio.size:,} contacts have a/R above {_SMALL_CONTACT} (up to {ratio.max():.2g}), "
                "where one temperature no longer stands for a particle"
            )


def build_network(
    packing: Packing,
    material: Materials,
    law: Law | None = None,
    walls: Iterable[Wall] = (),
    *,
    contacts: Contacts | None = None,
) -> Network:
    """Turn a packing into a network, with one edge for each contact and one bath for each wall.

    Args:
        packing: The spheres.
        material: One material, or a dict of them by the spheres' type.
        law: Any function from `laws.Joints` to W/K; `laws.Smooth()` by default.
        walls: The walls.
        contacts: From `find_contacts`, to choose the gap or to search only once.
    """
    contacts = find_contacts(packing) if contacts is None else contacts
    solids = particle_materials(packing, material)
    need = "the heat capacity of a particle"
    capacity = packing.volumes * solids.values("density", need) * solids.values("heat_capacity", need)
    geometry = join(packing, solids, Smooth() if law is None else law, members_of("walls", walls, Wall), contacts)
    _warn_of_doubts(geometry)
    between, *at_walls = geometry.split(geometry.conductance.total)
    baths = [
        Bath(wall.name, nodes, np.inf if wall.held else conductance, wall.temperature)
        for wall, nodes, conductance in zip(geometry.walls, geometry.wall_nodes, at_walls, strict=True)
    ]
    network = Network(capacity, contacts.pairs, between, baths)
    network._set(_geometry=geometry)
    return network
