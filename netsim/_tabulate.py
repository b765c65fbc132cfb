"""Turns all that depends on temperature into one curve, over the range that a run needs."""

import numpy as np

from netsim._checks import warn
from netsim._curves import FIT_SHARE, Curve, Table, fit_curve, knots_of
from netsim._paths import Paths


def temperature_curve(paths: Paths, low: float, high: float, tol: float) -> Curve:
    """The shapes of all factors over temperature, in the order of `paths.by_temperature`."""
    high = max(high, low + 1e-9 * abs(low), low + 1e-30)
    bases = paths.by_temperature
    knots = knots_of([basis.function for basis in bases], low, high)
    places = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 20))) / 2
    for basis in bases:
        basis.learn(
            np.concatenate([places, (knots[1:] + knots[:-1])[:: 1 + len(knots) // 20] / 2]), FIT_SHARE * tol / 3
        )

    def sample(temperature: float) -> np.ndarray:
        return np.concatenate([[], *(basis.sample(temperature) for basis in bases)])

    probes = np.linspace(low, high, 200 if bases else 2)
    values = np.array([sample(temperature) for temperature in probes])
    floor = 1e-3 * values.mean(axis=0)
    return fit_curve(sample, knots, (probes, values), lambda v: FIT_SHARE * tol * np.maximum(v.mean(axis=0), floor))


def extend(paths: Paths, edge: float, wanted: float) -> float:
    """How far from `edge` towards `wanted` all functions of temperature have values.

    If it is not at all, the ValueError of the function that fails is raised.
    """
    good, failure = edge, ValueError("absolute zero is passed; check the signs and sizes of the sources")
    for attempt in range(30):
        try:
            if wanted < 0 <= edge:
                raise failure
            for temperature in np.linspace(good, wanted, 3 if attempt else 6)[1:]:
                for basis in paths.by_temperature:
                    basis.values(temperature)
        except (ValueError, ArithmeticError) as error:
            failure, wanted = ValueError(error), (good + wanted) / 2
        else:
            return wanted
        if abs(wanted - edge) < 1e-6 * abs(edge):
            break
    raise failure


def warn_beyond_data(paths: Paths, low: float, high: float) -> None:
    """Warn if a run leaves a table of temperatures, or the range that a function states as `valid`."""
    for basis in paths.by_temperature:
        function = basis.function
        first, last = (
            function.points[[0, -1]] if isinstance(function, Table) else getattr(function, "valid", (low, high))
        )
        slack = 1e-4 * (high - low)
        if low < first - slack or high > last + slack:
            warn(
                f"the run spans {low:.6g} to {high:.6g} K, but the properties that depend on temperature are known "
                f"only from {first:g} to {last:g} K; extend their tables"
            )
            return
