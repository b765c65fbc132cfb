"""What a transient run is asked to do, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, Ints, choice, floats, frozen, indices, number
from netsim._base.limits import MAX_OUTPUTS, MAX_TEMPERATURES
from netsim._network.network import Network, checked_network
from netsim._results.result import Result
from netsim._results.resuming import final_on
from netsim._results.stop import Condition, Stop, condition_of

METHODS = ("auto", "chebyshev", "rational", "rk45", "bdf", "rkc", "nystrom")


class Piece(NamedTuple):
    """What a job knows of the longer run that it is a part of."""

    tol: float  # Its own share of the run's. Errors in fitted functions do not add up, so these keep the whole.
    range: tuple[float, float]  # Of the temperatures so far.
    judged: bool  # Whether it gets a verdict.


@dataclass(frozen=True)
class Job:
    """The arguments of `simulate`, checked."""

    network: Network
    start: float
    initial: Floats
    times: Floats
    kept: Ints
    method: str
    tol: float
    dt: float | None
    condition: Condition | None
    temperatures_only: bool = False  # Then there is no verdict, and nothing is promised of the heat flows.
    observer: Callable[[slice, Floats], None] | None = None  # Is shown all temperatures at some of the outputs.
    folded: Network | None = None  # The user's network, where `network` has its walls' patches as well.
    piece: Piece | None = None

    @property
    def given(self) -> Network:
        return self.folded or self.network


def checked_times(times: ArrayLike) -> Floats:
    checked = np.atleast_1d(floats("times", times, None, "non-negative"))
    if checked.ndim != 1 or not 0 < checked.size <= MAX_OUTPUTS:
        raise ValueError(f"times have shape {checked.shape}; give a list of 1 to {MAX_OUTPUTS:,} output times")
    if (np.diff(checked) < 0).any():
        raise ValueError(f"times must ascend, but {checked[np.argmax(np.diff(checked) < 0) + 1]:g} does not")
    return checked


def check_start(times: Floats, start: float) -> Floats:
    if times[0] < start:
        raise ValueError(
            f"times begin at {times[0]:g} s, before the result to continue ends at {start:g} s; they count from 0"
        )
    return times


def checked_solver(method: str, tol: float) -> tuple[str, float]:
    method = choice("method", method, METHODS)
    tol = number("tol", tol, "positive")
    if not 1e-12 <= tol < 1:
        raise ValueError(f"tol is {tol:g}; it is a share of the temperature range, from 1e-12 to below 1")
    return method, tol


def _kept(keep: ArrayLike, count: int, outputs: int) -> Ints:
    if isinstance(keep, str):
        everyone = choice("keep", keep, ("all", "mean")) == "all"
        kept = frozen(np.arange(count if everyone else 0))
    else:
        kept = indices("keep", keep, count).ravel()
    if len(kept) * outputs > MAX_TEMPERATURES:
        raise ValueError(
            f"{outputs:,} outputs of {len(kept):,} particles exceed the limit of {MAX_TEMPERATURES:,} stored "
            "temperatures; ask for fewer times, or use keep='mean' or a list of indices"
        )
    return kept


def checked_job(
    network: Network,
    initial: ArrayLike | Result,
    times: ArrayLike,
    method: str = "auto",
    tol: float = 1e-6,
    keep: ArrayLike = "all",
    dt: float | None = None,
    stop: Stop | Condition | None = None,
) -> Job:
    """The arguments are those of `simulate`."""
    network = checked_network(network)
    start = 0.0
    if isinstance(initial, Result):
        start = float(initial.times[-1])
        initial = final_on(initial, network._origin.packing if network._origin else None)
    state = floats("initial", initial, len(network))
    times = check_start(checked_times(times), start)
    kept = _kept(keep, len(network), len(times))
    method, tol = checked_solver(method, tol)
    if (method == "nystrom") != (dt is not None):
        raise ValueError("method='nystrom' needs dt, its step in seconds, and no other method takes dt")
    dt = None if dt is None else number("dt", dt, "positive")

    condition = None if stop is None else condition_of(stop, network)
    return Job(network, start, state, times, kept, method, tol, dt, condition)
