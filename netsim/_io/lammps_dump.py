"""Text dumps of LAMMPS and LIGGGHTS: of particles (`dump atom`, `dump custom`) and of contacts (`dump local`)."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._geometry.box import Box
from netsim._io import lammps_common as common
from netsim._io.frames import Block, blocks_of, blocks_within
from netsim._io.lammps_frames import ITEM, Frame
from netsim._io.lammps_parts import find_parts, warn_if_siblings
from netsim._io.lammps_rows import Rows
from netsim._io.record import Columns, Record, Request
from netsim._io.rows import parse_rows
from netsim._io.source import Source
from netsim._io.type_columns import Labels, split_off_type, with_types

# Periodic; or for the lower and the upper face, fixed, shrink-wrapped or shrink-wrapped with a minimum.
_BOUNDARY = re.compile(r"pp|[fsm]{2}")
_MANY_DIGITS = re.compile(r"[1-9][\d.]{10}")  # As LAMMPS writes its box, and LIGGGHTS does not.
_WIDTH_BY_FORM = {
    common.ORTHOGONAL: 2,
    common.RESTRICTED_TRICLINIC: 3,
    common.GENERAL_TRICLINIC: 4,
}


def matches(source: Source) -> bool:
    for line in source.first_lines:
        text = line.lstrip()
        if text and not text.startswith("#"):
            return text.startswith(ITEM)
    return False


def parse(source: Source, request: Request) -> Record:
    return parse_files([source], request)


def parse_files(sources: Sequence[Source], request: Request) -> Record:
    """A frame from the files of one run, which may each hold some of its steps and some of its particles."""
    return record_of(find_parts(sources, request.frame), request, is_alone=len(sources) == 1)


def record_of(parts: list[Frame], request: Request, is_alone: bool) -> Record:
    """A frame from its parts. `is_alone` says that no other processor's file was given."""
    frame = parts[0]
    source = frame.source
    if frame.kind != "ATOMS":
        raise source.error(
            "lists contacts or other entries, not particles; give the dump of the atoms here, and this file to "
            "netsim.read_forces, or as force_file under [contact]"
        )
    renamed, asked_type = split_off_type(request.columns)
    names = renamed or frame.names
    if not names:
        raise source.error("does not name its columns; name them with columns (--columns)", frame.line)
    width = len(frame.names or names)
    names = common.column_names(source, names, width, frame.line)

    columns, labels = _joined_columns(parts, names)
    if request.is_thorough and is_alone and len(parts) == 1:
        warn_if_siblings(frame, columns)
    if any(part.count for part in parts):
        columns = with_types(source, columns, labels, asked_type, request.numbering)
    box = read_box(source, frame)
    record = common.to_record(source, columns, box, frame.units)
    if request.is_thorough and not _boundaries(frame):
        common.warn_if_images_touch(record, request)
    return record


def _boundaries(frame: Frame) -> list[str]:
    """The boundary letters of each axis. Old dumps have none."""
    if not frame.box_lines:
        return []
    title = frame.box_lines[0]
    return [word for word in title.split() if _BOUNDARY.fullmatch(word)]


def read_box(source: Source, frame: Frame) -> Box | None:
    if not frame.box_lines:
        return None
    title, *lines = frame.box_lines
    line = frame.box_line
    words = title.split()[3:]  # After "ITEM: BOX BOUNDS".
    form = " ".join(word for word in words if not _BOUNDARY.fullmatch(word))
    boundaries = _boundaries(frame) or ["pp"] * 3
    if form not in _WIDTH_BY_FORM or len(lines) != 3 or len(boundaries) != 3:
        raise source.error("the box needs three boundaries, such as pp pp ff, and three lines of limits", line)

    rows = parse_rows(source, lines, line + 1, _WIDTH_BY_FORM[form])
    periodic = [boundary == "pp" for boundary in boundaries]
    # Values that are not finite go this way too, for `Box` to refuse before any arithmetic on them.
    if form == common.GENERAL_TRICLINIC or not np.isfinite(rows).all():
        return common.make_box(source, rows[:, :3], rows[:, -1], periodic, line)
    tilt = rows[:, 2] if form == common.RESTRICTED_TRICLINIC else np.zeros(3)
    limits = rows[:, :2] - common.overhang(tilt)
    box = common.tilted_box(source, limits, tilt, periodic, line)
    box._set(_is_exact=_MANY_DIGITS.search(lines[0]) is not None)
    return box


def read_columns(source: Source, frame: Frame, names: list[str]) -> Columns:
    """The numeric columns of a frame of this file."""
    columns, _ = _joined_columns([replace(frame, source=source)], names)
    return columns


def _joined_columns(parts: list[Frame], names: list[str]) -> tuple[Columns, Labels]:
    """The columns of numbers, and those of text. Of columns of one name, the first counts."""
    # Text among the coordinates is a fault, to be named by its line.
    others = [place for place, name in enumerate(names) if name not in common.GEOMETRY_COLUMNS]
    rows = Rows(len(names), may_be_text=others, spare=[place for place in others if names[place] != "type"])
    table = _table(parts, rows)
    if rows.spoilt:
        spoilt = [names[place] for place in sorted(rows.spoilt)]
        warn(f"the columns {spoilt!r:.100} have values that are not numbers, and these are read as NaN")

    columns: Columns = {}
    labels: dict[str, list[str]] = {}
    for place, name in enumerate(names):
        if name in columns or name in labels:
            continue
        if place in rows.codes:
            labels[name] = rows.labels(place, table[:, place])
        else:
            columns[name] = table[:, place]
    return columns, labels


def _blocks(source: Source, parts: list[Frame]) -> Iterable[Block]:
    """The rows of parts in one file, which is read again unless they were kept."""
    if all(len(part.lines) == part.count for part in parts):
        return [block for part in parts for block in blocks_of(part.lines, part.rows.start)]
    return blocks_within(source, [part.rows for part in parts])


def _table(parts: list[Frame], rows: Rows) -> Floats:
    tables = [np.empty((0, rows.width))]
    for source, in_file in groupby(parts, lambda part: part.source):
        for block in _blocks(source, list(in_file)):
            table = rows.parse(source, block.lines, block.first_line)
            if len(table) < len(block.lines):
                raise source.error("is empty where a row should be", block.first_empty_line())
            tables.append(table)
    for part in parts:
        common.warn_if_unfinished(part.last_row, part.line + part.count)
    return np.concatenate(tables)
