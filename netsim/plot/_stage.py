"""Axes that show spheres and walls, and their colour scale."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from netsim._base.checks import Floats
from netsim._base.style import heat_colours
from netsim._geometry.drawing import Discs, Sight, add_discs, add_shade, set_up_axes
from netsim._geometry.packing import Packing
from netsim._physics.walls import Wall
from netsim.plot._layers import is_uniform
from netsim.plot._sight import cut_in_words
from netsim.plot._walls import add_walls

TITLE_POINTS = 10
# The colour bar is measured in inches from the axes' right side, since they may be very narrow.
_BAR_GAP = 0.12
BAR_WIDTH = 0.16
_UNIFORM_SCALE = 1.0  # K to either side of a temperature that all spheres have.
# In inches: the most for the axes of a single picture, and what their labels, the bar and the title take.
_ROOM = np.array([5.2, 4.0])
_LABELS = np.array([1.8, 0.9])
_LEAST_CANVAS = np.array([3.2, 2.2])


def canvas_for(sight: Sight) -> tuple[float, float]:
    """The size in inches of a figure with one picture."""
    sides = np.ptp(sight.limits, axis=0)
    width, height = np.maximum(sides * (_ROOM / sides).min() + _LABELS, _LEAST_CANVAS).round(1)
    return width, height


def scale_of(temperatures: Iterable[Floats]) -> Any:
    """Matplotlib's norm for all of them; None if none is known."""
    from matplotlib.colors import Normalize

    extremes = np.array([(np.fmin.reduce(values), np.fmax.reduce(values)) for values in temperatures])
    known = extremes[np.isfinite(extremes)]
    if not known.size:
        return None
    widening = _UNIFORM_SCALE if is_uniform(known) else 0
    return Normalize(known.min() - widening, known.max() + widening)


def label_bar(figure: Any, bar_axes: Any, discs: Any) -> None:
    bar = figure.colorbar(discs, cax=bar_axes)
    bar.set_label("temperature (K)")
    bar.formatter.set_useOffset(False)


class Stage:
    """Shows one scene after another on a pair of axes."""

    def __init__(self, axes: Any, sight: Sight, walls: Sequence[Wall], scale: Any) -> None:
        self.axes = axes
        self._sight = sight
        self._walls = walls
        self._scale = scale
        self._packing: Packing | None = None
        self._discs: Discs | None = None
        self._scenery = add_walls(axes, walls, sight, sight.bounds)
        set_up_axes(axes, sight)

    @property
    def discs(self) -> Any:
        """The last that were shown, or their colour scale alone."""
        from matplotlib.cm import ScalarMappable

        return self._discs.collection if self._discs else ScalarMappable(self._scale, heat_colours())

    @property
    def artists(self) -> list[Any]:
        """All that may change from one scene to the next, in the order of drawing."""
        discs = [self._discs.collection] if self._discs else []
        return sorted([*discs, *self._scenery, self.axes.title], key=lambda artist: artist.zorder)

    def show(self, packing: Packing | None, temperature: Floats) -> None:
        if packing is not None and packing is not self._packing:
            self._draw(packing)
        if self._discs is None:
            return
        collection, order = self._discs
        for artist in (collection, *set(self._scenery) & set(self.axes.images)):
            artist.set_visible(packing is not None)
        if packing is not None and self._scale is not None:
            collection.set_array(temperature[order])

    def _draw(self, packing: Packing) -> None:
        for artist in self.artists:
            if artist is not self.axes.title:
                artist.remove()
        self._packing = packing
        self._discs = add_discs(self.axes, packing, self._sight)
        if self._scale is not None:
            self._discs.collection.set_norm(self._scale)
        shade = add_shade(self.axes, packing, self._sight, self._discs.order)
        self._scenery = shade + add_walls(self.axes, self._walls, self._sight, packing.bounds)

    def entitle(self, time: str) -> Any:
        """With a time in words, which may be empty, and the cut."""
        if text := ", ".join(filter(None, [time, cut_in_words(self._sight)])):
            self.axes.set_title(text, fontsize=TITLE_POINTS)
        return self.axes.title

    def add_bar(self) -> None:
        """The colour scale, as tall as the axes."""
        from matplotlib.transforms import ScaledTranslation, blended_transform_factory

        axes = self.axes
        inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)
        transform = blended_transform_factory(inches, axes.transAxes)
        label_bar(axes.figure, axes.inset_axes((_BAR_GAP, 0, BAR_WIDTH, 1), transform=transform), self.discs)
