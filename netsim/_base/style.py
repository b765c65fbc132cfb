"""The look that all pictures share. Matplotlib's global settings stay as they are."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with a colour deficiency can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("--", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))  # They tell curves apart in grey.
MARKERS = "os^Dv"
# From cold to hot, ever lighter, so that the order survives in grey and for every reader. The viewer has the same.
HEAT = ("#303E9E", "#703EAC", "#B04098", "#E05C68", "#F78C3C", "#FCC230", "#F6F06E")
GREY = "0.7"  # For spheres without a temperature.
INK = "0.25"  # For outlines, and for lines that are no result.
CURVE_INCHES = (5.2, 3.7)  # Shrunk to a journal's column of 90 mm, the labels have 7 points.
LEGEND_POINTS = 9
_LIGHTEST = 0.8  # Beyond it, viridis is too pale for a line on white.
_MOST_INSIDE = 7  # More entries would make a legend cover the curves.
_MOST_ROWS = 14
_LONGEST_BESIDE = 30  # Characters.
_LONGEST_LABEL = 56
_MOST_OF_HEIGHT = 0.38  # For a legend above the curves.
_POINTS_PER_INCH = 72
# What a legend takes, in multiples of its font's size.
_KEY_EMS = 3.2
_CHARACTER_EMS = 0.47
_ROW_EMS = 1.45


@cache
def heat_colours() -> Any:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("netsim", HEAT).with_extremes(bad=GREY)


def in_sequence(count: int) -> list[Any]:
    """Colours for curves that have an order, from light to dark."""
    from matplotlib import colormaps

    return list(colormaps["viridis"](np.linspace(0, _LIGHTEST, count)[::-1]))


def styled(axes: Any) -> Any:
    """New axes, for curves."""
    axes.set_prop_cycle(color=COLORS)
    axes.tick_params(which="both", direction="in", top=True, right=True)
    return axes


def new_figure(ncols: int = 1, nrows: int = 1, **options: Any) -> tuple["Figure", Any]:
    """A figure and its axes, unknown to pyplot.

    Args:
        ncols: Panels across.
        nrows: Panels down.
        **options: `figsize` in inches, and any argument of `Figure.subplots`.
    """
    from matplotlib.figure import Figure

    width, height = CURVE_INCHES
    figure = Figure(figsize=options.pop("figsize", (width * ncols, height * nrows)), layout="constrained")
    axes = figure.subplots(nrows, ncols, **options)
    for panel in np.ravel(axes):
        styled(panel)
    return figure, axes


def add_legend_above(axes: Any) -> None:
    """In rows along the top, with the y axis lengthened so that it covers no curve."""
    labels = axes.get_legend_handles_labels()[1]
    width, height = axes.bbox.size * _POINTS_PER_INCH / axes.figure.dpi
    longest = max(map(len, labels), default=0)
    columns = max(1, int(width / (LEGEND_POINTS * (_KEY_EMS + _CHARACTER_EMS * longest))))
    rows = -(-len(labels) // columns)
    share = LEGEND_POINTS * (_ROW_EMS * rows + 1) / height
    if not labels or share > _MOST_OF_HEIGHT or not axes.get_autoscaley_on() or axes.get_yscale() != "linear":
        add_legend(axes)
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) / (1 - share), auto=None)
    add_legend(axes, loc="upper center", ncols=-(-len(labels) // rows), columnspacing=1, handletextpad=0.5)


def add_legend(axes: Any, **options: Any) -> None:
    """Where it covers least, or beside the axes if it is long. The options are those of `Axes.legend`."""
    handles = options.pop("handles", None) or axes.get_legend_handles_labels()[0]
    if not handles:
        return
    is_narrow = max(len(handle.get_label()) for handle in handles) <= _LONGEST_BESIDE
    beside = len(handles) > _MOST_INSIDE and is_narrow and "loc" not in options
    if beside:
        options |= {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if len(handles) > _MOST_ROWS * options.get("ncols", 1):
        options["title"] = f"the first {_MOST_ROWS} of {len(handles):,}"
        handles = handles[:_MOST_ROWS]
    sizes = {"fontsize": LEGEND_POINTS, "title_fontsize": LEGEND_POINTS}
    legend = axes.legend(handles=handles, edgecolor="none", framealpha=0.75, alignment="left", **sizes | options)
    legend.set_in_layout(beside)
    for text in legend.get_texts():
        if len(text.get_text()) > _LONGEST_LABEL and "$" not in text.get_text().replace(r"\$", ""):  # No formula.
            text.set_text(text.get_text()[:_LONGEST_LABEL] + "...")
