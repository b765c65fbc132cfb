"""Runs the method asked for, or the cheapest that applies."""

from netsim._solvers import nystrom, rk45
from netsim._solvers.run import Run
from netsim._solvers.series import Series


def solve(run: Run, method: str, dt: float | None) -> str:
    """Fill the run's outputs, and return the name of the method that did."""
    if dt is not None:
        nystrom.solve(run, dt)
        return method
    piecewise_linear = run.forcing.coefficients.shape[1] == 2
    if method in ("chebyshev", "rational") and not piecewise_linear:
        raise ValueError(f"method={method!r} needs constants or tables over time, not functions; use method='auto'")
    if method != "rk45" and piecewise_linear:
        series = Series(run, method)
        cost = series.cost()
        stepping = 2 * series.costs.product * (rk45.products_needed(run) + len(run.outputs.times))
        if method != "auto" or cost < stepping:
            series.solve(cost)
            return "+".join(sorted(series.used))
    rk45.solve(run)
    return "rk45"
