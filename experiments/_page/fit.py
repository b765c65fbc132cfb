"""The page of `netsim fit`."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments._case import Case
from experiments._case.key_units import unit_of_key
from experiments._case.sweep import as_in_a_file, changed
from experiments._page import scales, sheet
from experiments._page.chart import GREY, Series, chart, colour, heights
from experiments._understood.facts import of_run
from netsim._base.checks import Floats, unheard

Facts = Mapping[str, Any]
_STARTING_KEYS = ("initial", "entering", "resume")  # Of [run]. The data give the times.
_ENDINGS = {"converged": "converged", "unsettled": "had not settled", "interrupted": "was interrupted"}


class Curves(NamedTuple):
    """Temperatures by the name of their probe."""

    times: Floats
    measured: Mapping[str, Floats]
    fitted: Mapping[str, Floats]


def _understood(case: Case, summary: Facts, end: float) -> dict[str, Any]:
    """The case at the fitted values."""
    values = {key: found["value"] for key, found in summary["parameters"].items()}
    tables = changed(as_in_a_file(case._root.values), values)
    tables["run"] = {key: value for key, value in tables["run"].items() if key in _STARTING_KEYS} | {"end": end}
    with unheard():  # The fit has said it all.
        fitted = Case(tables, case._folder)
        if fitted._geometry_key == case._geometry_key:
            fitted._take_geometry(case)
        return {"example": "the fitted values", **of_run(fitted)}


def _results(summary: Facts) -> Iterator[sheet.Row]:
    for key, found in summary["parameters"].items():
        unit = sheet.typeset(unit_of_key(key))
        if found["error"] is None:
            yield key, f"{found['value']:.4g} {unit}".rstrip() + ", not determined"
        else:
            yield key, f"{sheet.give_or_take(found['value'], found['error'])} {unit}".rstrip()
    for first, second in combinations(summary["parameters"], 2):
        if (correlation := summary["correlation"][first][second]) is not None:
            yield "correlation", f"{correlation:+.2f} between {first} and {second}"


def _charts(curves: Curves) -> Iterator[str]:
    times = curves.times
    temperatures = []
    residuals = []
    for index, (name, readings) in enumerate(curves.measured.items()):
        fitted = curves.fitted[name]
        temperatures.append(Series("", colour(index), times, readings, "points"))
        temperatures.append(Series(name, colour(index), times, fitted))
        residuals.append(Series(name, colour(index), times, readings - fitted, "points"))
    across = scales.of_time(times)
    residuals.append(Series("", GREY, np.array([across.low, across.high]), np.zeros(2), "dashed"))
    up = scales.linear("Temperature (K)", heights(temperatures))
    yield chart("Measured (points) and fitted (lines)", across, up, temperatures)
    yield chart("Measured less fitted", across, scales.linear("Residual (K)", heights(residuals)), residuals)


def write_fit_page(case: Case, summary: Facts, curves: Curves, fitted_text: str, folder: Path) -> None:
    verdict = (
        f"The search {_ENDINGS[summary['ending']]} after {summary['runs']:,} runs. The curves miss the "
        f"{summary['readings']:,} readings by {summary['rms']:.3g} K, as a root mean square."
    )
    problem = sheet.problem(_understood(case, summary, float(curves.times.max())))
    meaning = sheet.note("An error is one standard deviation, from the scatter of the readings alone.")
    parts = [
        sheet.warnings_of(summary["warnings"]),
        sheet.finding("Search", verdict, good=summary["ending"] == "converged"),
        problem,
        sheet.section("Results", sheet.facts(_results(summary)), meaning),
        sheet.section("Over time", sheet.side_by_side(*_charts(curves))),
        sheet.listing("The case, with the fitted values", fitted_text),
    ]
    sheet.write_page(folder, "fit", case, parts)
