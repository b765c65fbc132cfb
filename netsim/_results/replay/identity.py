"""Counts the spheres that come and go, and looks for signs that an id does not stay with its sphere."""

import numpy as np

from netsim._base.checks import Ints, warn
from netsim._geometry.contacts import lengths
from netsim._geometry.packing import Packing
from netsim._results.replay.frames import Match

_SAME_PLACE = 0.25  # Radii. By chance, one centre in a hundred of a dense bed is so near to an earlier one.
_FEWEST_SWAPS = 5
_MOST_SAMPLED = 200


class Identity:
    def __init__(self) -> None:
        self.entered = 0
        self.left = 0
        self._gone: set[int] = set()
        self._returned = 0
        self._swapped_at: list[float] = []

    def count(self, earlier: Ints, later: Ints, shared: Match) -> None:
        new = later[~shared.known].tolist()
        gone = earlier[~shared.stayed].tolist()
        self.entered += len(new)
        self.left += len(gone)
        self._returned += len(self._gone.intersection(new))
        self._gone.update(gone)

    def compare(self, earlier: Packing, later: Packing, shared: Match, time: float) -> None:
        """Ids have been dealt anew if most spheres that seem to have moved far are where others were."""
        from scipy.spatial import KDTree

        centres = later.positions[shared.known]
        radii = later.radii[shared.known]
        steps = centres - earlier.positions[shared.stayed]
        if later.box and any(later.periodic):
            steps -= (np.round(steps @ later.box._inverse) * later.periodic) @ later.box.vectors
        far = np.flatnonzero(lengths(steps) > radii)
        if len(far) < _FEWEST_SWAPS:
            return
        far = far[:: 1 + len(far) // _MOST_SAMPLED]
        distance, nearest = KDTree(earlier.positions, balanced_tree=False, compact_nodes=False).query(centres[far])
        swaps = np.count_nonzero(distance < _SAME_PLACE * np.minimum(radii[far], earlier.radii[nearest]))
        if swaps >= _FEWEST_SWAPS and swaps > len(far) / 2:
            self._swapped_at.append(time)

    def warn(self) -> None:
        if self._swapped_at:
            warn(
                f"in {len(self._swapped_at):,} frames, first at {self._swapped_at[0]:g} s, spheres seem to have taken "
                "each other's ids, and so swap their temperatures, which may be wrong by their whole range; keep each "
                "sphere's id, as with 'compress no' in delete_atoms"
            )
        if self._returned:
            warn(
                f"{self._returned:,} spheres enter with the id of one that has left, and get the entering temperature; "
                "if they are the same spheres, their heat is lost, so put all of them in every frame"
            )
