"""Says where a run's outputs are too few to draw what happened. Every number is right all the same."""

from collections.abc import Iterator

import numpy as np

import netsim
from experiments._case import Case
from netsim._base.curves import knots_of
from netsim._base.signals import scattered

_FEWEST_POINTS = 10  # Of a curve.
_MISSED = 0.5  # A pulse is missed if no output shows this share of its height.
_SAMPLES = 200


def remarks_on_outputs(case: Case, result: netsim.Result) -> Iterator[str]:
    times = result.times
    if result.stop_time and "end" in case._run and len(times) < min(_FEWEST_POINTS, len(case.times)):
        yield (
            f"the stop came after {len(times) - 1} of the outputs, so the curves are coarse; "
            f"for finer ones, set end = {1.1 * result.stop_time:.2g} under [run]"
        )
    start = float(case._resumed.times[-1]) if case._resumed else 0.0
    end = float(times[-1])
    for source in case.network.sources:
        schedule = source.schedule
        if not callable(schedule) or len(times) == 1:
            continue
        moments = np.concatenate([start + (end - start) * scattered(_SAMPLES), knots_of([schedule], start, end)])
        if np.abs(schedule(times)).max() < _MISSED * np.abs(schedule(moments)).max():  # type: ignore[arg-type]
            yield (
                f"the pulse of {source.name!r} falls between the outputs, so its heat is counted, but the curves miss "
                'its peak; give more outputs, or spacing = "log"'
            )
