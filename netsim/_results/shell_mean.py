"""The mean temperature of a sphere's surface: Eq 14 of Kostoglou and Konstandopoulos (2002), for any forcing.

With tau = t alpha / R^2, the surface exceeds the volume mean T by the integral of dT/dtau E(lag), where
E = (2/3) sum exp(-lambda^2 lag) and tan(lambda) = lambda. Integration by parts needs only T itself, and the
variable u = sqrt(lag) makes the integrand smooth.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, floats, frozen, integer, number, warn
from netsim._base.signals import scattered, value_at
from netsim._network.baths import Source
from netsim._network.network import Network, checked_network
from netsim._results.job import checked_times
from netsim._results.simulate import simulate

_MEMORY = 1.5  # The sphere forgets as exp(-20.19 tau).
_EARLY = 0.02  # Before this lag a closed form replaces the series; both are good to rounding there.
_MODES = 16
_FIRST_PANELS = np.array([0, 0.11, 0.29, 0.58, 1])
_DEGREE = 10
_ROUNDS = 24
_MOST_PANELS = 500_000
_PROBES = 64  # Times at which the run's range is sampled, beside the outputs.
_MOST_BATH_PROBES = 200


@cache
def _rates() -> Floats:
    """The squares of the first positive roots of tan(lambda) = lambda."""
    from scipy.optimize import brentq

    def balance(root: float) -> float:
        return np.sin(root) - root * np.cos(root)

    starts = np.pi * np.arange(1, _MODES + 1)
    return np.array([brentq(balance, start, start + np.pi / 2, xtol=1e-15) for start in starts]) ** 2


def _kernel(lag: Floats) -> tuple[Floats, Floats]:
    """E and -dE/dlag, at positive lags."""
    from scipy.special import erfc

    value = np.zeros(lag.shape)
    fall = np.zeros(lag.shape)
    for rate in _rates():
        term = 2 / 3 * np.exp(-np.minimum(rate * lag, 600))
        value += term
        fall += rate * term
    pulse = 1 / np.sqrt(np.pi * lag)
    closed = (pulse + np.exp(lag) * erfc(-np.sqrt(lag))) / 3
    early = lag < _EARLY
    return np.where(early, closed - 1, value), np.where(early, pulse / (6 * lag) - closed, fall)


def _panel_integrals(low: Floats, width: Floats, drop: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Clenshaw and Curtis's rule on panels of u, and its error. `drop` gives T now less T at each lag."""
    nodes = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
    to_series = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, _DEGREE))
    u = low[:, None] + width[:, None] * (nodes + 1) / 2
    _, fall = _kernel(np.maximum(u**2, 1e-100))
    values = 2 * u * drop(u**2) * fall
    first = low == 0  # There the integrand is 0 / 0, so the other nodes stand in.
    values[first, 0] = -(values[first, 1:] @ to_series[-1, 1:]) / to_series[-1, 0]
    series = values @ to_series.T
    even = np.arange(0, _DEGREE + 1, 2)
    integral = width * (series[:, even] @ (1 / (1 - even**2)))
    error = width * np.abs(series[:, -3:]).sum(axis=1) / 2  # The last terms stand for those left out.
    return integral, error


def _excess(history: Callable[[Floats], Floats], tau: Floats, allowed: float) -> tuple[Floats, Floats]:
    """The surface's excess at each tau > 0, and its error. Panels are halved until that is within `allowed`."""
    window = np.minimum(tau, _MEMORY)
    bounds = np.sqrt(window)[:, None] * _FIRST_PANELS
    # By panel: its tau, its start and its width, and for those that are done the integral and its error.
    owner = np.repeat(np.arange(len(tau)), len(_FIRST_PANELS) - 1)
    low = bounds[:, :-1].ravel()
    width = np.diff(bounds).ravel()
    value = np.empty(0)
    error = np.empty(0)

    def drop(lag: Floats) -> Floats:
        """At the panels not yet integrated, from one run, so that the solver's errors cancel at short lags."""
        now = tau[owner[len(value) :], None]
        past = history(np.maximum(np.hstack([now, now - lag]), 0))
        return past[:, :1] - past[:, 1:]

    for rounds_left in reversed(range(_ROUNDS)):
        values, errors = _panel_integrals(low[len(value) :], width[len(value) :], drop)
        value = np.concatenate([value, values])
        error = np.concatenate([error, errors])
        unsettled = np.bincount(owner, error) > allowed
        split = unsettled[owner] & (error > allowed / np.bincount(owner)[owner])
        if not split.any() or not rounds_left or len(owner) + split.sum() > _MOST_PANELS:
            break
        value = value[~split]
        error = error[~split]
        half = width[split] / 2
        owner = np.concatenate([owner[~split], owner[split], owner[split]])
        low = np.concatenate([low[~split], low[split], low[split] + half])
        width = np.concatenate([width[~split], half, half])
    now, then = history(np.array([tau, tau - window]))
    remembered, _ = _kernel(window)
    return np.bincount(owner, value) + (now - then) * remembered, np.bincount(owner, error).astype(float)


def _diffusion_time(network: Network, particle: int) -> float:
    """R^2 / alpha in s, of a particle to which the kernel applies."""
    origin = network._origin
    if origin is None:
        raise ValueError("shell_mean needs the particle's size and material; make the network with build_network")
    if network._holders()[particle] >= 0:
        raise ValueError(f"particle {particle} is held at a wall's temperature; give that wall a contact instead")
    given = origin.assembly.varying_solids
    material = given.materials[given.index[particle]]
    other_factor = network.capacity_factor not in (None, origin.capacity_factor)
    if callable(material.conductivity) or callable(material.heat_capacity) or material.latent_heat or other_factor:
        raise ValueError(f"shell_mean needs constant properties in particle {particle}; give its material numbers")
    conductivity = origin.assembly.solids.values("conductivity", "shell_mean")[particle]
    return float(3 * network.capacity[particle] / (4 * np.pi * conductivity * origin.packing.radii[particle]))


def _bath_temperatures(network: Network, times: Floats) -> list[float]:
    return [
        value_at(f"bath {bath.name!r}", bath.temperature, time)
        for bath in network.baths
        if bath.conductance.any()
        for time in times[:: 1 + len(times) // _MOST_BATH_PROBES]
    ]


def _heated_inside(network: Network, particle: int) -> Network | None:
    """The particle alone, with the sources in its volume. That heat does not cross the surface."""
    sources = [
        Source(source.name, [0], source.power[source.nodes == particle].sum(), source.schedule)
        for source in network.sources
        if particle in source.nodes
    ]
    if not sources:
        return None
    warn(
        f"shell_mean takes the {len(sources)} sources of particle {particle} as spread through its volume; "
        "heat that in truth enters at the surface, such as a wall's heat_flux, makes the surface hotter than this"
    )
    return Network([network.capacity[particle]], [], [], sources=sources)


def shell_mean(network: Network, initial: ArrayLike, times: ArrayLike, particle: int, tol: float = 1e-6) -> Floats:
    """Return the mean temperature of one particle's surface at each time, in K.

    This is the shell mean Tm of Kostoglou and Konstandopoulos (2002): what the heat flows of the network cause on
    the surface of a solid sphere. The uniform temperature approximation holds where it agrees with the
    particle's temperature from `simulate`.

    Duhamel's integral of the simulated temperature is refined until it settles, which costs several runs. The particle
    must have constant properties, and must not be held. Its sources count as spread through its volume, with a warning,
    since that understates Tm under a wall's `heat_flux`.

    Args:
        network: From `build_network`.
        initial: (n,) temperatures at t = 0 in K, or one for all.
        times: Ascending output times in s.
        particle: The index of the particle, usually one on a wall.
        tol: The error aimed at, as a share of the run's temperature range; from 1e-9.
    """
    network = checked_network(network)
    start = floats("initial", initial, len(network))
    times = checked_times(times)
    particle = integer("particle", particle, 0, len(network) - 1)
    tol = number("tol", tol, "positive")
    if not 1e-9 <= tol < 1:
        raise ValueError(f"tol is {tol:g}; it is a share of the temperature range, from 1e-9 to below 1")
    scale = _diffusion_time(network, particle)
    alone = _heated_inside(network, particle)
    fine = max(1e-3 * tol, 1e-11)  # Differences over short lags magnify the solver's errors.

    def history(tau: Floats) -> Floats:
        """The temperature that the heat through the surface accounts for."""
        moments, place = np.unique(np.append(tau * scale, times[-1]), return_inverse=True)
        found = simulate(network, start, moments, tol=fine, keep=[particle]).temperature[:, 0]
        if alone is not None:
            found = found - simulate(alone, 0.0, moments, tol=fine).mean
        return found[place[:-1]].reshape(tau.shape)

    probes = np.union1d(times, times[-1] * scattered(_PROBES))
    run = simulate(network, start, probes, tol=fine, keep=[particle])
    seen = np.concatenate([start, run.final, run.temperature[:, 0], _bath_temperatures(network, probes)])
    rounding = 1e4 * np.spacing(np.abs(seen).max())
    allowed = max(tol * np.ptp(seen) / 2, rounding)
    mean = run.temperature[np.searchsorted(probes, times), 0]
    begun = times > 1e-50 * scale
    if begun.any():
        excess, error = _excess(history, times[begun] / scale, allowed)
        mean[begun] += excess
        if unsettled := np.count_nonzero(error > 2 * allowed):
            warn(
                f"tol may not be kept: the shell mean has not settled at {unsettled:,} of {len(times):,} times, "
                f"and may be off by {error.max():.1g} K; raise tol or ask for fewer times"
            )
    return frozen(mean)
