"""Replaying moving spheres: beside only reading their frames, and beside running them again in LIGGGHTS."""

import shutil
import warnings
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import deposits
import netsim
from experiments._benchmarks import drum
from experiments._benchmarks.large import STEEL
from experiments._benchmarks.timing import heading, in_fresh_process, row, timed

_FRAMES = (50, 100, 200)
_WARMING_FRAMES = 5
_TILE_SPHERES = 2500
_TILES = 2  # Along each axis.
_RADIUS = 1e-3  # m
_INFLATION = 1.0015  # Of the radii, so that contacts overlap and yet stay narrow enough for the law.
_AMPLITUDE = 0.0015 * _RADIUS  # Along each axis: enough to open and close them.
_PERIODS = (20, 60)  # The shortest and the longest of a jiggle, in frames.
_FRAME_STEPS = 1000
_TIMESTEP = 1e-5  # s
_KELVIN = (300, 400)  # Each sphere starts at random between these, which leaves the solver nothing smooth.


class _Replayed(NamedTuple):
    seconds: float
    lasting: float


def _dense_bed() -> netsim.Packing:
    """Copies of a small periodic bed, which is far quicker to pack than a large one."""
    tile = deposits.packed_bed(_TILE_SPHERES, _RADIUS)
    assert tile.box is not None
    shifts = np.array(list(product(range(_TILES), repeat=3))) * tile.box.widths
    positions = np.concatenate([tile.positions + shift for shift in shifts])
    box = netsim.Box(_TILES * tile.box.widths, periodic=True)
    return netsim.Packing(positions, _INFLATION * _RADIUS, box=box)


def _append_frames(path: Path, bed: netsim.Packing, frames: range) -> None:
    """Frames in which each sphere swings about its place, with the rows in a new order in each."""
    assert bed.box is not None
    rng = np.random.default_rng(0)
    periods = rng.uniform(*_PERIODS, bed.positions.shape)
    phases = rng.random(bed.positions.shape)
    kelvin = rng.uniform(*_KELVIN, len(bed))
    limits = "".join(f"0 {width:.17g}\n" for width in bed.box.widths)
    rows = "%d %d %.17g %.17g %.17g %.17g %.17g\n" * len(bed)
    with path.open("a") as file:
        for frame in frames:
            positions = bed.positions + _AMPLITUDE * np.sin(2 * np.pi * (frame / periods + phases))
            table = np.column_stack([bed.ids + 1, bed.types, positions % bed.box.widths, bed.radii, kelvin])
            file.write(f"ITEM: TIMESTEP\n{frame * _FRAME_STEPS}\nITEM: NUMBER OF ATOMS\n{len(bed)}\n")
            file.write(f"ITEM: BOX BOUNDS pp pp pp\n{limits}ITEM: ATOMS id type x y z radius T\n")
            file.write(rows % tuple(rng.permutation(table).ravel().tolist()))


def _count_frames(path: Path) -> int:
    return sum(1 for _ in netsim.read_trajectory(path, timestep=_TIMESTEP))


def _replay(path: Path) -> netsim.Result:
    frames = netsim.read_trajectory(path, timestep=_TIMESTEP)
    return netsim.replay(frames, lambda packing: netsim.build_network(packing, STEEL), initial="T", keep="mean")


def _warm_replay(short: Path, path: Path) -> _Replayed:
    """The replay of `path`, after that of `short` has paid for the imports and the compilation."""
    _replay(short)
    seconds, result = timed(partial(_replay, path))
    assert result.motion is not None and result.motion.lasting is not None
    return _Replayed(seconds, result.motion.lasting)


def _jiggling(folder: Path) -> None:
    bed = _dense_bed()
    heading(f"Replaying {len(bed):,} jiggling spheres from a dump of 17 digits, its reading included")
    short = folder / "short.dump"
    _append_frames(short, bed, range(_WARMING_FRAMES))
    _replay(short)  # Fills the compiler's cache, so that compiling is no part of a peak below.
    path = folder / "bed.dump"
    written = 0
    for frames in _FRAMES:
        _append_frames(path, bed, range(written, frames))
        reading, written = timed(partial(_count_frames, path))
        if written != frames:
            raise RuntimeError(f"{path.name} gave {written} of its {frames} frames")
        replayed, peak = in_fresh_process(partial(_warm_replay, short, path))
        row(f"{frames} frames, only read", reading, None, f"{path.stat().st_size / 1e6:.0f} MB")
        remark = f"{replayed.seconds / reading:.2f} times the reading; {100 * replayed.lasting:.1f} % of contacts last"
        row(f"{frames} frames, replayed", replayed.seconds, None, f"{remark}; process peak {peak:.3f} GB")


def _replay_drum(dump: Path) -> netsim.Result:
    frames = netsim.read_trajectory(dump, timestep=drum.TIMESTEP)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a/R above")  # Soft spheres have wide contacts, in both programs.
        return netsim.replay(frames, drum.drum_network, initial=drum.TEMPERATURE, keep="mean")


def _beside_liggghts(folder: Path) -> None:
    heading(f"A drum of {drum.SPHERES} spheres, half of it 100 K hotter (error: the worst sphere's at the end, in K)")
    if not shutil.which("liggghts"):
        print("Left out: the program liggghts is not installed.")
        return
    peer_seconds, dump = drum.run_drum(folder)
    row("LIGGGHTS, motion and heat", peer_seconds, None, f"{drum.STEPS:,} steps on one core")
    _replay_drum(dump)
    seconds, result = timed(partial(_replay_drum, dump))
    motion = result.motion
    assert motion is not None
    differences = result.final - motion.last.columns[drum.TEMPERATURE]
    remark = (
        f"{motion.frames} frames, {peer_seconds / seconds:.0f} times as fast; "
        f"{np.sqrt(np.mean(differences**2)):.2g} K rms; its own estimate of the worst is {motion.error:.2g} K"
    )
    row("netsim, replaying its dump", seconds, np.abs(differences).max(), remark)


def moving(_: Path | None) -> None:
    with TemporaryDirectory() as folder:
        _jiggling(Path(folder))
        _beside_liggghts(Path(folder))
