"""The rows of a table, as numbers and labels."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, warn
from netsim._io.box_notes import is_box_note
from netsim._io.record import check_count
from netsim._io.rows import BLOCK_LINES
from netsim._io.source import Source
from netsim._io.table_cells import END_OF_FILE, Line, is_comment
from netsim._io.table_frames import FRAME_MARK
from netsim._io.table_layout import Layout
from netsim._io.table_rows import RowParser, Wanted
from netsim._io.table_totals import find_totals
from netsim._io.table_trailer import OTHER_SECTION, ends_announced_rows, find_title, read_trailer

# The last number of a file is compared with those above it, to see whether it is cut short.
_MOST_COMPARED_ROWS = 50
_LEAST_COMPARED_ROWS = 4
_ROWS_THAT_PROVE_A_CUT = 10  # If so many others all have one shape, a shorter one is an error and not a doubt.
_MOST_NOTES = 20  # Different comments about a box. More add nothing, since they cannot all be right.


class Body(NamedTuple):
    table: Floats  # The numbers that were asked for, with NaN for an empty cell.
    labels: dict[int, list[str]]  # By the column's place.
    line_numbers: Ints  # Of each row.
    notes: list[Line]  # Lines among or below the rows that speak of a box.
    frame_marks: list[Line]  # The comments there that may start a frame.
    totals: list[int]  # The lines of rows that sum up the others, and are left out.


def read_body(source: Source, lines: Iterator[Line], layout: Layout, wanted: Wanted) -> Body:
    """Read from the first row to the end of the file."""
    reader = _Reader(source, layout, wanted)
    announced = max(layout.counts, default=None)
    trailer: list[Line] = []
    while not trailer and reader.count != announced and (block := list(islice(lines, reader.room(announced)))):
        trailer = reader.take(block)
    if not trailer and reader.count == announced:
        trailer = list(islice(lines, BLOCK_LINES))
        if trailer and not ends_announced_rows(trailer, layout):
            more = sum(not is_comment(text) for _, text in chain(trailer, lines))
            raise _miscount(source, layout, reader.count + more)

    if not reader.count:
        raise source.error("has no rows; a table needs one for each sphere")
    if trailer:
        is_announced = reader.count in layout.counts
        reader.note(read_trailer(source, trailer[0], chain(trailer[1:], lines), layout, is_announced))
    if layout.counts and reader.count not in layout.counts:
        raise _miscount(source, layout, reader.count)
    if layout.width - 1 in wanted.numbers:
        _check_end(source, reader.tail, layout)
    return reader.body()


def _miscount(source: Source, layout: Layout, rows: int) -> ValueError:
    return source.error(f"gives the count {layout.counts[-1]:,} above its {rows:,} rows; correct or remove that line")


class _Reader:
    """Collects the rows, a block of lines at a time."""

    def __init__(self, source: Source, layout: Layout, wanted: Wanted) -> None:
        self.source = source
        self.layout = layout
        self.parser = RowParser(source, layout, wanted)
        self.count = 0
        self.tables: list[Floats] = []
        self.line_numbers: list[Ints] = []
        self.tail: list[Line] = []
        self.line_by_note: dict[str, int] = {}
        self.frame_marks: list[Line] = []
        self.totals: list[int] = []
        self.section: Line | None = None  # The first comment that announces something other than spheres.

    def room(self, announced: int | None) -> int:
        """How many lines to take next, so that a block ends with the last of the announced rows."""
        return BLOCK_LINES if announced is None else min(BLOCK_LINES, announced - self.count)

    def take(self, block: list[Line]) -> list[Line]:
        """Read the block's rows, and return its part of the trailer, if that starts here."""
        trailer: list[Line] = []
        rows = [line for line in block if not is_comment(line[1])]
        table = self.parser.parse_numbers(rows)
        if table is None:
            if totals := set(find_totals(rows, self.layout.dialect)):
                self.totals += sorted(number for number, _ in totals)
                return self.take([line for line in block if line not in totals])
            table = self.parser.parse_with_words(rows)
        if table is None:
            end = find_title(block, self.layout)
            trailer = block[end:]
            block = block[:end]
            rows = [line for line in block if not is_comment(line[1])]
            table = self.parser.parse(rows)
        if len(rows) < len(block):
            self.note([line for line in block if is_comment(line[1])])
        if rows:
            self.count = check_count(self.source, self.count + len(rows), rows[-1][0])
            self.tables.append(table)
            self.line_numbers.append(np.array([number for number, _ in rows]))
            self.tail = (self.tail + rows[-_MOST_COMPARED_ROWS:])[-_MOST_COMPARED_ROWS:]
        return trailer

    def note(self, comments: list[Line]) -> None:
        for number, text in comments:
            if FRAME_MARK.match(text):
                self.frame_marks.append((number, text))
            if self.section is None and OTHER_SECTION.fullmatch(text):
                self.section = number, text
            if len(self.line_by_note) < _MOST_NOTES and is_box_note(text):
                self.line_by_note.setdefault(text, number)

    def body(self) -> Body:
        self.parser.report_unreadable()
        if self.section is not None and self.section[0] < self.tail[-1][0]:
            number, text = self.section
            warn(
                f"the rows below line {number}, {text.strip()!r}, are read as spheres too; if they are none, put the "
                "number of spheres on a line above the first row, and otherwise remove that title"
            )
        return Body(
            table=np.concatenate(self.tables),
            labels=self.parser.labels,
            line_numbers=np.concatenate(self.line_numbers),
            notes=[(number, text) for text, number in self.line_by_note.items()],
            frame_marks=self.frame_marks,
            totals=self.totals,
        )


def _check_end(source: Source, tail: list[Line], layout: Layout) -> None:
    """Catch a file that stops inside its last number, which the number's shape alone can show."""
    last_number, last_text = tail[-1]
    if last_text.endswith(("\n", '"', END_OF_FILE)) or len(tail) < _LEAST_COMPARED_ROWS:
        return
    cells = [layout.dialect.split(text)[layout.width - 1] for _, text in tail]
    *other_shapes, last_shape = [_shape(cell) for cell in cells]
    if len(last_shape) >= min(map(len, other_shapes)):
        return
    message = f"ends in {cells[-1]!r}, which looks cut short; if it is whole, end the file with a line break"
    if len(other_shapes) >= _ROWS_THAT_PROVE_A_CUT and len(set(other_shapes)) == 1:
        raise source.error(message, last_number)
    warn(f"line {last_number} {message}")


def _shape(cell: str) -> str:
    """What follows a number's whole part, with every digit as 0: "-12.75e-3" gives ".00e-0"."""
    after_whole_part = re.sub(r"^[-+]?\d*", "", cell)
    return re.sub(r"\d", "0", after_whole_part)
