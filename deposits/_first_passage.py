"""Where a free walker on the square lattice first arrives. One draw from these replaces many steps."""

from functools import lru_cache

import numpy as np

from netsim._checks import Floats, frozen


def return_shifts(width: int, share: float) -> Floats:
    """Return the probability of each sideways shift of a free walker when it first gets one row lower.

    With probabilities d of a step down and q of each other step, the shift's characteristic function
    obeys f = d + 2 q cos(k) f + q f^2, because after a step up there are two rows to descend.
    """
    aside = (1 - share) / 4
    down = share + aside
    spread = 4 * aside * np.sin(np.pi * np.arange(width // 2 + 1) / width) ** 2
    root = np.sqrt(share**2 + spread * (2 * (down + aside) + spread))
    return np.maximum(np.fft.irfft(2 * down / (down + aside + spread + root), width), 0)


def square_exits(size: int, share: float) -> Floats:
    """Return the probability of each site at which a walker first gets `size` columns or rows away.

    The four rows of the result are the left, right, upper and lower side, each of 2 size - 1 sites.
    """
    from scipy.linalg import solve_sylvester

    aside, inside = (1 - share) / 4, 2 * size - 1
    across = aside * (np.eye(inside, k=1) + np.eye(inside, k=-1))
    start = np.zeros((inside, inside))
    start[size - 1, size - 1] = 1
    # The expected visits to each (row, column) are the start plus the arrivals from its neighbours.
    visits = solve_sylvester(np.eye(inside) - across - share * np.eye(inside, k=1), -across, start)
    sides = [aside * visits[:, 0], aside * visits[:, -1], aside * visits[-1], (aside + share) * visits[0]]
    return np.maximum(sides, 0)


@lru_cache(maxsize=8)
def cumulative_tables(width: int, share: float, reach: int) -> tuple[Floats, Floats]:
    """Return the cumulative `return_shifts`, and the cumulative `square_exits` in rows 2 to `reach`."""
    returns = np.cumsum(return_shifts(width, share))
    exits = np.ones((reach + 1, 8 * reach))
    for size in range(2, reach + 1):
        total = np.cumsum(square_exits(size, share))
        exits[size, : len(total)] = total / total[-1]
    return frozen(returns / returns[-1]), frozen(exits)
