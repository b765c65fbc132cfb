"""Where the rays of each sphere end: on other spheres, on walls or in the surroundings, after any reflections."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, Ints, warn
from netsim._geometry.packing import Packing
from netsim._geometry.ray_grid import sort_into_cells
from netsim._geometry.surfaces import Surface

if TYPE_CHECKING:
    from netsim._geometry.views_trace import Scene

_BUDGET = 1 << 21  # Rays for a whole packing, within the bounds for one sphere.
_FEWEST = 128
_FEWEST_SHINY = 32  # Each of a shiny sphere's rays costs more, and tells more.
_MOST = 1 << 16
_SHINY = 0.25  # Below this mean absorptivity, fewer rays keep the number of flights the same.
_CHUNK = 1 << 17  # Rays in one compiled call.
_MOST_CUT = 0.02  # The share of the rays that may be cut short without a warning.


class Views(NamedTuple):
    """Shares of the rays that leave each sphere diffusely. Surface buried in an overlap sends none.

    A sphere's emitting area is its area times its absorptivity.

    Attributes:
        surroundings: (n,) the share that no sphere and no wall absorbs.
        walls: (walls, n) the share that ends on each wall, as an endless plane.
        clear: (n,) the share that no sphere absorbs, nor a wall within the packing's own extent.
        pairs: (m, 2) spheres that exchange rays, the lower index first; one row for each periodic image.
        vectors: (m, 3) from the first centre to the second, or to its image.
        exchange: (m,) emitting area times share in m^2, which is the same from both sides.
        moments: (3, n) emitting area times the mean of d.d, d.u and u.u over a sphere's rays, in m^4. d leads from
            its centre to that of the absorbing sphere, and u is the part of d that lies within the two.
    """

    surroundings: Floats
    walls: Floats
    clear: Floats
    pairs: Ints
    vectors: Floats
    exchange: Floats
    moments: Floats


class _Tally(NamedTuple):
    """How many rays went from a sphere to a target, which is a sphere's image or else has a code."""

    source: Ints
    target: Ints
    image: Ints
    rays: Ints


def _rays(count: int) -> Floats:
    """(count, 7) points of the unit sphere, directions by Lambert's cosine law, and chances, from Hammersley's set.

    The directions are spread evenly, and each starts from a point spread evenly over the sphere's shadow.
    """
    from scipy.stats import qmc

    around, lean, twist, chance = (qmc.Halton(4, scramble=False).random(count) + 0.5 / count).T % 1
    height = 1 - (2 * np.arange(count) + 1) / count
    ring = np.sqrt(1 - height**2)
    azimuth = 2 * np.pi * around
    heading = np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), height])

    east = np.column_stack([-np.sin(azimuth), np.cos(azimuth), np.zeros(count)])
    turn = 2 * np.pi * twist[:, None]
    across = np.cos(turn) * east + np.sin(turn) * np.cross(heading, east)
    start = np.sqrt(1 - lean[:, None]) * heading + np.sqrt(lean[:, None]) * across
    return np.column_stack([start, heading, chance])


def _scene(packing: Packing, walls: Sequence[Surface], reflectivity: Floats) -> "Scene":
    from netsim._geometry.views_trace import Scene

    corner, *cells = grid = sort_into_cells(packing)
    quadrics = np.array([np.hstack(wall.quadric(grid.corner)) for wall in walls]).reshape(-1, 7)
    endless = grid.vectors[grid.periodic].any(axis=0)
    extent = np.where(endless, [[-np.inf], [np.inf]], packing.bounds - corner)
    return Scene._make([*cells, np.array(packing.radii), quadrics, extent, reflectivity])


def _tally(spheres: Ints, ends: Ints) -> _Tally:
    """Count the equal entries in each sphere's row."""
    from netsim._geometry.views_trace import IMAGES

    ends.sort(axis=1)
    new = np.ones(ends.shape, bool)
    new[:, 1:] = ends[:, 1:] != ends[:, :-1]
    starts = np.flatnonzero(new)
    target, image = np.divmod(ends.ravel()[starts], IMAGES)
    return _Tally(spheres[starts // ends.shape[1]], target, image, np.diff(starts, append=ends.size))


def _cast(scene: "Scene", rays: Floats, at_once: int) -> tuple[_Tally, Floats]:
    """Cast the same even set of rays from every sphere that emits, turned at random with a fixed seed."""
    from scipy.spatial.transform import Rotation

    from netsim._geometry.views_trace import MOST_REFLECTIONS, new_ray, trace

    count = len(scene.radii)
    turns = Rotation.from_quat(np.random.default_rng(0).normal(size=(count, 4))).as_matrix()
    # Spheres are taken cell by cell, for the cache.
    _, first_entries = np.unique(scene.owners, return_index=True)
    order = scene.owners[np.sort(first_entries)]
    order = order[scene.reflectivity[order] < 1]
    moments = np.zeros((3, count))
    tallies = [_Tally._make(np.zeros((4, 0), np.int64))]
    cut = 0
    for start in range(0, len(order), at_once):
        spheres = order[start : start + at_once]
        ends = np.empty((len(spheres), len(rays)), np.int64)
        cut += trace(scene, spheres, turns, rays, new_ray(), ends, moments)
        tallies.append(_tally(spheres, ends))
    if cut > _MOST_CUT * len(order) * len(rays):
        warn(
            f"{cut / (len(order) * len(rays)):.0%} of the rays were cut short after {MOST_REFLECTIONS:,} reflections, "
            "so the transfer between these near-perfect mirrors is too low by at least as much; check the emissivity"
        )
    return _Tally._make(map(np.concatenate, zip(*tallies, strict=True))), moments


def _pooled(scene: "Scene", tally: _Tally) -> tuple[Ints, Floats, Floats]:
    """The pairs, their vectors, and the rays between them in both directions."""
    from netsim._geometry.views_trace import IMAGE_BASE, IMAGES

    count = len(scene.radii)
    source, target, image, rays = tally
    opposite = IMAGES - 1 - image
    chosen = (target < count) & ((target != source) | (image != opposite))
    backwards = (target < source) | ((target == source) & (image < opposite))
    images, image_index = np.unique(np.where(backwards, opposite, image)[chosen], return_inverse=True)
    pair_keys = (np.minimum(source, target) * count + np.maximum(source, target))[chosen]
    keys, slot = np.unique(pair_keys * len(images) + image_index, return_inverse=True)

    pair_keys, image_index = np.divmod(keys, max(len(images), 1))
    pairs = np.column_stack(np.divmod(pair_keys, count))
    periods = np.column_stack(np.unravel_index(images, 3 * [IMAGE_BASE])) - IMAGE_BASE // 2
    vectors = scene.centres[pairs[:, 1]] - scene.centres[pairs[:, 0]] + (periods @ scene.vectors)[image_index]
    return pairs, vectors, np.bincount(slot, rays[chosen], len(keys)).astype(float)


def find_views(packing: Packing, walls: Sequence[Surface] = (), absorptivity: ArrayLike = 1.0) -> Views:
    """Follow rays until they are absorbed. `absorptivity` is that of the spheres and then the walls, or one for all.

    Each sphere's rays go by the rank of its id, so that the order of the rows changes nothing.
    """
    count = len(packing)
    absorbed = np.broadcast_to(np.asarray(absorptivity, float), count + len(walls))
    if (np.diff(packing.ids) > 0).all():
        return _traced(packing, walls, absorbed)
    order = np.argsort(packing.ids)
    views = _traced(packing._rows(order), walls, np.append(absorbed[order], absorbed[count:]))
    rank = np.argsort(order)
    pairs = order[views.pairs]
    return Views(
        surroundings=views.surroundings[rank],
        walls=views.walls[:, rank],
        clear=views.clear[rank],
        pairs=np.sort(pairs, axis=1),
        vectors=np.where(pairs[:, :1] > pairs[:, 1:], -views.vectors, views.vectors),
        exchange=views.exchange,
        moments=views.moments[:, rank],
    )


def _traced(packing: Packing, walls: Sequence[Surface], absorbed: Floats) -> Views:
    from netsim._geometry.views_trace import ESCAPED, FIRST_WALL

    count = len(packing)
    thinning = min(absorbed[:count].mean() / _SHINY, 1)
    each = int(max(thinning * max(_BUDGET // count, _FEWEST), _FEWEST_SHINY))
    rays = _rays(min(each, _MOST))
    scene = _scene(packing, walls, 1 - absorbed)
    tally, moments = _cast(scene, rays, at_once=max(int(thinning * _CHUNK) // len(rays), 1))

    shares = np.zeros((FIRST_WALL + 2 * len(walls), count))  # Of the rays that end elsewhere than on a sphere.
    elsewhere = tally.target >= count
    shares[tally.target[elsewhere] - count, tally.source[elsewhere]] = tally.rays[elsewhere] / len(rays)
    within = shares[FIRST_WALL::2]
    beyond = shares[FIRST_WALL + 1 :: 2]

    pairs, vectors, between = _pooled(scene, tally)
    area_a_ray = 4 * np.pi * packing.radii**2 * absorbed[:count] / len(rays)
    with np.errstate(divide="ignore"):
        density = (1 / area_a_ray[pairs]).sum(axis=1)  # Pooling both sides' rays favours the denser ones.
    return Views(
        surroundings=shares[ESCAPED],
        walls=within + beyond,
        clear=shares[ESCAPED] + beyond.sum(axis=0),
        pairs=pairs,
        vectors=vectors,
        exchange=between / density,
        moments=moments * area_a_ray,
    )
