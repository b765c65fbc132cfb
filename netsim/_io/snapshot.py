"""A frame of a trajectory that has been found, and is parsed only if it is chosen."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

from netsim._io.record import Record, Request
from netsim._io.source import Source


class Stamp(NamedTuple):
    """When a frame is, as far as its file says."""

    time: float | None = None  # In s.
    step: float | None = None
    step_origin: str = ""  # What the steps are, in words that follow "the step numbers are".
    is_counted: bool = False  # Whether the step is only a file's or a frame's number.
    is_either: bool = False  # Whether the time is a whole number that a timestep from the user makes a step.

    def __str__(self) -> str:
        if self.is_either:
            return f"timestep {self.step:.15g}"
        if self.step is not None and (self.time is None or not self.is_counted):
            return f"step {self.step:.15g}"
        return "no time" if self.time is None else f"time {self.time:.9g} s"


@dataclass(frozen=True)
class Snapshot:
    source: Source
    load: Callable[[], Record]
    stamp: Stamp
    line: int | None = None  # One of its header.
    keeps_order: bool = False  # Whether, by the format's convention, a row is the same particle in every frame.
    shows_cuts: bool = True  # Whether the format says how much a frame holds, so that a cut cannot look like an end.

    def error(self, message: str) -> ValueError:
        return self.source.error(message, self.line)


@runtime_checkable
class TimedFormat(Protocol):
    """What the module of a format adds to `Format`, if its files may hold several frames or say their time."""

    def snapshots(self, source: Source, request: Request) -> Iterable[Snapshot]:
        """Every frame in the file's order, from one pass. A file that ends in a frame raises `source.cut_short`."""
