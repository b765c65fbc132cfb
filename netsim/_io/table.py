"""Tables with one row for each sphere, as people, spreadsheets, MFiX, Serpent, YADE and FracVAL save them.

`table_layout` works out the delimiter, the header and the first row from a sample of the lines, and `table_body`
reads the rows. The columns are named by the user, by the header, or failing both by `table_guess`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from netsim._geometry.box import Box
from netsim._io import table_mfix
from netsim._io.box_notes import YADE_CELL, Spheres, are_box, stated_box
from netsim._io.record import Columns, Record, Request, centres_of
from netsim._io.shape_columns import report_shapes
from netsim._io.source import Source
from netsim._io.table_body import Body, read_body
from netsim._io.table_cells import Line, content_lines, is_comment
from netsim._io.table_columns import (
    check_values,
    checked_columns,
    convert_lengths,
    known_headings,
    places_of,
    use_diameters,
)
from netsim._io.table_frames import chosen_frame, further_columns, may_be_time, time_columns
from netsim._io.table_guess import check_plane, guess_names, guess_type, no_radius, starts_with_count
from netsim._io.table_layout import Layout, find_layout
from netsim._io.table_names import LENGTHS, ROLES, Heading, parse_heading
from netsim._io.table_rows import Wanted
from netsim._io.table_totals import ends_with_sums, report_totals
from netsim._io.table_units import doubt_of_titles, stated_units
from netsim._io.type_columns import Labels, may_be_type, split_off_type, with_types

_SAMPLED_LINES = 200  # Those from which the layout is worked out, comments apart.
_MOST_SAMPLED_LINES = 10_000  # Comments included.
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_YADE_COLUMNS = ("x", "y", "z", "radius", "clumpId")  # Below its periodic cell. Older versions have no clump.


def matches(source: Source) -> bool:
    """A table has no signature, so whatever no other format takes is tried as one."""
    return True


class Table(NamedTuple):
    """All the rows, of every frame."""

    layout: Layout
    body: Body
    columns: Columns
    labels: Labels
    unit: float | None
    is_guessed: bool  # Whether neither the user nor the file named the columns.
    units: dict[str, str]  # As the header states them, by the column's name.
    is_unchecked_plane: bool = False  # Whether it has no z, and the user has not confirmed that.


def parse(source: Source, request: Request) -> Record:
    table = read_table(source, request)
    if not len(table.columns["x"]):
        return Record(table.columns)
    columns = chosen_frame(source, table.columns, clocks_of(table), dividers_of(table), request)
    return record_of(source, table, columns, request)


def read_table(source: Source, request: Request) -> Table:
    """With z, radii and types, where the file gives them in other ways."""
    source.require_text()
    requested, asked_type = split_off_type(request.columns)
    if asked_type is not None:
        asked_type = parse_heading(asked_type).name
    table = _read(source, replace(request, columns=requested), asked_type)
    if not len(table.columns["x"]):
        return table

    is_plane = "z" not in table.columns
    if is_plane:
        table.columns["z"] = np.zeros(len(table.columns["x"]))
    use_diameters(table.columns)
    table = _without_sums(table)
    columns = table.columns
    if "radius" not in columns and request.radius is None:
        raise no_radius(source, centres_of(columns), may_be_plane=table.is_guessed)
    if asked_type is None and table.is_guessed:
        asked_type = guess_type(columns, table.labels)
    columns = with_types(source, columns, table.labels, asked_type, request.numbering)
    return table._replace(columns=columns, is_unchecked_plane=is_plane and requested is None)


def record_of(source: Source, table: Table, columns: Columns, request: Request) -> Record:
    """From the columns of one frame."""
    if table.is_unchecked_plane:
        check_plane(source, columns, request.radius, table.layout.header or [])
    report_shapes(columns)
    return Record(columns, _box(source, table, columns, request), table.unit, _unit_doubt(source, table))


def _unit_doubt(source: Source, table: Table) -> str | None:
    titles = [text for _, text in table.layout.notes]
    if len(stated_units(titles, of_sizes=False)) > 1:  # That has been reported.
        return None
    return doubt_of_titles(titles) or table_mfix.doubt_of_density(source, table.columns)


def _read(source: Source, request: Request, asked_type: str | None) -> Table:
    user_named = request.columns is not None
    has_radius = request.radius is not None
    with source.text() as stream:
        lines = content_lines(source, stream)
        sample = _take_sample(lines)
        mfix = table_mfix.find_settings(source, sample)
        if mfix is None:
            layout = _plain_layout(source, sample, user_named)
        else:
            sample = list(table_mfix.without_tabs(sample[mfix.length :]))
            lines = table_mfix.without_tabs(lines)
            layout = find_layout(source, sample, user_named=True)
            layout = table_mfix.with_settings(source, layout, mfix, user_named)
        heading_by_place = known_headings(source, layout, request.columns)
        wanted = _wanted(layout, heading_by_place, asked_type, has_radius)
        body = read_body(source, chain(sample[layout.start :], lines), layout, wanted)

    notes = [text for _, text in layout.notes]
    if heading_by_place:
        header = [heading_by_place[place] for place in wanted.numbers]
    else:
        body = _tidied(source, body, wanted, sample[layout.start], layout)
        header = [Heading(name) for name in guess_names(source, body.table, has_radius, notes)]
    columns = checked_columns(source, header, body.table, body.line_numbers)
    labels = {_name_of(place, heading_by_place): texts for place, texts in body.labels.items()}
    unit = convert_lengths(source, header, columns, notes)
    if mfix is not None:
        columns = table_mfix.completed(source, columns, mfix)
        labels = {name: texts[: mfix.particles] for name, texts in labels.items()}
    units = {heading.name: heading.unit for heading in heading_by_place.values()}
    return Table(layout, body, columns, labels, unit, is_guessed=not heading_by_place, units=units)


def _take_sample(lines: Iterator[Line]) -> list[Line]:
    sample = []
    counted = 0
    for number, text in islice(lines, _MOST_SAMPLED_LINES):
        sample.append((number, text))
        if not is_comment(text):
            counted += 1
        if counted == _SAMPLED_LINES:
            break
    return sample


def _plain_layout(source: Source, sample: list[Line], user_named: bool) -> Layout:
    """The layout, with the header that a file of YADE or of early MFiX implies."""
    layout = find_layout(source, sample, user_named)
    if layout.header is not None:
        return layout
    is_yade = any(YADE_CELL.match(text) for _, text in layout.notes)
    if is_yade and layout.width in (4, 5) and all(layout.shape.numeric):
        return replace(layout, header=[Heading(name) for name in _YADE_COLUMNS[: layout.width]])
    return replace(layout, header=table_mfix.plain_header(source, layout))


def _name_of(place: int, heading_by_place: dict[int, Heading]) -> str:
    return heading_by_place[place].name if heading_by_place else f"column{place + 1}"


def _wanted(layout: Layout, heading_by_place: dict[int, Heading], asked_type: str | None, has_radius: bool) -> Wanted:
    wanted = Wanted(numbers=[], needed=set(), labels=[])
    for place in heading_by_place or range(layout.width):
        name = _name_of(place, heading_by_place)
        is_replaced = has_radius and name in ("radius", "diameter")
        is_label = name == asked_type or may_be_type(name)
        # A material may be called 316 beside one called glass.
        is_mixed = is_label and layout.worded[place] and name not in ROLES and bool(heading_by_place)
        # Text in a length is a fault, to be named by its line.
        if (layout.shape.numeric[place] and not is_mixed) or (name in LENGTHS and not is_replaced):
            wanted.numbers.append(place)
            if name in ROLES or not heading_by_place:
                wanted.needed.add(place)
        elif layout.used[place] and (is_label or may_be_time(name)):
            wanted.labels.append(place)
    return wanted


def _tidied(source: Source, body: Body, wanted: Wanted, first_line: Line, layout: Layout) -> Body:
    """The numbers of a table without a header, all finite, without columns of NaN and a first row that is none."""
    kept = places_of([not np.isnan(values).all() for values in body.table.T])
    for index in kept:
        check_values(source, f"column {wanted.numbers[index] + 1}", body.table[:, index], body.line_numbers)
    if len(kept) < len(wanted.numbers):
        body = body._replace(table=body.table[:, kept])
    if layout.counts or body.labels or not starts_with_count(body.table):
        return body
    return body._replace(table=body.table[1:], line_numbers=body.line_numbers[1:], notes=[first_line, *body.notes])


def _without_sums(table: Table) -> Table:
    """Drop a last row that is the sum of the others, and report it with those that said so."""
    if not ends_with_sums(table.columns):
        report_totals(table.body.totals)
        return table
    last = len(table.columns["x"]) - 1
    report_totals(sorted([*table.body.totals, int(table.body.line_numbers[last])]))
    return table._replace(
        columns={name: values[:last] for name, values in table.columns.items()},
        labels={name: texts[:last] for name, texts in table.labels.items()},
    )


def clocks_of(table: Table) -> Columns:
    """What may give each row's time: a column, or the number of comments above it that mark a frame."""
    clocks = time_columns(table.columns, table.labels)
    if marks := [number for number, _ in table.body.frame_marks]:
        marks_above = np.searchsorted(marks, table.body.line_numbers[: len(table.columns["x"])])
        clocks[f"the comment in line {marks[0]}"] = marks_above.astype(float)
    return clocks


def dividers_of(table: Table) -> Columns:
    """What else may part the rows into frames: any further column, or the gaps between blocks of rows."""
    lines = table.body.line_numbers[: len(table.columns["x"])]
    dividers = further_columns(table.columns)
    gaps = np.diff(lines, prepend=lines[0]) > 1
    if gaps.any():
        dividers[f"the gap above line {lines[gaps.argmax()]}"] = gaps.cumsum().astype(float)
    return dividers


def _box(source: Source, table: Table, columns: Columns, request: Request) -> Box | None:
    layout = table.layout
    if layout.strays and not are_box(_with_points(layout.strays, layout), Spheres.of(columns, request.radius)):
        number, text = layout.strays[0]
        raise source.error(
            f"{text.strip()!r:.60} is neither a row of {layout.width} values nor a box that holds the spheres; "
            "correct it, or start it with # if it is no sphere",
            number,
        )
    return stated_box(source, _with_points(layout.notes + table.body.notes, layout), columns, request, table.unit)


def _with_points(notes: list[Line], layout: Layout) -> list[Line]:
    if not layout.dialect.decimal_comma:
        return notes
    return [(number, text if "." in text else _DECIMAL_COMMA.sub(".", text)) for number, text in notes]
