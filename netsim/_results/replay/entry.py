"""The entry point of runs on moving spheres."""

from collections.abc import Mapping
from typing import Literal

from numpy.typing import ArrayLike

from netsim._base.progress import progress_bar
from netsim._geometry.regions import Probe
from netsim._results.job import check_start, checked_solver, checked_times
from netsim._results.replay.arrivals import Arrivals, Temperatures
from netsim._results.replay.clock import on_the_clock
from netsim._results.replay.frames import Trajectory
from netsim._results.replay.networks import HOW_TO_BUILD, Build
from netsim._results.replay.rows import Rows
from netsim._results.result import Result
from netsim._results.stop import Condition, Stop


def replay(
    frames: Trajectory,
    build: Build,
    initial: Temperatures | Result,
    times: ArrayLike | None = None,
    method: str = "auto",
    tol: float = 1e-6,
    keep: Literal["all", "mean"] | ArrayLike = "all",
    *,
    entering: Temperatures | None = None,
    stop: Stop | Condition | None = None,
    probes: Mapping[str, Probe] | None = None,
    progress: bool | None = None,
) -> Result:
    """Follow the temperatures of spheres that move. Each frame's network serves the times nearest to it.

    Spheres are matched by id, and may enter and leave. The result's `motion` says how far to trust the frames.

    Args:
        frames: Any iterable of (time in s, packing), such as `read_trajectory` gives. It is gone through once. A
            frame without spheres has None as its packing.
        build: Makes the network of a frame's spheres, which it is given in the order of their ids, as in
            `lambda packing: build_network(packing, material, law, walls)`.
        initial: The first spheres' temperatures in K: a number, one for each row, the name of a column, or a function
            of the packing. Or a result, to continue from its last time.
        times: Ascending output times in s, from 0 at the first frame; by default the frames'.
        method: As in `simulate`, but not "nystrom".
        tol: As in `simulate`. It covers the solving, and not the spacing of the frames.
        keep: Whose temperatures to store: "all", "mean" for nobody's, or a list of ids.
        entering: The temperature of spheres that come later: a number, a column or a function of the packing. By
            default it is `initial`, if that is one of the three.
        stop: As in `simulate`.
        probes: As in `simulate`. They stay in place, and read NaN while no sphere is in reach.
        progress: Whether long runs count their frames aloud; by default they do on a terminal.
    """
    from netsim._results.replay.course import Course, Plan

    if not callable(build):
        raise ValueError(f"build is {build!r:.60}; {HOW_TO_BUILD}")
    if isinstance(method, str) and method == "nystrom":
        raise ValueError("method='nystrom' cannot be replayed, since its steps do not end with the frames; use 'auto'")
    method, tol = checked_solver(method, tol)
    arrivals = Arrivals(initial, entering)
    resumed = initial if isinstance(initial, Result) else None
    start = float(resumed.times[-1]) if resumed else 0.0
    outputs = None if times is None else check_start(checked_times(times), start)
    course = Course(Plan(build, arrivals, start, outputs, method, tol, stop, probes or {}), Rows(keep))

    origin, remaining = on_the_clock(frames, resumed)
    with progress_bar("replaying", progress, unit=" frames") as report:
        for frame in remaining:
            course.serve(frame)
            report(course.frames)
            if course.ended:
                break
    return course.result(origin)
