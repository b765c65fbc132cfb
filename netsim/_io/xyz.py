"""XYZ, plain and extended: for each frame, a count, a comment that may hold key=value pairs, then the rows."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netsim._base.checks import Floats
from netsim._io.box_notes import stated_box
from netsim._io.frames import Block, pass_rows, pick_frame
from netsim._io.named import Arrays, named_columns
from netsim._io.record import Record, Request, check_count
from netsim._io.rows import are_whole, parse_rows, to_number, to_numbers, warn_if_cut
from netsim._io.snapshot import Snapshot
from netsim._io.source import Source
from netsim._io.stamps import stamp_in
from netsim._io.table_units import doubt_of_titles, metres, stated_units
from netsim._io.type_columns import split_off_type
from netsim._io.xyz_comment import DIGIT_BY_LOGICAL, LOGICAL, REAL, STRING, Comment, Field

_COUNT = re.compile(r"\s*[0-9]{1,18}\s*")
# The keys of extended XYZ, and the comment that LAMMPS writes.
_TELLING_COMMENT = re.compile(r"(properties|lattice)\s*=|Atoms\. Timestep", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|\S+')
_AXES = {"x", "y", "z"}
_SPECIES_NAMES = ("species", "element", "type")
_POSITION_NAMES = ("pos", "position", "positions")


class _Frame(NamedTuple):
    rows: int
    comment_line: int
    comment: str
    blocks: Iterable[Block]  # Its rows.


def matches(source: Source) -> bool:
    lines = itertools.dropwhile(lambda line: not line.strip(), source.first_lines)
    count = next(lines, "")
    comment = next(lines, "")
    row = next(lines, "")
    if not _COUNT.fullmatch(count):
        return False
    if _TELLING_COMMENT.search(comment):
        return True
    numeric = [to_number(word) is not None for word in row.split()[:4]]
    if numeric == [False, True, True, True]:  # A species and a position.
        return True
    if ".xyz" not in source.path.name.lower():
        return False
    if int(count) == 0:
        return True
    # A table may start with its count too, but then a row or a header follows in place of a comment.
    return numeric == [True] * 4 and not _is_row_or_header(comment)


def _is_row_or_header(line: str) -> bool:
    words = line.lower().split()
    if _AXES.issubset(words):
        return True
    return bool(words) and all(to_number(word) is not None for word in words)


def parse(source: Source, request: Request) -> Record:
    return _record(source, pick_frame(source, _frames(source, keep=False), request.frame), request)


def snapshots(source: Source, request: Request) -> Iterator[Snapshot]:
    for frame in _frames(source, keep=True):
        if not frame.comment:
            raise source.cut_short("ends after a frame's number of particles", line=frame.comment_line - 1)
        load = partial(_record, source, frame, request)
        yield Snapshot(source, load, stamp_in(frame.comment), frame.comment_line, keeps_order=True)


def _record(source: Source, frame: _Frame, request: Request) -> Record:
    if not frame.rows:
        return Record(named_columns(source, request, np.empty((0, 3)), {}))
    blocks = iter(frame.blocks)
    first_block = next(blocks)
    first_row = first_block.lines[0]
    comment = Comment(source, frame.comment, frame.comment_line)

    fields = comment.fields()
    if fields is None:
        names, asked_type = split_off_type(request.columns)
        if names and _AXES.issubset(names):
            fields = [_requested_field(name) for name in names]
            # `named_columns` would take the names for that of the radius array.
            request = replace(request, columns=None if asked_type is None else [f"type={asked_type}"])
        else:
            fields = _plain_fields(width=len(first_row.split()))

    arrays = _read_arrays(source, itertools.chain([first_block], blocks), first_block.first_line, fields)
    points = _pop_positions(arrays)
    if points is None or points.shape[1] != 3:
        raise comment.error("has no positions; Properties must include pos:R:3")
    columns = named_columns(source, request, points, arrays)
    titles = [text for _, text in comment.notes()]
    unit = None if request.unit else _stated_unit(titles)
    box = comment.box(points) or stated_box(source, comment.notes(), columns, request, unit)
    return Record(columns, box, unit, doubt_of_titles(titles))


def _stated_unit(titles: list[str]) -> float | None:
    """In metres, if the comment gives the centres and the radii one unit."""
    units = stated_units(titles, of_sizes=False)
    return metres(units[0]) if len(units) == 1 and units == stated_units(titles, of_sizes=True) else None


def _frames(source: Source, keep: bool) -> Iterator[_Frame]:
    number = 0
    with source.text() as stream:
        for line in stream:
            number += 1
            if not line.strip():
                continue
            if not _COUNT.fullmatch(line):
                raise source.error(
                    f"expected a frame's number of particles, not {line.strip()[:60]!r}; is the count before wrong?",
                    number,
                )
            count = check_count(source, int(line), number)
            comment = stream.readline()
            number += 1
            yield _Frame(count, number, comment, pass_rows(source, stream, count, number, keep))
            number += count


def _requested_field(name: str) -> Field:
    if name == "d":
        return Field("diameter", REAL)
    if name in _SPECIES_NAMES:
        return Field(name, STRING)
    return Field(name, REAL)


def _plain_fields(width: int) -> list[Field]:
    """A species and a position take four columns. Any more are named by their place, from 1."""
    fields = [Field("species", STRING), Field("pos", REAL, width=3)]
    for place in range(5, width + 1):
        fields.append(Field(f"column{place}", REAL))
    return fields


def _pop_positions(arrays: Arrays) -> Floats | None:
    if _AXES.issubset(arrays) and "pos" not in arrays:
        arrays["pos"] = np.hstack([arrays.pop(axis) for axis in "xyz"])
    for name in arrays:
        if name.lower() in _POSITION_NAMES:
            return arrays.pop(name)
    return None


class _RowCoder:
    """Rewrites rows as numbers alone. A string becomes its code, and a logical 0 or 1."""

    def __init__(self, source: Source, fields: list[Field]) -> None:
        self.source = source
        self.width = 0
        self.places: dict[str, range] = {}  # The columns of each field.
        self.strings: list[int] = []
        self.logicals: list[int] = []
        for field in fields:
            places = range(self.width, self.width + field.width)
            self.places[field.name] = places
            self.width += field.width
            if field.kind == LOGICAL:
                self.logicals.extend(places)
            elif field.kind == STRING:
                self.strings.extend(places)

        self.code_by_string: dict[str, int] = defaultdict(itertools.count().__next__)  # In order of first appearance.
        # The last words of the last two rows, which show a file that is cut short.
        self.previous_end = ""
        self.last_end = ""

    def parse(self, block: Block) -> Floats:
        table = self._parse_clean(block.lines)
        if table is None:
            lines = [self.coded(text, number) for number, text in enumerate(block.lines, block.first_line)]
            return parse_rows(self.source, lines, block.first_line, self.width)
        for text in block.lines[-2:]:
            self.previous_end = self.last_end
            self.last_end = text.split()[-1]
        return table

    def _parse_clean(self, lines: list[str]) -> Floats | None:
        """The rows, if NumPy's C parser takes them as they are."""
        if len(lines[0].split()) != self.width or '"' in "".join(lines):
            return None
        converters: Any = dict.fromkeys(self.strings, self.code_by_string.__getitem__)
        converters |= dict.fromkeys(self.logicals, lambda word: DIGIT_BY_LOGICAL[word.lower()])
        try:
            table = np.loadtxt(lines, ndmin=2, comments=None, converters=converters, encoding="utf-8")
        except ValueError:
            return None
        return table if len(table) == len(lines) else None

    def coded(self, text: str, line: int) -> str:
        words = _WORD.findall(text) if '"' in text else text.split()
        if len(words) != self.width:
            raise self.source.error(
                f"has {len(words)} values instead of {self.width}; it may be cut short or garbled", line
            )
        self.previous_end = self.last_end
        self.last_end = words[-1]
        for place in self.strings:
            words[place] = str(self.code_by_string[words[place]])
        for place in self.logicals:
            words[place] = DIGIT_BY_LOGICAL.get(words[place].lower(), words[place])
        return " ".join(words)


def _read_arrays(source: Source, blocks: Iterable[Block], first_line: int, fields: list[Field]) -> Arrays:
    coder = _RowCoder(source, fields)
    tables = []
    for block in blocks:
        tables.append(coder.parse(block))
    last_row = block.lines[-1]
    if last_row == last_row.rstrip():
        warn_if_cut(coder.previous_end, coder.last_end)
    table = np.concatenate(tables)

    strings = np.array([word.strip('"') for word in coder.code_by_string], dtype=object)
    arrays = {}
    for field in fields:
        values = table[:, coder.places[field.name]]
        if field.kind != STRING:
            arrays[field.name] = values
            continue
        codes = values.astype(int)
        if field.name.lower() in _SPECIES_NAMES:
            _check_species(source, strings[np.unique(codes)], first_line)
        arrays[field.name] = strings[codes]
    return arrays


def _check_species(source: Source, species: Iterable[str], line: int) -> None:
    values = to_numbers(list(species))
    if np.isfinite(values).all() and not (are_whole(values) and (values >= 0).all()):
        raise source.error("has coordinates in place of species; name the columns with columns, as in 'x y z r'", line)
