"""Sees to it that the particles of a trajectory can be followed from frame to frame."""

import numpy as np

from netsim._base.checks import warn
from netsim._io.record import Columns
from netsim._io.snapshot import Snapshot

_PASSED_OVER_IDS = ("file_id", "id", "ids")  # What remains of an array of ids that has fractions or repeats.
_STEADY_FRAMES = 2  # So many of one size show that the next should have it too.


class Identities:
    """Is shown the columns of each frame that has particles. `Packing` itself refuses ids that repeat."""

    def __init__(self, by_row: bool) -> None:
        self.by_row = by_row
        self._names: set[str] | None = None  # Of the columns of the frame before.
        self._count = 0
        self._ids = np.empty(0)
        self._frames = 0
        self._is_steady = True  # Whether all frames have had one count.

    def check_end(self, snapshot: Snapshot, columns: Columns) -> None:
        """For the last frame, in a format that need not show a cut: whether the frames before it do."""
        count = len(columns["x"])
        if not count:
            return
        if self._names is not None and set(columns) < self._names:
            missing = sorted(self._names - set(columns))
            raise snapshot.source.cut_short(f"the last frame lacks {missing!r:.100}", line=snapshot.line)
        is_start = "id" not in columns or np.array_equal(columns["id"], self._ids[:count])
        if self._frames >= _STEADY_FRAMES and self._is_steady and count < self._count and is_start:
            raise snapshot.source.cut_short(
                f"the last frame has only the first {count:,} of the {self._count:,} rows of all the others",
                line=snapshot.line,
            )

    def check(self, snapshot: Snapshot, columns: Columns) -> None:
        count = len(columns["x"])
        changed = set() if self._names is None else self._names ^ set(columns)
        if "id" not in columns and not self.by_row:
            _refuse_faulty_ids(snapshot, columns)
        if "id" in changed:
            raise snapshot.error("only some frames have ids; write them in all, or choose frames with first and last")
        if "id" not in columns and not self.by_row:
            self._check_rows(snapshot, count)
        if "type" in changed:
            warn("only some frames give the particles' types, and in the others every particle has type 1")
        self._names = set(columns)
        self._is_steady &= self._count in (0, count)
        self._count = count
        self._ids = columns.get("id", self._ids)
        self._frames += 1

    def _check_rows(self, snapshot: Snapshot, count: int) -> None:
        if not snapshot.keeps_order:
            raise snapshot.error(
                "has no ids by which to follow the particles; dump id too, or set by_row = true if the rows keep "
                "their order"
            )
        if self._count not in (0, count):
            raise snapshot.error(
                f"has no ids, and the number of particles changes from {self._count:,} to {count:,}, so a row may "
                "become another particle; write ids, or set by_row = true if particles only come and go at the end "
                "of the list"
            )


def _refuse_faulty_ids(snapshot: Snapshot, columns: Columns) -> None:
    for name, values in columns.items():
        if name.lower() in _PASSED_OVER_IDS:
            distinct, counts = np.unique(values, return_counts=True)
            fault = "are not whole numbers"
            if counts.max() > 1:
                fault = f"repeat: {distinct[counts.argmax()]:.15g} appears more than once"
            raise snapshot.error(f"the ids {fault}; correct them, or set by_row = true if the rows keep their order")
