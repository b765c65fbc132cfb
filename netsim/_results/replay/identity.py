"""Counts the spheres that come and go, and looks for signs that an id does not stay with its sphere."""

import numpy as np

from netsim._base.checks import Floats, Ints, warn
from netsim._geometry.contacts import lengths
from netsim._geometry.packing import Packing
from netsim._results.replay.frames import Match

_SAME_PLACE = 0.25  # Radii. By chance, one centre in a hundred of a dense bed is so near to an earlier one.
_FEWEST_SWAPS = 5
_MOST_SAMPLED = 200
_LEAP = 10  # Times a sphere's radius, its last step and the typical one. A fall from rest triples its step at most.


def _have_swapped(earlier: Packing, centres: Floats, radii: Floats) -> bool:
    """Ids have been dealt anew if most of these spheres, which seem to have moved far, are where others were."""
    from scipy.spatial import KDTree

    if len(radii) < _FEWEST_SWAPS:
        return False
    sample = slice(None, None, 1 + len(radii) // _MOST_SAMPLED)
    distance, nearest = KDTree(earlier.positions, balanced_tree=False, compact_nodes=False).query(centres[sample])
    swaps = np.count_nonzero(distance < _SAME_PLACE * np.minimum(radii[sample], earlier.radii[nearest]))
    return bool(swaps >= _FEWEST_SWAPS and swaps > len(distance) / 2)


class Identity:
    def __init__(self) -> None:
        self.entered = 0
        self.left = 0
        self._gone: set[int] = set()
        self._returned = 0
        self._swapped_at: list[float] = []
        self._leaps = 0
        self._first_leap = np.inf
        self._steps: Floats = np.empty(0)  # Each sphere's last, in m; inf for one that has just entered.
        self._steps_of: Ints | None = None

    def count(self, earlier: Ints, later: Ints, shared: Match) -> None:
        new = later[~shared.known].tolist()
        gone = earlier[~shared.stayed].tolist()
        self.entered += len(new)
        self.left += len(gone)
        self._returned += len(self._gone.intersection(new))
        self._gone.update(gone)

    def compare(self, earlier: Packing, later: Packing, shared: Match, time: float) -> None:
        """Follow the spheres that two frames share."""
        centres = later.positions[shared.known]
        radii = later.radii[shared.known]
        vectors = centres - earlier.positions[shared.stayed]
        if later.box and any(later.periodic):
            vectors -= (np.round(vectors @ later.box._inverse) * later.periodic) @ later.box.vectors
        steps = lengths(vectors)
        if _have_swapped(earlier, centres[steps > radii], radii[steps > radii]):
            self._swapped_at.append(time)
        elif len(steps):
            self._count_leaps(earlier, shared, steps, radii, time)
        self._steps = np.full(len(later), np.inf)
        self._steps[shared.known] = steps
        self._steps_of = later.ids

    def _count_leaps(self, earlier: Packing, shared: Match, steps: Floats, radii: Floats, time: float) -> None:
        """An id has gone to a new sphere if it leaps far beyond its own last step, and the others'."""
        if earlier.ids is self._steps_of:
            before = self._steps[shared.stayed]
        else:  # Without an earlier step, only the highest id is suspect, which LAMMPS is the first to use again.
            before = np.where(earlier.ids == earlier.ids[-1], 0, np.inf)[shared.stayed]
        leaps = steps > _LEAP * np.maximum(radii, before)
        if leaps.any() and (count := np.count_nonzero(leaps & (steps > _LEAP * np.median(steps)))):
            self._leaps += int(count)
            self._first_leap = min(self._first_leap, time)

    def warn(self) -> None:
        if self._swapped_at:
            warn(
                f"in {len(self._swapped_at):,} frames, first at {self._swapped_at[0]:g} s, spheres seem to have taken "
                "each other's ids, and so swap their temperatures, which may be wrong by their whole range; keep each "
                "sphere's id, as with 'compress no' in delete_atoms"
            )
        if self._leaps:
            warn(
                f"{self._leaps:,} times, first at {self._first_leap:g} s, a sphere leaps over {_LEAP} radii at once, "
                "and keeps its temperature; if it is a new sphere with the id of one that has left, it may be wrong by "
                "the whole range, so give it an id of its own, or write a frame in between"
            )
        if self._returned:
            warn(
                f"{self._returned:,} spheres enter with the id of one that has left, and get the entering temperature; "
                "if they are the same spheres, their heat is lost, so put all of them in every frame"
            )
