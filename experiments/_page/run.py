"""The page of `netsim run`."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from experiments._case import Case
from experiments._page.history import charts_of
from experiments._page.sheet import (
    Row,
    facts,
    finding,
    listing,
    problem,
    section,
    side_by_side,
    warnings_of,
    write_page,
)
from experiments._understood.words import motion_in_words
from netsim._base.checks import Floats
from netsim._base.units import amount
from netsim._viewer.film import Film
from netsim._viewer.markup import viewer_markup

_DIGITS_OF_A_RANGE = 4
_DECIMALS = 1, 9  # The fewest and the most, of a temperature.


def _findings(summary: Mapping[str, Any]) -> Iterator[str]:
    yield warnings_of(summary["warnings"])
    if verdict := summary["verdict"]:
        yield finding("Verdict", verdict["text"], good=verdict["holds"] if verdict["contacts"] else None)
    else:
        yield finding("No verdict", "Whether one temperature stands for a sphere is judged from its conductivity.")
    if summary["motion"]:
        yield finding("Motion", f"{summary['motion']['text']}.")
    for remark in summary["remarks"]:
        yield finding("Curves", f"{remark[0].upper()}{remark[1:]}.")


def _decimals(temperatures: Floats) -> int:
    span = np.ptp(temperatures[np.isfinite(temperatures)])
    needed = _DIGITS_OF_A_RANGE - math.ceil(math.log10(span)) if span else 0
    return int(np.clip(needed, *_DECIMALS))


def _at_the_end(case: Case, result: netsim.Result) -> Iterator[Row]:
    end = amount(result.times[-1], "s", digits=4)
    if case._ending.value is not None:
        end += ", without reaching the stop" if result.stop_time is None else ", on reaching the stop"
    yield "ended at", end
    curves = {"mean": result.mean, "hottest": result.hottest, "coldest": result.coldest}
    curves |= {f"probe {name}": reading for name, reading in result.probes.items()}
    decimals = _decimals(np.concatenate([result.mean, result.final, case.initial]))
    for name, curve in curves.items():
        if curve is not None:
            yield name, "no sphere to read" if np.isnan(curve[-1]) else f"{curve[-1]:.{decimals}f} K"
    if result.hottest is not None:
        peak = int(np.nanargmax(result.hottest))
        kelvin = round(result.hottest[peak], decimals)
        if kelvin > np.fmax(*result.hottest[[0, -1]].round(decimals)):
            yield "hottest so far", f"{kelvin:.{decimals}f} K, at {amount(result.times[peak], 's')}"
    if result.molten is not None and np.isfinite(result.molten[-1]):
        yield "molten", f"{100 * result.molten[-1]:.3g} %"
    for name, flow in result.heat_flow.items():
        yield f"heat from {name}", amount(flow[-1], "W", digits=4)


def _of_the_whole(summary: Mapping[str, Any]) -> Iterator[Row]:
    if summary["motion"]:
        yield from (row for row in motion_in_words(summary["motion"], ()).items() if row[0] != "motion")
    if summary["clusters"] > 1:
        yield "clusters", f"{summary['clusters']:,}"
    if summary["unreached"]:
        yield "unreached", f"{summary['unreached']:,} of the spheres"
    tolerance = "" if summary["tol"] is None else f", tol {summary['tol']:g} of the range"
    yield "method", summary["method"] + tolerance
    yield "energy error", f"{summary['energy_error']:.1g} of the heat"


def write_run_page(case: Case, result: netsim.Result, film: Film, summary: Mapping[str, Any], folder: Path) -> None:
    origin = case.network._origin
    assert origin is not None
    walls = [wall.given for wall in origin.assembly.walls]
    results = section("Results at the end", facts([*_at_the_end(case, result), *_of_the_whole(summary)]))
    parts = [
        *_findings(summary),
        side_by_side(problem(summary["understood"], summary["not_used"]), results),
        section("Over time", side_by_side(*charts_of(case, result))),
        section("The spheres", viewer_markup(film, walls)),
        listing("The case", case._text),
    ]
    write_page(folder, "replay" if case._moves else "run", case, parts, has_viewer=True)
