"""Functions of time for temperatures, sources and contacts. All take arrays, and can be pickled.

A function of your own, of time or of temperature, may have these attributes:

- `breakpoints`: the times or temperatures of all its kinks, jumps and narrow peaks, in place of a search for them.
- `valid = (low, high)`: the temperatures between which it holds. A run that leaves them warns.
- `peak`: the largest value of a contact's growth, so that too wide a contact is reported before the run.
- `take(indices)`: for a function that returns an array, the same function for only these entries, which saves time.
- `inputs`: for a costly factor over temperature, the cheap functions that all its narrow features come from.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, integer, number
from netsim._base.curves import Table

__all__ = ["gaussian", "impact", "power_law", "pulse", "ramp", "sine", "triangle"]

_MOST_PULSES = 100_000
_GAUSSIAN_KNOTS = np.array([-4, -2, -1, -0.5, 0, 0.5, 1, 2, 4])  # In widths. Beyond them it is below 1e-19.
_GAUSSIAN_REACH = 15  # In widths. Held here, its tail is negligible and does not underflow.
_SHORTEST_SPAN = 1e-12  # As a share of the time at which it lies. Double precision leaves it four digits.


class _Outline(NamedTuple):
    """The corners of one pulse."""

    times: tuple[float, ...]  # As shares of the duration.
    raised: tuple[bool, ...]  # Whether each lies at the height, or else at the base.


_SQUARE = _Outline(times=(0, 0, 1, 1), raised=(False, True, True, False))
_TRIANGLE = _Outline(times=(0, 0.5, 1), raised=(False, True, False))
_RAMP = _Outline(times=(0, 1), raised=(False, True))


def _span(name: str, value: float, at: float) -> float:
    """A length of time that double precision can still resolve at the time `at`."""
    span = number(name, value, "positive")
    if span < _SHORTEST_SPAN * abs(at):
        raise ValueError(f"{name} is {span:g} s, which is lost in rounding at t = {at:g} s; start it nearer to 0")
    return span


def _train(
    outline: _Outline,
    start: float,
    duration: float,
    height: float,
    base: float,
    period: float | None = None,
    count: int = 1,
) -> Table:
    """Repeat an outline. The other arguments are those of `pulse`."""
    start = number("start", start)
    count = integer("count", count, 1, _MOST_PULSES)
    if period is None and count > 1:
        raise ValueError(f"count is {count}, but there is no period; give the time from one start to the next")
    if period is not None and count == 1:
        raise ValueError("a period needs a count of 2 or more; give the number of pulses, or leave out the period")
    period = 0.0 if period is None else number("period", period, "positive")
    starts = start + period * np.arange(count)
    duration = _span("duration", duration, at=np.abs(starts).max())
    if count > 1 and period < duration:
        raise ValueError(f"period is {period:g} s, so pulses of {duration:g} s overlap; make it at least the duration")
    height = number("height", height)
    base = number("base", base)

    times = starts[:, None] + duration * np.array(outline.times)
    # Where pulses abut, rounding may put the end of one after the start of the next.
    times = np.maximum.accumulate(times.ravel())
    values = np.where(outline.raised, height, base)
    return Table(times, np.tile(values, count))


def pulse(
    start: float,
    duration: float,
    height: float = 1.0,
    base: float = 0.0,
    period: float | None = None,
    count: int = 1,
) -> Table:
    """A square pulse, or a train of them.

    Args:
        start: When the first begins, in s.
        duration: The length of each, in s.
        height: The value during a pulse.
        base: The value at all other times.
        period: The time from one start to the next, in s.
        count: How many there are.

    >>> pulse(1, 2, height=400, base=300)([0, 2, 4]).tolist()
    [300.0, 400.0, 300.0]
    """
    return _train(_SQUARE, start, duration, height, base, period, count)


def triangle(
    start: float,
    duration: float,
    height: float = 1.0,
    base: float = 0.0,
    period: float | None = None,
    count: int = 1,
) -> Table:
    """Like `pulse`, but rising steadily to `height` in half the duration, and falling in the other half."""
    return _train(_TRIANGLE, start, duration, height, base, period, count)


def ramp(start: float, duration: float, height: float = 1.0, base: float = 0.0) -> Table:
    """`base` until `start`, then a straight line that reaches `height` after `duration` and stays there."""
    return _train(_RAMP, start, duration, height, base)


@dataclass(frozen=True)
class _Gaussian:
    centre: float
    width: float
    height: float
    base: float

    @property
    def breakpoints(self) -> Floats:
        return self.centre + self.width * _GAUSSIAN_KNOTS

    @property
    def peak(self) -> float:
        return max(self.height, self.base)

    def __call__(self, time: ArrayLike) -> Any:
        offset = np.abs(np.asarray(time, float) - self.centre)
        widths = np.minimum(offset / self.width, _GAUSSIAN_REACH)
        bell = np.exp2(-4 * widths**2)  # One half at half a width.
        return self.base + (self.height - self.base) * bell


def gaussian(centre: float, width: float, height: float = 1.0, base: float = 0.0) -> Callable[[ArrayLike], Any]:
    """A bell curve. Its area above `base` is 1.0645 width (height - base).

    Args:
        centre: The time of its top, in s. Runs start at 0, so under two widths cuts off its front.
        width: The full width at half maximum, in s.
        height: The value at the top.
        base: The value far from it.
    """
    centre = number("centre", centre)
    return _Gaussian(
        centre=centre,
        width=_span("width", width, at=centre),
        height=number("height", height),
        base=number("base", base),
    )


@dataclass(frozen=True)
class _Sine:
    mean: float
    amplitude: float
    period: float
    phase: float
    breakpoints = ()  # It has no narrow features to be searched for.

    @property
    def peak(self) -> float:
        return self.mean + abs(self.amplitude)

    def __call__(self, time: ArrayLike) -> Any:
        angular_frequency = 2 * math.pi / self.period
        angle = angular_frequency * np.asarray(time, float) + self.phase
        return self.mean + self.amplitude * np.sin(angle)


def sine(mean: float, amplitude: float, period: float, phase: float = 0.0) -> Callable[[ArrayLike], Any]:
    """The wave mean + amplitude sin(2 pi t / period + phase), with the period in s and the phase in radians."""
    return _Sine(
        period=number("period", period, "positive"),
        mean=number("mean", mean),
        amplitude=number("amplitude", amplitude),
        phase=number("phase", phase),
    )


@dataclass(frozen=True)
class _Impact:
    duration: float
    start: float
    peak = 1.0

    @property
    def breakpoints(self) -> Floats:
        return self.start + self.duration * np.array([0, 0.5, 1])

    def __call__(self, time: ArrayLike) -> Any:
        share = (np.asarray(time, float) - self.start) / self.duration
        from_nearer_end = np.minimum(share, 1 - share)  # So that both ends give exactly 0.
        return np.sin(math.pi * np.maximum(from_nearer_end, 0))


def impact(duration: float, start: float = 0.0) -> Callable[[ArrayLike], Any]:
    """A contact radius over its largest value in an impact: sin(pi (t - start) / duration), and 0 before and after."""
    start = number("start", start)
    duration = _span("duration", duration, at=start)
    return _Impact(duration, start)


@dataclass(frozen=True)
class _PowerLaw:
    time: float
    exponent: float
    initial: float
    limit: float | None
    start: float

    @property
    def breakpoints(self) -> Floats:
        if self.limit is None:
            return np.array([self.start])
        with np.errstate(over="ignore", invalid="ignore"):
            # The ages, in units of `time`, at which growth from 0 reaches the two values.
            initial_age, final_age = np.array([self.initial, self.limit]) ** (1 / self.exponent)
            end = self.start + self.time * (final_age - initial_age)
        if not np.isfinite(end):
            return np.array([self.start])
        return np.array([self.start, end])

    @property
    def peak(self) -> float | None:
        return self.limit

    def __call__(self, time: ArrayLike) -> Any:
        elapsed = np.maximum(np.asarray(time, float) - self.start, 0)
        with np.errstate(divide="ignore"):  # In logarithms, since initial^(1 / exponent) may overflow.
            log_initial_age = np.log(self.initial) / self.exponent
            log_age = np.logaddexp(log_initial_age, np.log(elapsed / self.time))
            size = np.exp(self.exponent * log_age)
        if self.limit is None:
            return size
        return np.minimum(size, self.limit)


def power_law(
    time: float,
    exponent: float,
    initial: float = 0.0,
    limit: float | None = None,
    start: float = 0.0,
) -> Callable[[ArrayLike], Any]:
    """The growth of a neck: (initial^(1 / exponent) + (t - start) / time)^exponent, up to `limit`.

    Args:
        time: How long it takes to grow from 0 to 1, in s.
        exponent: 1/2 for viscous flow, 1/5 for diffusion through the volume and 1/7 along the surface.
        initial: The value until `start`.
        limit: The value at which it stops; none by default.
        start: When it begins to grow, in s.
    """
    initial = number("initial", initial, "non-negative")
    if limit is not None:
        limit = number("limit", limit, "positive")
        if limit < initial:
            raise ValueError(f"limit is {limit:g}; it must be at least the initial value, {initial:g}")
    return _PowerLaw(
        time=number("time", time, "positive"),
        exponent=number("exponent", exponent, "positive"),
        initial=initial,
        limit=limit,
        start=number("start", start),
    )


SHAPES: dict[str, Callable[..., Any]] = {
    shape.__name__: shape for shape in (gaussian, impact, power_law, pulse, ramp, sine, triangle)
}
