"""The page of `netsim conductivity`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments._case import Case
from experiments._case.key_units import unit_of_key
from experiments._page import scales, sheet
from experiments._page.chart import GREY, Series, chart, colour, heights
from experiments._page.scales import Scale
from experiments._terminal import in_words
from netsim._base.checks import Floats
from netsim._base.units import amount, rounded

Facts = Mapping[str, Any]
_UNIT = "W/(m K)"
_CORRELATION = "Zehner, Bauer and Schlünder"
_SHARES = {"solid_share": "contacts", "gas_share": "gas", "radiation_share": "radiation"}
_SHARE_STYLES: dict[str, Any] = {"solid_share": "line", "gas_share": "dashed", "radiation_share": "dotted"}


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _of_one(point: Facts) -> Iterator[sheet.Row]:
    yield "conductivity", f"{point['k_eff']:.4g} {_UNIT} along {point['axis']}"
    if point["k_zbs"] is not None:
        yield "correlation", f"{point['k_zbs']:.4g} {_UNIT}, by {_CORRELATION}"
    for key, name in _SHARES.items():
        yield f"through {name}", f"{_percent(point[key])} of the heat"
    yield "measured", point["measured"]
    yield "length", amount(point["length"], "m")
    yield "area", sheet.typeset(f"{point['area']:.3g} m^2")
    if point["solid_fraction"] is not None:
        yield "solid fraction", rounded(point["solid_fraction"])
    for axis, row in zip("xyz", point["tensor"] or (), strict=False):
        yield f"tensor, row {axis}", f"{', '.join(map(rounded, row))} {_UNIT}"


def _table(points: Sequence[Facts], keys: Sequence[str]) -> str:
    header = [*keys, f"conductivity ({_UNIT})", f"correlation ({_UNIT})", *_SHARES.values(), "solid fraction"]
    rows = [
        [
            *(sheet.with_unit(key, point[key]) for key in keys),
            *("" if point[key] is None else f"{point[key]:.4g}" for key in ("k_eff", "k_zbs")),
            *(_percent(point[key]) for key in _SHARES),
            "" if point["solid_fraction"] is None else rounded(point["solid_fraction"]),
        ]
        for point in points
    ]
    return sheet.table(header, rows, "conductivity.csv")


def _across(key: str, values: list[Any]) -> tuple[Scale, Floats]:
    """The scale, and each value's place. Values that no scale of numbers can hold stand side by side."""
    if all(type(value) in (int, float) and np.isfinite(value) for value in values):
        places = np.array(values, float)
        unit = sheet.typeset(unit_of_key(key))
        label = f"{key} ({unit})" if unit else key
        if scales.spans_decades(places):
            return scales.logarithmic(label, places), places
        if not scales.spans_decades(places[places > 0]):
            return scales.linear(label, places), places
        ascending = sorted(set(values))
        return scales.of_names(label, list(map(in_words, ascending))), np.searchsorted(ascending, places).astype(float)
    names = list(dict.fromkeys(map(in_words, values)))
    return scales.of_names(key, names), np.array([names.index(in_words(value)) for value in values], float)


def _charts(points: Sequence[Facts], keys: Sequence[str]) -> Iterator[str]:
    """The key with the most values runs along the charts, and each set of the others makes a curve."""
    along = max(keys, key=lambda key: len({repr(point[key]) for point in points}))
    across, places = _across(along, [point[along] for point in points])
    curves = defaultdict(list)
    for row in np.argsort(places, kind="stable"):
        curves[sheet.settings({key: points[row][key] for key in keys if key != along})].append(row)

    def series(column: str, style: Any, name: str, factor: float = 1) -> Iterator[Series]:
        """One for each curve. Where those are several, the legend names their colours and the styles apart."""
        values = factor * np.array([point[column] for point in points], float)
        if len(curves) > 1 and name:
            yield Series(name, GREY, places[:0], values[:0], style)
        for index, (curve, rows) in enumerate(curves.items()):
            label = name if len(curves) == 1 else "" if name else curve
            yield Series(label, colour(index), places[rows], values[rows], style)

    found = list(series("k_eff", "line", "netsim" if len(curves) == 1 else ""))
    if any(point["k_zbs"] is not None for point in points):
        found += series("k_zbs", "dashed", _CORRELATION)
    label = f"Conductivity ({_UNIT})"
    values = heights(found)
    up = (
        scales.logarithmic(label, values)
        if scales.spans_decades(values)
        else scales.linear(label, np.append(values, 0))
    )
    yield chart(f"Effective conductivity along {points[0]['axis']}", across, up, found)
    carriers = [key for key in _SHARES if any(point[key] for point in points)]
    shares = [one for key in carriers for one in series(key, _SHARE_STYLES[key], _SHARES[key], 100)]
    if shares:
        yield chart("What carries the heat", across, scales.linear("Share (%)", np.array([0, 100])), shares)


def write_conductivity_page(case: Case, summary: Facts, keys: Sequence[str], folder: Path) -> None:
    """`keys` are those that were swept."""
    parts = [sheet.warnings_of(summary["warnings"])]
    problem = sheet.problem(summary["understood"], summary["not_used"])
    if keys:
        points = summary["points"]
        measured = points[0]["measured"]
        remarks = sheet.note(f"The correlation is that of {_CORRELATION}. Measured at the first point: {measured}.")
        charts = sheet.side_by_side(*_charts(points, keys))
        parts += [problem, sheet.section("Results", charts, _table(points, keys), remarks)]
    else:
        parts.append(sheet.side_by_side(problem, sheet.section("Results", sheet.facts(_of_one(summary)))))
    sheet.write_page(folder, "effective conductivity", case, [*parts, sheet.listing("The case", case._text)])
