"""Deposits of spheres that stick where they first touch, off any lattice."""

import numpy as np

from deposits._arguments import generator, particle_count, sphere_radius
from netsim import Box, Packing
from netsim._base.checks import Floats, number

_NARROWEST, _WIDEST = 2, 2000  # In diameters.
_DROPS_PER_CALL = 65_536
_MOVES_PER_CALL = 200_000
_FIRST_LAYERS = 16


def ballistic_deposit(count: int, width: float, radius: float, seed: int = 0) -> Packing:
    """Drop spheres straight down at random places. Each sticks on first touching the floor or a sphere.

    The interior's solid fraction is about 0.147.

    That is the accepted value; 3,000,000 spheres, 200 diameters wide, give 0.1475 at heights of 100 to 240 diameters.

    Args:
        count: The number of spheres.
        width: The period along x and y in m, from 2 to 2,000 diameters.
        radius: The spheres' radius in m.
        seed: The same seed gives the same deposit, and a larger `count` continues it.

    Returns:
        Spheres in order of arrival, on a floor at z = 0, in a box periodic in x and y.
    """
    count, (period, radius), rng = particle_count(count), _period(width, radius), generator(seed)
    from deposits._off_lattice_walk import drop

    centres, ceilings, earlier = np.empty((count, 3)), np.empty(count), np.empty(count, np.int32)
    latest = np.full((int(period),) * 2, -1, np.int32)
    for start in range(0, count, _DROPS_PER_CALL):
        stop = min(start + _DROPS_PER_CALL, count)
        centres[start:stop, :2] = rng.random((stop - start, 2)) * period
        drop(centres, latest, earlier, ceilings, period, start, stop)
    return _packing(centres, width, radius)


def diffusion_deposit(count: int, width: float, radius: float, seed: int = 0) -> Packing:
    """Let spheres diffuse in from far above. Each sticks on first touching the floor or a sphere.

    The deposit is a forest of fractal trees, which thins with height.

    Its solid fraction therefore depends on `count` and `width`. A sphere jumps across empty space in exact draws, and
    within 0.0001 diameters of a surface it moves straight on to it.

    Args:
        count: The number of spheres.
        width: The period along x and y in m, from 2 to 2,000 diameters.
        radius: The spheres' radius in m.
        seed: The same seed gives the same deposit, and a larger `count` continues it.

    Returns:
        Spheres in order of arrival, on a floor at z = 0, in a box periodic in x and y.
    """
    count, (period, radius), rng = particle_count(count), _period(width, radius), generator(seed)
    from deposits._off_lattice_walk import REACH, diffuse

    cells = int(period / 2)
    centres, earlier = np.empty((count, 3)), np.empty(count, np.int32)
    latest = np.full((_FIRST_LAYERS, cells, cells), -1, np.int32)
    clearance = np.full(latest.shape, REACH, np.int8)
    placed, top, walker = 0, 0.5, np.array([*rng.random(2) * period, 0.5])
    while placed < count:
        if top * cells / period + REACH + 1 >= len(latest):
            latest = np.concatenate([latest, np.full_like(latest, -1)])
            clearance = np.concatenate([clearance, np.full_like(clearance, REACH)])
        placed, top = diffuse(centres, latest, earlier, clearance, walker, period, rng, _MOVES_PER_CALL, placed, top)
    return _packing(centres, width, radius)


def _period(width: float, radius: float) -> tuple[float, float]:
    """Return the checked width in diameters, and the checked radius."""
    width, radius = number("width", width, "positive"), sphere_radius(radius)
    period = width / (2 * radius)
    if not _NARROWEST <= period <= _WIDEST * (1 + 1e-12):
        raise ValueError(
            f"width is {width:g} m, or {period:g} diameters at a radius of {radius:g} m; give it in metres, "
            f"from {2 * radius * _NARROWEST:g} to {2 * radius * _WIDEST:g} ({_NARROWEST} to {_WIDEST:,} diameters)"
        )
    return period, radius


def _packing(centres: Floats, width: float, radius: float) -> Packing:
    """Scale centres in diameters to metres, and put the box around them."""
    positions = centres * (2 * radius)
    box = Box([width, width, positions[:, 2].max() + radius], periodic=(True, True, False))
    return Packing(positions, radius, box=box)
