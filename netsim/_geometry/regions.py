"""Ways to choose spheres: by a region, or by a probe's position."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Bools, Floats, Ints, choice, flag, floats, integers, number
from netsim._base.moments import refuse_at_rest
from netsim._base.value import Value
from netsim._geometry.box import AXES, Spheres

_ON_A_FACE = 1e-9  # In widths of the box: a centre so near stays on its side.
_WIDEST_PORE = 1.5  # In radii of the nearest sphere: a probe farther from its surface is outside the packing.


class TypedSpheres(Spheres, Protocol):
    @property
    def types(self) -> Ints: ...


def from_point(spheres: Spheres, point: ArrayLike) -> Floats:
    """(n, 3) from a point to each centre, or to its nearest periodic image."""
    vectors = spheres.positions - np.asarray(point, float)
    if spheres.box and any(spheres.periodic):
        periods = np.round(np.linalg.solve(spheres.box.vectors.T, vectors.T).T) * spheres.periodic
        vectors -= periods @ spheres.box.vectors
    return vectors


def _in_the_box(spheres: Spheres) -> Floats:
    """(n, 3) the centres' images within a periodic box, which those of an unwrapped dump may have left long ago."""
    box = spheres.box
    if box is None or not any(box.periodic):
        return spheres.positions
    shares = (spheres.positions - box.origin) @ box._inverse
    beyond = (np.abs(shares - 0.5) > 0.5 + _ON_A_FACE) & box.periodic
    return spheres.positions - (np.floor(shares) * beyond) @ box.vectors


def _point(name: str, given: ArrayLike, count: int, *, infinite: bool = False) -> tuple[float, ...]:
    point = floats(name, given, infinite=infinite)
    if point.shape != (count,):
        raise ValueError(f"{name} is {given!r:.60}; give {count} coordinates in m")
    return tuple(point.tolist())


def _extent_of(spheres: Spheres) -> str:
    return ", ".join(f"{axis} from {a:.4g} to {b:.4g}" for axis, a, b in zip(AXES, *spheres.bounds, strict=True))


@dataclass(frozen=True, kw_only=True)
class Region(Value):
    """The spheres that meet all the conditions given. A border belongs to the region.

    A sphere is where its centre is, or in a periodic box where its image within the box is.

    Args:
        low: A box's lowest x, y and z in m. `-inf` leaves a side open.
        high: Its highest, likewise.
        centre: That of a ball, or with `axis` the two other coordinates of an endless cylinder, in m.
        radius: The ball's or the cylinder's, in m.
        axis: The cylinder's: "x", "y" or "z".
        types: Those of the spheres.
        ids: Likewise.
        outside: Whether to choose all the other spheres instead.
    """

    low: Sequence[float] | None = None
    high: Sequence[float] | None = None
    centre: Sequence[float] | None = None
    radius: float | None = None
    axis: str | None = None
    types: Sequence[int] | None = None
    ids: Sequence[int] | None = None
    outside: bool = False

    def __post_init__(self) -> None:
        for name in ("low", "high"):
            if (corner := getattr(self, name)) is not None:
                self._set(**{name: _point(name, corner, 3, infinite=True)})
        for name in ("types", "ids"):
            if (numbers := getattr(self, name)) is not None:
                self._set(**{name: tuple(integers(name, numbers).ravel().tolist())})
        self._set(outside=flag("outside", self.outside))
        if self.axis is not None:
            choice("axis", self.axis, tuple(AXES))
        if self.radius is None:
            if self.centre is not None or self.axis is not None:
                raise ValueError("centre and axis go with radius; add that, in m")
            return
        if self.centre is None and self.axis is None:
            raise ValueError("radius needs a centre, for a ball, or an axis, for a cylinder")
        centre = _point("centre", (0, 0) if self.centre is None else self.centre, 2 if self.axis else 3)
        self._set(centre=centre, radius=number("radius", self.radius, "positive"))

    def _from_centre(self, spheres: Spheres) -> Floats:
        """(n, 3) from the ball's centre, or square from the cylinder's axis, to each sphere's nearest image."""
        assert self.centre is not None
        if self.axis is None:
            return from_point(spheres, self.centre)
        axis = AXES.index(self.axis)
        return from_point(spheres, np.insert(self.centre, axis, 0)) * (1 - np.eye(3)[axis])

    def _unwrapped(self, spheres: Spheres) -> tuple[list[int], Floats]:
        """The axes along which the region cuts a packing, and the centres as the images that lie nearest to it."""
        positions = _in_the_box(spheres).copy()
        if self.outside:
            return [], positions
        beyond = (positions < (self.low or -np.inf)) | (positions > (self.high or np.inf))
        cut = np.array(beyond.any(axis=0))
        if self.radius is not None and any(spheres.periodic):
            across = [axis for axis in range(3) if AXES[axis] != self.axis]
            positions[:, across] = self._from_centre(spheres)[:, across] + np.asarray(self.centre)
            cut[across] = True
        return np.flatnonzero(cut).tolist(), positions

    def mask(self, packing: TypedSpheres) -> Bools:
        """(n,) whether each sphere is chosen. A region that chooses none is an error, but not within a replay."""
        chosen = np.ones(len(packing), bool)
        if self.low is not None:
            chosen &= (_in_the_box(packing) >= self.low).all(axis=1)
        if self.high is not None:
            chosen &= (_in_the_box(packing) <= self.high).all(axis=1)
        if self.radius is not None:
            chosen &= np.linalg.norm(self._from_centre(packing), axis=1) <= self.radius
        for name, wanted, known in (("types", self.types, packing.types), ("ids", self.ids, packing.ids)):
            if wanted is None:
                continue
            if (absent := np.setdiff1d(wanted, known)).size:
                refuse_at_rest(
                    f"{name} holds {absent[0]}, which no particle has; theirs run from {known.min()} to {known.max()}"
                )
            chosen &= np.isin(known, wanted)
        if not (chosen := chosen != self.outside).any():
            refuse_at_rest(
                "the region holds no particle; one must meet all its conditions, "
                f"and the packing reaches in {_extent_of(packing)} m"
            )
        return chosen

    def indices(self, packing: TypedSpheres) -> Ints:
        """Those of the chosen spheres, as a `Source` or a `Bath` takes them."""
        return np.flatnonzero(self.mask(packing))


@dataclass(frozen=True)
class Probe(Value):
    """A thermometer in a packing.

    A position more than 1.5 radii from every sphere is outside the packing, and an error, unless `radius` reaches some.

    Args:
        position: x, y and z in m. The probe reads the sphere whose surface is nearest.
        radius: In m. The probe then reads the mean by volume of the spheres whose centres are within it.
    """

    position: Sequence[float]
    radius: float | None = None

    def __post_init__(self) -> None:
        self._set(position=_point("position", self.position, 3))
        if self.radius is not None:
            self._set(radius=number("radius", self.radius, "positive"))


def probed(name: str, probe: Probe, spheres: Spheres) -> tuple[Ints, Floats]:
    """The spheres that a probe reads, and their weights. In a frame of a replay there may be none."""
    distance = np.linalg.norm(from_point(spheres, probe.position), axis=1)
    gap = distance - spheres.radii
    nearest = int(gap.argmin())
    widest = _WIDEST_PORE * max(spheres.radii[nearest], spheres.radii.mean())
    in_reach = gap[nearest] <= widest or distance.min() <= (probe.radius or 0)
    if not in_reach or _beyond_one_period(probe, spheres):
        refuse_at_rest(
            f"probe {name!r} at {list(probe.position)} is outside the packing, which reaches in "
            f"{_extent_of(spheres)}; give its position in m, or in a hole a radius that reaches the spheres"
        )
        return np.empty(0, np.int64), np.empty(0)
    if probe.radius is None:
        return np.array([nearest]), np.ones(1)
    within = np.flatnonzero(distance <= probe.radius)
    if not within.size:
        refuse_at_rest(
            f"probe {name!r} has no sphere's centre within its radius of {probe.radius:g} m, and the nearest is "
            f"{distance.min():.3g} m away; widen the radius, or remove it to read the nearest sphere"
        )
    volumes = spheres.radii[within] ** 3
    return within, volumes / volumes.sum()


def _beyond_one_period(probe: Probe, spheres: Spheres) -> bool:
    """Every point has an image in a periodic packing, even one that was given in mm."""
    centres = _in_the_box(spheres)
    low = (centres - spheres.radii[:, None]).min(axis=0)
    high = (centres + spheres.radii[:, None]).max(axis=0)
    return bool((np.abs(np.asarray(probe.position) - (low + high) / 2) > high - low + spheres.radii.max()).any())
