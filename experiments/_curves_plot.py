"""The plot of a sweep of conductivities: k_eff over one key, and below it the shares of the heat."""

from collections import defaultdict
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments._case.key_units import settings_in_words, unit_of_key
from experiments._terminal import in_words
from netsim._base.axes import natural_axis
from netsim._base.style import COLORS, add_legend, new_figure
from netsim._base.writing import plot_label

Row = dict[str, Any]
_SHARES = {"solid_share": ("contacts", "s"), "gas_share": ("gas", "o"), "radiation_share": ("radiation", "^")}
_LOGARITHMIC = 50  # An axis whose values span more than this factor.
_MOST_NAMED = len(COLORS)  # Curves in the legend.
_LONGEST_LABEL = 40
_LEGEND_COLUMNS = 2
_ROOM_OF_A_COLUMN = 28  # Characters.


def _label(value: Any) -> str:
    return plot_label(in_words(value)[:_LONGEST_LABEL])


def _scale(values: list[float]) -> Row:
    """The arguments of `set_xscale`. On a logarithmic axis, a zero lies one step below the lowest decade."""
    sizes = [abs(value) for value in values if value]
    if not sizes or max(sizes) <= _LOGARITHMIC * min(sizes):
        return {"value": "linear"}
    if min(values) > 0:
        return {"value": "log"}
    return {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(min(sizes)))}


def plot_curve(rows: list[Row], keys: list[str], axis: str) -> Figure:
    """The key with the most values runs along the plot, and each set of the others makes a curve."""
    along = max(keys, key=lambda key: len({repr(row[key]) for row in rows}), default=None)
    values: list[Any] = [row[along] if along else "this case" for row in rows]
    numeric = all(type(value) in (int, float) and np.isfinite(value) for value in values)
    curves = defaultdict(list)
    for value, row in zip(values, rows, strict=True):
        name = plot_label(settings_in_words({key: row[key] for key in keys if key != along}))
        curves[name].append((value if numeric else _label(value), row))

    figure, (top, bottom) = new_figure(nrows=2, figsize=(5.2, 5.4), sharex=True, height_ratios=[2, 1])
    joined = "-" if numeric else ""
    carriers = {column: style for column, style in _SHARES.items() if any(row[column] for row in rows)}
    for colour, (name, points) in zip(cycle(COLORS), curves.items()):
        x, own = zip(*(sorted(points, key=lambda point: point[0]) if numeric else points), strict=True)
        top.plot(x, [row["k_eff"] for row in own], f"o{joined}", c=colour, ms=4, label=name or "netsim")
        top.plot(x, np.array([row["k_zbs"] for row in own], float), "--" if numeric else "x", c=colour, lw=1)
        for column, (_, marker) in carriers.items():
            bottom.plot(x, [100 * row[column] for row in own], marker + joined, c=colour, ms=4, lw=0.8, mfc="w")

    named = top.get_legend_handles_labels()[0] if len(curves) <= _MOST_NAMED else []
    if any(row["k_zbs"] is not None for row in rows):
        style: Row = {"ls": "--", "lw": 1} if numeric else {"ls": "", "marker": "x"}
        named.append(Line2D([], [], c="0.3", label="Zehner, Bauer and Schlünder", **style))
    markers = [Line2D([], [], c="0.3", ls="", marker=marker, mfc="w", label=name) for name, marker in carriers.values()]
    # Above the panels, where they cover no point.
    above: Row = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.15}
    is_short = all(len(handle.get_label()) <= _ROOM_OF_A_COLUMN for handle in named)
    for panel, handles, columns in ((top, named, _LEGEND_COLUMNS if is_short else 1), (bottom, markers, len(markers))):
        if handles:
            add_legend(panel, handles=handles, ncols=columns, **above)
            panel.get_legend().set_in_layout(True)
    top.set(ylabel=f"$k_\\mathrm{{eff}}$ along {axis} (W/(m K))")
    top.set_yscale(**_scale([row["k_eff"] for row in rows]))
    if top.get_yscale() == "linear":
        top.set_ylim(0, 1.1 * top.dataLim.y1 or 1)
    unit = unit_of_key(along) if along and numeric else ""
    bottom.set_xlabel(_label(along or "") + (f" ({unit})" if unit else ""))
    bottom.set(ylabel="share of the heat (%)", ylim=(-4, 104))
    if numeric:
        bottom.set_xscale(**_scale(values))
    for panel in (top, bottom):
        panel.autoscale_view()  # A change of scale keeps the linear margins, which would be decades wide.
    if unit == "m":
        natural_axis(bottom.xaxis, _label(along), unit)
    return figure
