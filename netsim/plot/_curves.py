"""A run's temperatures and heat flows over time."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim._base.axes import axes_or_new, draw_temperatures, legend_if_several, marks_for, natural_axis, time_axis
from netsim._base.style import DASHES, add_legend
from netsim._base.units import amount
from netsim._base.writing import plot_label
from netsim._network.network import Network
from netsim._results.result import Result, band_of
from netsim._results.stop import Stop
from netsim.plot._conditions import draw_conditions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DWARFED = 20  # A first flow of so many times all later ones is the jolt of a wall that starts at another temperature.
_LEAST_LATER_FLOWS = 10  # Fewer do not show that the first is an exception.


def history(
    result: Result, ax: "Axes | None" = None, *, network: Network | None = None, stop: Stop | None = None
) -> "Figure":
    """The mean temperature and any probes over time, inside the band from the coldest to the hottest particle.

    Args:
        result: A run or a replay.
        ax: Where to draw. Its data are in s and K, whatever unit the ticks have.
        network: The one that was run. It adds the temperatures of its walls and baths, and shades the schedules of
            the sources that vary, each scaled to its peak.
        stop: The run's, to show its level.
    """
    if not isinstance(network, Network | None):
        raise ValueError(f"network must be a netsim.Network, not {network!r:.60}")
    if not isinstance(stop, Stop | None):
        raise ValueError(f"stop must be a netsim.Stop, not {stop!r:.60}; a function has no level to draw")
    axes = axes_or_new(ax)
    draw_temperatures(axes, result.times, result.mean, band_of(result), result.probes)
    draw_conditions(axes, result, network, stop)
    legend_if_several(axes)
    return axes.figure


def heat_flow(result: Result, ax: "Axes | None" = None) -> "Figure":
    """The heat flow from each bath and source into the particles over time. The data of `ax` are in s and W."""
    if not result.heat_flow:
        raise ValueError("the run has no baths, so there is no heat flow to plot")
    axes = axes_or_new(ax)
    is_alone = not axes.has_data()
    for (name, flow), dashes in zip(result.heat_flow.items(), cycle(("-", *DASHES))):
        axes.plot(result.times, flow, linestyle=dashes, label=plot_label(name), **marks_for(result.times))
    axes.grid(axis="y", color="0.9")
    time_axis(axes, result.times)
    add_legend(axes, title=_leave_out_jolt(axes, result) if is_alone else None)
    natural_axis(axes.yaxis, "heat flow into the particles", "W")
    return axes.figure


def _leave_out_jolt(axes: Any, result: Result) -> str | None:
    """Scale the axis to the later flows, if the first would flatten them. Returns a note that says so."""
    flows = np.nan_to_num(list(result.heat_flow.values()))
    later = flows[:, 1:]
    jolt = flows[np.abs(flows[:, 0]).argmax(), 0]
    if later.shape[1] < _LEAST_LATER_FLOWS or not 0 < _DWARFED * np.abs(later).max() < abs(jolt):
        return None
    low = min(later.min(), 0)
    high = max(later.max(), 0)
    margin = axes.margins()[1] * (high - low)
    axes.set_ylim(low - margin, high + margin, auto=None)
    return f"off the scale: {amount(jolt, 'W')} at the start"
