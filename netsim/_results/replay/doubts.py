"""Gathers the warnings of all frames, to say each once."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from netsim._base.checks import kind_of_warning, warn
from netsim._base.moments import Passing

_GROWTH = 1.25  # Of the number of the next frame that is examined.


class _Doubt(NamedTuple):
    message: str  # The latest.
    time: float  # Its frame's.
    frames: int


class Doubts:
    def __init__(self) -> None:
        self._frames = 0
        self._due = 0
        self._of_frames: dict[str, _Doubt] = {}
        self._unbroken: dict[str, str] = {}  # Passing doubts that have held in every frame.
        self._of_the_run: dict[str, str] = {}

    @property
    def wants_examination(self) -> bool:
        """Of the next frame: ever more seldom, unless that may dispel a doubt."""
        return self._frames >= self._due or bool(self._unbroken)

    def of_frame(self, messages: Iterable[str], time: float) -> None:
        by_kind = {kind_of_warning(message): message for message in messages}
        passing = {kind: message for kind, message in by_kind.items() if isinstance(message, Passing)}
        self._unbroken = {kind: text for kind, text in passing.items() if not self._frames or kind in self._unbroken}
        for kind, message in by_kind.items():
            if kind not in passing:
                before = self._of_frames[kind].frames if kind in self._of_frames else 0
                self._of_frames[kind] = _Doubt(message, time, before + 1)
        self._frames += 1
        if self._frames > self._due:
            self._due = math.floor(_GROWTH * self._frames)

    def of_the_run(self, messages: Iterable[str]) -> None:
        """The latest of a kind counts, since it knows the widest range of temperatures."""
        self._of_the_run |= {kind_of_warning(message): message for message in messages}

    def warn(self) -> None:
        for message in self._unbroken.values():
            warn(f"in every frame, {message}")
        for message, time, frames in self._of_frames.values():
            others = f" (and in at least {frames - 1:,} more)" if frames > 1 else ""
            warn(f"in the frame at {time:g} s{others}, {message}")
        for message in self._of_the_run.values():
            warn(message)
