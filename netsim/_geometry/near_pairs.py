"""Points within reach of each other, from a sweep over cells. It is compiled, so it pays only over many frames."""

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._base.jit import loop

_MOST_CELLS = 1e6  # Along an axis, so that a cell's number fits 63 bits, and rounding cannot move a point by a cell.
_CELL_SLACK = 1 + 1e-8
_ROOM = 8  # Pairs for each point. Touching spheres have about 3, and at most 6 if they are equal.


@loop
def _sweep(points: Floats, cells: Ints, rows: Ints, cursors: Ints, reach: float, found: Ints) -> int:
    """Fill `found` with pairs of points, which are sorted by their cells. Returns their number, or -1 if it is full.

    A point's partners lie later in its own row of cells, or in three consecutive cells of each of the four rows ahead.
    `rows` leads from a cell to the middle one of those, and each cursor only moves forwards.
    """
    count = 0
    for first in range(len(cells)):
        cursors[0] = first + 1
        for row in range(len(rows)):
            middle = cells[first] + rows[row]
            while cursors[row] < len(cells) and cells[cursors[row]] < middle - 1:
                cursors[row] += 1
            second = cursors[row]
            while second < len(cells) and cells[second] <= middle + 1:
                dx = points[second, 0] - points[first, 0]
                dy = points[second, 1] - points[first, 1]
                dz = points[second, 2] - points[first, 2]
                if dx * dx + dy * dy + dz * dz <= reach * reach:
                    if count == len(found):
                        return -1
                    found[count, 0] = first
                    found[count, 1] = second
                    count += 1
                second += 1
    return count


def near_pairs(points: Floats, reach: float) -> tuple[Ints, Ints] | None:
    """The lower and the higher index of each pair; None if the points are too far apart or too crowded for this."""
    places = [(column - column.min()) / (reach * _CELL_SLACK) for column in points.T]
    if max(place.max() for place in places) > _MOST_CELLS:
        return None
    x, y, z = (place.astype(np.int64) for place in places)
    # An empty cell at the end of each row, and an empty row after each layer, keep those from seeming neighbours.
    row = int(z.max()) + 2
    layer = row * (int(y.max()) + 2)
    cells = x * layer + y * row + z
    order = np.argsort(cells)
    rows = np.array([0, row, layer - row, layer, layer + row])
    found = np.empty((_ROOM * len(points), 2), np.int64)
    count = _sweep(points.take(order, axis=0), cells[order], rows, np.zeros(len(rows), np.int64), reach, found)
    if count < 0:
        return None
    one, other = order[found[:count, 0]], order[found[:count, 1]]
    return np.minimum(one, other), np.maximum(one, other)
