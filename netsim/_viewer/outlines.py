"""Walls as lines in space, which end where the spheres do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats
from netsim._geometry.box import AXES
from netsim._physics.walls import Wall

_RING = np.linspace(0, 2 * np.pi, 73)
_LINES_ALONG = 4  # On a cylinder or a rod.
_LEAST_WIDTH = 0.15  # Of a flat wall, in the packing's longest side, so that it shows at the end of a chain.
_ROD_SURPLUS = 0.35  # The share of its length by which a rod stands out at each end.


class Outline(NamedTuple):
    name: str
    lines: list[Floats]  # Each is (points, 3), in m.


def _across(axis: int) -> list[int]:
    return [other for other in range(3) if other != axis]


def _ring(wall: Wall, height: float) -> Floats:
    assert wall.axis is not None and wall.radius is not None
    points = np.full((len(_RING), 3), height)
    circle = wall.radius * np.column_stack([np.cos(_RING), np.sin(_RING)])
    points[:, _across(AXES.index(wall.axis))] = circle + np.array(wall.centre)
    return points


def _round(wall: Wall, box: Floats) -> list[Floats]:
    assert wall.axis is not None
    low, high = box[:, AXES.index(wall.axis)]
    surplus = _ROD_SURPLUS * (high - low) if wall.side == "rod" else 0.0
    first = _ring(wall, low - surplus)
    second = _ring(wall, high + surplus)
    places = range(0, len(_RING) - 1, len(_RING) // _LINES_ALONG)
    return [first, second, *(np.array([first[place], second[place]]) for place in places)]


def _end_of(wall: Wall) -> tuple[int, int]:
    """Where a flat wall stands in a (2, 3) box."""
    return int(wall.side.endswith("max")), AXES.index(wall.side[0])


def _flat(wall: Wall, walls: Sequence[Wall], box: Floats) -> list[Floats]:
    end, axis = _end_of(wall)
    for other in walls:
        if other.side == "cylinder" and other.axis == AXES[axis]:
            return [_ring(other, box[end, axis])]
    sides = box[1] - box[0]
    margins = np.maximum(_LEAST_WIDTH * sides.max() - sides, 0) / 2
    left, bottom = (box[0] - margins)[_across(axis)]
    right, top = (box[1] + margins)[_across(axis)]
    points = np.full((5, 3), box[end, axis])
    points[:, _across(axis)] = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return [points]


def outlines_of(walls: Sequence[Wall], bounds: Floats) -> list[Outline]:
    """`bounds` are the (2, 3) lowest and highest coordinates of the spheres."""
    box = bounds.copy()
    for wall in walls:
        if wall.position is not None:
            box[_end_of(wall)] = wall.position
    return [Outline(wall.name, _round(wall, box) if wall.radius else _flat(wall, walls, box)) for wall in walls]
