"""What a run was given, drawn behind its history: the baths' temperatures, the sources' schedules and the stop."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from netsim._base.checks import Floats
from netsim._base.curves import knots_of
from netsim._base.signals import Signal, value_at
from netsim._base.style import COLORS, INK
from netsim._base.units import rounded
from netsim._base.writing import plot_label
from netsim._network.baths import Bath, Source
from netsim._network.network import Network
from netsim._results.result import Result
from netsim._results.stop import Stop

_SAMPLES = 400
_MOST_KNOTS = 2000  # A log may have far more rows than a picture has pixels.
_MOST_NAMES = 3  # In the label of baths that share a temperature.
_FAR = 5  # A level that is so many times the curves' range away would flatten them, so only the legend has it.
_NEGLIGIBLE = 1e-6  # Of the largest heat flow. The far tail of a pulse must not be scaled up to look like one.
_PULSE_HEIGHT = 0.25  # Of the axes.
_PULSE_COLORS = (COLORS[4], COLORS[3], COLORS[2])
_BATH_DASHES = (":", "-", (0, (5, 2, 1, 2)), (0, (3, 3)))
_KELVIN_DIGITS = 5


def draw_conditions(axes: Any, result: Result, network: Network | None, stop: Stop | None) -> None:
    """On axes that have the run's temperatures."""
    times = result.times
    scale = tuple(axes.dataLim.intervaly)
    if network is not None:
        start = times[times > 0][0] if axes.get_xscale() == "log" and times[-1] > 0 else times[0]
        _draw_baths(axes, network.baths, start, times[-1], scale)
        largest = max((np.abs(flow).max() for flow in result.heat_flow.values()), default=0.0)
        _draw_pulses(axes, network.sources, start, times[-1], _NEGLIGIBLE * largest)
    if stop is not None:
        ((measure, level),) = [(name, value) for name, value in vars(stop).items() if value is not None]
        style = {"color": "black", "linewidth": 0.8, "linestyle": (0, (10, 3))}
        label = f"stop: {measure} at {rounded(level, _KELVIN_DIGITS)} K"
        if _is_far(np.array([level]), scale):
            axes.plot([], [], linestyle="", label=f"{label}, off the scale")
        else:
            axes.axhline(level, label=label, **style)


def _is_far(values: Floats, scale: Sequence[float]) -> bool:
    low, high = scale
    reach = _FAR * (high - low)
    return bool(reach > 0 and (values.min() > high + reach or values.max() < low - reach))


def _sampled(axes: Any, name: str, signal: Signal, start: float, end: float) -> tuple[Floats, Floats]:
    """Times and values that show what happens between the outputs too."""
    times = np.array([start, end])
    if callable(signal) and start < end:
        knots = knots_of([signal], start, end)
        knots = knots[:: 1 + len(knots) // _MOST_KNOTS]
        spaced = np.geomspace if axes.get_xscale() == "log" else np.linspace
        between_knots = np.interp(np.linspace(0, len(knots) - 1, _SAMPLES), np.arange(len(knots)), knots)
        before_jumps = np.nextafter(knots[1:], start)
        times = np.unique(np.concatenate([spaced(start, end, _SAMPLES), knots, between_knots, before_jumps]))
    return times, np.array([value_at(name, signal, time) for time in times])


def _draw_baths(axes: Any, baths: Sequence[Bath], start: float, end: float, scale: Sequence[float]) -> None:
    names_by_signal: dict[object, list[str]] = {}
    signals = {}
    for bath in baths:
        key = ("function", id(bath.temperature)) if callable(bath.temperature) else bath.temperature
        names_by_signal.setdefault(key, []).append(bath.name)
        signals[key] = bath.temperature
    for (key, names), dashes in zip(names_by_signal.items(), cycle(_BATH_DASHES)):  # type: ignore[assignment]
        times, values = _sampled(axes, f"the temperature of bath {names[0]!r}", signals[key], start, end)
        label = plot_label(", ".join(names[:_MOST_NAMES]))
        if len(names) > _MOST_NAMES:
            label += f" and {len(names) - _MOST_NAMES:,} more"
        if _is_far(values, scale):
            ends = dict.fromkeys(rounded(value, _KELVIN_DIGITS) for value in (values.min(), values.max()))
            axes.plot([], [], color=INK, linestyle="", label=f"{label}: {' to '.join(ends)} K, off the scale")
        else:
            axes.plot(times, values, color=INK, linewidth=1.1, linestyle=dashes, label=label, zorder=1.9)


def _draw_pulses(axes: Any, sources: Sequence[Source], start: float, end: float, least: float) -> None:
    """Those whose power varies by more than `least`, in W."""
    colours = cycle(_PULSE_COLORS)
    for source in sources:
        times, values = _sampled(axes, f"the schedule of source {source.name!r}", source.schedule, start, end)
        if np.ptp(values) * np.abs(source.power).sum() <= least:
            continue
        # The foot of the axes is the lowest value or 0, whichever is less.
        foot = min(values.min(), 0)
        heights = _PULSE_HEIGHT * (np.append(values, 0) - foot) / (max(values.max(), 0) - foot)
        outline = np.column_stack([[*times, end, start], [*heights, heights[-1]]])
        _add_area(axes, outline, next(colours), f"{plot_label(source.name)} (power, scaled)")


def _add_area(axes: Any, outline: Floats, colour: str, label: str) -> None:
    """Its corners are times, and shares of the axes' height."""
    from matplotlib.patches import Polygon

    area = Polygon(outline, transform=axes.get_xaxis_transform(), color=colour, alpha=0.45, linewidth=0.8, zorder=0.5)
    area.set_label(label)
    axes.add_patch(area)
