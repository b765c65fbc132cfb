"""Warnings of walls that are probably not where the user meant them to be."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._base.moments import warn_in_passing
from netsim._geometry.packing import Packing
from netsim._physics.walls import PlacedWall

_FAR = 30  # Times the packing's size. A position in mm is a thousand times too far out.
_NEAR = 4.0  # Mean radii. So deep is the ragged top of a poured bed.
_TREE_LIKE = 1.5  # Contacts for each sphere. An aggregate has about 1, and a bed 2.5 or more.
_LEAST_TOUCHED = 0.05  # Of the spheres that near. A floor touches 0.4 of them.


def warn_of_shared_sides(walls: Sequence[PlacedWall]) -> None:
    """Heat fluxes on one side simply add. Rods share a side only if they share their place."""
    by_side = defaultdict(list)
    for wall in walls:
        by_side[wall.given.side, wall.surface if wall.given.side == "rod" else None].append(wall)
    for (side, _), sharing in by_side.items():
        if len(sharing) > 1 and any(wall.has_joints for wall in sharing):
            warn(
                f"{' and '.join(wall.label for wall in sharing)} are on the same side, {side}, so heat passes from one "
                "to the other through the outermost spheres alone; give each its own side, or keep only one"
            )


def warn_of_poor_contact(wall: PlacedWall, conductance: Floats, packing: Packing, contacts: int) -> None:
    """Judge a wall by the conductances of its links, in W/K. One that passes no heat has a warning of its own."""
    if not conductance.any():
        return
    touching = np.count_nonzero(wall.touching)
    radius = packing.radii.mean()
    if (wall.given.position is not None or wall.given.side == "cylinder") and touching in (0, len(packing)):
        _warn_of_distance(wall, packing)
    if len(conductance) > touching:  # A gas or radiation reaches the others.
        return
    if packing.box is None and len(packing) - 1 <= contacts < _TREE_LIKE * len(packing):  # It may stand on one sphere.
        return
    near = np.count_nonzero(wall.overlap > -_NEAR * radius)
    if touching < _LEAST_TOUCHED * near:
        warn_in_passing(
            f"{wall.label} touches only {touching:,} of the {near:,} spheres within two diameters of it, so it passes "
            "far less heat than a wall against the bed would; give it the position at which the bed was packed "
            "against it, or on a ragged side, a position a diameter or two inside with held = true"
        )


def _warn_of_distance(wall: PlacedWall, packing: Packing) -> None:
    distance = np.abs(wall.overlap).min()
    size = np.ptp(wall.overlap) + 2 * packing.radii.max()
    if distance > _FAR * size:
        key, value = ("position", wall.given.position) if wall.given.radius is None else ("radius", wall.given.radius)
        warn_in_passing(
            f"the {key} of {wall.label}, {value:g} m, is {distance:.3g} m from a packing that is "
            f"{size:.3g} m deep; give it in m, whatever the unit of the packing's file"
        )
