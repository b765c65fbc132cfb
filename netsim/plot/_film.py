"""Writing an animation's frames quickly: whatever does not change is drawn once."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from netsim._base.style import heat_colours
from netsim.plot._stage import Stage

_WHITE = 255
# A GIF's 256 colours: so many of the scale in each strength of light, and the greys.
_SHADES = {1.0: 96, 0.92: 36, 0.84: 32, 0.74: 28, 0.62: 24, 0.45: 16}
_GREYS = 24
_BYTES = 256 ** np.arange(3)  # What red, green and blue count in a colour that stands for a number.


def record(stage: Stage, show: Callable[[int], object], count: int, writer: Any, path: Path, *, moving: bool) -> None:
    """Save the frames that `show` sets up on the stage, whose figure has a canvas of pixels."""
    figure = stage.axes.figure
    painter = _Painter(stage) if moving else _Recolourer(stage)

    def frames() -> Iterator[Any]:
        for frame in range(count):
            show(frame)
            painter.paint()
            yield np.asarray(figure.canvas.buffer_rgba())

    if path.suffix.lower() == ".gif":
        _save_gif(frames(), path, writer.fps)
    else:
        _save_with(writer, frames(), figure, path)


def _save_gif(frames: Iterator[Any], path: Path, fps: float) -> None:
    """With one palette. To find each frame's own takes longer than all else, and makes the colour bar flicker."""
    from PIL import Image

    colours = [light * heat_colours()(np.linspace(0, 1, count))[:, :3] for light, count in _SHADES.items()]
    greys = np.linspace([0, 0, 0], [1, 1, 1], _GREYS)
    palette = Image.new("P", (1, 1))
    palette.putpalette((_WHITE * np.concatenate([*colours, greys])).round().astype(np.uint8).tobytes())
    first, *later = (
        Image.fromarray(pixels).convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE) for pixels in frames
    )
    first.save(path, save_all=True, append_images=later, duration=int(1000 / fps), loop=0, optimize=False)


def _save_with(writer: Any, frames: Iterator[Any], figure: Any, path: Path) -> None:
    """Matplotlib's writers redraw a whole figure for each frame, so they are given one that holds only its pixels."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    screen = Figure(figsize=figure.get_size_inches(), dpi=figure.dpi, layout="none")  # type: ignore[arg-type]
    screen.add_artist(_copy_of(figure.canvas))
    # A user's "tight" would crop each frame to its own size.
    with rc_context({"savefig.bbox": None}), writer.saving(screen, path, figure.dpi):
        for _ in frames:
            writer.grab_frame()


class _Painter:
    """Draws the spheres, the walls and the title over a copy of the axes."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._figure = stage.axes.figure
        changing = stage.artists
        for artist in changing:
            artist.set_animated(True)  # Matplotlib leaves those out.
        self._figure.canvas.draw()
        for artist in changing:
            artist.set_animated(False)
        self._backdrop = self._figure.canvas.copy_from_bbox(self._figure.bbox)

    def paint(self) -> None:
        self._draw(self._stage.artists)

    def _draw(self, artists: list[Any]) -> Any:
        """Returns the canvas's own (rows, columns, 3) pixels."""
        self._figure.canvas.restore_region(self._backdrop)
        for artist in artists:
            self._figure.draw_artist(artist)
        return np.asarray(self._figure.canvas.buffer_rgba())[..., :3]


class _Recolourer(_Painter):
    """For spheres at rest. Each pixel is linear in one disc's colour, so black and white discs give all frames."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        discs = stage.discs
        scenery = [artist for artist in stage.artists if artist is not stage.axes.title]
        discs.set_array(None)
        discs.set_facecolor("black")
        black = self._draw(scenery).astype(np.float32)
        discs.set_facecolor("white")
        gain = self._draw(scenery) - black
        self._still = black.astype(np.uint8)
        self._covered = np.nonzero(gain.any(axis=2))
        self._black = black[self._covered]
        self._gain = gain[self._covered]
        self._owners = self._numbered(discs)[self._covered].clip(max=len(discs.get_offsets()) - 1)

    def _numbered(self, discs: Any) -> Any:
        """Which disc each pixel shows. They are drawn with sharp edges, each in a colour that is its number."""
        numbers = np.arange(len(discs.get_offsets()))
        look = {"edgecolor": discs.get_edgecolor(), "antialiased": True}
        discs.set(facecolor=numbers[:, None] // _BYTES % 256 / _WHITE, edgecolor="none", antialiased=False)
        owners = self._draw([discs]) @ _BYTES
        discs.set(**look)
        return owners

    def paint(self) -> None:
        discs = self._stage.discs
        colours = discs.to_rgba(discs.get_array())[:, :3].astype(np.float32)
        pixels = self._draw([])
        pixels[:] = self._still
        pixels[self._covered] = (self._black + self._gain * colours[self._owners]).round()
        self._figure.draw_artist(self._stage.axes.title)


def _copy_of(canvas: Any) -> Any:
    """An artist that copies a canvas as it is then. An image would be resampled, which is slow."""
    from matplotlib.artist import Artist

    class Copy(Artist):
        def draw(self, renderer: Any) -> None:
            renderer.draw_image(renderer.new_gc(), 0, 0, np.asarray(canvas.buffer_rgba())[::-1])

    return Copy()
