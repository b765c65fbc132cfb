"""The page of `netsim ensemble`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from experiments._case import Case
from experiments._page import scales, sheet
from experiments._page.chart import Series, chart, colour, heights
from netsim._base.checks import Floats
from netsim._base.units import amount, unit_for

_NOT_RESULTS = ("member", "seed", "set", "energy_error")  # Of the members' columns.
_UNITS = {"final_mean": "K", "radius_of_gyration": "m", "height": "m"}  # Those that end in "_time" are in s.
_MOST_DRAWN = 200  # Parameter sets.
_FEW_SETS = 5  # Up to so many each have a column of the table, and more have a row.


class Members(Protocol):
    """What the page takes from an `Ensemble`."""

    @property
    def times(self) -> Floats: ...
    @property
    def mean(self) -> Floats: ...
    @property
    def std(self) -> Floats: ...
    @property
    def members(self) -> dict[str, NDArray[Any]]: ...
    @property
    def sets(self) -> tuple[dict[str, Any], ...]: ...


def _spread(name: str, values: NDArray[Any]) -> str:
    known = values[np.isfinite(values)]
    if not known.size:
        return ""
    unit = "s" if name.endswith("_time") else _UNITS.get(name, "")
    if unit in ("s", "m"):
        unit, size, _ = unit_for(float(known.mean()), unit)
        known = known / size
    deviation = known.std(ddof=1) if len(known) > 1 else 0.0
    return f"{sheet.give_or_take(known.mean(), deviation)} {unit}".rstrip()


def _title(name: str, ensemble: Members) -> str:
    """A deposit's solid fraction is that of its columns, and not of the whole region."""
    title = name.replace("_", " ")
    if name == "solid_fraction" and "basis" in ensemble.members:
        title += f", of the {' or '.join(sorted(filter(None, set(ensemble.members['basis']))))}"
    return title


def _table(ensemble: Members) -> str:
    sets = ensemble.sets or ({},)
    lines = [["", *(sheet.settings(parameters) or "all members" for parameters in sets)]]
    for name, column in ensemble.members.items():
        if column.dtype.kind in "if" and name not in _NOT_RESULTS and name not in sets[0] and np.isfinite(column).any():
            lines.append([_title(name, ensemble), *(_spread(name, part) for part in column.reshape(len(sets), -1))])
    header, *rows = lines if len(sets) <= _FEW_SETS else map(list, zip(*lines, strict=True))
    return sheet.table(header, rows, "members.csv")


def _charts(ensemble: Members) -> Iterator[str]:
    times = ensemble.times
    names = [sheet.settings(parameters) for parameters in ensemble.sets[:_MOST_DRAWN]] or [""]
    means = []
    deviations = []
    for index, name in enumerate(names):
        mean = np.atleast_2d(ensemble.mean)[index]
        std = np.atleast_2d(ensemble.std)[index]
        means.append(Series(name, colour(index), times, mean))
        if np.isfinite(std).any():
            means.append(Series("", colour(index), times, mean - std, "band", mean + std))
            deviations.append(Series(name, colour(index), times, std))
    across = scales.of_time(times)
    title = "Mean temperature" + (f", {sheet.PLUS_MINUS} one standard deviation" if deviations else "")
    yield chart(title, across, scales.linear("Temperature (K)", heights(means)), means)
    if deviations:
        up = scales.linear("Standard deviation (K)", np.append(heights(deviations), 0))
        yield chart("Scatter between the members", across, up, deviations)


def _verdict(summary: Mapping[str, Any]) -> str:
    sets = f" in {summary['sets']:,} parameter sets" if summary["sets"] > 1 else ""
    succeeded = summary["members"] - summary["failed"]
    words = f"{succeeded:,} of {summary['members']:,} members{sets} ran to {amount(summary['end'], 's')}."
    if summary["failed"]:
        words += " The others failed, and are left out of the means."
    return sheet.finding("Members", words, good=not summary["failed"])


def write_ensemble_page(case: Case, ensemble: Members, summary: Mapping[str, Any], folder: Path) -> None:
    parts = [sheet.warnings_of(summary["warnings"]), _verdict(summary)]
    if failures := [[failure["name"], failure["error"]] for failure in summary["failures"]]:
        parts.append(sheet.section("Failures", sheet.table(["member", "reason"], failures, "members.csv")))
    meaning = sheet.note(f"Each is the members' mean {sheet.PLUS_MINUS} their standard deviation.")
    thinning = sheet.note(f"The first {_MOST_DRAWN} sets are drawn.") if summary["sets"] > _MOST_DRAWN else ""
    problem = sheet.problem(summary["understood"], summary["not_used"])
    results = sheet.section("Results", _table(ensemble), meaning)
    parts += [
        problem + results if ensemble.sets else sheet.side_by_side(problem, results),
        sheet.section("Over time", sheet.side_by_side(*_charts(ensemble)), thinning),
        sheet.listing("The case", case._text),
    ]
    sheet.write_page(folder, "ensemble", case, parts, release=summary["netsim_version"])
