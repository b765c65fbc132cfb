"""Axes whose data stay in SI units, and whose ticks are in natural ones. Importing this loads Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import AutoLocator, LogFormatter, ScalarFormatter

from netsim._base.units import Unit, amount, decade_of_time, rounded, unit_for

_DIGITS = 10  # Enough for any zoom, and too few for rounding errors.
_ZERO = 1e-9  # A tick below this share of the view is at 0.


def _unit_of(axis: Any, si: str) -> Unit:
    return unit_for(np.abs(axis.get_view_interval()).max(), si)


class _Locator(AutoLocator):
    """Round numbers of the unit, which for minutes and hours are no round numbers of seconds."""

    def __init__(self, si: str) -> None:
        super().__init__()
        self.set_params(steps=[1, 2, 5, 10])
        self._si = si

    def tick_values(self, vmin: float, vmax: float) -> Any:
        size = _unit_of(self.axis, self._si).size
        return size * np.asarray(super().tick_values(vmin / size, vmax / size))


class _Linear(ScalarFormatter):
    """Bare numbers while the label names their unit. Under a label of the user's, each tick names it."""

    def __init__(self, label: "_Label") -> None:
        super().__init__(useOffset=False)
        self._label = label

    def __call__(self, x: float, pos: int | None = None) -> str:
        axis = self._label.axis
        unit = _unit_of(axis, self._label.si)
        if abs(x) < _ZERO * np.ptp(axis.get_view_interval()):
            return "0"
        number = self.fix_minus(rounded(x / unit.size, _DIGITS))
        return number if self._label.is_ours else f"{number} {unit.name}"

    def get_offset(self) -> str:
        return ""


class _Logarithmic(LogFormatter):
    """Each tick has its own unit. Matplotlib chooses which of them have room for a label."""

    def __init__(self, si: str) -> None:
        super().__init__()
        self._si = si

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        return decade_of_time(x) if self._si == "s" else amount(x, self._si)


class _Label(Artist):
    """Keeps an axis's label true when its limits, its scale or its formatter are changed later. It draws nothing."""

    zorder = -np.inf  # Before the axis is drawn.

    def __init__(self, axis: Any, quantity: str, si: str) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.axis = axis
        self.si = si
        self._quantity = quantity
        self._written = axis.get_label_text()

    @property
    def is_ours(self) -> bool:
        return bool(self.axis.get_label_text() == self._written)

    def write(self) -> None:
        formatter = self.axis.get_major_formatter()
        if isinstance(formatter, _Logarithmic):
            self._written = self._quantity
        else:
            unit = _unit_of(self.axis, self.si).name if isinstance(formatter, _Linear) else self.si
            self._written = f"{self._quantity} ({unit})"
        self.axis.label.set_text(self._written)

    def draw(self, renderer: Any) -> None:
        if self.is_ours:
            self.write()


def natural_ticks(axis: Any, quantity: str, si: str) -> None:
    """Label an axis that has its data and its scale. `si` is a unit that `unit_for` knows."""
    for earlier in list(axis.axes.artists):
        if isinstance(earlier, _Label) and earlier.axis is axis:
            earlier.remove()
    label = _Label(axis, quantity, si)
    axis.axes.add_artist(label)
    if axis.get_scale() == "log":
        axis.set_major_formatter(_Logarithmic(si))
        axis.set_minor_formatter(_Logarithmic(si))
    elif axis.get_scale() == "linear":
        axis.set_major_locator(_Locator(si))
        axis.set_major_formatter(_Linear(label))
    label.write()
