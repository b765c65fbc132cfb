"""Drives the adaptive steppers, and makes their tolerance a promise on the result.

A run is made twice, coarsely and finely, and the difference measures the global error of the temperatures and of the
heat flows. The coarse pass also finds the temperatures that sources lead to, over which the factors are then
tabulated. Only Dormand and Prince's method on a constant network keeps `tol` by its step control alone.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._network.over_temperature import Tabulator, extend
from netsim._solvers.bdf import BackwardDifferences
from netsim._solvers.compose import Composition
from netsim._solvers.jacobian import linearise, new_jacobian
from netsim._solvers.march import CLOCK, FINISHED, LEFT_TABLES, RUNNING, Course, Stepper, store
from netsim._solvers.model import heating, mix_capacity
from netsim._solvers.operator import FLOWS, HEAT, WEIGHTED, dot
from netsim._solvers.records import Record, new_record
from netsim._solvers.rk45 import DormandPrince
from netsim._solvers.run import FLOW_TOL, Run
from netsim._solvers.scales import flow_scale
from netsim._solvers.tables import INTEGRAL
from netsim._solvers.watch import Moment, Watch

_STEPPERS: dict[str, type[Stepper]] = {"rk45": DormandPrince, "bdf": BackwardDifferences}

# The allowance of one pass over that of the next.
_FIRST_REFINEMENT = 10.0
_MOST_REFINEMENT = 1000.0
_REFINEMENT_MARGIN = 4  # On what the error asks for.
_GAIN_POWER = 0.7  # The error falls as about the 5/6 power of the allowance. It gets less credit,
_DOUBT = {"smooth": 1.5, "kinked": 4, "sharp": 4}  # and up to 1 + this times less again,
_FEW_PARTICLES = 20  # in full up to this many particles.
_KEPT_SHARE = 0.8  # Of `tol`, for the steps. The rest is left to the fits of functions.
_FINEST = 5e-15  # Below this share of the range, a step's error estimate is rounding.
_COARSEST = 3e-3
_FIRST_STEP = 0.01  # Of the run, or of the fastest mode's time if that is shorter.
_TRIAL_LEVELS = 5  # Of temperature, at which that time is estimated.
_MOST_NANOSECONDS = 1e14  # A day.
_ANY_STEPS = 1 << 40

# Where sources lead beyond the tables, those are widened by this many times the range so far,
_WIDENING = 2
_LEAST_WIDENING = 0.2  # or by this share of the highest temperature.


class _Outcome(NamedTuple):
    """What a pass is judged by."""

    temperature: Floats  # (outputs, kept)
    mean: Floats
    flows: Floats
    last_states: dict[float, Floats]  # By time.


def _largest_difference(one: Floats, other: Floats) -> float:
    """Over the rows that both have. It overwrites the first, which may be too large to copy."""
    rows = min(len(one), len(other))
    difference = np.subtract(one[:rows], other[:rows], out=one[:rows])
    return float(max(difference.max(initial=0), -difference.min(initial=0)))


class Stepping:
    """One run by steps. `method` is "auto", or the name of a stepper."""

    def __init__(self, run: Run, method: str) -> None:
        self._run = run
        self._asked = method
        self._first_state = run.state.copy()
        self._outputs = run.outputs
        self._tabulator = Tabulator(run.system.paths, run.fit_tol or run.tol)
        self._covered = [run.low, run.high]
        self._tabulate()

    def _tabulate(self) -> None:
        """Compose the model for the covered temperatures, and choose its stepper."""
        run = self._run
        offset = run.outputs.offset
        low, high = self._covered
        shapes = self._tabulator.curve(low + offset, high + offset) if run.system.paths.by_temperature else None
        self._composition = Composition(run.system, shapes, offset)
        run.least_capacity = self._composition.least_capacity

        self._rate = self._fastest_rate()
        stiffness = self._rate * (run.forcing.end - run.forcing.start)
        breaks = len(run.forcing.breaks.times)
        explicit = run.costs.explicit(stiffness, breaks)
        self._method = self._asked
        if self._asked == "auto":
            cheaper = explicit < run.costs.implicit(stiffness, breaks)
            self._method = "rk45" if cheaper and self._composition.texture.kind == "smooth" else "bdf"
        if self._method == "rk45" and explicit > _MOST_NANOSECONDS:
            raise ValueError(
                f"the network is too stiff for rk45, which would need about {stiffness:.1g} evaluations; "
                "use method='auto'"
            )

    def _fastest_rate(self) -> float:
        """About the fastest mode's, judged by uniform states with every factor over time at its largest."""
        run = self._run
        model = self._composition.model
        jacobian = new_jacobian(model)
        state = np.empty(run.system.size)
        state[run.system.rows : HEAT] = [signal.extremes(run.forcing.end)[1] for signal in run.forcing.signals]
        rate = 0.0
        for level in np.linspace(
            self._covered[0], self._covered[1], _TRIAL_LEVELS if run.system.paths.by_temperature else 1
        ):
            state[: run.system.rows] = level
            linearise(model, state, jacobian)
            rate = max(rate, 2 * float(jacobian.diagonal.max()))
        return rate * run.system.inner.gain

    def _widen_tables(self, clock: Record) -> None:
        """Tabulate well beyond the temperatures that a pass has reached."""
        paths = self._run.system.paths
        offset = self._run.outputs.offset
        low, high = self._covered
        margin = max(_WIDENING * (clock["high"] - clock["low"]), _LEAST_WIDENING * abs(high + offset))
        try:
            if clock["high"] > high:
                self._covered[1] = extend(paths, high + offset, high + offset + margin) - offset
            if clock["low"] < low:
                self._covered[0] = extend(paths, low + offset, low + offset - margin) - offset
        except ValueError as error:
            raise ValueError(f"the run stops near t = {clock['time']:.4g} s: {error}") from None
        self._tabulate()

    def _share(self, coarseness: float) -> float:
        share = _STEPPERS[self._method].step_shares[self._composition.texture.kind]
        return max(min(share * self._run.tol, _COARSEST / _FIRST_REFINEMENT), _FINEST) * coarseness

    def _begin(self, coarseness: float) -> tuple[Stepper, Record]:
        """Put the run back to its start, and record the outputs there."""
        run = self._run
        run.state[:] = self._first_state
        run.outputs = self._outputs
        run.stop_time = None
        model = self._composition.model
        y = run.state.copy()
        mix_capacity(model, INTEGRAL, run.state, y)
        run.stored = dot(run.system.capacity, y)
        at_start = int(run.outputs.times.searchsorted(run.forcing.start, side="right"))
        heating(model, run.state, np.empty(len(y)))
        for index in range(at_start):
            store(run.system.capacity, run.outputs, index, y, run.state, model.flows)

        duration = run.forcing.end - run.forcing.start
        clock = new_record(
            CLOCK,
            time=run.forcing.start,
            step=_FIRST_STEP * duration / (1 + duration * self._rate),
            share=max(self._share(coarseness), _FINEST),
            least_span=run.span,
            low=run.low,
            high=run.high,
            least_capacity=run.least_capacity,
            next_output=at_start,
            fresh=True,
            heated=run.system.heated,
        )
        course = Course(model, run.forcing.channels, run.forcing.breaks, run.outputs)
        return _STEPPERS[self._method](run, self._composition, course, clock), clock

    def _look(self, watch: Watch, stepper: Stepper, clock: Record, seen: Moment, states: deque[Moment]) -> Moment:
        """Watch the last step, from the moment last seen. Returns the latest, which may be the stop."""
        run = self._run
        now = np.nextafter(clock["time"], -np.inf) if clock["remainder"] < 0 else clock["time"]
        first, last = watch.times.searchsorted([seen.time, now], side="right")
        for count, time in enumerate([*watch.times[first:last].tolist(), float(now)]):
            if time <= seen.time:
                continue
            moment = Moment(time, stepper.state_at(time))
            if watch.met(moment):
                stop = watch.locate(
                    seen, moment, lambda _, times: np.array([stepper.state_at(t) for t in times]), run.tol, run.span
                )
                run.stop_at(stop)
                stepper.record(run.outputs, len(run.outputs.times) - 1)
                return Moment(stop, stepper.state_at(stop))
            if count < last - first:
                states.append(moment)
            seen = moment
        return seen

    def _march(self, coarseness: float, progress: tuple[float, float]) -> _Outcome | None:
        """One pass over the whole time. Returns None if it left the tables, which are then wider."""
        run = self._run
        start = run.forcing.start
        stepper, clock = self._begin(coarseness)
        seen = Moment(start, self._first_state)
        last_states: deque[Moment] = deque(maxlen=2)
        extremes = (clock["low"], clock["high"])
        while clock["status"] == RUNNING and run.stop_time is None:
            extremes = (clock["low"], clock["high"])
            stepper.advance(1 if run.watch else _ANY_STEPS)
            if run.watch and clock["status"] in (RUNNING, FINISHED):
                seen = self._look(run.watch, stepper, clock, seen, last_states)
            run.report(progress[0] + (progress[1] - progress[0]) * (clock["time"] - start) / (run.forcing.end - start))
        run.count("steps", clock["steps"])
        run.count("products", clock["products"])
        if clock["status"] == LEFT_TABLES:
            self._widen_tables(clock)
            return None
        if clock["status"] not in (RUNNING, FINISHED):
            raise ValueError(
                f"the run diverges at t = {clock['time']:.6g} s, where no step is short enough; the temperatures "
                f"have reached {clock['high'] + run.outputs.offset:.4g} K; check the sources, or raise tol"
            )
        if run.stop_time is None:
            seen = Moment(run.forcing.end, stepper.state_at(run.forcing.end))
            last_states.append(seen)
            extremes = (clock["low"], clock["high"])
        run.state[:] = seen.state
        free = run.state[: run.system.rows]
        self._reached = (free.min(initial=extremes[0]), free.max(initial=extremes[1]))

        outputs = run.outputs
        fixed = slice(None if run.stop_time is None else -1)  # Two passes do not stop at the same time.
        mean = outputs.scalars[fixed, WEIGHTED] / (run.system.capacity.sum() or 1)
        states = {time: state[: run.system.rows] for time, state in last_states}
        return _Outcome(outputs.temperature[fixed], mean, outputs.scalars[fixed, FLOWS:].copy(), states)

    def _pass(self, coarseness: float, progress: tuple[float, float]) -> _Outcome:
        while (outcome := self._march(coarseness, progress)) is None:
            pass
        return outcome

    def solve(self) -> str:
        """Advance the run's state, fill its outputs, and return the name of the stepper."""
        run = self._run
        trusted = self._method == "rk45" and run.system.paths.constant
        coarseness = 1.0 if trusted else _FIRST_REFINEMENT
        outcome = self._pass(coarseness, (0, 1 if trusted else 0.4))
        run.flow_scale = flow_scale(run)
        flows_follow = run.system.bath_conductance.sum() * run.span <= FLOW_TOL * run.flow_scale
        if not (trusted and flows_follow):
            self._refine(outcome, coarseness)
        run.widen(*self._reached)
        return self._method

    def _doubt(self) -> float:
        """The errors of a few particles may cancel by chance. The largest of many particles' does not."""
        kind = self._composition.texture.kind
        crowd = 1 if kind == "sharp" else math.sqrt(max(len(self._run.system.free) / _FEW_PARTICLES, 1))
        return 1 + _DOUBT[kind] / crowd

    def _errors(self, coarse: _Outcome, fine: _Outcome, refinement: float) -> tuple[float, float]:
        """The fine pass's, in K and in W."""
        pairs = [(coarse.temperature, fine.temperature), (coarse.mean, fine.mean)]
        pairs += [
            (state, fine.last_states[time]) for time, state in coarse.last_states.items() if time in fine.last_states
        ]
        gain = refinement**_GAIN_POWER / self._doubt()
        in_kelvin = max(_largest_difference(*pair) for pair in pairs)
        return in_kelvin / gain, _largest_difference(coarse.flows, fine.flows) / gain

    def _refine(self, outcome: _Outcome, coarseness: float) -> None:
        """Make finer passes, until the last two show that the tolerances are kept, or that they cannot be."""
        run = self._run
        refinement = _FIRST_REFINEMENT
        earlier_flow_error = np.inf
        while True:
            if run.system.heated:
                run.least_span = 0.9 * (self._reached[1] - self._reached[0])
            coarse = outcome._replace(temperature=outcome.temperature.copy())
            coarseness /= refinement
            outcome = self._pass(coarseness, (0.4, 1))
            error, run.flow_error = self._errors(coarse, outcome, refinement)
            error /= max(run.span, self._reached[1] - self._reached[0])
            run.stats["estimated_error"] = float(error)
            run.flow_scale = flow_scale(run)

            excess = error / (_KEPT_SHARE * run.tol)
            flow_excess = run.flow_error / (_KEPT_SHARE * FLOW_TOL * run.tol * run.flow_scale or np.inf)
            if run.flow_error > earlier_flow_error / 2:  # It has met rounding.
                flow_excess = 0.0
            earlier_flow_error = run.flow_error if flow_excess > 1 else np.inf
            if max(excess, flow_excess) <= 1:
                return
            if self._share(coarseness) <= _FINEST:
                if excess > 1:
                    warn(f"tol is not kept: rounding stops the steps at an error of about {error:.1g} of the range")
                return
            wanted = _REFINEMENT_MARGIN * max(excess, flow_excess) ** (1 / _GAIN_POWER)
            refinement = float(np.clip(wanted, _FIRST_REFINEMENT, _MOST_REFINEMENT))
