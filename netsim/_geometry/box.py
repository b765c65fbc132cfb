"""The region that holds the spheres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, Ints, floats, frozen, warn
from netsim._base.value import Value

AXES = "xyz"
_FLAT = 1e-9  # Edges of unit length that enclose less than this lie in one plane.
_FILLED = 0.8  # The least share of an open direction of the box that the spheres should span.


@dataclass(frozen=True, eq=False, init=False)
class Box(Value):
    """The region that holds a packing.

    Args:
        vectors: Three edge lengths in m, or the three edge vectors as rows for a triclinic box.
        origin: The corner from which the edges start, in m.
        periodic: Whether each edge's direction repeats; one value stands for all three.
    """

    vectors: Floats
    origin: Floats
    periodic: tuple[bool, ...]
    _is_exact = False  # Whether its file has all its digits, however round they are.

    def __init__(self, vectors: ArrayLike, origin: ArrayLike = 0.0, periodic: bool | Sequence[bool] = False) -> None:
        edges = floats("box vectors", vectors)
        if edges.shape == (3,):
            edges = frozen(np.diag(floats("box lengths", edges, 3, "positive")))
        if edges.shape != (3, 3):
            raise ValueError(f"box vectors have shape {edges.shape}; give 3 lengths or 3 vectors as rows")
        longest = np.abs(edges).max(axis=1, keepdims=True)
        if not longest.all() or abs(np.linalg.det(edges / longest)) < _FLAT:
            raise ValueError(f"the box {edges.tolist()} has no volume; give 3 independent edge vectors")
        flags = np.asarray(periodic)
        if flags.dtype != bool or flags.shape not in ((), (3,)):
            raise ValueError(f"periodic is {periodic!r:.60}; give true or false, once or for each of 3 axes")
        self._set(
            vectors=edges,
            origin=floats("box origin", origin, 3),
            periodic=tuple(np.broadcast_to(flags, 3).tolist()),
        )

    def _as_exact_as(self, other: "Box") -> "Box":
        self._set(_is_exact=other._is_exact)
        return self

    @property
    def volume(self) -> float:
        """The volume in m^3."""
        return abs(float(np.linalg.det(self.vectors)))

    @cached_property
    def _inverse(self) -> Floats:
        """Turns a vector into multiples of the edges."""
        return frozen(np.linalg.inv(self.vectors))

    @cached_property
    def widths(self) -> Floats:
        """The distance between each pair of opposite faces, in m."""
        return frozen(1 / np.sqrt((self._inverse**2).sum(axis=0)))


class Spheres(Protocol):
    """What the search and the drawing need of a packing."""

    @property
    def positions(self) -> Floats: ...
    @property
    def radii(self) -> Floats: ...
    @property
    def ids(self) -> Ints: ...
    @property
    def box(self) -> Box | None: ...
    @property
    def periodic(self) -> tuple[bool, ...]: ...
    @property
    def bounds(self) -> Floats: ...
    def __len__(self) -> int: ...


def cross_section(spheres: Spheres, axis: int) -> float:
    """The area across an axis in m^2: the box's, or else that of the spheres' bounding box."""
    across = [other for other in range(3) if other != axis]
    low, high = spheres.bounds
    extent = high - low
    box = spheres.box
    if box is None:
        return float(extent[across].prod())
    for other in across:
        filled = extent[other] / box.widths[other]
        if not box.periodic[other] and filled < _FILLED:
            warn(
                f"the spheres fill only {filled:.0%} of the box along {AXES[other]}, "
                "and the empty part counts in the cross-section; give the area to leave it out"
            )
    return box_section(box, axis)


def period_along(box: Box, axis: int) -> float:
    """How far the box reaches along an axis in which it repeats: its own edge's part, or else the longest part."""
    own = abs(box.vectors[axis, axis]) * box.periodic[axis]
    longest = np.abs(box.vectors[list(box.periodic), axis]).max()
    return float(own if own > _FLAT * longest else longest)


def box_section(box: Box, axis: int) -> float:
    """The box's area across an axis, in m^2."""
    if box.vectors[list(box.periodic), axis].any():
        return box.volume / period_along(box, axis)
    rising = np.abs(box.vectors[:, axis])
    edge = axis if rising[axis] else int(rising.argmax())
    return float(abs(np.cross(*np.delete(box.vectors, edge, axis=0))[axis]))


def open_directions(spheres: Spheres) -> Floats:
    """(k, 3) unit vectors at right angles to each other and to the periods, along the axes as far as possible."""
    free = np.eye(3)  # Projects onto the directions that neither repeat nor are listed yet.
    if spheres.box and any(spheres.periodic):
        repeating, _ = np.linalg.qr(spheres.box.vectors[list(spheres.periodic)].T)
        free -= repeating @ repeating.T
    directions = np.empty((3 - sum(spheres.periodic), 3))
    for direction in directions:
        longest = free[np.argmax(np.linalg.norm(free, axis=1))]
        direction[:] = longest / np.linalg.norm(longest)
        free -= np.outer(direction, direction)
    return directions


def periodic_axes(spheres: Spheres) -> str:
    """The directions that repeat, as in "xy"."""
    return "".join(axis for axis, repeats in zip(AXES, spheres.periodic, strict=True) if repeats)
