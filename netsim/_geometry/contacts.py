"""Which spheres touch: k-d trees over classes of similar radius, with periodic images as extra points."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netsim._base.checks import Bools, Floats, Ints, frozen, number
from netsim._base.graphs import label_clusters
from netsim._base.limits import MAX_CONTACTS, MAX_COORDINATION
from netsim._base.moments import in_motion
from netsim._geometry.box import Spheres

SPARSE = 1.5  # Contacts for each sphere. An aggregate has about 1, and a bed that bears a load 2 or more.
_CLASS_RATIO = 1.6  # Largest over smallest radius within one class.
_POINT_CONTACT = 1e-3  # No overlap deeper than this many radii: the spheres may touch only to rounding.
_MOSTLY_PRESSED = 0.75  # Of the contacts. Rounding alone makes about half of them overlap.
_UNITS = "check that the radii and the centres have the same units, and that the radius column is the right one"
_POINT_GAP = 4  # Such spheres touch across gaps of up to this many times their deepest overlap.
_WIDEST_GAP = 4  # The largest `gap`, in radii.
_ROUNDING_STEPS = 16  # The error of a distance, in units of the last digit of the largest coordinate.
_BURIED = 2 - 1e-12  # An overlap of this many radii is the smaller sphere's diameter, to rounding.
_MOST_DEEP_CONTACTS = 10  # For each sphere. More overlaps beyond a radius point to wrong units.

# Periodic images.
_MOST_BOXES = 8  # The furthest that a sphere may reach, in widths of the box.
_SHIFT_BASE = 32  # Above twice the longest shift, so that three shifts are the signed digits of one number.
_BOX_SLACK = 1e-9  # In widths of the box, so that rounding loses no image.

# The search.
_REACH_SLACK = 1 + 1e-12  # So that the tree's rounding loses no contact.
_SORTED_ABOVE = 20_000  # Fewer spheres fit the processor's cache in any order.
_SORTING_CELLS = 32  # Along each axis. A cell's number then fits 16 bits, which NumPy sorts in linear time.
_SAMPLED_FROM = 1e6  # So many possible pairs are worth an estimate before the search.
_SAMPLE_SIZE = 200
_SWEPT_FROM = 2000  # Points in a frame of a replay.
_CHUNK = 1 << 19  # Candidates whose vectors are held at once.
_STABLE_BELOW = 1e5  # For more contacts the stable sort is too slow.


@dataclass(frozen=True, eq=False, repr=False)
class Contacts:
    """The spheres that touch. In a small periodic box a pair may appear twice, or a sphere with itself.

    Attributes:
        pairs: (m, 2) indices of spheres, the lower first.
        vectors: (m, 3) from the first centre to the second, or to its periodic image, in m.
        overlap: (m,) the sum of the radii less the distance, in m; negative across a gap.
        gap: The largest gap that counted as touching, as a share of the smaller radius.
    """

    pairs: Ints
    vectors: Floats
    overlap: Floats
    gap: float
    _spheres: Spheres | None = field(default=None, kw_only=True)  # Those for which they were found.

    def __len__(self) -> int:
        return len(self.pairs)

    def __repr__(self) -> str:
        return f"<Contacts: {len(self):,} pairs, gaps up to {self.gap:.3g} radii>"

    @property
    def distance(self) -> Floats:
        """(m,) distances between the centres, in m."""
        return lengths(self.vectors)


class Images(NamedTuple):
    """Some spheres' centres, followed by their periodic images."""

    points: Floats
    owners: Ints  # The sphere of each point.
    positive: Bools  # Whether its shift is the positive one of two opposite shifts.


class _Candidates(NamedTuple):
    """Spheres that may touch, in either order."""

    first: Ints
    second: Ints
    vectors: Floats  # From the first centre to the second, or to its image.


def lengths(vectors: Floats) -> Floats:
    """(m,) the lengths of (m, 3) vectors."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def wrapped(packing: Spheres) -> Floats:
    """The centres, moved into the box along its periodic directions."""
    box = packing.box
    if box is None or not any(box.periodic):
        return packing.positions
    fractional = (packing.positions - box.origin) @ box._inverse
    shifts = np.floor(fractional) * box.periodic
    return packing.positions - shifts @ box.vectors


def with_images(packing: Spheres, centres: Floats, members: Ints, reach: float) -> Images:
    """The members' centres, then their images within `reach` of the box."""
    points = centres[members]
    owners = members
    shift_code = np.zeros(len(members), np.int64)  # It has the sign of the first shift that is not 0.
    box = packing.box
    # Each axis also repeats the images along the earlier ones, which fills the box's edges and corners.
    for axis in np.flatnonzero(packing.periodic):
        assert box is not None
        margin = reach / box.widths[axis] + _BOX_SLACK
        if margin > _MOST_BOXES:
            raise ValueError(f"the spheres are far larger than their periodic box; {_UNITS}")
        fractional = (points - box.origin) @ box._inverse[:, axis]

        shifts = [0]
        chosen = [np.arange(len(points))]
        for boxes in range(1, int(margin) + 2):
            for shift in (boxes, -boxes):
                from_middle = np.abs(fractional + shift - 0.5)
                shifts.append(shift)
                chosen.append(np.flatnonzero(from_middle <= 0.5 + margin))

        originals = np.concatenate(chosen)
        point_shifts = np.repeat(shifts, [len(group) for group in chosen])
        points = points[originals]
        points += point_shifts[:, None] * box.vectors[axis]
        owners = owners[originals]
        shift_code = _SHIFT_BASE * shift_code[originals] + point_shifts
    return Images(points, owners, positive=shift_code > 0)


def _order_by_place(centres: Floats, radii: Floats) -> Ints:
    """The spheres' indices, cell by cell of a coarse grid."""
    extent = np.ptp(centres, axis=0).max() + radii.max()
    fractional = (centres - centres.min(axis=0)) / extent
    cells = (fractional * _SORTING_CELLS).astype(np.int16)
    strides = np.array([_SORTING_CELLS**2, _SORTING_CELLS, 1], np.int16)
    return np.argsort(cells @ strides, kind="stable")


def size_classes(centres: Floats, radii: Floats) -> list[Ints]:
    """Indices by class of radius, the largest spheres first. Many spheres are sorted by place, for the cache."""
    many = len(radii) > _SORTED_ABOVE
    order = _order_by_place(centres, radii) if many else np.arange(len(radii))
    largest = radii.max()
    if largest < _CLASS_RATIO * radii.min():
        return [order]
    levels = (np.log(largest / radii[order]) / np.log(_CLASS_RATIO)).astype(int)
    occupied = np.flatnonzero(np.bincount(levels))
    return [order[levels == level] for level in occupied]


def _tree(points: Floats) -> Any:
    """A k-d tree that is quick to build, since it is searched only once."""
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def _refuse_crowding(tree: Any, centres: Floats, reach: float, count: int, gap: float) -> None:
    """Estimate the number of contacts of `count` spheres from a sample, before the search allocates them."""
    if len(centres) * tree.n < _SAMPLED_FROM:
        return
    sample = np.random.default_rng(0).integers(len(centres), size=_SAMPLE_SIZE)
    within_reach = tree.query_ball_point(centres[sample], reach, return_length=True)
    contacts = within_reach.mean() * len(centres) / 2
    allowed_each = MAX_COORDINATION * (1 + gap / 2) ** 3  # A gap widens the volume that is searched.
    if contacts > min(allowed_each * count, MAX_CONTACTS):
        each = 2 * contacts / count
        raise ValueError(f"the spheres would make about {contacts:.2g} contacts, {each:,.0f} each; {_UNITS}")


def _swept(images: Images, reach: float) -> tuple[Ints, Ints] | None:
    """The points within reach of each other, where a compiled search is worth its start."""
    if not in_motion() or len(images.points) < _SWEPT_FROM:
        return None
    from netsim._geometry.near_pairs import near_pairs

    return near_pairs(images.points, reach)


def _within_class(near: Ints, far: Ints, images: Images, count: int) -> tuple[Ints, Ints]:
    """Of pairs of one class's points, with near < far: one of its `count` centres, and a centre or an image."""
    both_centres = far < count
    # A contact across the boundary is met from both sides. Keep the one that starts at the lower sphere,
    # or, where a sphere meets its own image, the one with the positive shift.
    first = images.owners[near]
    second = images.owners[far]
    forwards = (first < second) | ((first == second) & images.positive[far])
    once = both_centres | ((near < count) & forwards)
    return near[once], far[once]


def _candidates(packing: Spheres, gap: float) -> Iterator[_Candidates]:
    """Yield, in chunks and once each, all spheres that may lie within the gap of each other."""
    centres = wrapped(packing)
    radii = packing.radii
    classes = size_classes(centres, radii)
    for large, small in itertools.combinations_with_replacement(classes, 2):
        reach = radii[large].max() + radii[small].max() * (1 + gap)
        reach *= _REACH_SLACK
        images = with_images(packing, centres, small, reach)

        # `near` indexes the large class, and `far` the small one's points.
        pairs = _swept(images, reach) if large is small else None
        if pairs is None:
            tree = _tree(images.points)
            _refuse_crowding(tree, centres[large], reach, len(packing), gap)
            if large is small:
                pairs = tuple(tree.query_pairs(reach, output_type="ndarray").T)
            else:
                found = _tree(centres[large]).sparse_distance_matrix(tree, reach, output_type="ndarray")
                pairs = found["i"], found["j"]
        near, far = _within_class(*pairs, images, len(large)) if large is small else pairs

        for start in range(0, len(near), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            first = large[near[chunk]]
            second = images.owners[far[chunk]]
            # For whole rows, `take` and `compress` are faster than indexing.
            vectors = images.points.take(far[chunk], axis=0) - centres.take(first, axis=0)
            yield _Candidates(first, second, vectors)


def _search(packing: Spheres, gap: float) -> Contacts:
    """All contacts within a gap, in no order."""
    radii = packing.radii
    pairs = [np.empty((0, 2), np.int64)]
    vectors = [np.empty((0, 3))]
    overlaps = [np.empty(0)]
    for candidates in _candidates(packing, gap):
        radius1 = radii[candidates.first]
        radius2 = radii[candidates.second]
        overlap = radius1 + radius2 - lengths(candidates.vectors)
        touch = overlap >= -gap * np.minimum(radius1, radius2)
        overlaps.append(overlap[touch])

        # Put the lower index first, and turn the vector with it.
        first = candidates.first[touch]
        second = candidates.second[touch]
        lower = np.minimum(first, second)
        higher = np.maximum(first, second)
        pairs.append(np.stack([lower, higher], axis=1))
        between = candidates.vectors.compress(touch, axis=0)
        between *= np.where(first > second, -1.0, 1.0)[:, None]
        vectors.append(between)
    return Contacts(np.concatenate(pairs), np.concatenate(vectors), np.concatenate(overlaps), gap)


def rounding(packing: Spheres) -> float:
    """The uncertainty that double precision leaves in a distance between centres, in m."""
    furthest = np.abs(packing.positions).max() + packing.radii.max()
    return float(_ROUNDING_STEPS * np.finfo(float).eps * furthest)


def depths(packing: Spheres, contacts: Contacts) -> Floats:
    """(m,) each overlap over the smaller radius."""
    first, second = contacts.pairs.T
    return contacts.overlap / np.minimum(packing.radii[first], packing.radii[second])


def is_stiff_bed(packing: Spheres, contacts: Contacts) -> bool:
    """Whether the overlaps bear a load, and yet are so slight that the default gap has let in pairs that are apart."""
    pressed = np.count_nonzero(contacts.overlap > 0)
    bears_load = pressed > SPARSE * len(packing) and pressed > _MOSTLY_PRESSED * len(contacts)
    return bool(bears_load and contacts.gap <= _POINT_GAP * _POINT_CONTACT)


def refuse_buried(packing: Spheres, pairs: Ints, depth: Floats) -> None:
    """Refuse spheres that lie wholly inside others. `depth` is each overlap over the smaller radius."""
    buried = np.flatnonzero(depth >= _BURIED)
    if not buried.size:
        return
    first, second = packing.ids[pairs[buried[0]]]
    if buried.size > len(packing) / 2 and len(packing) > 2:
        raise ValueError(f"{buried.size:,} pairs of spheres coincide or lie inside each other; {_UNITS}")
    raise ValueError(
        f"the spheres {first} and {second} are coincident, or one lies inside the other ({buried.size} such pairs); "
        "remove the duplicates, or check the radii and their units"
    )


def _refuse_deep(packing: Spheres, depth: Floats) -> None:
    """Refuse a packing whose spheres reach past many centres. A handful of spheres may do as they like."""
    if len(depth) <= 4 * MAX_COORDINATION:
        return
    if np.count_nonzero(depth > 1) > _MOST_DEEP_CONTACTS * len(packing):
        raise ValueError(f"most spheres reach past the centres of many others; {_UNITS}")


def _default_gap(packing: Spheres, pairs: Ints, depth: Floats, noise: float) -> float:
    """The gap that rounding may have opened: that of double precision, or of the digits in the packing's file."""
    gap = noise / packing.radii.min()
    deepest = depth.max(initial=0)
    if deepest < _POINT_CONTACT:
        # These spheres were meant only to touch, so their overlaps show the size of the rounding.
        return float(max(gap, _POINT_GAP * deepest))
    # So were the spheres of an aggregate that is whole only with its narrowest gaps, whatever its other overlaps.
    near = depth > -_POINT_CONTACT
    widest = -depth[near].min()
    if widest > gap and near.sum() <= SPARSE * len(packing):
        is_broken = label_clusters(len(packing), pairs[depth >= -gap]).any()
        if is_broken and not label_clusters(len(packing), pairs[near]).any():
            return float(widest + gap)
    return float(gap)


def touching(packing: Spheres, gap: float | None) -> Contacts:
    """The contacts, sorted by their pairs. `gap` is that of `find_contacts`."""
    if gap is None:
        found = _search(packing, _POINT_GAP * _POINT_CONTACT)
    else:
        gap = number("gap", gap, "non-negative")
        if gap > _WIDEST_GAP:
            raise ValueError(f"gap is {gap:g}; it is a share of the radius, and must be at most {_WIDEST_GAP}")
        found = _search(packing, gap)

    first, second = found.pairs.T
    depth = depths(packing, found)
    refuse_buried(packing, found.pairs, depth)
    _refuse_deep(packing, depth)

    noise = rounding(packing)
    if gap is None:
        gap = _default_gap(packing, found.pairs, depth, noise)
    kept = np.flatnonzero(depth >= -gap)
    keys = (first * len(packing) + second)[kept]
    order = np.argsort(keys, kind="stable" if len(kept) < _STABLE_BELOW else None)
    kept = kept[order]

    overlap = found.overlap[kept]
    overlap[np.abs(overlap) <= noise] = 0  # Its square root would pass for a contact radius.
    return Contacts(
        pairs=frozen(found.pairs.take(kept, axis=0)),
        vectors=frozen(found.vectors.take(kept, axis=0)),
        overlap=frozen(overlap),
        gap=gap,
        _spheres=packing,
    )
