"""Tables over time, as loggers and spreadsheets save them. Lines, cells and numbers are those of any table."""

import re
from collections.abc import Collection, Iterator
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, choice, number, warn
from netsim._base.curves import Table
from netsim._base.limits import MAX_OUTPUTS
from netsim._base.writing import PathLike
from netsim._io.clock import Clock, is_date, is_stamp, read_clock
from netsim._io.log_units import is_log_unit, of_time, of_value
from netsim._io.source import Source
from netsim._io.table_cells import (
    COMMENT_MARK,
    DELIMITERS,
    MISSING,
    Dialect,
    Line,
    content_lines,
    filled,
    has_decimal_commas,
    is_comment,
    is_number,
)
from netsim._io.table_names import Heading, bare, name_and_unit

_SAMPLED_LINES = 200  # Within which the header lies.
_MOST_UNDER_HEADER = 3  # Lines of units and the like.
_TIME_NAME = re.compile(r"(elapsed|date|sim|clock)?(time|timestamp)(elapsed)?|elapsed|seconds|zeit")
_FAR_FROM_ZERO = 1000  # Times the log's length: its times are then a calendar's, such as Unix's or a spreadsheet's.
_OVERLOAD = 1e30  # Instruments write 9.9e37 for that.
_SPIKE = 20  # Usual steps, by which a spike stands out from both its neighbours; it exceeds half the log's range too.
_LEAST_FOR_SPIKES = 8  # Rows.
_WORD_AND_UNIT = re.compile(r"\S+(?:\s*[(\[][^()\[\]]*[)\]])?")

Start = float | str | Clock | None


class Row(NamedTuple):
    line: int
    cells: list[str]


class Log:
    """A file's rows. A column is judged only when it is asked for.

    Args:
        path: The file.
        time: The name of its column of times; by default one that is called time.

    Attributes:
        names: Those of the other columns, without their units.
        clock: Its times, if they are a clock's.
    """

    def __init__(self, path: PathLike, time: str | None = None) -> None:
        self.source = source = Source(path)
        source.require_text()
        with source.text() as stream:
            lines = list(_limited(source, content_lines(source, stream)))
        dialect, first, self._texts, self._time = _find_header(source, lines[:_SAMPLED_LINES], time)
        self._headings = [name_and_unit(text, is_log_unit) for text in self._texts]
        rows = [Row(number, dialect.split(text)) for number, text in lines[first:] if not is_comment(text)]
        top = (row.cells[: len(self._texts)] for row in rows[: _MOST_UNDER_HEADER + 1])
        self._date = next((place for cells in top for place, cell in enumerate(cells) if is_date(cell)), self._time)
        self._rows = self._timed(rows)
        self._is_cut = not lines[-1][1].endswith("\n")
        commas = has_decimal_commas(dialect.delimiter, [row.cells for row in self._rows[:_SAMPLED_LINES]])
        self._dialect = Dialect(dialect.delimiter, commas)
        self.names = [head.name for place, head in enumerate(self._headings) if place not in (self._time, self._date)]
        self.clock = self._read_clock()

    def _when(self, row: Row) -> str:
        cells = row.cells + [""] * (len(self._texts) - len(row.cells))
        time = cells[self._time]
        needs_no_date = self._date == self._time or is_number(time) or not is_stamp(f"{cells[self._date]} {time}")
        return time if needs_no_date or not time else f"{cells[self._date]} {time}"

    def _timed(self, rows: list[Row]) -> list[Row]:
        """The rows from the first with a time to the last. One above them may give the units."""
        timed = [is_number(when) or is_stamp(when) for when in map(self._when, rows)]
        if True not in timed[: _MOST_UNDER_HEADER + 1]:
            found = self._when(rows[0]) if rows else ""
            raise self.source.error(
                f"has {found!r:.40} under {self._texts[self._time]!r:.40}; give seconds, or times as 2025-12-31 14:05"
            )
        first = timed.index(True)
        last = len(timed) - timed[::-1].index(True)
        for row in rows[:first]:
            for place, cell in enumerate(row.cells[: len(self._headings)]):
                if not self._headings[place].unit and is_log_unit(cell.strip("()[]")):
                    self._headings[place] = Heading(self._headings[place].name, cell.strip("()[]"))
        for row, has_time in zip(rows[first:last], timed[first:last], strict=True):
            if not has_time:
                raise self.source.error(f"{self._when(row)!r:.40} is no time; correct it, or remove the row", row.line)
            if filled(row.cells) > len(self._texts):
                raise self.source.error(
                    f"has {filled(row.cells)} values under {len(self._texts)} names; name every column. Decimal "
                    "commas need another separator than the comma",
                    row.line,
                )
        if any(is_number(cell) for row in rows[last:] for cell in row.cells):
            warn(f"{self.source.path.name!r} has no times from line {rows[last].line} on, so those rows are left out")
        return rows[first:last]

    def _read_clock(self) -> Clock | None:
        texts = [self._when(row) for row in self._rows]
        numeric = [is_number(text) for text in texts]
        if all(numeric):
            return None
        if any(numeric):
            odd = numeric.index(not numeric[0])
            raise self.source.error(
                f"{texts[odd]!r:.40} is unlike the first time; write all alike", self._rows[odd].line
            )
        try:
            return read_clock(texts, self._headings[self._time].unit)
        except ValueError as error:
            raise self.source.error(str(error)) from None

    def _numbers(self, place: int) -> Floats:
        """NaN stands for an empty cell."""
        values = np.full(len(self._rows), np.nan)
        for index, (line, cells) in enumerate(self._rows):
            cell = cells[place] if place < len(cells) else ""
            if cell.lower() not in MISSING:
                value = self._dialect.number(cell)
                if value is None or abs(value) > _OVERLOAD:
                    raise self.source.error(
                        f"{cell!r:.40} under {self._texts[place]!r:.40} is not a number, or is an overload; empty it",
                        line,
                    )
                values[index] = value
        return values

    def _elapsed(self, start: Start) -> Floats:
        if self.clock is not None:
            if isinstance(start, str) and is_stamp(start):
                start = read_clock([start], self._headings[self._time].unit or "hh:mm")
            if not isinstance(start, Clock | None):
                raise self.source.error(
                    f'has clock times, so start must be one, as "14:05:00" in quotes, not {start!r:.40}'
                )
            return self.clock.since(start or self.clock)
        times = self._numbers(self._time)
        if not isinstance(start, Clock | None):
            times -= number("start", start)
        elif 0 < _FAR_FROM_ZERO * np.ptp(times) < times[0]:
            raise self.source.error(f"has times from {times[0]:.12g} on; say with start which of them is the run's 0")
        name, unit = astuple(self._headings[self._time])
        return times * of_time(self.source, unit or (name if len(name) > 1 and is_log_unit(name) else ""))

    def times(self, start: Start = None) -> Floats:
        """In s since `start`, which is in the file's own terms. By default a clock starts with the first row."""
        times = self._elapsed(start)
        if not (steps := np.diff(times, prepend=times[0]) >= 0).all():
            row = self._rows[steps.argmin()]
            raise self.source.error(
                f"the time {self._when(row)!r:.40} is out of order; sort the rows, or split the file where the logger "
                "started again",
                row.line,
            )
        if (thrice := times[2:] == times[:-2]).any() and np.ptp(times):
            warn(
                f"{self.source.path.name!r} has three or more rows at one time, first in line "
                f"{self._rows[thrice.argmax()].line}, so its times are rounded by up to "
                f"{np.median(np.diff(np.unique(times))):g} s; save them with more digits, or with their seconds"
            )
        return times

    def _place(self, name: str) -> int:
        places = [place for place, head in enumerate(self._headings) if name in (head.name, self._texts[place])]
        if len(places) > 1:
            raise self.source.error(f"has {len(places)} columns called {name!r:.40}; give each its own name")
        if not places:
            try:
                choice("column", name, self.names)
            except ValueError as error:
                raise self.source.error(f"{error!s:.400}") from None
        return places[0]

    def unit_of(self, name: str) -> str:
        return self._headings[self._place(name)].unit

    def _check_temperatures(self, name: str, values: Floats) -> None:
        """An open thermocouple gives readings such as -9999 or -127."""
        (rows,) = np.nonzero(~np.isnan(values))
        known = values[rows]
        if known.min() < 0:
            raise self.source.error(
                f"{name!r:.40} is below absolute zero; state its unit, or empty the cell if the sensor failed",
                self._rows[rows[known.argmin()]].line,
            )
        if len(known) < _LEAST_FOR_SPIKES:
            return
        steps = np.diff(known, append=known[-2] if self._is_cut else known[-1])  # A cut last number stands alone too.
        height = np.where(steps[1:] * steps[:-1] < 0, np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])), 0)
        usual = np.ptp(np.sort(known)[1:-1])
        if (spikes := height > max(_SPIKE * np.median(np.abs(steps)), usual / 2)).any():
            warn(
                f"{name!r:.40} of {self.source.path.name!r} has {spikes.sum():,} lone spike(s) of up to "
                f"{height.max():.3g} K, first in line {self._rows[rows[1 + spikes.argmax()]].line}; empty those cells "
                "if the sensor failed there"
            )

    def values(self, name: str, unit: str | None = None, wanted: Collection[str] | None = None) -> Floats:
        """A column in SI units, with NaN for its empty cells.

        Args:
            name: The column's.
            unit: In place of the file's.
            wanted: The SI units that make sense, such as ["K"].
        """
        conversion = of_value(self.source, name, self.unit_of(name) if unit is None else unit, wanted)
        values = conversion.factor * self._numbers(self._place(name)) + conversion.zero
        if np.isnan(values).all():
            raise self.source.error(f"has no values under {name!r:.40}")
        if "K" in (conversion.si_unit, *(wanted or ())):
            self._check_temperatures(name, values)
        return values

    def table(self, name: str | None, unit: str | None, start: Start, wanted: Collection[str] | None = None) -> Table:
        if name is None and len(self.names) != 1:
            raise self.source.error(f"has the columns {self.names!r:.200} beside its times; choose one with value")
        values = self.values(self.names[0] if name is None else name, unit, wanted)
        known = ~np.isnan(values)
        return Table(self.times(start)[known], values[known])


def _limited(source: Source, lines: Iterator[Line]) -> Iterator[Line]:
    for count, line in enumerate(lines):
        if count > MAX_OUTPUTS + _SAMPLED_LINES:
            raise source.error(f"has more than {MAX_OUTPUTS:,} rows; keep every tenth, say")
        yield line


def _time_among(texts: list[str], wanted: str | None) -> int | None:
    """A small t is a time, and a capital one a temperature. A column of dates serves if there is no other."""
    names = [name_and_unit(text, is_log_unit).name for text in texts]
    if wanted is not None:
        return next((place for place, both in enumerate(zip(texts, names, strict=True)) if wanted in both), None)
    places = [place for place, name in enumerate(names) if name == "t" or _TIME_NAME.fullmatch(bare(name))]
    places += [place for place, name in enumerate(names) if bare(name) == "date"]
    return places[0] if places else None


class _Header(NamedTuple):
    dialect: Dialect
    below: int  # The place of the next line.
    cells: list[str]
    time: int  # The column of the times.


def _find_header(source: Source, sample: list[Line], time: str | None) -> _Header:
    """The last line that names the times. It gives the delimiter too, since a log's rows may have few numbers."""
    for index in reversed(range(len(sample))):
        text = sample[index][1]
        if is_comment(text) and not text.startswith('"'):
            text = COMMENT_MARK.sub("", text, count=1)
        for dialect in map(Dialect, DELIMITERS):
            cells = dialect.split(text) if dialect.delimiter or '"' in text else _WORD_AND_UNIT.findall(text)
            if filled(cells) < 2:
                continue
            place = _time_among(cells, time)
            if place is not None and not any(map(is_stamp, cells)):
                return _Header(dialect, index + 1, cells[: filled(cells)], place)
            break
    wanted = (
        "a column called time; name the column of times" if time is None else f"the column {time!r:.40}; check time"
    )
    raise source.error(f"has no header with {wanted}")


def read_signal(
    path: PathLike,
    value: str | None = None,
    time: str | None = None,
    *,
    unit: str | None = None,
    start: float | str | None = None,
) -> Table:
    """Read a signal from a table over time, in s, SI units and kelvin. Rows with an empty value are skipped.

    Delimiters, decimal commas, encodings and titles are as in `read`.

    - The times are the column `time`, `t` or `timestamp`, joined by any column of dates. Their unit may be from ns to
      days. Unix times need `start`.
    - A clock time may have a fraction, AM or PM, a zone or a date, and may pass midnight. `14:05` is hours and minutes,
      and `05:30.2` minutes and seconds. A stopwatch's `00:00` needs `(mm:ss)` or `(hh:mm)` in the header.
    - A date such as `03/01/25` has the day or the month first, whichever makes the log shorter.
    - Values may be in K, °C, °F or %, or in W with a prefix, also over an area or a volume.
    - A repeated time makes a jump. A lone spike in a temperature is kept, with a warning. Times out of order, and text
      as a value, are errors.

    Args:
        path: A CSV or other table, with a header that may state units, as in "T [°C]".
        value: The name of the signal's column, unless there is only one.
        time: That of the times, unless it is called time. They are numbers, clock times, or dates with times.
        unit: The signal's, in place of what the header says.
        start: The time in the file at which the run starts; by default 0, or the first row's clock time.
    """
    return Log(path, time).table(value, unit, start)
