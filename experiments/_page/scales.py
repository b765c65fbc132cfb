"""The axes of a chart: where a value lies along one, and its ticks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats
from netsim._base.units import decade_of_time, rounded, unit_for

_TICKS = 7  # The most intervals between them.
_ROUND_STEPS = (1, 2, 5, 10)
_FEW_DECADES = 2  # Up to so many also get ticks at 2 and 5.
_ROUNDING = 1e-9
_TINY = 1e-200  # Such as the tail of a pulse, which is as good as 0.
_AROUND_A_CONSTANT = 0.005  # The share of it that its axis reaches either way.
_LOG_RATIO = 50  # Values that span more than this factor get a logarithmic axis.
_EARLY = 0.1  # So do times, if most come before this share of the last.
_PLAIN_SIZES = 1e-3, 1e7  # Beyond these, a tick has an exponent.
_LABEL_ROOM = 60  # Characters along an axis.
_LEAST_LABEL = 10


class Scale(NamedTuple):
    label: str
    low: float
    high: float
    ticks: list[tuple[float, str]]
    logarithmic: bool = False

    def shares(self, values: Floats) -> Floats:
        """From 0 at the low end to 1 at the high one; NaN for a value that has no place."""
        if not self.logarithmic:
            return (values - self.low) / (self.high - self.low)
        return np.log(np.where(values > 0, values, np.nan) / self.low) / math.log(self.high / self.low)


def _tick_label(value: float, step: float, largest: float) -> str:
    if _PLAIN_SIZES[0] <= largest < _PLAIN_SIZES[1]:
        decimals = max(-math.floor(math.log10(step) + _ROUNDING), 0)
        return f"{value:.{decimals}f}"
    return rounded(value, 2 + math.ceil(math.log10(largest / step)))


def linear(label: str, values: Floats, *, size: float = 1.0, margin: float = 0.04) -> Scale:
    """Around the finite values, with ticks in a unit of this size."""
    known = values[np.isfinite(values)] / size
    low = float(known.min()) if known.size else 0.0
    high = float(known.max()) if known.size else 0.0
    spare = margin * (high - low)
    if high - low <= max(_ROUNDING * abs(high), _TINY):
        spare = _AROUND_A_CONSTANT * abs(high) if abs(high) > _TINY else 1.0
    low = 0.0 if low == 0 < high else low - spare
    high += spare
    least = (high - low) / _TICKS
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in _ROUND_STEPS if factor * power >= least * (1 - _ROUNDING))
    counts = range(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
    largest = max(abs(low), abs(high))
    ticks = [(count * step * size, _tick_label(count * step, step, largest)) for count in counts]
    return Scale(label, low * size, high * size, ticks)


def _decades(low: float, high: float) -> list[float]:
    exponents = range(math.floor(math.log10(low)), math.floor(math.log10(high) + _ROUNDING) + 1)
    factors = _ROUND_STEPS[:-1] if math.log10(high / low) <= _FEW_DECADES else (1,)
    ticks = [factor * 10.0**exponent for exponent in exponents for factor in factors]
    within = [tick for tick in ticks if low * (1 - _ROUNDING) <= tick <= high * (1 + _ROUNDING)]
    return within[:: math.ceil(len(within) / (_TICKS + 1))]


def spans_decades(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and 0 < _LOG_RATIO * known.min() < known.max())


def logarithmic(label: str, values: Floats, margin: float = 0.04) -> Scale:
    """For values of which `spans_decades` holds."""
    spare = (np.nanmax(values) / np.nanmin(values)) ** margin
    low = float(np.nanmin(values) / spare)
    high = float(np.nanmax(values) * spare)
    return Scale(label, low, high, [(tick, rounded(tick)) for tick in _decades(low, high)], logarithmic=True)


def in_natural_units(name: str, values: Floats, si: str, margin: float = 0.04) -> Scale:
    unit = unit_for(float(np.abs(values[np.isfinite(values)]).max(initial=0)), si)
    return linear(f"{name} ({unit.name})", values, size=unit.size, margin=margin)


def of_time(times: Floats) -> Scale:
    """Logarithmic where the times are spaced that way."""
    later = times[times > 0]
    if not (spans_decades(later) and np.median(later) < _EARLY * later.max()):
        return in_natural_units("Time", times, "s", margin=0)
    scale = logarithmic("Time", later, margin=0)
    ticks = [(tick, decade_of_time(tick)) for tick, _ in scale.ticks]
    return scale._replace(ticks=ticks)


def of_names(label: str, names: Sequence[str]) -> Scale:
    """They stand at 0, 1 and so on."""
    stride = math.ceil(len(names) * _LEAST_LABEL / _LABEL_ROOM)
    longest = max(_LABEL_ROOM // len(names), _LEAST_LABEL)
    short = [name if len(name) <= longest else "\N{HORIZONTAL ELLIPSIS}" + name[1 - longest :] for name in names]
    return Scale(label, -0.5, len(names) - 0.5, [(place, short[place]) for place in range(0, len(names), stride)])
