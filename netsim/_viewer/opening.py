"""The first picture: the time, the direction and the cut that show the most."""

from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats
from netsim._viewer.film import Film, Shot
from netsim._viewer.sample import Sample

_X, _Y, _Z = range(3)
_THIN = 1.2  # In diameters: a side no wider holds one layer.
_THICK = 5.0  # In diameters: a packing at least this wide on every side has an inside.
_OPAQUE = 0.15  # The solid share of its box from which that inside is hidden.
_SLENDER = 6.0  # A packing this many times as long as it is wide is laid on its side.
_NEARLY = 0.98  # Of spreads this close to the widest, the latest is taken.
_CLEARLY_MORE = 2.0  # The variance that another cut must show, over that of the usual one.
_FAINT = 0.1  # Differences below this share of the run's range need a colour scale of their own.
_FOCUS = 4  # The power of a sphere's deviation with which it draws the cut towards itself.
_STRAYS = 0.005  # The share of moving spheres at each side that may lie outside the picture,
_REACH = 0.5  # if they are farther from the others than this share of their extent.
# The angles by which the view is turned and tilted, in degrees.
_FACE_ON = (0.0, 0.0)
_ALONG_A_CHAIN = (18.0, 8.0)
_OBLIQUE = (25.0, 20.0)
_FACING_THE_CUT = {_X: (65.0, 20.0), _Y: _OBLIQUE, _Z: (25.0, 50.0)}


class Cut(NamedTuple):
    axis: int
    position: float


class Opening(NamedTuple):
    """Before it is turned and tilted, the view has the axis `right` to the right and `up` upwards."""

    shot: int
    right: int
    up: int
    turn: float
    tilt: float
    cut: Cut | None
    own_scale: bool  # Whether the colours span one time's temperatures, and not the run's.


def bounds_of(film: Film) -> Floats:
    """(2, 3) around the spheres at all times, but for a few that have flown far off."""
    samples = film.samples
    corners = np.concatenate([sample.bounds for sample in samples])
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    if len(samples) == 1:
        return bounds
    positions = np.concatenate([sample.positions for sample in samples])
    low, high = np.quantile(positions, [_STRAYS, 1 - _STRAYS], axis=0)
    reach = _REACH * (high - low).max() + max(sample.radii.max() for sample in samples)
    return np.clip(bounds, low - reach, high + reach)


def _known(shot: Shot) -> Floats:
    return np.empty(0) if shot.temperature is None else shot.temperature[np.isfinite(shot.temperature)]


def _most_telling(film: Film) -> int:
    """The shot whose temperatures differ the most. A few loose spheres, which lag behind, count for little."""
    spreads = np.zeros(len(film.shots))
    for index, shot in enumerate(film.shots):
        known = _known(shot)
        if len(known):
            spreads[index] = np.abs(known - np.median(known)).mean()
    peopled = np.array([shot.sample is not None for shot in film.shots])
    return int(np.flatnonzero(peopled & (spreads >= _NEARLY * spreads.max()))[-1])


def _focus(shot: Shot) -> Floats:
    """The centre of the sphere in the midst of the most unusual temperatures."""
    assert shot.sample is not None
    positions = shot.sample.positions
    weights = np.ones(len(positions))
    known = _known(shot)
    if shot.temperature is not None and len(known) and np.ptp(known):
        weights = np.nan_to_num((shot.temperature - np.median(known)) / np.ptp(known)) ** _FOCUS
    middle = np.average(positions, axis=0, weights=weights)
    return positions[np.linalg.norm(positions - middle, axis=1).argmin()]


def _best_cut(shot: Shot) -> Cut:
    """Through the focus, and upright unless the temperatures vary far more in another plane."""
    assert shot.sample is not None and shot.temperature is not None
    focus = _focus(shot)
    variances = np.zeros(3)
    for axis in range(3):
        in_plane = np.abs(shot.sample.positions[:, axis] - focus[axis]) < shot.sample.radii
        shown = shot.temperature[in_plane & np.isfinite(shot.temperature)]
        variances[axis] = shown.var() if len(shown) else 0.0
    axis = int(variances.argmax()) if variances.max() > _CLEARLY_MORE * variances[_Y] else _Y
    return Cut(axis, float(focus[axis]))


def _hides_its_inside(sample: Sample) -> bool:
    sides = np.ptp(sample.bounds, axis=0)
    solid = 4 / 3 * np.pi * (sample.radii**3).sum() / sides.prod()
    return bool(sides.min() >= _THICK * 2 * sample.radii.mean() and solid > _OPAQUE)


def _direction(sides: Floats, diameter: float, cut: Cut | None) -> tuple[int, int, float, float]:
    if cut is not None:
        return _X, _Z, *_FACING_THE_CUT[cut.axis]
    thinnest, middle, longest = np.argsort(sides, kind="stable").tolist()
    if sides[thinnest] <= _THIN * diameter < sides[middle]:
        right, up = sorted([middle, longest])
        return right, up, *_FACE_ON
    if sides[longest] > _SLENDER * sides[middle]:
        return longest, _X if longest == _Z else _Z, *_ALONG_A_CHAIN
    return _X, _Z, *_OBLIQUE


def _is_faint(shot: Shot, film: Film) -> bool:
    known = _known(shot)
    if not len(known):
        return False
    extremes = [(values.min(), values.max()) for values in map(_known, film.shots) if len(values)]
    return bool(0 < np.ptp(known) < _FAINT * np.ptp(extremes))


def opening_of(film: Film, bounds: Floats, time: float | None, cut: int | bool) -> Opening:
    """At the shot nearest to `time`, if one is given. `cut` is an axis, or whether to cut where that shows more."""
    index = _most_telling(film)
    telling = film.shots[index]
    assert telling.sample is not None
    if time is not None:
        index = int(np.argmin([abs((shot.time or 0.0) - time) for shot in film.shots]))
    plane = None
    if not isinstance(cut, bool):
        plane = Cut(cut, float(_focus(telling)[cut]))
    elif cut and telling.temperature is not None and _hides_its_inside(telling.sample):
        plane = _best_cut(telling)
    direction = _direction(bounds[1] - bounds[0], 2 * telling.sample.radii.max(), plane)
    return Opening(index, *direction, plane, _is_faint(film.shots[index], film))
