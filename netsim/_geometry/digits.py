"""How finely a packing's numbers were written down, from the numbers themselves.

A value that was read from six digits is still a number of six digits, in any decimal unit. So no reader has to say so,
and spheres that were loaded by other means are judged too.
"""

from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._geometry.box import Box, Spheres

_MOST_DIGITS = 10  # More cannot be told from the rounding of double precision, and blur no overlap.
_WHOLE = 1e-14  # A value is a whole multiple of its last digit to this share, after a change of unit.
_SAMPLE_SIZE = 300
_FEWEST_VALUES = 12  # So few different values were typed, and are exact however short they are.
_SINGLE_DIGITS = 7
_BOX_DIGITS = (5, 6)  # LIGGGHTS writes six, of which the last may be 0. Shorter limits were typed.
_UNIFORM_VARIANCE = 1 / 12  # Of a rounding error, in squared units of the last digit.


class Blur(NamedTuple):
    """The variances that rounding leaves in a packing, in m^2.

    Attributes:
        centres: (n, 3) of each coordinate.
        radii: (n,) of each radius.
        periods: (3,) of the box's edges.
        cause: In words, as in "the centres have 6 digits".
    """

    centres: Floats
    radii: Floats
    periods: Floats
    cause: str

    def of_overlaps(self, packing: Spheres, pairs: Ints, vectors: Floats) -> Floats:
        """(m,) the standard deviation of the overlaps of pairs, with these vectors between their centres, in m."""
        first, second = pairs.T
        across = self.centres[first] + self.centres[second]
        if packing.box is not None:
            shifts = vectors - (packing.positions[second] - packing.positions[first])
            across += np.round(shifts @ packing.box._inverse) ** 2 * self.periods
        squares = vectors**2
        along = (across * squares).sum(axis=1) / squares.sum(axis=1)
        return np.sqrt(along + self.radii[first] + self.radii[second])

    def at_wall(self, spheres: Ints, normals: Floats) -> Floats:
        """The same for the overlaps of spheres with a wall."""
        return np.sqrt((self.centres[spheres] * normals**2).sum(axis=1) + self.radii[spheres])


class _Rounded(NamedTuple):
    digits: int
    variance: Floats


def _leading_place(values: Floats) -> Floats:
    """The power of ten of each value's first digit. That of 0 is very low."""
    return np.floor(np.log10(np.maximum(np.abs(values), np.finfo(float).tiny)) + _WHOLE)


def _digits(values: Floats) -> Ints | None:
    """How many significant digits each value needs, none of which is 0; None if any needs too many."""
    mantissas = np.abs(values) / 10 ** _leading_place(values)
    shifted = mantissas[:, None] * 10.0 ** np.arange(_MOST_DIGITS)
    whole = np.abs(shifted - np.round(shifted)) <= _WHOLE * shifted
    return whole.argmax(axis=1) + 1 if whole[:, -1].all() else None


def _sample(values: Floats) -> Floats:
    """Some different values from all over an array, without 0."""
    some = values[:: 1 + len(values) // _SAMPLE_SIZE]
    return np.unique(some[some != 0])


def _rounded(values: Floats, sample: Floats) -> _Rounded | None:
    """The rounding of values that have a fixed number of digits or of decimals, or are in single precision."""
    if len(sample) < _FEWEST_VALUES:
        return None
    digits = _digits(sample)
    if digits is not None:
        finest = (_leading_place(sample) - digits + 1).min()
        last_place = np.maximum(_leading_place(values) - digits.max() + 1, finest)
        return _Rounded(int(digits.max()), _UNIFORM_VARIANCE * 100**last_place)
    with np.errstate(over="ignore"):
        if np.array_equal(sample.astype(np.float32), sample):
            steps = np.spacing(values.astype(np.float32)).astype(float)
            return _Rounded(_SINGLE_DIGITS, _UNIFORM_VARIANCE * steps**2)
    return None


def _of_centres(packing: Spheres) -> _Rounded | None:
    """The centres may have been written as they are, or as shares of the box, as by `dump atom`."""
    positions = packing.positions
    found = _rounded(positions, _sample(positions))
    box = packing.box
    if found is not None or box is None:
        return found
    shares = _sample((positions[:_SAMPLE_SIZE] - box.origin) @ box._inverse)
    # The subtraction has cost the small shares their last digits.
    sample = shares[np.abs(shares) > 0.1]
    if len(sample) < _FEWEST_VALUES or _digits(sample) is None:
        return None
    found = _rounded((positions - box.origin) @ box._inverse, sample)
    assert found is not None
    return _Rounded(found.digits, found.variance @ box.vectors**2)


def _of_periods(box: Box | None) -> Floats:
    variance = np.zeros(3)
    if box is None or box._is_exact:
        return variance
    for axis in np.flatnonzero(box.periodic):
        limits = box.origin[axis] + np.array([0, box.vectors[axis, axis]])
        limits = limits[limits != 0]
        digits = _digits(limits)
        if digits is not None and digits.max(initial=0) in _BOX_DIGITS:
            last_place = _leading_place(limits) - max(_BOX_DIGITS) + 1
            variance[axis] = _UNIFORM_VARIANCE * (100**last_place)[digits >= min(_BOX_DIGITS)].sum()
    return variance


def find_blur(packing: Spheres) -> Blur | None:
    """None if the numbers are as good as exact."""
    centres = _of_centres(packing)
    radii = _rounded(packing.radii, _sample(packing.radii))
    periods = _of_periods(packing.box)
    if centres is not None:
        cause = f"the centres have only {centres.digits} digits"
    elif periods.any():
        cause = "the periodic box seems to have only 6 digits, as in every dump of LIGGGHTS"
    else:
        return None  # Short radii beside exact centres were drawn so, as LAMMPS's and a sieve's classes are.
    return Blur(
        centres.variance if centres else np.zeros((len(packing), 3)),
        radii.variance if centres and radii and radii.digits >= centres.digits - 1 else np.zeros(len(packing)),
        periods,
        cause,
    )
