"""The temperature along an axis or a radius."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.axes import axes_or_new, natural_axis, temperature_axis
from netsim._base.checks import Floats, choice, floats, members_of
from netsim._base.style import MARKERS, add_legend_above, in_sequence
from netsim._geometry.box import AXES
from netsim._geometry.packing import Packing
from netsim._io.scenes import Scene
from netsim._physics.walls import Wall
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result
from netsim.plot._layers import explained, layer_means
from netsim.plot._moments import chosen_scenes, time_labels, with_spheres
from netsim.plot._walls import axis_of, centre_of, position_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RADIUS = "radius"
_CLEARLY_MORE = 0.05  # Of the variance: what a coordinate has to explain beyond one that is listed before it.
_FARTHEST_WALL = 1  # Times the profile's length. One beyond that is not marked.


class Coordinate(NamedTuple):
    """The place along an axis, or with a centre the distance from a line in that direction."""

    axis: int
    centre: Floats | None = None  # (3,) a point on that line.

    @property
    def name(self) -> str:
        return AXES[self.axis] if self.centre is None else f"radius around the {AXES[self.axis]} axis"

    def of(self, packing: Packing) -> Floats:
        if self.centre is None:
            return packing.positions[:, self.axis]
        return np.linalg.norm(np.delete(packing.positions - self.centre, self.axis, axis=1), axis=1)

    def of_wall(self, wall: Wall, packing: Packing) -> float | None:
        """None unless it is the same all over the wall."""
        if axis_of(wall) != self.axis:
            return None
        if wall.radius is None:
            return position_of(wall, packing.bounds) if self.centre is None else None
        return wall.radius if self.centre is not None and np.array_equal(self.centre, centre_of(wall)) else None


def profile(
    packing: Packing | Trajectory,
    result: Result,
    times: ArrayLike | None = None,
    ax: "Axes | None" = None,
    *,
    along: str | None = None,
    axis: str | None = None,
    centre: ArrayLike | None = None,
    walls: Iterable[Wall] = (),
) -> "Figure":
    """The temperature along an axis or a radius, at several times.

    Each point is the mean by volume of a layer, which is about a diameter thick, or thicker if there would be over 60.

    Args:
        packing: The spheres that were run, or the frames that were replayed.
        result: The run.
        times: As in `snapshots`.
        ax: Where to draw. Its data are in m and K, whatever unit the ticks have.
        along: "x", "y", "z" or "radius"; by default the one that the temperature follows best.
        axis: The direction of the line from which a radius counts; by default that of a round wall, or else "z".
        centre: Where that line lies, in the two other coordinates, in m; by default on a round wall's axis, or else
            in the middle of the spheres.
        walls: Those to mark.
    """
    scenes = chosen_scenes(packing, result, times)
    walls = members_of("walls", walls, Wall)
    if along is not None and choice("direction", along, (*AXES, _RADIUS)) != _RADIUS:
        if axis is not None or centre is not None:
            raise ValueError(f"axis and centre go with along='radius', not with {along!r}; remove them")
        coordinate = Coordinate(AXES.index(along))
    elif along is None and axis is None and centre is None:
        coordinate, _ = best_coordinate(scenes, walls)
    else:
        coordinate = _radius(scenes, walls, axis, centre)
    with_spheres(scenes)  # It refuses empty scenes before a figure is opened.
    return draw_profile(axes_or_new(ax), scenes, coordinate, walls)


def _radius(scenes: list[Scene], walls: Sequence[Wall], axis: str | None, centre: ArrayLike | None) -> Coordinate:
    rods_first = sorted((wall for wall in walls if wall.radius), key=lambda wall: wall.side != "rod")
    fitting = [wall for wall in rods_first if axis in (None, wall.axis)]
    index = axis_of(fitting[0]) if fitting else AXES.index(choice("axis", axis or "z", tuple(AXES)))
    if centre is not None:
        given = floats("centre", centre)
        if given.shape != (2,):
            raise ValueError(f"centre is {centre!r:.60}; give the two coordinates across the axis")
        return Coordinate(index, np.insert(given, index, 0.0))
    if fitting:
        return Coordinate(index, centre_of(fitting[0]))
    packing, _ = with_spheres(scenes)[-1]
    return Coordinate(index, packing.bounds.mean(axis=0))


def best_coordinate(scenes: list[Scene], walls: Sequence[Wall]) -> tuple[Coordinate, float]:
    """The one that the temperature follows best, and the share of its variance that it explains."""
    filled = with_spheres(scenes)
    straight = [Coordinate(axis) for axis in (2, 0, 1)]
    candidates = [*straight, *(_radius(scenes, walls, axis, None) for axis in "zxy")]
    shares = [explained(filled, [candidate.of(packing) for packing, _ in filled]) for candidate in candidates]
    best = next(index for index, share in enumerate(shares) if share >= max(shares) - _CLEARLY_MORE)
    return candidates[best], shares[best]


def draw_profile(axes: Any, scenes: list[Scene], coordinate: Coordinate, walls: Sequence[Wall]) -> "Figure":
    labels = time_labels([scene.time for scene in scenes])
    for scene, label, colour, marker in zip(scenes, labels, in_sequence(len(scenes)), cycle(MARKERS)):
        if scene.packing is not None:
            places, means = layer_means(scene.packing, coordinate.of(scene.packing), scene.temperature)
            axes.plot(places, means, color=colour, marker=marker, markersize=3.5, linewidth=1.2, label=label)
    packing, _ = with_spheres(scenes)[-1]
    low, high = axes.dataLim.intervalx
    reach = _FARTHEST_WALL * max(high - low, 2 * packing.radii.max())
    wall_labels = iter(["wall"])  # The legend has it once.
    for wall in walls:
        place = coordinate.of_wall(wall, packing)
        if place is not None and low - reach <= place <= high + reach:
            axes.axvline(place, color="0.55", linewidth=2.5, zorder=1, label=next(wall_labels, None))
    temperature_axis(axes)
    natural_axis(axes.xaxis, coordinate.name, "m")
    add_legend_above(axes)
    return axes.figure
