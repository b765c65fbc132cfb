"""Curves over time on Matplotlib's axes."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim._base.checks import Floats
from netsim._base.style import CURVE_INCHES, DASHES, add_legend_above, styled
from netsim._base.writing import plot_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Output times count as logarithmically spaced if there are enough, they span decades, and most of them are early.
_LEAST_LOG_TIMES = 4
_LEAST_LOG_RATIO = 100  # Of the last time to the first.
_EARLY = 0.1  # As a share of the last time.
_TOO_MANY_TO_MARK = 20  # So many points show the curve's shape on their own.


def axes_or_new(ax: "Axes | None") -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, axes = pyplot.subplots(figsize=CURVE_INCHES, layout="constrained")
    return styled(axes)


def natural_axis(axis: Any, quantity: str, si: str) -> None:
    """Label an axis in the unit that suits its limits. Its data stay in SI units."""
    from netsim._base.ticks import natural_ticks

    natural_ticks(axis, quantity, si)


def temperature_axis(ax: Any, quantity: str = "temperature") -> None:
    if ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_ylabel(f"{quantity} (K)")


def time_axis(ax: Any, times: Floats) -> None:
    """Label the axis, and make it logarithmic where the outputs are spaced that way."""
    if _are_log_spaced(times[times > 0]):
        ax.set_xscale("log", nonpositive="mask")
    natural_axis(ax.xaxis, "time", "s")


def _are_log_spaced(times: Floats) -> bool:
    if len(times) < _LEAST_LOG_TIMES:
        return False
    spans_decades = times[-1] > _LEAST_LOG_RATIO * times[0]
    mostly_early = np.median(times) < _EARLY * times[-1]
    return bool(spans_decades and mostly_early)


def marks_for(times: Floats) -> dict[str, Any]:
    """The arguments of `plot` that mark a few points."""
    return {"marker": "o", "markersize": 4} if len(times) < _TOO_MANY_TO_MARK else {}


def draw_temperatures(axes: Any, times: Floats, mean: Floats, band: Floats, probes: Mapping[str, Floats]) -> None:
    """The mean and the probes over time, inside the range of the (t, n) temperatures. NaN leaves a gap."""
    (line,) = axes.plot(times, mean, linewidth=2, label="mean", **marks_for(times))
    if band.shape[1] > 1:
        axes.fill_between(
            times,
            np.fmin.reduce(band, axis=1),
            np.fmax.reduce(band, axis=1),
            color=line.get_color(),
            alpha=0.15,
            linewidth=0,
            label="coldest to hottest",
        )
    for (name, reading), dashes in zip(probes.items(), cycle(DASHES)):
        axes.plot(times, reading, linestyle=dashes, label=plot_label(f"probe {name}"), **marks_for(times))
    temperature_axis(axes)
    time_axis(axes, times)


def legend_if_several(axes: Any) -> None:
    if len(axes.get_legend_handles_labels()[0]) > 1:
        add_legend_above(axes)


def draw_history(axes: Any, times: Floats, mean: Floats, band: Floats, probes: Mapping[str, Floats]) -> None:
    """The same with its legend."""
    draw_temperatures(axes, times, mean, band, probes)
    legend_if_several(axes)
