"""Finds the frames of a LAMMPS or LIGGGHTS dump. Each has a header of items, and then its rows:

ITEM: TIMESTEP
20000
ITEM: NUMBER OF ATOMS
1
ITEM: BOX BOUNDS pp pp ff
0 0.1
0 0.1
0 0.3
ITEM: ATOMS id type x y z radius
1 1 0.05 0.05 0.01 0.01
"""

import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import IO

from netsim._base.limits import MAX_CONTACTS
from netsim._io.frames import pick_frame
from netsim._io.lammps_common import METRES_BY_STYLE
from netsim._io.record import check_count
from netsim._io.rows import BLOCK_LINES
from netsim._io.source import Source

ITEM = "ITEM:"
_COUNT_ITEM = ["NUMBER", "OF"]  # The kind of the rows follows.
_OTHER_ITEMS = (["TIMESTEP"], ["TIME"], ["UNITS"])
_UNITS_STYLES = (*METRES_BY_STYLE, "lj")
_MOST_HEADER_LINES = 40  # Far more than all the items take together.
_FIRST_BLOCK_LINES = 64  # Blocks double from here, so that little is read beyond a frame that stops early.


@dataclass
class Frame:
    """A frame's header, and where its rows lie. It may be one processor's part of a frame."""

    source: Source
    units: str | None  # Only the first frame states them, and the others inherit them.
    step: str = ""
    time: str = ""
    kind: str = "ATOMS"  # What a row is: ATOMS, or ENTRIES or a user's label in a `dump local`.
    count: int = -1  # Of rows; negative until the header has given it.
    box_lines: list[str] = field(default_factory=list)  # The item's own line, and then its values.
    box_line: int = 0  # The number of the first of those.
    names: list[str] = field(default_factory=list)  # Of the columns.
    line: int = 0  # That of the names.
    last_row: str = "\n"
    fault: ValueError | None = None  # To be raised if this frame is the one that is wanted.
    ends_file: bool = False  # Whether that fault is the file's end.
    lines: list[str] = field(default_factory=list)  # The rows, if whoever scans the file keeps them.

    @property
    def rows(self) -> range:
        """The numbers of their lines."""
        return range(self.line + 1, self.line + 1 + self.count)


_Look = Callable[[Frame, list[str]], None]


def find_frame(source: Source, index: int) -> Frame:
    """One frame as it stands in the file. `lammps_parts` joins those of several processors."""
    frame = pick_frame(source, scan(source, lambda *_: None), index)
    if frame.fault is not None:
        raise frame.fault
    return frame


def scan(source: Source, look: _Look) -> Iterator[Frame]:
    """Every frame, including those with too few or too many rows. `look` is first shown its whole rows, in blocks."""
    with source.text() as stream:
        yield from _Scanner(source, stream, look).frames()


class _Scanner:
    """Reads the headers of a dump, and passes over its rows without keeping them."""

    def __init__(self, source: Source, stream: IO[str], look: _Look) -> None:
        self.source = source
        self.stream = stream
        self.look = look
        self.held: deque[str] = deque()  # Lines that were taken from the stream too early.
        self.line = 0  # The number of the last line read.

    def frames(self) -> Iterator[Frame]:
        units = None
        text = self._next_line()
        while text:
            frame = Frame(self.source, units)
            if not (self._read_header(frame, text) and self._skip_rows(frame)):
                frame.fault = self.source.cut_short(
                    "the last frame is cut short", "; if another precedes it, read that with frame=-2", self.line
                )
                frame.ends_file = True
                yield frame
                return
            units = frame.units
            text = self._next_item(frame)
            yield frame

    def _error(self, message: str) -> ValueError:
        return self.source.error(message, self.line)

    def _take(self, count: int) -> list[str]:
        """The next `count` lines, or all that are left."""
        lines = [self.held.popleft() for _ in range(min(count, len(self.held)))]
        try:
            lines.extend(islice(self.stream, count - len(lines)))
        except EOFError:  # A compressed file that is still being written: let it end inside a word.
            self.stream = io.StringIO()
            lines.append(ITEM[0])
        self.line += len(lines)
        return lines

    def _next_line(self) -> str:
        """The next line that says something; "" at the end."""
        while lines := self._take(1):
            (text,) = lines
            if text.strip() and not text.startswith("#"):
                return text.lstrip()
        return ""

    def _next_item(self, frame: Frame) -> str:
        """The line that starts the next frame. Any before it are a fault of this one."""
        text = self._next_line()
        # The file may end here, perhaps inside the next frame's first word.
        while not (text.startswith(ITEM) or ITEM.startswith(text)):
            frame.fault = frame.fault or self._error(
                f"the frame should have ended after its {frame.count:,} rows from line {frame.line + 1}; "
                "correct that number, or remove stray lines"
            )
            text = self._next_line()
        return text

    def _read_header(self, frame: Frame, text: str) -> bool:
        """Fill in a frame from the header that starts with `text`. False if the file ends first."""
        item: list[str] = []  # The words of the item whose values come next.
        for _ in range(_MOST_HEADER_LINES):
            # A line without a line break is cut, unless it is the last of a frame without rows.
            ends_empty_frame = frame.count == 0 and text.startswith(f"{ITEM} {frame.kind}")
            if not (text.endswith("\n") or ends_empty_frame):
                return False
            if text.startswith(ITEM):
                item = text.removeprefix(ITEM).split()
                if item[:1] == [frame.kind] and frame.count >= 0:  # The rows follow.
                    frame.names = item[1:]
                    frame.line = self.line
                    return True
                if item[:1] == ["BOX"]:
                    frame.box_lines = [text]
                    frame.box_line = self.line
                elif item[:2] != _COUNT_ITEM and item not in _OTHER_ITEMS:
                    break
            elif not item:
                break
            elif item[0] == "BOX":
                frame.box_lines.append(text)
            else:
                self._read_value(frame, item, text.strip())
                item = []
            text = self._next_line()
        raise self._error(f"{text.strip()[:40]!r} has no place in a dump's header; correct it")

    def _read_value(self, frame: Frame, item: list[str], value: str) -> None:
        """Take in the one line that follows an item."""
        if item[:2] == _COUNT_ITEM:
            frame.kind = item[-1]
            frame.count = self._count(value, frame.kind)
        elif item == ["TIMESTEP"]:
            frame.step = value
        elif item == ["TIME"]:
            frame.time = value
        elif item == ["UNITS"]:
            if value not in _UNITS_STYLES:
                raise self._error(f"{value[:40]!r} is not a units style of LAMMPS")
            frame.units = value

    def _count(self, value: str, kind: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", value):
            raise self._error(f"{value[:40]!r} is not a number of entries; correct it")
        count = int(value)
        if kind == "ATOMS":
            return check_count(self.source, count, self.line)
        if count > MAX_CONTACTS:
            raise self._error(f"declares {count:,} entries; netsim takes {MAX_CONTACTS:,}")
        return count

    def _skip_rows(self, frame: Frame) -> bool:
        """Pass over the frame's rows. False if the file ends first."""
        missing = frame.count
        size = _FIRST_BLOCK_LINES
        while missing and frame.fault is None:
            rows = self._take(min(size, missing))
            if not rows:
                return False
            frame.last_row = rows[-1]
            if ITEM in "".join(rows):
                rows = self._stop_at_item(frame, rows)
            self.look(frame, rows if frame.last_row.endswith("\n") else rows[:-1])
            missing -= len(rows)
            size = min(2 * size, BLOCK_LINES)
        if frame.fault is not None or frame.last_row.endswith("\n"):
            return True
        return len(frame.last_row.split()) >= max(len(frame.names), 2)

    def _stop_at_item(self, frame: Frame, lines: list[str]) -> list[str]:
        """The rows before the next header, which a second run appended where the first had stopped."""
        place = next(place for place, line in enumerate(lines) if ITEM in line)
        header = [lines[place][lines[place].index(ITEM) :], *lines[place + 1 :]]
        frame.fault = self.source.cut_short(
            f"the frame has fewer than its {frame.count:,} rows from line {frame.line + 1}",
            "; it is cut short, so choose another with frame",
            self.line - len(header) + 1,
        )
        self.held.extendleft(reversed(header))
        self.line -= len(header)
        return lines[:place]
