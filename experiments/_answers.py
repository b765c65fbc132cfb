"""What each command prints once its work is done, in words and units. Its files have the full precision."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments._case import Case
from experiments._case.key_units import unit_of_key, with_unit
from experiments._terminal import show, show_table
from experiments._understood.words import motion_in_words, show_understood
from netsim._base.units import amount, amounts, rounded

if TYPE_CHECKING:
    from experiments._curves import Curve
    from experiments._fit.estimate import Fit

Facts = Mapping[str, Any]
Words = Callable[[Any], str]
_KELVIN_DIGITS = 5  # At the least. A narrow range gets more,
_DIGITS_OF_A_RANGE = 3  # so that it shows in these many.
_MOST_DIGITS = 12


def _count(value: int) -> str:
    return f"{value:,}"


def _share(value: float) -> str:
    return f"{100 * value:.3g} %"


def _time(value: float) -> str:
    return amount(value, "s", digits=4)


def _conductivity(value: float) -> str:
    return f"{value:.4g} W/(m K)"


def _worded(facts: Facts, words: Mapping[str, Words]) -> dict[str, str]:
    """Those of the facts that have words and a value, in the words' order."""
    return {key: say(facts[key]) for key, say in words.items() if facts.get(key) is not None}


def _whereabouts(case: Case, out: Path) -> dict[str, Path]:
    return {"written to": out} | ({"report": out / "report.html"} if case._wants("report") else {})


def _kelvin_for(summary: Facts) -> Words:
    """With enough digits to show how far the run has come."""
    final = summary["final_mean"] or 0.0
    change = max(abs(final - start) for start in summary["understood"]["initial"])
    needed = _DIGITS_OF_A_RANGE + math.ceil(math.log10(final / change)) if final > 0 < change else 0
    digits = min(max(needed, _KELVIN_DIGITS), _MOST_DIGITS)
    return lambda value: "no sphere to read" if value is None else f"{value:.{digits}g} K"


def show_run(summary: Facts, case: Case, out: Path) -> None:
    kelvin = _kelvin_for(summary)
    words: dict[str, Words] = {
        **dict.fromkeys(["particles", "contacts", "clusters", "unreached"], _count),
        "method": str,
        "tol": "{:g} of the range of temperatures".format,
        "end": _time,
        "stop_time": _time,
        "final_mean": kelvin,
        "final_probes": lambda probes: ", ".join(f"{name} {kelvin(value)}" for name, value in probes.items()),
        "final_molten": _share,
        "energy_error": "{:.1g} of the heat".format,
        "verdict": lambda verdict: verdict["text"],
        **dict.fromkeys(["resumed_kept_as", "edited_summary_kept_as"], str),
    }
    lines = _worded(summary, words)
    if case._stop is not None and summary["stop_time"] is None:
        lines["end"] += ", and the stop was not reached"
    if summary["remarks"]:
        lines["curves"] = ". Also, ".join(summary["remarks"])
    if summary["motion"]:
        lines |= motion_in_words(summary["motion"], summary["not_used"])
    show(lines | _whereabouts(case, out))


def show_ensemble(summary: Facts, case: Case, out: Path) -> None:
    words: dict[str, Words] = {**dict.fromkeys(["members", "sets", "failed"], _count), "end": _time}
    show(_worded(summary, words) | _whereabouts(case, out))


def _tensor(rows: list[list[float]]) -> str:
    return "; ".join(" ".join(f"{value:.3g}" for value in row) for row in rows) + " W/(m K)"


_OF_CONDUCTIVITY: dict[str, Words] = {
    "k_eff": _conductivity,
    "axis": str,
    "measured": str,
    "length": lambda length: amount(length, "m"),
    "area": "{:.3g} m^2".format,
    "solid_fraction": rounded,
    **dict.fromkeys(["solid_share", "gas_share", "radiation_share"], _share),
    "tensor": _tensor,
    "k_zbs": lambda value: f"{_conductivity(value)}, by the correlation of Zehner, Bauer and Schlünder",
}


def show_curve(curve: "Curve", warnings: list[str], case: Case, out: Path | None, *, machine: bool) -> None:
    from experiments._curves import summary_of

    summary = summary_of(curve, warnings)
    if machine:
        show(summary, machine=True)
        return
    show_understood(summary["understood"], curve.not_used)
    points = curve.points
    whereabouts = {} if out is None else _whereabouts(case, out)
    if not points[0].parameters:
        show(_worded(summary, _OF_CONDUCTIVITY) | whereabouts)
        return
    words = _OF_CONDUCTIVITY | {"k_zbs": _conductivity}
    rows = [
        {key: with_unit(key, value) for key, value in point.parameters.items()}
        | {key: "none" if value is None else words[key](value) for key, value in point.row.items() if key in words}
        for point in points
    ]
    show_table(rows)
    measured = {point.found.measured for point in points}
    if rest := ({"measured": measured.pop()} if len(measured) == 1 else {}) | whereabouts:
        print()
        show(rest)


def _to_its_error(value: float, error: float | None) -> str:
    """With the digits that two digits of its error leave."""
    if not value or not error:
        return f"{value:.4g}"
    digits = 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
    return rounded(value, min(max(digits, 2), _MOST_DIGITS))


def show_fit(fit: "Fit", case: Case, out: Path) -> None:
    rows = []
    for (key, value), correlations in zip(fit.values.items(), fit.correlation, strict=True):
        error = fit.errors[key]
        row = {
            "key": key,
            "value": _to_its_error(value, error),
            "error": "not determined" if error is None else rounded(error, 2),
            "unit": unit_of_key(key),
        }
        if len(fit.values) > 1:
            row["correlations"] = " ".join("    -" if math.isnan(one) else f"{one:+.2f}" for one in correlations)
        rows.append(row)
    show_table(rows)
    print()
    readings = sum(math.isfinite(reading) for curve in fit.measured.values() for reading in curve)
    lines = {"rms": f"{fit.rms:.3g} K over {readings:,} readings", "search": f"{fit.ending} after {fit.runs} runs"}
    show(lines | _whereabouts(case, out))


def _spans(corners: list[list[float]]) -> str:
    return ", ".join(f"{axis} {amounts(ends, 'm', digits=4)}" for axis, *ends in zip("xyz", *corners, strict=True))


def _box(box: Facts) -> str:
    def point(coordinates: list[float]) -> str:
        return amounts(coordinates, "m", ", ", digits=4)

    return f"from ({point(box['origin'])}) along " + ", ".join(f"({point(vector)})" for vector in box["vectors"])


def _listed(items: list[Any]) -> str:
    return ", ".join(map(str, items)) or "none"


def show_health(facts: Facts) -> None:
    words: dict[str, Words] = {
        "particles": _count,
        "types": _listed,
        "columns": _listed,
        "bounds": _spans,
        "box": _box,
        "gap": "{:.2g} radii".format,
        "contacts": _count,
        "coordination": "{:.3g} contacts a sphere".format,
        "a_over_R": "{0[min]:.2g} to {0[max]:.2g}, {0[mean]:.2g} on average".format,
        **dict.fromkeys(["clusters", "largest_cluster", "loose_particles"], _count),
    }
    joining = facts["gap_to_join"]
    show(_worded(facts, words) | {"gap_to_join": "over 1 radius" if joining is None else f"{joining:.2g} radii"})
