"""Our Dormand-Prince stepper beside SciPy's, at equal achieved error."""

from functools import partial
from pathlib import Path

from experiments._benchmarks import problems, scipy_peers
from experiments._benchmarks.timing import heading, row, timed


def _compare(title: str, problem: problems.Problem) -> None:
    heading(title)
    reference = scipy_peers.ivp(problem, "DOP853", 1e-12)
    peer_time, peer = timed(partial(scipy_peers.ivp, problem, "RK45", 1e-8))
    peer_error = problem.error(peer, reference)
    row("SciPy RK45, rtol = atol = 1e-8", peer_time, peer_error)
    tol = 1e-4
    while problem.error(problem.ours(method="rk45", tol=tol).temperature, reference) > peer_error:
        tol /= 3
    seconds, result = timed(partial(problem.ours, method="rk45", tol=tol))
    error = problem.error(result.temperature, reference)
    row(f"netsim rk45, tol = {tol:.1e}", seconds, error, f"{peer_time / seconds:.1f} times as fast")


def stepping(bed: Path | None) -> None:
    _compare("Stepping: a deposit of 400 particles, to t = 1,000", problems.small_deposit())
    if bed:
        _compare("Stepping: the bed, to 5,000 s", problems.bed(bed, 5e3))
