"""Carries the spheres' temperatures from one network to the next."""

import math
from dataclasses import replace

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._base.limits import MAX_OUTPUTS
from netsim._geometry.packing import Packing
from netsim._network.network import Network
from netsim._results.integrate import integrate
from netsim._results.job import Job, Piece
from netsim._results.replay.arrivals import Arrivals
from netsim._results.replay.frames import Match, match
from netsim._results.replay.networks import packing_of
from netsim._results.result import Result
from netsim._results.stop import Condition

# Errors of pieces may add up, and their number is not known in advance. So piece k gets a share of `tol` in
# proportion to 1 / k. Up to the limit on outputs, that series stays below this sum.
_HARMONIC_SUM = math.log(MAX_OUTPUTS) + 1
_LEAST_SERIES_TOL = 1e-14  # Rounding allows no less,
_LEAST_STEPPED_TOL = 1e-12  # and steps meet it sooner.
_NOBODY = np.empty(0, np.int64)


class Track:
    """One course of the temperatures. Its spheres are in the order of their ids.

    Attributes:
        network: The one that serves now; None while there are no spheres.
        range: The lowest and the highest temperature so far, the baths' included.
        spent: The sum of the pieces' tolerances.
    """

    def __init__(self, time: float, arrivals: Arrivals, method: str, tol: float) -> None:
        self.time = time
        self.network: Network | None = None
        self.ids: Ints = _NOBODY
        self.temperature: Floats = np.empty(0)
        self.range = (np.inf, -np.inf)
        self.spent = 0.0
        self._arrivals = arrivals
        self._has_started = False  # Whether it has had any spheres.
        self._method = method
        self._tol = tol
        self._pieces = 0

    def switch(self, packing: Packing | None, network: Network | None) -> Match:
        """Go on with a frame's spheres, as it gives them, and their network."""
        ids = _NOBODY if network is None else packing_of(network).ids
        shared = match(self.ids, ids)
        temperature = np.empty(len(ids))
        temperature[shared.known] = self.temperature[shared.stayed]
        if packing is not None and self._has_started:
            temperature[~shared.known] = self._arrivals.entering(packing, ~shared.known)
        elif packing is not None:
            temperature = self._arrivals.starting(packing)
            self._has_started = True
        self.temperature = temperature
        self.network = network
        if not np.array_equal(ids, self.ids):  # Stored outputs then share one array.
            self.ids = ids
        return shared

    def _job(self, network: Network, times: Floats, judged: bool) -> Job:
        self._pieces += 1
        least = _LEAST_STEPPED_TOL if network._varies or self._method in ("rk45", "bdf", "rkc") else _LEAST_SERIES_TOL
        tol = max(self._tol / (_HARMONIC_SUM * self._pieces), least)
        self.spent += tol
        piece = Piece(tol, self.range, judged)
        everyone = np.arange(len(network))
        return Job(
            network, self.time, self.temperature, times, everyone, self._method, self._tol, None, None, piece=piece
        )

    def advance(self, times: Floats, condition: Condition | None, *, judged: bool) -> Result:
        """Run up to the last of these times, or to the stop, and keep all temperatures at each."""
        assert self.network is not None
        return self._run(replace(self._job(self.network, times, judged), condition=condition))

    def move_on(self, time: float) -> None:
        """As `advance`, for the temperatures at one time alone."""
        if self.network is None:
            self.time = time
        else:
            self._run(replace(self._job(self.network, np.array([time]), judged=False), temperatures_only=True))

    def _run(self, job: Job) -> Result:
        result = integrate(job, report=lambda _: None)
        assert result._carry is not None
        self.time = float(result.times[-1])
        self.temperature = result.final
        self.range = result._carry.range
        return result
