"""Turns the baths' temperatures over time into one curve, so that compiled loops never call Python."""

from collections.abc import Callable

import numpy as np

from netsim._checks import Floats
from netsim._curves import Curve, Table, fit_curve, knots_of, linear_curve
from netsim._network import Network, Signal

_FIT_SHARE = 0.05  # Of `tol`. An error in a bath's temperature never grows on its way into the particles.
_PROBES = 1500


def value_at(name: str, signal: Signal, t: float) -> float:
    """A signal's value, which must be one finite number."""
    given = signal(float(t)) if callable(signal) else signal
    try:
        value = float(given)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {given!r:.60} at t = {t:g} s; the function must return one number") from None
    if not abs(value) < np.inf:
        raise ValueError(f"{name} is {value} at t = {t:g} s; the function must return finite numbers")
    return value


def _probe_times(times: Floats, end: float) -> Floats:
    """Where a function is looked at before it is fitted: evenly, logarithmically, and at the outputs."""
    even = (np.arange(_PROBES) + np.arange(_PROBES) * 0.6180339887 % 1) / _PROBES
    some = times[:: 1 + len(times) // _PROBES]
    return np.unique(np.concatenate([end * even, end * np.geomspace(1e-12, 1, _PROBES // 3), some]))


def forcing_curve(network: Network, times: Floats, initial: Floats, tol: float) -> tuple[Curve, float, float]:
    """Return the baths' temperatures up to the last time, and the lowest and highest temperature given."""
    end = float(times[-1]) or 1e-30
    names = [f"the temperature of bath {bath.name!r}" for bath in network.baths]
    signals = [bath.temperature for bath in network.baths]
    # Baths that reach no particle must not widen the range that `tol` refers to.
    active = np.array([bool((bath.conductance > 0).any()) for bath in network.baths], bool)

    def extremes(values: Floats) -> tuple[float, float]:
        given = np.concatenate([initial, values[:, active].ravel()])
        return float(given.min()), float(given.max())

    if all(isinstance(signal, float | Table) for signal in signals):
        curve = linear_curve(signals, 0.0, end)  # type: ignore[arg-type]
    else:
        sample: Callable[[float], Floats] = lambda t: np.array(  # noqa: E731
            [value_at(name, signal, t) for name, signal in zip(names, signals, strict=True)]
        )
        probes = _probe_times(times, end)
        values = np.array([sample(t) for t in probes])
        low, high = extremes(values)
        allowed = np.where(active, _FIT_SHARE * tol * (high - low), np.inf)
        curve = fit_curve(sample, knots_of(signals, 0.0, end), (probes, values), lambda _: allowed)
    places = np.vander(np.linspace(0, 1, 2 * curve.coefficients.shape[1] - 1), curve.coefficients.shape[1], True)
    return curve, *extremes(np.concatenate(places @ curve.coefficients))
