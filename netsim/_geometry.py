"""The joints of a packing: its contacts, the neighbours that gas joins, and the walls, with their loads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Floats, Ints, choice, floats, number, warn
from netsim._contacts import Contacts, find_contacts
from netsim._materials import Material
from netsim._packing import Packing
from netsim._walls import Wall, outward_normal, wall_overlap
from netsim.laws._joints import Conductance, Joints, Law, MaterialMap, evaluate
from netsim.laws._smooth import Smooth

Materials = Material | Mapping[int, Material]
Force = ArrayLike | Literal["overlap"] | None
_SMALL_CONTACT = 0.1  # The largest a/R for which one temperature stands for a particle.


@dataclass(frozen=True, eq=False)
class Geometry:
    """What a network was built from. The joints are the pairs (contacts first), then each wall's."""

    packing: Packing
    solids: MaterialMap
    contacts: Contacts
    pairs: Ints
    vectors: Floats
    walls: tuple[Wall, ...]
    wall_nodes: tuple[Ints, ...]
    joints: Joints
    conductance: Conductance

    def split(self, values: ArrayLike) -> list[np.ndarray]:
        """Values by joint, as one array for the pairs and one for each wall."""
        ends = np.cumsum([len(self.pairs), *map(len, self.wall_nodes)])
        return np.split(np.broadcast_to(values, ends[-1]), ends[:-1])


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


def _force_of_pressure(packing: Packing, contacts: Contacts, pressure: float) -> float:
    """The force that, on every contact, carries a confining pressure: P = F sum(distance) / (3 V)."""
    low, high = packing.bounds
    volume = np.prod(high - low)
    if packing.box and any(packing.periodic):
        normals = np.linalg.inv(packing.box.vectors) * packing.box.widths
        filled = np.ptp(packing.positions @ normals, axis=0) + 2 * packing.radii.mean()
        volume = packing.box.volume * np.prod(np.where(packing.periodic, 1, filled / packing.box.widths))
    return float(3 * pressure * volume / contacts.distance.sum()) if len(contacts) else 0.0


def _forces(
    packing: Packing, contacts: Contacts, walls: tuple[Wall, ...], force: Force, pressure: float | None
) -> tuple[Floats, list[Floats]] | None:
    """The force on each contact, and for each wall on each sphere; None leaves them to the overlaps."""
    if pressure is not None:
        if force is not None:
            raise ValueError("force and pressure both set the load; give only one")
        force = _force_of_pressure(packing, contacts, number("pressure", pressure, "non-negative"))
    if force is None or (isinstance(force, str) and choice("force", force, ["overlap"])):
        return None
    between = floats("force", force, len(contacts), "non-negative")
    if np.ndim(force) == 0:
        return between, [floats("force", force, len(packing))] * len(walls)
    at_walls = []
    for wall in walls:  # A wall bears what the sphere's contacts press on it with.
        push = between * (contacts.vectors @ outward_normal(wall)) / contacts.distance
        first, second = (np.bincount(side, push, len(packing)) for side in contacts.pairs.T)
        at_walls.append(np.maximum(second - first, 0))
    return between, at_walls


def join(
    packing: Packing,
    material: Materials,
    law: Law | None,
    walls: tuple[Wall, ...],
    contacts: Contacts | None,
    force: Force,
    pressure: float | None,
) -> Geometry:
    """Apply the law once, to all the joints between spheres and at walls, and warn of what looks wrong."""
    contacts = find_contacts(packing) if contacts is None else contacts
    if not isinstance(contacts, Contacts) or contacts.pairs.max(initial=0) >= len(packing):
        raise ValueError("contacts must be what netsim.find_contacts returns for this packing")
    solids, law = particle_materials(packing, material), Smooth() if law is None else law
    pairs, vectors, overlap = contacts.pairs, contacts.vectors, contacts.overlap
    into_walls = [wall_overlap(wall, packing) for wall in walls]
    on_walls = [depth >= -contacts.gap * packing.radii for depth in into_walls]
    nodes = tuple(map(np.flatnonzero, on_walls))

    def by_joint(between: np.ndarray, at_walls: list[np.ndarray]) -> np.ndarray:
        """Pairs that `between` does not reach, the neighbours across a gap, get zero."""
        gaps = np.zeros(len(pairs) - len(between), between.dtype)
        return np.concatenate([between, gaps, *(v[near] for v, near in zip(at_walls, nodes, strict=True))])

    face_area = None
    if getattr(law, "needs_neighbours", False):
        from netsim._voronoi import neighbours

        planes = [
            (normal, float(packing.positions[0] @ normal + packing.radii[0] - depth[0]))
            for normal, depth in zip(map(outward_normal, walls), into_walls, strict=True)
        ]
        faces = neighbours(packing, contacts, planes)
        pairs, vectors = np.concatenate([pairs, faces.pairs]), np.concatenate([vectors, faces.vectors])
        overlap = np.concatenate([overlap, faces.overlap])
        nodes = tuple(np.flatnonzero(on | (area > 0)) for on, area in zip(on_walls, faces.wall_area, strict=True))
        face_area = by_joint(np.concatenate([faces.contact_area, faces.area]), faces.wall_area)

    first, second = np.concatenate([pairs[:, 0], *nodes]), pairs[:, 1]
    wall_index = [np.full(len(near), len(solids.materials) + w) for w, near in enumerate(nodes)]
    others = MaterialMap(
        [*solids.materials, *map(_wall_material, walls)],
        [*solids.labels, *(f"wall {wall.name!r}" for wall in walls)],
        np.concatenate([solids.index[second], *wall_index]),
    )
    forces = _forces(packing, contacts, walls, force, pressure)
    joints = Joints(
        packing.radii[first],
        np.concatenate([packing.radii[second], np.full(len(first) - len(second), np.inf)]),
        solids.take(first),
        others,
        overlap=by_joint(overlap, into_walls),
        force=None if forces is None else by_joint(*forces),
        face_area=face_area,
        touching=by_joint(np.ones(len(contacts), bool), on_walls),
    )
    geometry = Geometry(packing, solids, contacts, pairs, vectors, walls, nodes, joints, evaluate(law, joints))
    _warn_of_doubts(geometry)
    return geometry


def _warn_of_doubts(geometry: Geometry) -> None:
    between, *at_walls = geometry.split(geometry.conductance.total)
    if not between.size and len(geometry.packing) > 1:
        warn("no two spheres touch, so none exchange heat; check the radii and their units, or allow a gap")
    elif between.size and (idle := int((between == 0).sum())) > 0.01 * between.size:
        warn(
            f"{idle:,} of {between.size:,} contacts conduct nothing; spheres that only just touch have no "
            "contact area, so give a radius_ratio, or a force to the rough law"
        )
    for wall, conductance in zip(geometry.walls, at_walls, strict=True):
        if not conductance.size:
            warn(f"wall {wall.name!r} touches no sphere, so it passes no heat; check its position")
        elif not wall.held and not conductance.any():
            warn(
                f"wall {wall.name!r} only just touches the spheres, so it passes no heat; give it a position "
                "that cuts them, hold them, or give a radius_ratio or a force"
            )
    radius = geometry.conductance.radius
    if radius is not None:
        ratio = radius / geometry.joints.smaller_radius
        if wide := int((ratio > _SMALL_CONTACT * (1 + 1e-9)).sum()):
            warn(
                f"{wide:,} of {ratio.size:,} contacts have a/R above {_SMALL_CONTACT} (up to {ratio.max():.2g}), "
                "where one temperature no longer stands for a particle"
            )
