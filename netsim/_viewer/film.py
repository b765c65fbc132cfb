"""What a viewer shows: spheres and their temperatures at some times, and in words what was left out."""

from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._geometry.packing import Packing
from netsim._io.scenes import frames_at_outputs, has_kept_all, last_temperatures, temperatures_by_id
from netsim._results.replay.frames import Trajectory, frames_of
from netsim._results.result import Result
from netsim._viewer.columns import NARROW
from netsim._viewer.reel import MOST_BYTES, MOST_TIMES, Reel
from netsim._viewer.sample import MOST_AT_REST, Sample, moving_sample, sample_of, sampled_rows

_ONLY_THE_LAST = 'Only the end is shown, since the run did not keep every temperature; keep = "all" does.'


class Shot(NamedTuple):
    time: float | None
    sample: Sample | None  # None while there are no spheres. Those at rest are the very same in every shot.
    temperature: Floats | None


class Film(NamedTuple):
    shots: list[Shot]
    notes: list[str]

    @property
    def samples(self) -> list[Sample]:
        """Each one once."""
        return list({id(shot.sample): shot.sample for shot in self.shots if shot.sample}.values())


def _film(shots: list[Shot], times: int, *remarks: str) -> Film:
    """Of shots that stand for so many times."""
    notes = list(remarks)
    if len(shots) < times:
        notes.append(f"To keep the page small, it shows {len(shots):,} of the {times:,} times.")
    samples = [shot.sample for shot in shots if shot.sample]
    if not samples:
        raise ValueError("none of the frames to show has any sphere")
    largest = max(samples, key=lambda sample: sample.total)
    if (shown := len(largest.ids)) < largest.total:
        notes.append(
            f"It draws a random {shown:,} of the {largest.total:,} spheres, {np.cbrt(largest.total / shown):.3g} times "
            "as wide to fill the same volume, so it may miss the hottest and the coldest."
        )
    return Film(shots, notes)


def _spread_out(count: int, most: int) -> list[int]:
    """Indices at one stride, and the last."""
    stride = max(-(-(count - 1) // (most - 1)), 1)
    return [*range(0, count - 1, stride), count - 1]


def still(packing: Packing, temperature: Floats | None, time: float | None = None, *remarks: str) -> Film:
    rows = sampled_rows(packing.ids, MOST_AT_REST)
    shot = Shot(time, sample_of(packing, rows), None if temperature is None else temperature[rows])
    return _film([shot], 1, *remarks)


def of_sample(packing: Packing, result: Result, rows: Ints) -> Film:
    """Of a run at rest that has kept these rows."""
    kept, columns = np.unique(result.kept, return_index=True)
    columns = columns[kept.searchsorted(rows)]
    sample = sample_of(packing, rows)
    most = min((MOST_BYTES - sample.bytes) // (NARROW * len(rows)), MOST_TIMES)
    outputs = _spread_out(len(result.times), most)
    shots = [Shot(float(result.times[output]), sample, result.temperature[output, columns]) for output in outputs]
    return _film(shots, len(result.times))


def at_rest(packing: Packing, result: Result) -> Film:
    final = last_temperatures(packing, result)
    if has_kept_all(result):
        return of_sample(packing, result, sampled_rows(packing.ids, MOST_AT_REST))
    return still(packing, final, float(result.times[-1]), *[_ONLY_THE_LAST] * (len(result.times) > 1))


def of_frames(frames: Trajectory) -> Film:
    """The motion alone."""
    reel = Reel()
    for frame in frames_of(frames):
        reel.offer(frame.time, frame.time, frame.packing)
    shots = [Shot(take.start, take.sample, None) for take in reel.takes]
    if shots[-1].time != frame.time:
        shots.append(Shot(frame.time, moving_sample(frame.packing), None))
    return _film(shots, reel.offered)


def _read_again(frames: Trajectory, result: Result) -> Reel:
    reel = Reel()
    for time, packing in frames_at_outputs(frames, result):
        if not reel.takes or time >= reel.takes[-1].end:  # An output may be asked for twice.
            reel.offer(time, float(np.nextafter(time, np.inf)), packing)
    return reel


def _end_of_replay(result: Result) -> Shot:
    """At the last output that has spheres."""
    assert result.motion is not None
    last = result.motion.last
    sample = moving_sample(last)
    assert sample is not None
    time = result.times[np.isfinite(result.mean)][-1]
    return Shot(float(time), sample, result.final[last.ids.searchsorted(sample.ids)])


def of_replay(frames: Trajectory, result: Result, reel: Reel | None = None) -> Film:
    """Without a reel that was recorded during the replay, the frames are read once more."""
    end = _end_of_replay(result)
    if not has_kept_all(result):
        return _film([end], 1, *[_ONLY_THE_LAST] * (len(result.times) > 1))
    times = result.times
    takes = (reel or _read_again(frames, result)).takes
    temperatures = temperatures_by_id(result)

    def shot(output: int, sample: Sample | None) -> Shot:
        time = float(times[output])
        if time == end.time:  # A stop may come at the very end of its frame's time.
            return end
        if sample is None or np.isnan(result.mean[output]):
            return Shot(time, None, None)
        return Shot(time, sample, temperatures(output, sample.ids))

    # A frame may serve many outputs, whose temperatures must fit beside the frames' places.
    served = {output: take.sample for take in takes for output in range(*times.searchsorted([take.start, take.end]))}
    served.setdefault(len(times) - 1, None)
    spare = MOST_BYTES - sum(take.bytes for take in takes)
    widest = max(len(sample.ids) for sample in (end.sample, *served.values()) if sample)
    most = min(len(takes) + spare // (NARROW * widest), MOST_TIMES) + 1
    outputs = list(served.items())
    shots = [shot(*outputs[index]) for index in _spread_out(len(outputs), most)]
    if not any(one is end for one in shots):
        shots = sorted([*shots, end], key=lambda one: one.time or 0.0)
    return _film(shots, len(times))
