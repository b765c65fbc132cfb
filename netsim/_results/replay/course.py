"""Leads a run through its frames, beside a second one that takes only every second frame."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netsim._base.checks import Floats, Ints, frozen, unheard, warn
from netsim._base.moments import moment
from netsim._geometry.regions import Probe
from netsim._network.network import Network
from netsim._results.motion import Motion
from netsim._results.readings import Readings
from netsim._results.replay.arrivals import Arrivals
from netsim._results.replay.clock import ROUNDING
from netsim._results.replay.doubts import Doubts
from netsim._results.replay.frames import Frame, by_id
from netsim._results.replay.identity import Identity
from netsim._results.replay.ledger import Ledger
from netsim._results.replay.networks import Build, Networks, packing_of, pairs_of
from netsim._results.replay.rows import Rows
from netsim._results.replay.track import Track
from netsim._results.replay.trust import Trust
from netsim._results.result import Result
from netsim._results.stop import Condition, Stop, condition_of
from netsim._results.verdict import Verdict

_COARSE_TOL = 1e-4  # Enough for an estimate.
_MOST_AT_ONCE = 4_000_000  # Temperatures in one piece's outputs.


@dataclass(frozen=True)
class Plan:
    """The arguments of `replay`, checked."""

    build: Build
    arrivals: Arrivals
    start: float
    times: Floats | None
    method: str
    tol: float
    stop: Stop | Condition | None
    probes: Mapping[str, Probe]


class Course:
    """Give it the frames in turn until it has `ended`, and then ask for the result."""

    def __init__(self, plan: Plan, rows: Rows) -> None:
        self.ended = False
        self.frames = 0
        self._plan = plan
        self._rows = rows
        self._fine = Track(plan.start, plan.arrivals, plan.method, plan.tol)
        self._coarse = Track(plan.start, plan.arrivals, "auto", max(plan.tol, _COARSE_TOL))
        self._networks = Networks(plan.build)
        self._doubts = Doubts()
        self._ledger = Ledger()
        self._trust = Trust()
        self._identity = Identity()
        self._side: float | None = None  # The sign with which the stop's condition starts.
        self._stop_time: float | None = None
        self._energy_error = 0.0
        self._verdict: Verdict | None = None
        self._last: tuple[Network, Floats] | None = None  # At the latest output that has spheres.

    def serve(self, frame: Frame) -> None:
        outputs, until = self._outputs_of(frame)
        is_last = frame.following is None or until < frame.end
        examined = is_last or self._doubts.wants_examination
        try:
            network, readings = self._prepare(frame, examined)
            self._switch(frame, network)
            is_odd = self.frames % 2 == 1
            with unheard() as messages:
                self._advance(outputs, until, readings, compared=is_odd, judged=examined)
            self._doubts.of_the_run(messages)
            self.ended = is_last or self._stop_time is not None
            if not is_odd:
                with unheard():
                    self._serve_coarsely(frame, network)
        except ValueError as error:
            if not self.frames:
                raise
            raise ValueError(f"in the frame at {frame.time:g} s, {error}") from None
        self.frames += 1
        if frame.following is None and self._fine.time > frame.time * (1 + ROUNDING):
            warn(
                f"the frames end at {frame.time:g} s, so from then until {self._fine.time:g} s the spheres lie still; "
                "check the timestep, or end the run earlier"
            )

    def _outputs_of(self, frame: Frame) -> tuple[Floats, float]:
        """The output times that a frame serves, and the time up to which it does."""
        plan = self._plan
        if plan.times is None:
            outputs = [frame.time] if frame.time > plan.start else []
            if not self.frames:
                outputs.insert(0, plan.start)
            return np.array(outputs), frame.time if frame.following is None else frame.end
        return plan.times[len(self._rows) : plan.times.searchsorted(frame.end)], min(frame.end, float(plan.times[-1]))

    def _prepare(self, frame: Frame, examined: bool) -> tuple[Network | None, Readings | None]:
        if frame.packing is None:
            return None, None
        with unheard() as messages, moment(examined=examined):
            network = self._networks.of(by_id(frame.packing))
            readings = Readings(network, self._plan.probes)
        self._doubts.of_frame(messages, frame.time)
        return network, readings

    def _switch(self, frame: Frame, network: Network | None) -> None:
        fine = self._fine
        old = fine.network
        old_ids = fine.ids
        before = fine.temperature
        shared = fine.switch(frame.packing, network)
        if not self.frames:
            self._ledger.open(network, fine.temperature)
            return
        self._ledger.exchange(old, before, network, fine.temperature, shared)
        self._identity.count(old_ids, fine.ids, shared)
        if old is not None and network is not None:
            self._identity.compare(packing_of(old), packing_of(network), shared, frame.time)
            self._trust.count_contacts(pairs_of(old), pairs_of(network), shared)

    def _advance(self, outputs: Floats, until: float, readings: Readings | None, compared: bool, judged: bool) -> None:
        """Take the run through a frame. If it is `compared`, the other track is waiting within the frame."""
        fine = self._fine
        if readings is None:
            self._rows.add_empty(outputs)
            fine.move_on(until)
            return
        times = np.append(outputs, [self._coarse.time, until] if compared else until)
        order = np.argsort(times, kind="stable")
        size = max(_MOST_AT_ONCE // len(fine.ids), 1)
        for first in range(0, len(order), size):
            chosen = order[first : first + size]
            piece = readings.added_to_whole(self._piece(times[chosen], judged))
            reached = chosen[: len(piece.times)]
            is_output = reached < len(outputs)
            is_compared = compared & (reached == len(outputs))
            if piece.stop_time is not None:
                self._stop_time = piece.stop_time
                is_output[-1] = True
                is_compared[-1] = False
            self._record(piece, np.flatnonzero(is_output))
            for temperature in piece.temperature[is_compared]:
                self._trust.compare(fine.ids, temperature, self._coarse)
            if self._stop_time is not None:
                break

    def _piece(self, times: Floats, judged: bool) -> Result:
        fine = self._fine
        assert fine.network is not None
        before = fine.temperature
        piece = fine.advance(times, self._condition(fine.network), judged=judged)
        self._ledger.supply(fine.network, before, piece)
        self._energy_error = max(self._energy_error, piece.energy_error)
        if piece.verdict is not None:
            self._verdict = max(self._verdict or piece.verdict, piece.verdict, key=_gravity)
        return piece

    def _record(self, piece: Result, outputs: Ints) -> None:
        assert self._fine.network is not None
        self._rows.add(piece, outputs, self._fine.ids)
        if len(outputs):
            self._last = self._fine.network, piece.temperature[outputs[-1]].copy()

    def _condition(self, network: Network) -> Condition | None:
        """The stop's, for the next piece. It is met at once if the change of frames has turned its sign."""
        if self._plan.stop is None:
            return None
        condition = condition_of(self._plan.stop, network)
        start = self._fine.time

        def since_the_first_frame(time: float, temperature: Floats) -> float:
            value = condition(time, temperature)
            if self._side is None:
                self._side = float(np.sign(value))
            return 0.0 if time <= start and np.sign(value) != self._side else value

        return since_the_first_frame

    def _serve_coarsely(self, frame: Frame, network: Network | None) -> None:
        """Without its neighbours, a frame serves from the time of the one before to that of the next."""
        fine = self._fine
        coarse = self._coarse
        coarse.switch(frame.packing, network)
        if self.ended or frame.following is None:
            coarse.move_on(fine.time)
            self._trust.compare(fine.ids, fine.temperature, coarse)
        else:
            times = self._plan.times
            coarse.move_on(frame.following if times is None else min(frame.following, float(times[-1])))

    def result(self, origin: float) -> Result:
        if self._last is None:
            raise ValueError("no output has any sphere; choose later times or frames")
        network, final = self._last
        assert network._origin is not None
        fine = self._fine
        ledger = self._ledger
        low, high = fine.range
        stored, imbalance = ledger.close(fine.network, fine.temperature, high - low)
        self._doubts.warn()
        self._networks.warn()
        network._origin.warn_of_range(low, high)
        self._identity.warn()
        self._trust.warn(high - low)
        if fine.spent > self._plan.tol:
            warn(f"tol cannot be kept over {self.frames:,} frames, whose rounding may add up to {fine.spent:.1g}")
        motion = Motion(
            frames=self.frames,
            origin=origin,
            lasting=self._trust.lasting,
            error=self._trust.error,
            rms_error=self._trust.rms_error,
            peak_error=self._trust.peak_error,
            entered=self._identity.entered,
            left=self._identity.left,
            heat_stored=stored,
            heat_supplied=float(ledger.supplied),
            heat_carried_in=float(ledger.carried_in),
            heat_carried_out=float(ledger.carried_out),
            last=packing_of(network),
        )
        return Result(
            **self._rows.fields(),
            final=frozen(final),
            energy_error=max(self._energy_error, imbalance),
            tol=max(self._plan.tol, fine.spent),
            stop_time=self._stop_time,
            verdict=self._verdict,
            motion=motion,
            _spheres=motion.last,
        )


def _gravity(verdict: Verdict) -> tuple[bool, bool, float]:
    return not verdict.holds, verdict.contacts > 0, verdict.estimated_error
