"""Curves as SVG, which is sharp in print and shows without scripts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from experiments._page.scales import Scale
from netsim._base.checks import Floats, Ints
from netsim._base.style import COLORS
from netsim._viewer.document import text

GREY = "#4a5360"
_WIDTH = 500
_HEIGHT = 310
_TOP = 10
_RIGHT = _WIDTH - 22
_BOTTOM = _HEIGHT - 44
_CHARACTER = 7  # The width of one in a tick's label.
_LABEL_ROOM = 32  # Left of the ticks' labels.
_MOST_POINTS = 2000  # Of one curve,
_POINTS_IN_ALL = 100_000  # and of a chart, though each curve may have
_LEAST_POINTS = 40
_FEW_POINTS = 20  # Fewer are each marked.
_MOST_NAMED = 16  # In the legend.


class Series(NamedTuple):
    """A curve, or with `upper` the band between two. NaN leaves a gap. One without a name is not in the legend."""

    name: str
    colour: str
    x: Floats
    y: Floats
    style: Literal["line", "dashed", "dotted", "points", "band"] = "line"
    upper: Floats | None = None


def colour(index: int) -> str:
    return COLORS[index % len(COLORS)]


def heights(series: Sequence[Series]) -> Floats:
    """All that a vertical scale must hold."""
    return np.concatenate([values for one in series for values in (one.y, one.upper) if values is not None])


def _thinned(y: Floats, most: int) -> Ints:
    """The ends, and the lowest and the highest point of each stretch, so that no peak is lost. A gap stays one."""
    if len(y) <= most:
        return np.arange(len(y))
    borders = np.linspace(0, len(y), most // 2).astype(int)
    extremes = [start + pick(y[start:end]) for start, end in pairwise(borders) for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(y) - 1])


class _Frame(NamedTuple):
    """The rectangle between the axes."""

    across: Scale
    up: Scale

    @property
    def left(self) -> int:
        return _LABEL_ROOM + _CHARACTER * max(len(label) for _, label in self.up.ticks)

    def x(self, values: Floats) -> Floats:
        return self.left + (_RIGHT - self.left) * self.across.shares(values)

    def y(self, values: Floats) -> Floats:
        return _BOTTOM - (_BOTTOM - _TOP) * self.up.shares(values)

    def stretches(self, x: Floats, y: Floats, most: int) -> list[list[str]]:
        """The points between the gaps, as text."""
        chosen = _thinned(y, most)
        points = np.column_stack([self.x(x[chosen]), self.y(y[chosen])])
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        parts = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        return [[f"{x:.1f} {y:.1f}" for x, y in points[part].tolist()] for part in parts if len(part)]


def _axes(frame: _Frame) -> Iterator[str]:
    left = frame.left
    for value, label in frame.across.ticks:
        (x,) = frame.x(np.array([value]))
        yield f'<path class="grid" d="M{x:.1f} {_TOP}V{_BOTTOM}"/>'
        yield f'<text x="{x:.1f}" y="{_BOTTOM + 17}" text-anchor="middle">{text(label)}</text>'
    for value, label in frame.up.ticks:
        (y,) = frame.y(np.array([value]))
        yield f'<path class="grid" d="M{left} {y:.1f}H{_RIGHT}"/>'
        yield f'<text x="{left - 6}" y="{y + 4:.1f}" text-anchor="end">{text(label)}</text>'
    yield f'<path class="axes" d="M{left} {_TOP}V{_BOTTOM}H{_RIGHT}"/>'
    yield f'<text x="{(left + _RIGHT) / 2}" y="{_HEIGHT - 6}" text-anchor="middle">{text(frame.across.label)}</text>'
    upright = f"translate(13 {(_TOP + _BOTTOM) / 2}) rotate(-90)"
    yield f'<text transform="{upright}" text-anchor="middle">{text(frame.up.label)}</text>'


def _path(style: str, ink: str, steps: str) -> str:
    return f'<path class="{style}" color="{ink}" d="{steps}"/>' if steps else ""


def _drawn(series: Series, frame: _Frame, most: int) -> str:
    stretches = frame.stretches(series.x, series.y, most)
    if series.upper is not None:
        pairs = zip(stretches, frame.stretches(series.x, series.upper, most), strict=False)
        outlines = (f"M{' '.join([*lower, *upper[::-1]])}z" for lower, upper in pairs)
        return _path("band", series.colour, "".join(outlines))
    is_marked = series.style == "points" or (series.style == "line" and len(series.x) < _FEW_POINTS)
    marks = [point for stretch in stretches if is_marked or len(stretch) == 1 for point in stretch]
    dots = "".join(f"M{point}h0" for point in marks)
    if series.style == "points":
        return _path("points", series.colour, dots)
    line = "".join(f"M{' '.join(stretch)}" for stretch in stretches)
    return _path(series.style, series.colour, line) + _path("marks", series.colour, dots)


def _legend(series: Sequence[Series]) -> str:
    swatches = {"band": "M0 1h24v10h-24z", "points": "M5 6h0M12 6h0M19 6h0"}
    named = [one for one in series if one.name]
    items = [
        f'<li><svg viewBox="0 0 24 12">{_path(one.style, one.colour, swatches.get(one.style, "M0 6h24"))}</svg>'
        f"{text(one.name)}</li>"
        for one in named[:_MOST_NAMED]
    ]
    if len(named) > _MOST_NAMED:
        items.append(f"<li>and {len(named) - _MOST_NAMED:,} more</li>")
    return f'<ul class="legend">{"".join(items)}</ul>'


def chart(title: str, across: Scale, up: Scale, series: Sequence[Series]) -> str:
    frame = _Frame(across, up)
    most = min(max(_POINTS_IN_ALL // len(series), _LEAST_POINTS), _MOST_POINTS)
    bands_first = sorted(series, key=lambda one: one.upper is None)
    parts = "\n".join([*_axes(frame), *(_drawn(one, frame, most) for one in bands_first)])
    picture = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{text(title)}">{parts}</svg>'
    return f'<figure class="chart"><figcaption>{text(title)}</figcaption>{picture}{_legend(series)}</figure>'
