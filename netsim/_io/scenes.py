"""What every export of a run shows: the spheres and their temperatures at each output."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, unheard
from netsim._geometry.packing import Packing
from netsim._results.replay.frames import Frame, Trajectory, among, by_id, frames_of
from netsim._results.result import Result, spheres_of


class Scene(NamedTuple):
    time: float
    packing: Packing | None  # None while a replay has no spheres. One at rest is the very same in every scene.
    temperature: Floats


def has_kept_all(result: Result) -> bool:
    """Whether it has the history of every sphere that it ends with."""
    everyone = result.motion.last.ids if result.motion else np.arange(len(result.final))
    return bool(np.isin(everyone, result.kept).all())


def last_temperatures(packing: Packing, result: Result) -> Floats:
    """In the packing's order. Those of a replay go by id, and others by row."""
    if result.motion is None:
        _check_spheres(packing, result)
        return result.final
    ids = result.motion.last.ids
    if not among(packing.ids, ids).all():
        raise ValueError("the packing has spheres that the replay did not end with; give result.motion.last")
    return result.final[ids.searchsorted(packing.ids)]


def _check_spheres(packing: Packing, result: Result) -> None:
    if len(result.final) != len(packing):
        raise ValueError(
            f"the result has {len(result.final):,} particles and the packing {len(packing):,}; "
            "give the packing that was run"
        )
    run = spheres_of(result)
    if run is None or np.array_equal(run.ids, packing.ids) or np.array_equal(run.positions, packing.positions):
        return
    if np.array_equal(np.sort(run.ids), np.sort(packing.ids)):
        raise ValueError("the packing has the result's spheres in another order; give the packing that was run")


def scenes_of(spheres: Packing | Trajectory, result: Result) -> Iterator[Scene]:
    """For a run that kept all temperatures, with its packing, or a replay's frames, which are read once more."""
    if not isinstance(result, Result):
        raise ValueError(f"result must be what netsim.simulate returns, not {result!r:.60}")
    if result.motion is not None:
        if isinstance(spheres, Packing):
            raise ValueError("the spheres of this result move; give the frames that were replayed, and not one packing")
        return _of_replay(spheres, result)
    if not isinstance(spheres, Packing):
        raise ValueError(f"packing must be a netsim.Packing, not {spheres!r:.60}")
    temperatures = _all_temperatures(spheres, result)
    return (Scene(time, spheres, row) for time, row in zip(result.times.tolist(), temperatures, strict=True))


def _all_temperatures(packing: Packing, result: Result) -> Floats:
    """(t, n) in the packing's order."""
    _check_spheres(packing, result)
    if np.array_equal(result.kept, np.arange(len(packing))):
        return result.temperature
    kept, columns = np.unique(result.kept, return_index=True)
    if len(kept) < len(packing):
        raise ValueError(
            f'the run kept the temperatures of {len(kept):,} of {len(packing):,} particles; run it with keep="all"'
        )
    return result.temperature[:, columns]


def temperatures_by_id(result: Result) -> Callable[[int, Ints], Floats]:
    """For a replay: from the number of an output, and the ids of spheres that are present, to their temperatures."""
    kept, columns = np.unique(result.kept, return_index=True)

    def temperatures(output: int, ids: Ints) -> Floats:
        known = among(ids, kept)
        found = result.temperature[output, columns[kept.searchsorted(ids[known])]]
        if not known.all() or np.isnan(found).any():
            raise ValueError(
                f"the result lacks temperatures of the frame at {result.times[output]:g} s; give the frames that were "
                'replayed, and replay them with keep="all"'
            )
        return found

    return temperatures


def _of_replay(trajectory: Trajectory, result: Result) -> Iterator[Scene]:
    temperatures = temperatures_by_id(result)
    for output, (time, packing) in enumerate(frames_at_outputs(trajectory, result)):
        if packing is None:
            yield Scene(time, None, np.empty(0))
            continue
        temperature = temperatures(output, packing.ids)
        if time == result.times[-1] and np.array_equal(temperature, result.final) and not _is_last(packing, result):
            raise ValueError(f"the frame at {time:g} s is not the one in which the replay ended; give its own frames")
        yield Scene(time, packing, temperature)


def _is_last(packing: Packing | None, result: Result) -> bool:
    assert result.motion is not None
    return packing is not None and np.array_equal(packing.positions, result.motion.last.positions)


def frames_at_outputs(trajectory: Trajectory, result: Result) -> Iterator[tuple[float, Packing | None]]:
    """Each output's time, and the spheres that served it, in the order of their ids."""
    assert result.motion is not None
    origin = result.motion.origin
    frames = frames_of(trajectory)

    def next_frame() -> Frame:
        with unheard():  # The replay has said it all.
            frame = next(frames).counted_from(origin)
        return frame._replace(packing=frame.packing and by_id(frame.packing))

    frame = next_frame()
    for time in result.times.tolist():
        # A stop may come at the very end of its frame's time.
        while frame.end <= time and not (frame.end == result.stop_time and _is_last(frame.packing, result)):
            frame = next_frame()
        yield time, frame.packing
