"""Runs the method asked for, or the cheapest that applies."""

from netsim._solvers import nystrom
from netsim._solvers.run import Run
from netsim._solvers.series import Series
from netsim._solvers.stepping import Stepping


def solve(run: Run, method: str, dt: float | None) -> str:
    """Fill the run's outputs, and return the name of the method that did."""
    if dt is not None:
        nystrom.solve(run, dt)
        return method
    linear = run.forcing.coefficients.shape[1] == 2 and run.system.paths.constant
    if method in ("chebyshev", "rational") and not linear:
        raise ValueError(
            f"method={method!r} needs a network without factors, and constants or tables over time; use method='auto'"
        )
    if method not in ("rk45", "rkc") and linear:
        series = Series(run, method)
        cost = series.cost()
        # Steps win only where many kinks keep making the series start again.
        steps = series.rate * (run.forcing.knots[-1] - run.forcing.knots[0]) / 3.3 + 3 * len(run.forcing.knots)
        stepping = 1e6 + 6 * (steps + 4 * run.tol**-0.2) * (2 * series.costs.product + 500)
        if method != "auto" or cost < stepping:
            series.solve(cost)
            return "+".join(sorted(series.used))
    stepper = Stepping(run)
    stepper.solve(method)
    return "+".join(sorted(stepper.used))
