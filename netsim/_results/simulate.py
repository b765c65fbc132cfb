"""The entry point of transient runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.progress import progress_bar
from netsim._geometry.regions import Probe
from netsim._network.melting import Melting
from netsim._network.network import Network
from netsim._results.job import checked_job
from netsim._results.readings import Readings
from netsim._results.result import Result
from netsim._results.stop import Condition, Stop


def simulate(
    network: Network,
    initial: ArrayLike | Result,
    times: ArrayLike,
    method: str = "auto",
    tol: float = 1e-6,
    keep: Literal["all", "mean"] | ArrayLike = "all",
    *,
    dt: float | None = None,
    stop: Stop | Condition | None = None,
    probes: Mapping[str, Probe] | None = None,
    progress: bool | None = None,
) -> Result:
    """Follow a network's temperatures from t = 0, or on from an earlier result.

    A linear network takes any scale of temperature. With `keep="mean"` or a list, memory grows only by what the result
    holds. An output at a jump shows the side after it. The heat with which held particles jump to their bath's
    temperature at t = 0 is not part of `heat_flow`. Where all flows have died away, their bound is taken from 1e-5 of
    the flow that would carry all particles across the range in the run's time.

    A continued run matches its spheres by id, or else by their centres. Failing both, it takes the ids as `write_dump`
    raised them, or the rows if one of the runs has no ids; it then warns if most nearest neighbours have parted. Ids
    that run from 0 in the rows' order count as none. Other ids or another count are refused, and a radius that differs
    by over 5 % gives a warning. A network that `build_network` did not make continues by row.

    Args:
        network: The particles and their baths.
        initial: (n,) temperatures at t = 0 in K, or one for all; or a result, to continue from its last time.
            Its spheres are found by their ids, in any order.
        times: Ascending output times in s.
        method: "auto" takes the cheapest of "chebyshev", "rational", "rk45" and "bdf", for which "rkc" is another
            name. "nystrom" takes `dt`.
        tol: The bound on every particle's error at every output, as a share of the run's temperature range.
            Heat flows are within 100 `tol` of the largest. It does not apply to "nystrom".
        keep: Whose temperatures to store: "all", "mean" for nobody's, or a list of indices.
        dt: The fixed step of "nystrom", in s.
        stop: A `Stop`, or a function of the time and the (n,) temperatures whose change of sign ends the run. That
            moment becomes the last output.
        probes: Thermometers by name, whose readings are stored whatever is kept. With them, even with `{}`, the
            result also has the hottest and the coldest temperature.
        progress: Whether long runs show a bar; by default they do on a terminal.
    """
    job = checked_job(network, initial, times, method, tol, keep, dt, stop)

    from netsim._results.integrate import integrate

    with progress_bar("simulating", progress) as report:
        if probes is None and not isinstance(job.network.capacity_factor, Melting):
            return integrate(job, report)
        readings = Readings(job.network, {} if probes is None else probes, len(job.times))
        if not np.array_equal(job.kept, np.arange(len(job.network))):
            return readings.added_to(integrate(replace(job, observer=readings.take), report))
        return readings.added_to_whole(integrate(job, report))
