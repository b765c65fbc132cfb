"""Types that a file gives as text, such as "steel" or "Si", become numbers in the same way in every format."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from netsim._base.checks import Floats, warn

_NUMBERED = re.compile(r"(?:type[_ ]?)?([0-9]{1,9})(?:\.0*)?", re.IGNORECASE)  # As in 2, 2.0 or Type_2.
_SHOWN_CHARACTERS = 300  # Of the list of labels in a warning.


def types_from_labels(labels: Sequence[str]) -> Floats:
    """The type of each label: its own number if all have one, or else its place in alphabetical order, from 1.

    Capitals come first, and labels may repeat. A warning lists the types where netsim has numbered several.
    """
    distinct = sorted(set(labels))
    numbered = [_NUMBERED.fullmatch(label) for label in distinct]
    type_by_label = {found[0]: int(found[1]) for found in numbered if found}
    if len(type_by_label) < len(distinct):
        type_by_label = {str(label): rank for rank, label in enumerate(distinct, 1)}
        if len(distinct) > 1:
            listed = repr(type_by_label)[:_SHOWN_CHARACTERS]
            warn(f"the {len(distinct):,} labels become types in alphabetical order: {listed}")
    return np.fromiter(map(type_by_label.__getitem__, labels), float, len(labels))


class TypeNumbering:
    """Keeps the types that the first frame of a trajectory gave to labels, whichever of them later frames have."""

    def __init__(self) -> None:
        self.origin: str | None = None  # What gave the types of that frame, in words.
        self.are_own = False  # Whether they were whole numbers, which stand for themselves.
        self.type_by_label: dict[Hashable, float] = {}

    def remember(self, labels: Sequence[Hashable], types: Floats) -> None:
        self.type_by_label = dict(zip(labels, types.tolist(), strict=True))

    def types(self, labels: Sequence[Hashable]) -> Floats:
        """A new label has its own number if the others do, and otherwise the next free one."""
        known = self.type_by_label
        for label in sorted(set(labels) - known.keys(), key=str):
            own = _own_number(label)
            if own is not None and all(_own_number(other) == number for other, number in known.items()):
                known[label] = own
                continue
            known[label] = max(known.values()) + 1
            listed = repr({other: int(number) for other, number in known.items()})[:_SHOWN_CHARACTERS]
            warn(f"the label {label!r:.40} is not in the first frame, and takes the next free type: {listed}")
        return np.fromiter(map(known.__getitem__, labels), float, len(labels))


def _own_number(label: Hashable) -> int | None:
    found = _NUMBERED.fullmatch(str(label))
    return int(found[1]) if found else None
