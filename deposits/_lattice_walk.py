"""The compiled walk of the lattice deposit."""

import numpy as np
from numpy.typing import NDArray

from netsim._checks import Floats, Ints
from netsim._jit import jit


@jit
def _draw(cumulative: Floats, uniform: float) -> int:
    """Return the first index whose cumulative probability exceeds `uniform`."""
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] > uniform:
            high = middle
        else:
            low = middle + 1
    return low


@jit
def _occupy(clearance: NDArray[np.int8], column: int, row: int, reach: int) -> None:
    """Lower the clearance around a new particle, whose four neighbours become sticky."""
    width = clearance.shape[1]
    for z in range(max(row - reach, 0), row + reach + 1):
        x = (column - reach) % width
        for offset in range(-reach, reach + 1):
            far, near = max(abs(offset), abs(z - row)), min(abs(offset), abs(z - row))
            clearance[z, x] = min(clearance[z, x], max(far - 1, near))
            x = x + 1 if x + 1 < width else 0


@jit
def walk(
    sites: Ints,
    clearance: NDArray[np.int8],
    returns: Floats,
    exits: Floats,
    aside: float,
    uniforms: Floats,
    placed: int,
    top: int,
    column: int,
    row: int,
) -> tuple[int, int, int, int, int]:
    """Deposit walkers until `sites` is full, `clearance` needs more rows, or `uniforms` is used up.

    A walker from far above first meets the highest sticky row at a uniform column, so it starts there.
    One that steps above that row comes back in one draw a row, and one in a gap jumps to the edge of the
    empty square around it. None of these shortcuts changes the statistics.

    Args:
        sites: (count, 2) receives each particle's column and row.
        clearance: (rows, width) how many rows or columns away the nearest sticky site is, up to the
            longest jump. A sticky site touches the floor or a particle.
        returns: The cumulative distribution of the shift with which a walker comes back.
        exits: The cumulative distribution of a jump's end, in one row for each clearance.
        aside: The probability of a step left, which is also that of one right and of one up.
        uniforms: Random numbers in [0, 1), one for each move.
        placed: The number of particles so far.
        top: The highest row with a sticky site.
        column: The present walker's column.
        row: Its row.

    Returns:
        The number of `uniforms` used, and the `placed`, `top`, `column` and `row` to continue from.
    """
    rows, width = clearance.shape
    reach = len(exits) - 1
    used = 0
    for uniform in uniforms:
        used += 1
        size = int(clearance[min(row, top), column])
        if row > top:
            column += _draw(returns, uniform)
            row -= 1
        elif size == 0:
            sites[placed, 0], sites[placed, 1] = column, row
            _occupy(clearance, column, row, reach)
            placed += 1
            top = max(top, row + 1)
            column, row = int(uniform * width), top
            if placed == len(sites) or top + reach == rows:
                break
        elif size == 1:
            # The unit interval is cut into left, right, up and down. Sums beat unpredictable branches.
            not_left, vertical = int(uniform >= aside), int(uniform >= 2 * aside)
            column += 2 * not_left - vertical - 1
            row += vertical - 2 * int(uniform >= 3 * aside)
        else:
            side, along = divmod(_draw(exits[size], uniform), 2 * size - 1)
            along -= size - 1
            column += -size if side == 0 else size if side == 1 else along
            row += size if side == 2 else -size if side == 3 else along
        if column < 0 or column >= width:
            column %= width
    return used, placed, top, column, row
