"""A run as a film."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim._base.checks import choice, members_of, number
from netsim._base.writing import PathLike, staged_file
from netsim._geometry.packing import Packing
from netsim._io.scenes import scenes_of
from netsim._physics.walls import Wall
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result
from netsim.plot._film import record
from netsim.plot._moments import time_labels, with_spheres
from netsim.plot._sight import sight_of
from netsim.plot._stage import Stage, canvas_for, scale_of

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

_WRITER_BY_SUFFIX = {
    ".gif": "pillow",
    ".apng": "pillow",
    ".webp": "pillow",
    ".mp4": "ffmpeg",
    ".mov": "ffmpeg",
    ".mkv": "ffmpeg",
    ".avi": "ffmpeg",
    ".webm": "ffmpeg",
    ".html": "html",
}
_LAYOUT_PASSES = 2  # Matplotlib's constrained layout moves the axes a little on each of its first drawings.


def animation(
    packing: Packing | Trajectory,
    result: Result,
    path: PathLike | None = None,
    *,
    view: str | None = None,
    fps: float = 10,
    cut: float | str | None = None,
    walls: Iterable[Wall] = (),
) -> "FuncAnimation":
    """The spheres coloured by temperature, with a frame for each output time and one colour scale for all.

    Args:
        packing: The spheres that were run, or the frames that were replayed.
        result: A run with `keep="all"`.
        path: Where to save it, whole or not at all: .gif, .apng, .webp or .html, and with ffmpeg .mp4, .mov,
            .mkv, .avi or .webm. Without a path the figure stays open, for `pyplot.show`.
        view: As in `particles`.
        fps: Frames a second.
        cut: As in `snapshots`; by default there is none.
        walls: Those to draw.
    """
    from matplotlib.animation import FuncAnimation

    scenes = list(scenes_of(packing, result))
    fps = number("fps", fps, "positive")
    writer = None if path is None else _writer(path, fps)
    walls = members_of("walls", walls, Wall)
    filled = with_spheres(scenes)
    sight = sight_of(filled, walls, view, cut)
    titles = time_labels([scene.time for scene in scenes])

    figure = _new_figure(canvas_for(sight), on_screen=path is None)
    stage = Stage(figure.subplots(), sight, walls, scale_of(temperature for _, temperature in filled))

    def show(frame: int) -> list[Any]:
        _, spheres, temperature = scenes[frame]
        stage.show(spheres, temperature)
        return [stage.discs, stage.entitle(titles[frame])]

    stage.show(*filled[0])
    stage.add_bar()
    show(0)
    _freeze_layout(figure)
    if path is None:
        return FuncAnimation(figure, show, len(scenes), interval=1000 / fps)
    with staged_file(path) as scratch:
        # Made only once the path has proved usable, since an animation that is never drawn warns.
        movie = FuncAnimation(figure, show, len(scenes), interval=1000 / fps)
        figure.draw_without_rendering()  # This starts it.
        record(stage, show, len(scenes), writer, scratch, moving=result.motion is not None)
    return movie


def _new_figure(inches: tuple[float, float], *, on_screen: bool) -> Any:
    if on_screen:
        from matplotlib import pyplot

        return pyplot.figure(figsize=inches, layout="constrained")
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    return FigureCanvasAgg(Figure(figsize=inches, layout="constrained")).figure


def _writer(path: PathLike, fps: float) -> Any:
    from matplotlib.animation import writers

    suffix = choice("animation format", Path(path).suffix.lower(), _WRITER_BY_SUFFIX)
    name = _WRITER_BY_SUFFIX[suffix]
    if not writers.is_available(name):
        raise ValueError(f"a {suffix} file needs {name}, which was not found; install it, or save a .gif")
    writer_class: Any = writers[name]  # Annotated with a whole fps, though it takes any.
    if name == "html":  # One page with all its frames: by default they go to a folder, and stop at 20 MB.
        return writer_class(fps=fps, embed_frames=True, embed_limit=np.inf)
    return writer_class(fps=fps)


def _freeze_layout(figure: Any) -> None:
    """Let the layout settle, then fix it so that the frames do not shift."""
    from matplotlib import rc_context

    for _ in range(_LAYOUT_PASSES):
        figure.get_layout_engine().execute(figure)
    with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)  # With "none", every frame would be drawn twice.
