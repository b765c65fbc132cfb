"""Walls in a picture of spheres. One that faces the viewer is left out."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from netsim._base.checks import Floats
from netsim._base.style import INK
from netsim._geometry.box import AXES
from netsim._geometry.drawing import Sight, View
from netsim._geometry.surfaces import ROUND_SIDES
from netsim._physics.walls import Wall

_THICKNESS = 0.03  # As a share of the picture's longer side.
_FARTHEST = 3  # Times the packing's size. To show a wall beyond that would shrink the spheres to dots.
_LOOK = {"facecolor": "0.55", "edgecolor": INK, "linewidth": 0.5}
_BEHIND_SPHERES = 0.5
_BEFORE_SPHERES = 1.5


def axis_of(wall: Wall) -> int:
    """A flat wall's normal, or a round one's axis."""
    return AXES.index(wall.axis or wall.side[0])


def position_of(wall: Wall, bounds: Floats) -> float:
    """A flat wall's coordinate in m, beside spheres with these bounds."""
    if wall.position is not None:
        return wall.position
    return float(bounds[int(wall.side.endswith("max")), axis_of(wall)])


def centre_of(wall: Wall) -> Floats:
    """(3,) a point on a round wall's axis."""
    return np.insert(np.array(wall.centre), axis_of(wall), 0.0)


def bounds_with(walls: Sequence[Wall], bounds: Floats, view: View) -> Floats:
    """The spheres' bounds, widened to show the walls."""
    size = np.ptp(bounds, axis=0).max()
    wider = bounds.copy()
    for wall in walls:
        for axis, place in _reaches(wall, bounds):
            if axis in view.plane and bounds[0, axis] - _FARTHEST * size < place < bounds[1, axis] + _FARTHEST * size:
                wider[0, axis] = min(wider[0, axis], place)
                wider[1, axis] = max(wider[1, axis], place)
    return wider


def _reaches(wall: Wall, bounds: Floats) -> Iterator[tuple[int, float]]:
    """The axes along which a wall ends, and where."""
    if wall.radius is None:
        yield axis_of(wall), position_of(wall, bounds)
        return
    for axis in {0, 1, 2} - {axis_of(wall)}:
        yield axis, centre_of(wall)[axis] - wall.radius
        yield axis, centre_of(wall)[axis] + wall.radius


def add_walls(axes: Any, walls: Sequence[Wall], sight: Sight, bounds: Floats) -> list[Any]:
    """Draw them beside spheres with these bounds, and return the patches."""
    patches = []
    for wall in walls:
        if wall.side not in ROUND_SIDES:
            own = _plane(wall, sight, bounds)
        elif axis_of(wall) == sight.view.depth:
            own = _from_the_end(wall, sight)
        else:
            own = _from_the_side(wall, sight)
        for patch in own:
            patch.set(**_LOOK)
            patches.append(axes.add_artist(patch))
    return patches


def _strip(sight: Sight, axis: int, start: float, end: float, zorder: float = _BEFORE_SPHERES) -> Any:
    """A band right across the picture, between two coordinates along an axis of space."""
    from matplotlib.patches import Rectangle

    corners = sight.limits
    corners[:, sight.view.plane.index(axis)] = sorted([start, end])
    low, high = corners / sight.unit.size
    return Rectangle(low, *(high - low), zorder=zorder)


def _plane(wall: Wall, sight: Sight, bounds: Floats) -> list[Any]:
    axis = axis_of(wall)
    if axis == sight.view.depth:
        return []
    position = position_of(wall, bounds)
    outwards = 1 if wall.side.endswith("max") else -1
    return [_strip(sight, axis, position, position + outwards * _THICKNESS * sight.size)]


def _from_the_end(wall: Wall, sight: Sight) -> list[Any]:
    from matplotlib.patches import Annulus, Circle

    assert wall.radius is not None
    centre = tuple(centre_of(wall)[sight.view.plane] / sight.unit.size)
    radius = wall.radius / sight.unit.size
    if wall.side == "rod":
        return [Circle(centre, radius, zorder=_BEFORE_SPHERES)]
    thickness = _THICKNESS / 2 * sight.size / sight.unit.size
    return [Annulus(centre, radius + thickness, thickness, zorder=_BEFORE_SPHERES)]


def _from_the_side(wall: Wall, sight: Sight) -> list[Any]:
    """A cylinder's two edges, or a rod, which the spheres hide unless the cut meets it."""
    assert wall.radius is not None
    view = sight.view
    (axis,) = set(view.plane) - {axis_of(wall)}
    centre = centre_of(wall)
    middle = centre[axis]
    # How far the wall's axis lies in front of the cut.
    ahead = -np.inf if sight.cut is None else (centre[view.depth] - sight.cut) * view.towards_viewer
    if ahead >= wall.radius:
        return []
    half = np.sqrt(wall.radius**2 - max(ahead, 0) ** 2)  # The widest part that is left.
    if wall.side == "rod":
        zorder = _BEFORE_SPHERES if ahead > -wall.radius else _BEHIND_SPHERES
        return [_strip(sight, axis, middle - half, middle + half, zorder)]
    outer = half + _THICKNESS * sight.size
    return [_strip(sight, axis, middle + sign * half, middle + sign * outer) for sign in (-1, 1)]
