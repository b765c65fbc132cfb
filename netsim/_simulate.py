"""The entry point of transient runs."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Floats, Ints, choice, floats, frozen, indices, number, warn
from netsim._curves import Curve
from netsim._forcing import forcing_curve
from netsim._limits import MAX_OUTPUTS, MAX_TEMPERATURES
from netsim._network import Network, checked_network
from netsim._progress import progress_bar
from netsim._result import Result

if TYPE_CHECKING:
    from netsim._solvers.run import Run

METHODS = ("auto", "chebyshev", "rational", "rk45", "nystrom")


def _output_times(times: ArrayLike) -> Floats:
    checked = np.atleast_1d(floats("times", times, None, "non-negative"))
    if checked.ndim != 1 or not 0 < checked.size <= MAX_OUTPUTS:
        raise ValueError(f"times have shape {checked.shape}; give a list of 1 to {MAX_OUTPUTS:,} output times")
    if (np.diff(checked) < 0).any():
        raise ValueError(f"times must ascend, but {checked[np.argmax(np.diff(checked) < 0) + 1]:g} does not")
    return checked


def _kept(keep: ArrayLike, count: int, outputs: int) -> Ints:
    if isinstance(keep, str):
        kept = frozen(np.arange(count if choice("keep", keep, ("all", "mean")) == "all" else 0))
    else:
        kept = indices("keep", keep, count).ravel()
    if len(kept) * outputs > MAX_TEMPERATURES:
        raise ValueError(
            f"{outputs:,} outputs of {len(kept):,} particles exceed the limit of {MAX_TEMPERATURES:,} stored "
            "temperatures; ask for fewer times, or use keep='mean' or a list of indices"
        )
    return kept


def simulate(
    network: Network,
    initial: ArrayLike,
    times: ArrayLike,
    method: str = "auto",
    tol: float = 1e-6,
    keep: Literal["all", "mean"] | ArrayLike = "all",
    *,
    dt: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Follow a network's temperatures from t = 0.

    Args:
        network: The particles and their baths.
        initial: (n,) temperatures at t = 0 in K, or one for all.
        times: Ascending output times in s.
        method: "auto" takes the cheapest of "chebyshev", "rational" and "rk45". "nystrom" takes `dt`.
        tol: The bound on every particle's error at every output, as a share of the run's temperature range.
            It does not apply to "nystrom".
        keep: Whose temperatures to store: "all", "mean" for nobody's, or a list of indices.
        dt: The fixed step of "nystrom", in s.
        progress: Whether long runs show a bar; by default they do on a terminal.
    """
    network = checked_network(network)
    start = floats("initial", initial, len(network))
    times = _output_times(times)
    kept = _kept(keep, len(network), len(times))
    method = choice("method", method, METHODS)
    tol = number("tol", tol, "positive")
    if not 1e-12 <= tol < 1:
        raise ValueError(f"tol is {tol:g}; it is a share of the temperature range, from 1e-12 to below 1")
    if (method == "nystrom") != (dt is not None):
        raise ValueError("method='nystrom' needs dt, its step in seconds, and no other method takes dt")
    dt = None if dt is None else number("dt", dt, "positive")

    from netsim._solvers.choose import solve
    from netsim._solvers.run import Outputs, Run
    from netsim._solvers.system import System

    system = System(network)
    forcing, low, high = forcing_curve(network, times, start[system.free] if system.rows else start, tol)
    if 0 < tol * (high - low) < 2 * np.spacing(max(abs(low), abs(high))):
        warn(f"tol cannot be kept: {tol:g} of a range of {high - low:g} K is below the temperatures' rounding")
    offset = float(np.clip(forcing(times[-1:])[0, 0], low, high)) if network.baths else (low + high) / 2
    shifted = forcing.coefficients.copy()
    shifted[:, 0] -= offset
    state = system.state(start - offset)
    state[system.rows : -1] = shifted[0, 0]
    stored = float(system.operator.capacity @ state[: system.rows])
    outputs = Outputs(
        times=times.copy(),
        places=system.place[kept],
        temperature=np.empty((len(times), len(kept))),
        scalars=np.empty((len(times), 2 + len(network.baths))),
        offset=offset,
    )
    with progress_bar("simulating", progress) as report:
        run = Run(system, state, Curve(forcing.knots, shifted), outputs, tol, (high - low) or 1.0, report)
        method = solve(run, method, dt)
    return _result(network, run, kept, method, stored)


def _result(network: Network, run: "Run", kept: Ints, method: str, stored_at_start: float) -> Result:
    outputs, held = run.outputs, run.system.held_capacity
    stored, entered = outputs.scalars[:, 0], outputs.scalars[:, 1]
    capacity = network.capacity.sum()
    flows = outputs.scalars[:, 2:] + held * run.forcing(outputs.times, slope=True)
    return Result(
        times=frozen(outputs.times),
        mean=frozen(outputs.offset + (stored + run.forcing(outputs.times) @ held) / capacity),
        temperature=frozen(outputs.temperature),
        kept=kept,
        final=frozen(run.state[run.system.place] + outputs.offset),
        heat_flow={bath.name: frozen(flows[:, b].copy()) for b, bath in enumerate(network.baths)},
        energy_error=float(np.abs(stored - stored_at_start - entered).max() / (capacity * run.span)),
        method=method,
        tol=None if method == "nystrom" else run.tol,
        stats=run.stats,
    )
