"""The spheres at several times, side by side."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import members_of
from netsim._geometry.drawing import Sight
from netsim._geometry.packing import Packing
from netsim._io.scenes import Scene
from netsim._physics.walls import Wall
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result
from netsim.plot._moments import chosen_scenes, time_labels, with_spheres
from netsim.plot._sight import cut_in_words, sight_of
from netsim.plot._stage import BAR_WIDTH, TITLE_POINTS, Stage, label_bar, scale_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# All in inches. The canvas is made to fit the panels, which no layout engine does.
_PAGE_WIDTH = 7.4  # That of a journal's two columns.
_TALLEST = 3.4  # Of a panel in a single row.
_ALL_ROWS = 5.0
_LEAST_ROW = 1.6
_WIDEST = 5.6
_NARROWEST_CELL = 1.0  # It has to hold the title.
_LEFT = 0.75
_BOTTOM = 0.52
_TITLE = 0.3
_GAP = 0.16
_BAR_LABELS = 1.05
_SHORTEST_BAR = 1.2
_AT_THE_SIDE = 0.08  # Of a panel's width.
_TICKS_PER_INCH = 2.4
# Panels whose height is at least this share of their width stand so many in a row.
_COLUMNS_BY_SHAPE = ((2.0, 6), (0.85, 4), (0.3, 2), (0.0, 1))
_FINE = 26  # A picture that is over so many spheres wide needs half the page.


def snapshots(
    packing: Packing | Trajectory,
    result: Result,
    times: ArrayLike | None = None,
    *,
    view: str | None = None,
    cut: float | str | None = "auto",
    walls: Iterable[Wall] = (),
) -> "Figure":
    """The spheres at several times, side by side on one colour scale, in a new figure that fits their shape.

    Args:
        packing: The spheres that were run, or the frames that were replayed.
        result: The run. One that has not kept all temperatures has only its last time to show.
        times: In s; the nearest outputs are shown. By default four, between which the temperatures change equally.
        view: "xz", "yz" or "xy". By default "xz", or the plane of a flat packing; a bed that is cut by "auto" is
            turned if its temperature varies along the line of sight.
        cut: A coordinate in m along the line of sight. Spheres with their centres in front of it are left out.
            "auto" cuts a bed along its rod, through its hot or cold spot, or else in the middle, and leaves a chain
            or an aggregate whole. None cuts nothing.
        walls: Those to draw. One that faces the viewer is left out.
    """
    from matplotlib import pyplot

    scenes = chosen_scenes(packing, result, times)
    walls = members_of("walls", walls, Wall)
    sight = sight_of(with_spheres(scenes), walls, view, cut)
    return draw_snapshots(pyplot.figure(layout="none"), scenes, sight, walls)


def draw_snapshots(figure: Any, scenes: list[Scene], sight: Sight, walls: Sequence[Wall]) -> "Figure":
    """On an empty figure, which is resized."""
    filled = with_spheres(scenes)
    grid = _Grid(len(scenes), sight, diameter=2 * filled[-1][0].radii.mean())
    figure.set_size_inches(grid.canvas)
    scale = scale_of(temperature for _, temperature in filled)
    titles = time_labels([scene.time for scene in scenes])
    for index, (scene, title) in enumerate(zip(scenes, titles, strict=True)):
        axes = figure.add_axes(grid.panel(index))
        stage = Stage(axes, sight, walls, scale)
        stage.show(scene.packing, scene.temperature)
        axes.set_title(title, fontsize=TITLE_POINTS, y=1)  # A given place spares Matplotlib the search for one.
        for axis, inches in zip("xy", grid.sides, strict=True):
            intervals = max(1, int(_TICKS_PER_INCH * inches))
            axes.locator_params(axis=axis, nbins=intervals, min_n_ticks=min(intervals, 2), steps=[1, 2, 5, 10])
        _keep_ticks_apart(axes)
        if index % grid.columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        if index + grid.columns < len(scenes):
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
    label_bar(figure, figure.add_axes(grid.bar()), stage.discs)
    if sight.cut is not None:
        figure.suptitle(cut_in_words(sight), fontsize=TITLE_POINTS, x=grid.middle, y=grid.heading, va="bottom")
    return figure


def _keep_ticks_apart(axes: Any) -> None:
    """With a tick at each side, the last one's label would run into the next panel's first."""
    low, high = axes.get_xlim()
    margin = _AT_THE_SIDE * (high - low)
    ticks = [tick for tick in axes.get_xticks() if low <= tick <= high]
    if len(ticks) > 2 and ticks[0] < low + margin and ticks[-1] > high - margin:
        axes.set_xticks(ticks[:-1])


class _Grid:
    """Where the panels and the colour bar lie. Its methods give shares of the canvas."""

    def __init__(self, count: int, sight: Sight, diameter: float) -> None:
        width, height = np.ptp(sight.limits, axis=0)
        shape = height / width
        most = next(columns for least, columns in _COLUMNS_BY_SHAPE if shape >= least)
        if width > _FINE * diameter:
            most = min(most, 2)
        self._rows = -(-count // most)
        self.columns = -(-count // self._rows)

        room = (_PAGE_WIDTH - _LEFT - BAR_WIDTH - _BAR_LABELS) / self.columns - _GAP
        width = min(room, _WIDEST, _TALLEST / shape, max(_ALL_ROWS / self._rows, _LEAST_ROW) / shape)
        self.sides = np.array([width, width * shape])
        self._cell = np.array([max(width, min(room, _NARROWEST_CELL)) + _GAP, self.sides[1] + _TITLE])
        self._right = _LEFT + self.columns * self._cell[0]
        self._height = max(self._rows * self._cell[1] - _TITLE, _SHORTEST_BAR)
        headings = 1 if sight.cut is None else 2
        self.canvas = np.array([self._right + BAR_WIDTH + _BAR_LABELS, _BOTTOM + self._height + headings * _TITLE])
        self.middle = (_LEFT + self._right - _GAP) / 2 / self.canvas[0]
        self.heading = 1 - _TITLE / self.canvas[1]

    def _shares(self, corner: ArrayLike, sides: ArrayLike) -> tuple[float, ...]:
        return (*(corner / self.canvas), *(sides / self.canvas))

    def panel(self, index: int) -> tuple[float, ...]:
        row, column = divmod(index, self.columns)
        indent = (self._cell[0] - _GAP - self.sides[0]) / 2
        corner = np.array([_LEFT + indent, _BOTTOM]) + self._cell * [column, self._rows - 1 - row]
        return self._shares(corner, self.sides)

    def bar(self) -> tuple[float, ...]:
        return self._shares([self._right, _BOTTOM], [BAR_WIDTH, self._height])
