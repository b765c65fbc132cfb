"""The spheres that a page draws: all of a packing's, or a sample of a large one's."""

from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._geometry.packing import Packing
from netsim._viewer.columns import width_for

MOST_AT_REST = 200_000  # Spheres. More would turn sluggishly, and be smaller than a few pixels.
MOST_MOVING = 50_000  # Each frame stores their places anew.
_RESOLUTION = 0.02  # Of places and radii, in the smallest radius.
_MIXERS = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)  # Odd, with well-mixed bits.
_HALF_THE_BITS = np.uint64(32)


class Sample(NamedTuple):
    """Spheres that stand for `total`. Where they are fewer, their radii are enlarged to fill the same volume."""

    positions: Floats
    radii: Floats
    ids: Ints
    total: int

    @property
    def bounds(self) -> Floats:
        reach = self.radii[:, None]
        return np.array([(self.positions - reach).min(axis=0), (self.positions + reach).max(axis=0)])

    @property
    def columns(self) -> list[tuple[Floats, int]]:
        """x, y, z and the radius, each with the bytes that one of its numbers needs."""
        resolution = _RESOLUTION * self.radii.min()
        return [(column, width_for(column, resolution)) for column in (*self.positions.T, self.radii)]

    @property
    def bytes(self) -> int:
        return sum(len(column) * width for column, width in self.columns)


def sampled_rows(ids: Ints, most: int) -> Ints:
    """Ascending rows, as if drawn by lot. The lot goes by id, so that frame after frame has the same spheres."""
    if len(ids) <= most:
        return np.arange(len(ids))
    lots = ids.astype(np.uint64)
    for mixer in _MIXERS:
        lots *= np.uint64(mixer)
        lots ^= lots >> _HALF_THE_BITS
    return np.sort(np.argpartition(lots, most)[:most])


def sample_of(packing: Packing, rows: Ints) -> Sample:
    enlargement = np.cbrt(len(packing) / len(rows))
    return Sample(packing.positions[rows], packing.radii[rows] * enlargement, packing.ids[rows], len(packing))


def moving_sample(packing: Packing | None) -> Sample | None:
    return None if packing is None else sample_of(packing, sampled_rows(packing.ids, MOST_MOVING))
