"""Turns all that depends on time into curves, so that compiled loops never call Python.

There is one channel for each bath's temperature, each source's schedule, and each shape of the factors over time.
Every function has its own knots, so that many of them cost no more than the sum of each.

A curve's last piece starts at the run's end. It holds the value and the slope there, since a jump or a kink at
the last output counts as it does at any other.
"""

from functools import partial

import numpy as np

from netsim._base.checks import Floats
from netsim._base.curves import DEGREE, FIT_SHARE, Curve, Table, knots_of
from netsim._base.fitting import Allowance, Probes, Sample, fit_curve, noise_of, share_in_slivers
from netsim._base.probing import Sampler, narrow_features
from netsim._base.protocols import Function, HasBreakpoints, offers
from netsim._base.signals import Signal, scattered, value_at
from netsim._network.basis import Basis
from netsim._network.network import Network
from netsim._network.paths import Paths

_PROBES = 1500
_SEARCHED = 1 << 18  # Places at which a function is searched for narrow features.
_SEARCHED_BRIEFLY = 1 << 12  # In one of a run's many pieces.
_EARLIEST = 1e-12  # The first logarithmic probe, as a share of the run.
_BETWEEN = [0.01, 0.13, 0.38, 0.5, 0.71, 0.99]  # Probes between two breakpoints.
_SHARES = np.concatenate([(np.arange(_PROBES) + scattered(_PROBES)) / _PROBES, np.geomspace(_EARLIEST, 1, 500)])
_LEAST_SWING = 1e-4  # The share of a bath's swing that an error always counts against.
_MOST_NOISE = 1.0  # Times `tol`, at its largest. A fit through it is off by a small part of that.
_LEARNING_SHARE = 1 / 3  # Of a fit's accuracy, for reducing a factor to shapes.


def signals_of(network: Network) -> dict[str, Signal]:
    return {
        **{f"the temperature of bath {bath.name!r}": bath.temperature for bath in network.baths},
        **{f"the schedule of source {source.name!r}": source.schedule for source in network.sources},
    }


def time_knots(network: Network, paths: Paths, start: float, end: float) -> Floats:
    return knots_of([*signals_of(network).values(), *(basis.function for basis in paths.by_time)], start, end)


def _closed(knots: Floats, coefficients: Floats, value: Floats | float, slope: Floats | float) -> Curve:
    """Add the last piece."""
    duration = knots[-1] - knots[0]
    last = np.zeros((1, *coefficients.shape[1:]))
    last[0, 0] = value
    last[0, 1] = slope * duration
    return Curve(np.append(knots, knots[-1] + duration), np.concatenate([coefficients, last]))


def _constant(value: float, start: float, end: float) -> Curve:
    coefficients = np.zeros((2, DEGREE + 1, 1))
    coefficients[:, 0] = value
    return Curve(np.array([start, end, end + (end - start)]), coefficients)


def _tabulated(table: Table, start: float, end: float) -> Curve:
    knots = knots_of([table], start, end)
    coefficients = np.zeros((len(knots) - 1, DEGREE + 1, 1))
    coefficients[:, 0, 0] = table(knots[:-1])
    coefficients[:, 1, 0] = table._slope(knots[:-1]) * np.diff(knots)
    return _closed(knots, coefficients, table(end), table._slope(knots[-1:]))


class _Fitter:
    """Fits functions over the time of one run."""

    def __init__(self, start: float, end: float, times: Floats, tol: float, searched: int) -> None:
        self._searched = searched
        self._start = start
        self._end = end
        self._times = times[:: 1 + len(times) // _PROBES]
        self._tol = tol
        self._accuracy = FIT_SHARE * tol

    def _probe_times(self, name: str, function: Function, sampler: Sampler) -> Floats:
        """Evenly, logarithmically, at the outputs, between breakpoints, and wherever a search finds something."""
        knots = knots_of([function], self._start, self._end)
        between = knots[:-1, None] + np.diff(knots)[:, None] * _BETWEEN
        places = [self._start + (self._end - self._start) * _SHARES, self._times, between.ravel()]
        if not offers(function, HasBreakpoints):
            places.append(narrow_features(name, "s", sampler, self._start, self._end, self._accuracy, self._searched))
        return np.unique(np.concatenate(places).clip(self._start, self._end))

    def _relative(self, floor: Floats) -> Allowance:
        """An error counts against the piece's least value, or against `floor`."""
        return lambda values, _: self._accuracy * np.maximum(np.abs(values).min(axis=1), floor)

    def _fit(self, name: str, function: Function, sample: Sample, probes: Probes, allowed: Allowance) -> Curve:
        curve = fit_curve(name, sample, knots_of([function], self._start, self._end), probes, allowed)
        share, place = share_in_slivers(curve)
        if share > self._tol:
            raise ValueError(f"{name} grows too steeply towards t = {place:g} s to be integrated; give it a limit")
        end = curve.knots[-1:]
        declared = offers(function, HasBreakpoints) and end[0] in np.ravel(function.breakpoints)
        value = sample(np.nextafter(end, np.inf) if declared else end)[0]
        return _closed(curve.knots, curve.coefficients, value, curve(end, slope=True)[0])

    def _average(self, probes: Probes) -> Floats:
        """From below, since one probe near a pole must not count for a whole interval."""
        sizes = np.abs(probes.values)
        return np.diff(probes.places) @ np.minimum(sizes[:-1], sizes[1:]) / (self._end - self._start)

    def _harmless_noise(self, sampler: Sampler, scale: float) -> float:
        """A function's own scatter, if the fit may ignore it: it never grows on its way into the particles."""
        noise = noise_of(sampler, self._start, self._end)
        return noise if noise <= _MOST_NOISE * self._tol * scale else 0.0

    def signal(self, name: str, function: Function, of_bath: bool) -> Curve:
        sampler = Sampler(function, partial(value_at, name, function))
        places = self._probe_times(name, function, sampler)
        probes = Probes(places, sampler(places))
        if not of_bath:
            average = self._average(probes)
            noise = self._harmless_noise(sampler, average[0])
            return self._fit(name, function, sampler, probes, self._relative(average + noise / self._accuracy))
        swing = np.ptp(probes.values)
        noise = self._harmless_noise(sampler, swing)

        def for_slopes(values: Floats, widths: Floats) -> Floats:
            """Heat flows follow a bath's slope, which is to be met relative to itself or to that of the whole run."""
            share = np.maximum(widths / (self._end - self._start), _LEAST_SWING)
            return self._accuracy * np.maximum(np.ptp(values, axis=1), share * swing) + noise

        try:
            return self._fit(name, function, sampler, probes, for_slopes)
        except ValueError:  # Slight noise has no slope to meet, and never grows on its way into the particles.
            return self._fit(name, function, sampler, probes, lambda *_: self._accuracy * swing)

    def factor(self, basis: Basis, rate: float) -> Curve:
        """`rate` is the fastest that the factor's paths could drive, at a factor of 1."""
        places = self._probe_times(basis.name, basis.function, basis.sampler)
        # However small a factor is, it counts until it is too small to move a temperature in the whole run.
        negligible = 1 / (rate * (self._end - self._start)) if rate else np.inf
        basis.learn(places, _LEARNING_SHARE * self._accuracy, negligible)
        probes = Probes(places, basis.shapes(places))
        floor = np.minimum(self._average(probes), negligible)
        return self._fit(basis.name, basis.function, basis.shapes, probes, self._relative(floor))


def _fastest_rate(network: Network, paths: Paths, basis: Basis) -> float:
    """The largest conductance over capacity of a particle, counting the paths with one factor over time."""
    chosen = np.concatenate([group.paths for group in paths.groups if group.by_time is basis])
    ends = np.concatenate([paths.first[chosen], paths.second[chosen]])
    conductance = np.bincount(ends, np.tile(paths.conductance[chosen], 2), len(network))
    return float((conductance[: len(network)] / network.capacity).max())


def time_curves(
    network: Network, paths: Paths, start: float, end: float, times: Floats, tol: float, *, brief: bool = False
) -> list[Curve]:
    """The curves of the baths, the sources, and the factors over time; those of a factor have several channels."""
    fitter = _Fitter(start, end, times, tol, _SEARCHED_BRIEFLY if brief else _SEARCHED)
    curves = []
    for channel, (name, signal) in enumerate(signals_of(network).items()):
        if isinstance(signal, Table):
            curves.append(_tabulated(signal, start, end))
        elif callable(signal):
            curves.append(fitter.signal(name, signal, of_bath=channel < len(network.baths)))
        else:
            curves.append(_constant(signal, start, end))
    return curves + [fitter.factor(basis, _fastest_rate(network, paths, basis)) for basis in paths.by_time]
