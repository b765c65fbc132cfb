"""Sets a run up for the solvers, and repeats it if the scales of its tolerances were guessed too high."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._base.curves import FIT_SHARE
from netsim._base.signals import value_at
from netsim._network.film import has_patches
from netsim._network.over_temperature import warn_beyond_data
from netsim._network.over_time import time_curves
from netsim._physics.cautions import warn_of_missing_capacity
from netsim._results.horizon import up_to_the_stop
from netsim._results.job import Job
from netsim._results.outcome import result_of
from netsim._results.patches import through_patches
from netsim._results.result import Result
from netsim._results.stop import watched_times
from netsim._solvers.choose import solve
from netsim._solvers.forcing import Forcing
from netsim._solvers.operator import FLOWS, HEAT, dot
from netsim._solvers.run import FLOW_TOL, Outputs, Run
from netsim._solvers.scales import flow_scale, likely_flow, rise_by_sources, tolerable_flow_error
from netsim._solvers.system import System
from netsim._solvers.watch import Moment, Watch

_SHORTEST = 1e-30  # A run needs some length, even if its only output is its start.
_SPAN_MARGIN = 0.9  # A range down to this share of the one assumed still keeps `tol`,
_FLOW_MARGIN = 0.5  # and so for the largest flow.
_LOW_AIM = 0.5  # A repeated run assumes this share of what was found.
_LEAST_TOL = 1e-14
_LEAST_STEPPED_TOL = 1e-10  # Below it, steps meet rounding sooner than a series does.
_MOST_RUNS = 6


class _Setup:
    """A job in the solvers' terms."""

    def __init__(self, job: Job) -> None:
        self._job = job
        network = job.network
        paths = network._paths()
        start = job.start
        end = max(float(job.times[-1]), start + _SHORTEST, float(np.nextafter(start, np.inf)))
        curves = time_curves(network, paths, start, end, job.times, job.tol, brief=job.piece is not None)
        self.system = system = System(network, paths, 3 * FIT_SHARE * job.tol)
        initial = job.initial[system.free] if len(system.free) else job.initial
        self._initial = (float(initial.min()), float(initial.max()))
        if job.piece:
            self._initial = (min(self._initial[0], job.piece.range[0]), max(self._initial[1], job.piece.range[1]))
        # Baths that reach no particle must not widen the range that `tol` refers to.
        self._active = [index for index, bath in enumerate(network.baths) if (bath.conductance > 0).any()]

        # States count from where the run is likely to settle: the first bath's last temperature.
        self.offset = float(curves[self._active[0]].coefficients[-1, 0, 0]) if self._active else sum(self._initial) / 2
        if job.condition and self._active:  # It may stop long before, in a far narrower range.
            self.offset = float(curves[self._active[0]].coefficients[0, 0, 0])
        self.forcing = Forcing(curves, system.baths, len(network.sources), self.offset, start, end)
        self.state = system.state(job.initial - self.offset)
        self.state[system.rows : HEAT] = [signal.pieces.polynomials[0, 0] for signal in self.forcing.signals]
        self.rise = rise_by_sources(system, self.forcing)
        self.watch = self._watch() if job.condition or job.observer else None

    def _watch(self) -> Watch:
        """A watch sees whole states at every output, so it serves an observer too."""
        job = self._job
        condition = job.condition or (lambda _time, _temperature: 1.0)

        def of_state(time: float, state: Floats) -> float:
            temperature = state[self.system.place] + self.offset
            first, last = job.times.searchsorted(time), job.times.searchsorted(time, side="right")
            if job.observer and first < last:
                job.observer(slice(first, last), temperature)
            return value_at("the stop condition", lambda t: condition(t, temperature), time)

        times = np.unique(job.times)
        if job.condition:
            knots = np.unique(self.forcing.channels.pieces.starts)
            times = watched_times(job.start, job.times, knots, len(job.network), brief=job.piece is not None)
        return Watch(of_state, times, Moment(job.start, self.state))

    def given(self, until: float) -> tuple[float, float]:
        """The lowest and the highest starting or bath temperature up to a time, less the offset."""
        ranges = [self.forcing.signals[bath].extremes(until) for bath in self._active]
        lows, highs = zip(tuple(level - self.offset for level in self._initial), *ranges, strict=True)
        return min(lows), max(highs)

    def new_run(self, tol: float, flow: float | None, report: Callable[[float], None]) -> Run:
        job = self._job
        system = self.system
        low, high = self.given(self.forcing.end)
        if flow is None:
            span = max(high - low, self.rise.least)
            flow = likely_flow(system, self.state, span, self.forcing.end - job.start, job.times[0] - job.start)
        outputs = Outputs(
            times=job.times.copy(),
            places=system.place[job.kept],
            temperature=np.empty((len(job.times), len(job.kept))),
            scalars=np.empty((len(job.times), FLOWS + system.baths)),
            offset=self.offset,
        )
        return Run(
            system=system,
            state=self.state.copy(),
            forcing=self.forcing,
            outputs=outputs,
            watch=self.watch,
            tol=tol,
            least_span=self.rise.least,
            flow_scale=flow,
            peaks=self.rise.peaks,
            low=low,
            high=high,
            report=report,
            stored=dot(system.capacity, self.state),
            fit_tol=job.tol if job.piece else None,
        )


def _integrate(job: Job, report: Callable[[float], None], check: Callable[[Run], None]) -> Result:
    """`check` sees each run as it ends."""
    setup = _Setup(job)
    if setup.watch and setup.watch.met_at_once:
        at_once = _integrate(replace(job, times=np.array([job.start]), condition=None), report, check)
        return replace(at_once, stop_time=job.start)
    tol = aim = job.piece.tol if job.piece else job.tol
    flow = np.inf if job.temperatures_only else None
    for _ in range(_MOST_RUNS):
        run = setup.new_run(tol, flow, report)
        method = solve(run, job.method, job.dt)
        check(run)
        given = setup.given(float(run.outputs.times[-1]))
        low = min(given[0], run.reached[0])
        high = max(given[1], run.reached[1])
        largest_flow = np.inf if job.temperatures_only else flow_scale(run)
        span_holds = not 0 < aim * (high - low) < _SPAN_MARGIN * tol * run.span or tol == _LEAST_TOL
        flows_hold = job.tol * largest_flow >= _FLOW_MARGIN * tol * run.flow_scale
        if job.dt is not None or (span_holds and flows_hold):
            break
        if not span_holds:
            tol = max(_LOW_AIM * aim * (high - low) / run.span, _LEAST_TOL)
        flow = _LOW_AIM * largest_flow * aim / tol
    if job.method == "auto" and job.tol >= _LEAST_STEPPED_TOL and method != "bdf" and _flows_are_blurred(job, run):
        return _integrate(replace(job, method="bdf"), report, check)  # Its flows are not differences of temperatures.
    _warn_of_doubts(job, run, low + setup.offset, high + setup.offset, given[0] + setup.offset)
    return result_of(job, run, method, (low + setup.offset, high + setup.offset))


def _flows_are_blurred(job: Job, run: Run) -> bool:
    share = FLOW_TOL * job.tol
    if job.temperatures_only or run.flow_error <= share * run.flow_scale * _FLOW_MARGIN:
        return False
    return run.flow_error > tolerable_flow_error(run, share)


def _warn_of_doubts(job: Job, run: Run, low: float, high: float, lowest_given: float) -> None:
    if 0 < job.tol * (high - low) < 2 * np.spacing(max(abs(low), abs(high))):
        warn(f"tol cannot be kept: {job.tol:g} of a range of {high - low:g} K is below the temperatures' rounding")
    if _flows_are_blurred(job, run):
        warn(
            f"the heat flows may be wrong by {run.flow_error:.1g} W, where the largest is {flow_scale(run):.1g} W, "
            "because they are differences of temperatures that rounding blurs; use method='auto' and a larger tol, "
            "or hold the particles that follow a bath this closely with a conductance of inf"
        )
    if low < -job.tol * run.span and lowest_given > 0:
        warn(f"the sources cool a particle to {low:.4g} K, below absolute zero; check their signs and sizes")
    warn_beyond_data(run.system.paths, low, high)
    if origin := job.given._origin:
        if not job.piece:  # The whole run's range is judged at its end.
            origin.warn_of_range(low, high)
        warn_of_missing_capacity(origin.assembly)


def integrate(job: Job, report: Callable[[float], None]) -> Result:
    """Run a job. `report` takes the share that is done."""
    if has_patches(job.network):
        if job.dt is not None:
            raise ValueError("method='nystrom' cannot put a film behind links that vary; use method='auto'")
        return through_patches(job, lambda unfolded: integrate(unfolded, report))
    if job.condition is None:
        return _integrate(job, report, check=lambda _: None)
    return up_to_the_stop(job, lambda shorter, check: _integrate(shorter, report, check))
