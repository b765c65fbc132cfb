"""The few outputs of a run that one picture shows."""

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, floats
from netsim._base.units import amount, amounts, rounded, unit_for
from netsim._geometry.packing import Packing
from netsim._io.scenes import Scene, has_kept_all, last_temperatures, scenes_of
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result
from netsim.plot._layers import spread

_SHOWN = 4  # By default.
_MOST_SHOWN = 24
_MOST_COMPARED = 2000  # Particles, to see how far a run has come.
_UNEVEN = 0.25  # A start is worth showing if it spans this share of all the run's temperatures.
_ROUNDING = 1e-9  # Of a time, as a share of the last.
_LEAST_IN_COMMON = 0.5  # Of a unit that several times share.
_DIGITS = 3
_MOST_DIGITS = 12


def chosen_scenes(spheres: Packing | Trajectory, result: Result, times: ArrayLike | None) -> list[Scene]:
    """At the outputs nearest to the times. A replay's frames are read once, and no further than need be."""
    if not isinstance(result, Result):
        raise ValueError(f"result must be what netsim.simulate returns, not {result!r:.60}")
    last = len(result.times) - 1
    if times is not None:
        outputs = _nearest_outputs(result.times, times)
    else:
        outputs = _telling_outputs(result.temperature) if has_kept_all(result) else [last]
    if outputs == [last] and not has_kept_all(result):
        return [_last_scene(spheres, result)]
    scenes = islice(scenes_of(spheres, result), outputs[-1] + 1)
    return [scene for output, scene in enumerate(scenes) if output in outputs]


def _last_scene(spheres: Packing | Trajectory, result: Result) -> Scene:
    packing = result.motion.last if result.motion else spheres
    if not isinstance(packing, Packing):
        raise ValueError(f"packing must be a netsim.Packing, not {spheres!r:.60}")
    time = float(result.times[-1])
    if np.isnan(result.mean[-1]):  # All have left.
        return Scene(time, None, np.empty(0))
    return Scene(time, packing, last_temperatures(packing, result))


def _nearest_outputs(outputs: Floats, times: ArrayLike) -> list[int]:
    wanted = floats("times", times).ravel()
    if not 1 <= len(wanted) <= _MOST_SHOWN:
        raise ValueError(f"there are {len(wanted):,} times; give 1 to {_MOST_SHOWN}, or make an animation")
    slack = _ROUNDING * outputs[-1]
    for time in wanted:
        if not outputs[0] - slack <= time <= outputs[-1] + slack:
            span = amounts([outputs[0], outputs[-1]], "s")
            raise ValueError(f"the time {amount(time, 's')} is outside the outputs, from {span}; give times in s")
    return sorted({int(np.abs(outputs - time).argmin()) for time in wanted})


def _telling_outputs(temperature: Floats) -> list[int]:
    """Those between which the temperatures change equally, and the last. An even start tells nothing."""
    count = len(temperature)
    if count <= _SHOWN:
        return list(range(count))
    sample = temperature[:, :: 1 + temperature.shape[1] // _MOST_COMPARED]
    steps = np.linalg.norm(np.nan_to_num(np.diff(sample, axis=0)), axis=1)
    progress = np.concatenate([[0], np.cumsum(steps if steps.any() else steps + 1)])
    starts_uneven = spread(sample[0]) > _UNEVEN * spread(sample)
    shares = np.linspace(0 if starts_uneven else 1 / _SHOWN, 1, _SHOWN)

    outputs: list[int] = []
    earliest = 0 if starts_uneven else 1
    for share in shares[:-1]:
        nearest = np.abs(progress - share * progress[-1]).argmin()
        latest = count - _SHOWN + len(outputs)  # It leaves an output for each of the rest.
        outputs.append(int(np.clip(nearest, earliest, latest)))
        earliest = outputs[-1] + 1
    return [*outputs, count - 1]


def time_labels(times: list[float]) -> list[str]:
    """In the unit of the last, or if some are far earlier each in its own, with the digits that tell them apart."""
    common = unit_for(max(times), "s")
    units = [common] * len(times)
    if any(0 < time < _LEAST_IN_COMMON * common.size for time in times):
        units = [unit_for(time, "s") if time else common for time in times]
    for digits in range(_DIGITS, _MOST_DIGITS):
        labels = [
            f"t = {rounded(time / unit.size, digits)} {unit.name}" for time, unit in zip(times, units, strict=True)
        ]
        if len(set(labels)) == len(set(times)):
            break
    return labels


def with_spheres(scenes: list[Scene]) -> list[tuple[Packing, Floats]]:
    """The spheres and the temperatures of the scenes that have any."""
    filled = [(scene.packing, scene.temperature) for scene in scenes if scene.packing is not None]
    if not filled:
        raise ValueError("there are no spheres at these times; choose others")
    return filled
