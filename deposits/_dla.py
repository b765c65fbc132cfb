"""Diffusion-limited clusters on a square or cubic lattice."""

import numpy as np

from deposits._arguments import generator, sphere_radius
from deposits._first_passage import face_tables
from netsim import Packing
from netsim._base.checks import Ints, integer

_MOST_PARTICLES = 5_000_000
_MOVES_PER_CALL = 200_000
_FIRST_SLOTS = 4096
_LEVELS = {2: 9, 3: 7}  # By dimension: jumps are 1, 2, 4, ... sites long, up to 256 or 64.


def dla_cluster(count: int, dimensions: int = 2, radius: float = 1e-6, seed: int = 0) -> Packing:
    """Grow a cluster by diffusion-limited aggregation on a lattice (Witten and Sander, 1981).

    Walkers arrive one at a time from infinitely far away, step to neighbouring sites at random, and stick
    on first touching the cluster. Sites are one diameter apart.

    Walkers cross empty space by the lattice's exact exit distributions, and strays return by the Poisson kernel, so no
    outer boundary biases the growth. Large clusters on the square lattice grow arms along the axes. Over seeds 0 to 7,
    the growth of the radius of gyration gives a dimension of 1.73 +- 0.04 for 100,000 particles in the plane, and 2.50
    +- 0.11 for 20,000 in space. The accepted values are 1.71 and 2.5.

    Args:
        count: The number of particles, at most 5,000,000.
        dimensions: 2 for a square lattice in the plane y = 0, or 3 for a cubic one.
        radius: The particles' radius in m.
        seed: The same seed gives the same cluster, and a larger `count` continues it.

    Returns:
        Spheres in order of arrival, without a box. The first is at x = y = 0, and the lowest rests on z = 0.
    """
    sites = np.zeros((integer("count", count, 1, _MOST_PARTICLES), 3), np.int64)
    radius = sphere_radius(radius)
    _grow(sites, 1, integer("dimensions", dimensions, 2, 3), generator(seed))
    sites[:, 1] -= sites[:, 1].min()
    return Packing((2 * sites[:, [0, 2, 1]] + (0, 0, 1)) * radius, radius)


def _grow(sites: Ints, placed: int, dimensions: int, rng: np.random.Generator) -> None:
    """Fill the rows of `sites` after the first `placed`. In two dimensions the last column stays 0."""
    from deposits._dla_walk import aggregate

    faces = face_tables(dimensions, _LEVELS[dimensions])
    marks, walker = np.zeros(_FIRST_SLOTS, np.int64), np.zeros(3, np.int64)
    marked, filled, extent = 0, 0, 0.0
    while placed < len(sites):
        if 2 * filled > len(marks):
            marks, marked, filled = np.zeros(4 * len(marks), np.int64), 0, 0
        placed, marked, filled, extent = aggregate(
            sites, marks, faces, walker, dimensions, rng, _MOVES_PER_CALL, placed, marked, filled, extent
        )
