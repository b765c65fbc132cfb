"""What each command prints once its work is done, in words and units."""

import numpy as np

from experiments._curves import Curve, facts_of, summary_of
from experiments._fit.estimate import Fit
from experiments._terminal import show, show_table
from experiments._understood.words import show_understood


def show_curve(curve: Curve, warnings: list[str], *, machine: bool) -> None:
    summary = summary_of(curve, warnings)
    if machine:
        show(summary, machine=True)
        return
    show_understood(summary["understood"], curve.not_used)
    points = curve.points
    if not points[0].parameters:
        show(facts_of(points[0]))
        return
    show_table([point.row for point in points])
    if len(measured := {point.found.measured for point in points}) == 1:
        show({"measured": measured.pop()})


def show_fit(fit: Fit) -> None:
    rows = []
    for (key, value), correlations in zip(fit.values.items(), fit.correlation, strict=True):
        error = fit.errors[key]
        row = {"key": key, "value": f"{value:.6g}", "error": "not determined" if error is None else f"{error:.2g}"}
        if len(fit.values) > 1:
            row["correlations"] = " ".join("    -" if np.isnan(one) else f"{one:+.2f}" for one in correlations)
        rows.append(row)
    show_table(rows)
    print()
    readings = sum(int(np.isfinite(curve).sum()) for curve in fit.measured.values())
    show({"rms": f"{fit.rms:.3g} K over {readings:,} readings", "search": f"{fit.ending} after {fit.runs} runs"})
