"""The output times that the [run] table asks for."""

from collections.abc import Callable

import numpy as np

import netsim
from experiments._case.section import Section
from netsim._base.checks import Floats, choice, floats, integer, number
from netsim._base.limits import MAX_OUTPUTS

TIME_KEYS = ("times", "end", "outputs", "spacing", "start")


def load_times(run: Section, resumed: Callable[[], netsim.Result | None]) -> Floats:
    """In s. `resumed` gives the result to continue, which a list of times does not need to be read."""
    with run.blamed():
        if run.one_of("times", "end") == "times":
            if extra := run.pick(["outputs", "spacing", "start"]):
                raise run.error(f"{next(iter(extra))} goes with end, not with times; remove one of them")
            return np.atleast_1d(floats("times", run["times"], None, "non-negative"))
        end = number("end", run["end"], "positive")
        count = integer("outputs", run.get("outputs", 101), 2, MAX_OUTPUTS)
        earlier = resumed()
        now = float(earlier.times[-1]) if earlier else 0.0
        if end <= now:
            raise run.error(f"end is {end:g} s, but the resumed run has reached {now:g} s; give a later end")
        if earlier and "start" in run and number("start", run["start"]) < now:
            raise run.error(f"start is before {now:g} s, which the resumed run has reached; remove start")
        if choice("spacing", run.get("spacing", "linear"), ("linear", "log")) == "log":
            return np.geomspace(number("start", run.get("start", now or 1e-4 * end), "positive"), end, count)
        return np.linspace(number("start", run.get("start", now), "non-negative"), end, count)
