"""Beds of spheres that are dropped one at a time and roll to rest."""

import math

import numpy as np

from deposits._arguments import generator, particle_count, sphere_radius
from netsim import Box, Packing
from netsim._base.checks import Floats, flag, number

_DROPS_PER_CALL = 1024  # Few enough that Python sees Ctrl-C at once.
_WIDEST_SPREAD = 0.5
_WIDEST_BED = 1e6  # Radii. Beyond, rounding blurs which spheres touch.


def poured_bed(
    count: int,
    width: float,
    radius: float,
    seed: int = 0,
    *,
    depth: float | None = None,
    walls: bool = False,
    spread: float = 0.0,
    cylinder: bool = False,
    rod_radius: float = 0.0,
) -> Packing:
    """Pour a bed by drop and roll (Visscher and Bolsterli, 1972).

    Each sphere falls at a random place and takes the steepest way down over the earlier ones, until it meets the floor
    or rests on three supports. It never moves again. The interior of a bed of equal spheres is 58 % solid.

    There is no bouncing, friction or settling, and the first layer is random, so it seeds no crystal. Side walls loosen
    a bed: one 16 diameters wide is 56 % solid. A cylinder must be three of the largest diameters wide, and an annulus
    two.

    Args:
        count: The number of spheres.
        width: The bed's extent along x in m, at least two of the largest diameters.
        radius: The spheres' mean radius in m.
        seed: The same seed gives the same bed, and a larger `count` continues it.
        depth: The extent along y in m; `width` where omitted.
        walls: Whether side walls stand at x = 0 and `width`, and at y = 0 and `depth`. Otherwise both axes repeat.
        spread: The radii are uniform between `radius` (1 - spread) and `radius` (1 + spread); at most 0.5.
        cylinder: Whether the bed fills a cylinder around the z axis, whose diameter is `width`.
        rod_radius: That of a rod along the cylinder's axis in m, which makes the bed an annulus.

    Returns:
        Spheres in order of arrival, on a floor at z = 0, in a box as high as the bed.
    """
    count, radius = particle_count(count), sphere_radius(radius)
    spread = number("spread", spread, "non-negative")
    if spread > _WIDEST_SPREAD:
        raise ValueError(f"spread is {spread:g}; it is a share of the radius, and must be at most {_WIDEST_SPREAD}")
    cylinder = flag("cylinder", cylinder)
    walls = flag("walls", walls) or cylinder
    width = _side("width", width, radius, spread)
    rod_radius = number("rod_radius", rod_radius, "non-negative")
    if cylinder:
        _check_round(width, depth, rod_radius, 2 * radius * (1 + spread))
    elif rod_radius:
        raise ValueError("rod_radius goes with cylinder; set cylinder to true")
    depth = width if depth is None else _side("depth", depth, radius, spread)
    for_sizes, for_places = generator(seed).spawn(2)
    sizes = 1 + spread * for_sizes.uniform(-1, 1, count)
    rod = rod_radius / radius if cylinder else -1.0
    centres = _pour(sizes, np.array([width, depth]) / radius, 1 + spread, walls, rod, for_places)
    origin = np.array([-width / 2, -width / 2, 0]) if cylinder else np.zeros(3)
    box = Box([width, depth, radius * (centres[:, 2] + sizes).max()], origin, periodic=(not walls, not walls, False))
    return Packing(origin + radius * centres, radius * sizes, box=box)


def _check_round(width: float, depth: float | None, rod_radius: float, diameter: float) -> None:
    """`diameter` is the largest sphere's."""
    if depth is not None:
        raise ValueError("a cylinder has no depth, since width is its diameter; remove depth")
    least = 2 * rod_radius + 4 * diameter if rod_radius else 3 * diameter
    if width < least * (1 - 1e-12):
        room = "two diameters between the rod and the cylinder" if rod_radius else "three diameters"
        raise ValueError(f"width is {width:g} m; the spheres need {room}, which is a width of {least:g} m")


def _side(name: str, length: float, radius: float, spread: float) -> float:
    length, least = number(name, length, "positive"), 4 * radius * (1 + spread)
    if not least * (1 - 1e-12) <= length <= _WIDEST_BED * radius:
        raise ValueError(
            f"{name} is {length:g} m; for this radius it must lie between {least:g} m (two diameters) and "
            f"{_WIDEST_BED * radius:g} m, so check that both are in metres"
        )
    return length


def _pour(sizes: Floats, sides: Floats, largest: float, walls: bool, rod: float, rng: np.random.Generator) -> Floats:
    """The centres, in mean radii."""
    from deposits._poured_obstacles import empty_bed
    from deposits._poured_roll import drop

    columns = np.clip(sides // (2 * largest), 1, 2 * math.isqrt(len(sizes)) + 2).astype(np.int64)
    bed, placed = empty_bed(sizes, sides, columns, largest, walls, rod), 0
    while placed < len(sizes):
        before, placed = placed, drop(bed, placed, rng.random((_DROPS_PER_CALL, 2)))
        if placed == before:
            raise ValueError(
                f"sphere {placed + 1:,} found no place to rest in {_DROPS_PER_CALL:,} drops; widen the bed, or give "
                "the radii a spread"
            )
    return bed.spheres[:, :3]
