"""Dense random packings of touching spheres, at a chosen solid fraction."""

import math
from collections.abc import Sequence

import numpy as np

from deposits._arguments import generator, sphere_radius
from netsim import Box, Packing
from netsim._base.checks import Bools, Floats, floats, integer, number, warn

_MOST_SPHERES = 2_000_000  # They take about 1.5 GB, and a quarter of an hour.
_LOOSEST = 0.45  # Below, the spheres form a gel with large holes rather than a bed.
_WIDEST_SPREAD = 0.5
_LARGEST_RATIO = 12  # Beyond, the large spheres move too slowly for the steps that are allowed.
_NARROWEST_BOX = 1.5  # Largest diameters. A sphere stays clear of its own images.
_SHARE_TOLERANCE = 0.02  # Whole numbers of spheres that miss `small_share` by more draw a warning.
_LEAST_COORDINATION = 4  # Of a stable bed of spheres with friction.

# Where a bed jams varies with its start, by a standard deviation of about this over the root of the number of spheres.
_JAMMING_SCATTER = 0.06
_LUCKIEST = 5  # Standard deviations. No other start makes up for more.
_MOST_STARTS = 20
_SPHERES_FOR_STARTS = 6000  # All starts together pack at most this many, so that a refusal takes seconds.
_ADVICE_MARGIN = 0.005  # A bed that was squeezed less jams earlier, by up to this much.


def packed_bed(
    count: int,
    radius: float,
    solid_fraction: float = 0.63,
    seed: int = 0,
    *,
    spread: float = 0.0,
    size_ratio: float = 1.0,
    small_share: float = 0.0,
    periodic: bool | Sequence[bool] = True,
    proportions: Sequence[float] = (1, 1, 1),
) -> Packing:
    """Pack spheres at random into a box, at exactly the given solid fraction, so that they touch.

    A sphere has about six contacts, and no overlap is deeper than 0.001 of the smallest radius. Equal spheres in a
    periodic box reach 0.64, and two sizes up to about 0.8. A fraction that is out of reach raises a `ValueError`.

    Soft spheres start at random places, and FIRE (Bitzek et al., 2006) lowers the energy of their overlaps, as in
    O'Hern et al. (2003). If they jam, they are swollen and released up to eight times, which lets them pack more
    densely (Kumar and Luding, 2016). A weak attraction then closes the nearest gaps. The overlaps that remain stand for
    no load. A small bed that fails narrowly, or begins to crystallise, is started afresh.

    A `spread` of 0.2 or 0.5 jams at 0.65 or 0.66, and a closed cube of 1,000 equal spheres at 0.59. Fewer than 50 may
    not reach 0.63. Within about 0.005 of jamming, success depends on the seed, and another kind of processor may give
    another bed.

    There is no friction or gravity, so small spheres cling to their neighbours, and about one in a thousand may touch
    nothing. A binary bed needs many large spheres to be representative: at `size_ratio=6.8` and `small_share=0.25`,
    3,000 spheres include only 28.

    Args:
        count: The number of spheres, of both sizes together.
        radius: The spheres' mean radius in m; in a binary bed, that of the large ones.
        solid_fraction: The spheres' share of the whole box's volume, from 0.45.
        seed: The same seed gives the same bed.
        spread: The radii are uniform between (1 - spread) and (1 + spread) times their mean; at most 0.5.
        size_ratio: For a binary bed, the large radius over the small one; at most 12.
        small_share: For a binary bed, the small spheres' share of the solid volume, as nearly as `count` allows.
        periodic: Whether x, y and z repeat, or one flag for all. Otherwise the box's faces are flat, hard walls.
        proportions: The ratios of the box's edges along x, y and z.

    Returns:
        Spheres in a box that starts at the origin. They have type 1, except the small ones of a binary bed, with 2.
    """
    count = integer("count", count, 1, _MOST_SPHERES)
    radius = sphere_radius(radius)
    solid_fraction = number("solid_fraction", solid_fraction)
    if not _LOOSEST <= solid_fraction < 1:
        raise ValueError(
            f"solid_fraction is {solid_fraction:g}; it must be at least {_LOOSEST} and below 1. Equal spheres reach "
            "about 0.64, and ballistic_deposit makes loose structures"
        )
    spread = number("spread", spread, "non-negative")
    if spread > _WIDEST_SPREAD:
        raise ValueError(f"spread is {spread:g}; it is a share of the radius, and must be at most {_WIDEST_SPREAD}")
    size_ratio = number("size_ratio", size_ratio)
    large_count = _large_count(count, size_ratio, number("small_share", small_share))
    repeats = np.array(Box(np.ones(3), periodic=periodic).periodic)

    for_sizes, for_places = generator(seed).spawn(2)
    types = np.where(np.arange(count) < large_count, 1, 2)
    sizes = np.where(types == 1, 1.0, 1 / size_ratio) * (1 + spread * for_sizes.uniform(-1, 1, count))
    edges = _edges(sizes, solid_fraction, proportions)
    centres = _centres(sizes, edges, repeats, solid_fraction, for_places)
    return Packing(radius * centres, radius * sizes, box=Box(radius * edges, periodic=periodic), types=types)


def _large_count(count: int, size_ratio: float, small_share: float) -> int:
    """The number of large spheres that comes nearest to the small ones' share of the volume."""
    if size_ratio == 1 and small_share == 0:
        return count
    if not (1 < size_ratio <= _LARGEST_RATIO and 0 < small_share < 1):
        raise ValueError(
            f"size_ratio is {size_ratio:g} and small_share is {small_share:g}; a binary bed needs both: the large "
            f"radius over the small one, above 1 and at most {_LARGEST_RATIO}, and a share between 0 and 1"
        )
    small_per_large = size_ratio**3 * small_share / (1 - small_share)
    large = round(count / (1 + small_per_large))
    if not 0 < large < count:
        raise ValueError(
            f"count is {count:,}, which leaves spheres of one size only: this size_ratio and small_share ask for "
            f"{small_per_large:.3g} small ones to each large one; raise the count"
        )
    share = (count - large) / (count - large + large * size_ratio**3)
    if abs(share - small_share) > _SHARE_TOLERANCE:
        warn(f"with {large:,} large spheres small_share is {share:.3f}, not {small_share:g}; raise the count")
    return large


def _edges(sizes: Floats, solid_fraction: float, proportions: Sequence[float]) -> Floats:
    """The box's edges, in the units of `sizes`."""
    logarithms = np.log(floats("proportions", proportions, 3, "positive"))  # Their product might overflow.
    volume = 4 / 3 * math.pi * (sizes**3).sum() / solid_fraction
    logarithms += math.log(volume) / 3 - logarithms.mean()
    diameters = math.exp(logarithms.min()) / (2 * sizes.max())
    if diameters < _NARROWEST_BOX:
        raise ValueError(
            f"the box would be only {diameters:.3g} of the largest diameters wide, and needs {_NARROWEST_BOX}; raise "
            "the count, or give more even proportions"
        )
    return np.exp(logarithms)


def _centres(sizes: Floats, edges: Floats, periodic: Bools, fraction: float, rng: np.random.Generator) -> Floats:
    """The packed centres, in the units of `sizes`. A small bed that fails narrowly, or orders, is started afresh."""
    from deposits._packed_contacts import crystallised, overlaps, percolates
    from deposits._packed_stages import pack, scatter, unloaded_share

    count = len(sizes)
    unit = sizes.min()
    # Large spheres that are few decide where the bed jams, so each counts by its volume.
    deciding = (sizes**3).sum() ** 2 / (sizes**6).sum()
    deviation = _JAMMING_SCATTER / math.sqrt(deciding)
    reached = []
    for _ in range(min(max(_SPHERES_FOR_STARTS // count, 1), _MOST_STARTS)):
        spheres, order = scatter(sizes / unit, edges / unit, periodic, rng)
        if pack(spheres):
            found = overlaps(spheres)
            connected = 2 * len(found.depth) >= _LEAST_COORDINATION * count and percolates(spheres, found)
            if connected and not crystallised(spheres):
                return unit * spheres.centres[np.argsort(order)]
        else:
            reached.append(fraction * unloaded_share(spheres))
            if fraction - max(reached) > _ADVICE_MARGIN + _LUCKIEST * deviation:
                break
    if not reached:
        raise ValueError(
            f"at a solid_fraction of {fraction:g} these {count:,} spheres form no random network that spans the box "
            f"with {_LEAST_COORDINATION} contacts each; raise the count, or the solid_fraction if it is low"
        )
    advice = math.floor(1000 * (max(reached) - _ADVICE_MARGIN - deviation)) / 1000
    raise ValueError(
        f"solid_fraction is {fraction:g}, but these {count:,} spheres jam at about {max(reached):.3f}; give "
        f"{advice:.3f} or less, or mix sizes with spread or size_ratio. Between walls, or with few large spheres, "
        "a larger count also packs denser"
    )
