"""Deposits on a square or cubic lattice, between diffusion-limited and ballistic growth."""

from functools import lru_cache

import numpy as np

from deposits._arguments import ballistic_share, generator, particle_count, sphere_radius
from deposits._first_passage import cumulative_tables
from netsim import Box, Packing
from netsim._base.checks import Ints, integer

_MOVES_PER_CALL = 8192  # Few enough that Python sees Ctrl-C at once, and few random numbers go to waste.
_FIRST_ROWS = 64
_LONGEST_JUMP = 16
_JUMPS_FROM_WIDTH = 128
_WIDEST = {2: 1_000_000, 3: 2000}


def lattice_deposit(
    count: int, width: int = 80, peclet: float = 1.0, seed: int = 0, radius: float = 1e-6, dimensions: int = 2
) -> Packing:
    """Grow a deposit of the kind studied by Kostoglou and Konstandopoulos (2002).

    Walkers arrive one at a time from far above. Each step goes straight down with probability
    `peclet`, and otherwise to one of the four or six neighbouring sites. A walker sticks on first
    touching the floor or a particle.

    The paper does not spell out its walk. This rule meets the solid fractions and substrate counts of its two tables,
    while the common share Pe / (1 + Pe) misses the first, with 0.547 in place of 0.621. No rule that was tried also
    meets its coordinations, which cannot all be plain counts: its 1.947 for 400 particles would be an odd number of
    contact ends.

    In three dimensions, choose a `count` several times `width` squared, or most particles lie on the floor. Wide, tall
    deposits with `peclet` near 0 are slow there.

    Args:
        count: The number of particles.
        width: The number of sites across, at least 3. Sites are one diameter apart.
        peclet: The share of steps that are ballistic, from 0 (diffusion-limited) to 1. Above 1 it acts
            as 1, with a warning.
        seed: The same seed gives the same deposit, and a larger `count` continues it.
        radius: The particles' radius in m.
        dimensions: 2 for a square lattice in the plane y = 0, as in the paper. 3 for a cubic lattice on
            `width` by `width` sites.

    Returns:
        Spheres in order of arrival, on a floor at z = 0, in a box periodic in x, and in three dimensions also in y.
    """
    count, radius = particle_count(count), sphere_radius(radius)
    dimensions = integer("dimensions", dimensions, 2, 3)
    width, cubic = integer("width", width, 3, _WIDEST[dimensions]), dimensions == 3
    sites = (_grow_cubic if cubic else _grow)(count, width, ballistic_share(peclet), generator(seed))
    positions = np.zeros((count, 3))
    positions[:, :: 1 if cubic else 2] = (2 * sites + 1) * radius
    return Packing(positions, radius, box=_box(width, int(sites[:, -1].max()) + 1, radius, cubic))


@lru_cache(maxsize=128)
def _box(width: int, height: int, radius: float, cubic: bool) -> Box:
    """Return a deposit's box. An ensemble's members share a few, and checking one costs as much as growth."""
    lengths = 2 * radius * np.array([width, width if cubic else 1, height])
    return Box(lengths, (0, 0 if cubic else -radius, 0), (True, cubic, False))


def _grow(count: int, width: int, share: float, rng: np.random.Generator) -> Ints:
    """Return the column and row of each particle."""
    from deposits._lattice_walk import walk

    # Only a weak drift on a wide lattice leaves gaps large enough for jumps to repay their upkeep.
    reach = _LONGEST_JUMP if share < 0.05 and width >= _JUMPS_FROM_WIDTH else 1
    returns, exits = cumulative_tables(width, share, reach)
    sites = np.empty((count, 2), np.int64)
    clearance = np.full((_FIRST_ROWS + reach, width), reach, np.int8)
    clearance[:reach] = np.arange(reach)[:, None]
    placed, top, column, row = 0, 0, int(rng.random() * width), 0
    uniforms = np.empty(0)
    while placed < count:
        if top + reach == len(clearance):
            clearance = np.concatenate([clearance, np.full_like(clearance, reach)])
        if not len(uniforms):
            uniforms = rng.random(min(_MOVES_PER_CALL, 16 * count))
        used, placed, top, column, row = walk(
            sites, clearance, returns, exits, (1 - share) / 4, uniforms, placed, top, column, row
        )
        uniforms = uniforms[used:]
    return sites


def _grow_cubic(count: int, width: int, share: float, rng: np.random.Generator) -> Ints:
    """Return the x, y and z of each particle, in sites."""
    from deposits._lattice_walk import walk_cubic

    returns, _ = cumulative_tables(width, share, 1, 3)
    sites = np.empty((count, 3), np.int64)
    sticky = np.zeros((2, width, width), bool)
    sticky[0] = True
    state = np.array([0, 0, *rng.integers(width, size=2), 0], np.int64)
    uniforms = np.empty(0)
    while state[0] < count:
        if state[1] + 1 == len(sticky):
            sticky = np.concatenate([sticky, np.zeros_like(sticky)])
        if not len(uniforms):
            uniforms = rng.random(min(_MOVES_PER_CALL, 16 * count))
        uniforms = uniforms[walk_cubic(sites, sticky, returns, (1 - share) / 6, uniforms, state) :]
    return sites
