"""Runs a case at trial values of its keys, on one geometry wherever they leave that alone."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import netsim
from experiments._case import Case
from experiments._case.logs import check_scale
from experiments._case.sweep import as_in_a_file, changed
from experiments._fit.measured import MEAN, Measured
from netsim._base.checks import Floats, choice, unheard
from netsim._geometry.regions import probed

_LENGTHS = ("position", "centre")  # A wall's coordinates have no sign to keep, and change on the spheres' scale.
_CHOOSING = ("probes", "sources", "baths", "initial", "particles")  # The tables in which these keys choose spheres:
_PLACING = {"position", "centre", "radius", "low", "high"}


class Parameter(NamedTuple):
    """A key that is varied. The search moves a number that starts at 0, and for which 1 is a large step."""

    key: str
    start: float
    scale: float | None  # Of a value that may take any sign. None for one that stays positive.

    def value(self, x: float) -> float:
        return float(self.start * np.exp(x) if self.scale is None else self.start + self.scale * x)

    def slope(self, x: float) -> float:
        return self.value(x) if self.scale is None else self.scale


def _numbers(value: Any, key: str = "") -> dict[str, float]:
    """All the numbers in a case's tables, by their dotted keys."""
    if isinstance(value, Mapping | list):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        return {name: number for inner, item in items for name, number in _numbers(item, f"{key}{inner}.").items()}
    return {key[:-1]: float(value)} if type(value) in (int, float) else {}


def _parameter(key: str, numbers: Mapping[str, float], packing: netsim.Packing) -> Parameter:
    if key not in numbers:
        try:
            choice("number", key, numbers)
        except ValueError as error:
            raise ValueError(
                f"cannot vary {key!r:.60}, since the case has no number to start from: {error!s:.500}"
            ) from None
    parts = key.split(".")
    if parts[0] in _CHOOSING and _PLACING.intersection(parts[2:]):
        raise ValueError(
            f"cannot vary {key}: it chooses whole spheres, so the curves change in steps and have no slope; "
            "fit the other keys at a few values of it, and compare their rms"
        )
    start = numbers[key]
    if not np.isfinite(start):
        raise ValueError(f"cannot vary {key} from {start}; give it a finite value to start from")
    if set(parts[2:]).intersection(_LENGTHS):
        return Parameter(key, start, float(packing.radii.mean()))
    return Parameter(key, start, None if start > 0 else abs(start) or 1.0)


class Trials:
    """The curves of a case at the measured times.

    Attributes:
        parameters: What is varied.
        measured: What is to be matched.
        noise: In K; the error that the solver may make.
    """

    def __init__(self, case: Case, keys: list[str], measured: Measured) -> None:
        if not keys or len(set(keys)) < len(keys):
            raise ValueError("name each key to vary once, as in --vary contact.conductance")
        self._case = case
        self._tables = as_in_a_file(case._root.values)
        self._tables.pop("sweep", None)
        self._times, self._rows = np.unique(measured.times, return_inverse=True)
        self._tables["run"] = _run_at(self._tables.get("run", {}), float(self._times[-1]))
        numbers = _numbers(self._tables)
        self.parameters = [_parameter(key, numbers, case.packing) for key in keys]
        self.measured = measured
        self._readings = np.concatenate(list(measured.curves.values()))
        self.known = ~np.isnan(self._readings)
        if self.known.sum() <= len(keys):
            raise ValueError(f"{self.known.sum()} readings cannot fix {len(keys)} values and their errors; give more")

        with unheard():
            first = self.curves(np.zeros(len(keys)))
        for name, readings in measured.curves.items():
            row = np.argmax(~np.isnan(readings))
            check_scale(f"the column {name!r:.40}", readings[row], first[name][row], measured.units[name], "--unit")
        self.noise = self._tables["run"].get("tol", 1e-6) * float(np.ptp(self._readings[self.known]))

    def values(self, x: Floats) -> dict[str, float]:
        return {parameter.key: parameter.value(place) for parameter, place in zip(self.parameters, x, strict=True)}

    def case_at(self, x: Floats) -> Case:
        case = Case(changed(self._tables, self.values(x)), self._case._folder)
        if case._geometry_key == self._case._geometry_key:
            case._take_geometry(self._case)
        return case

    def curves(self, x: Floats) -> dict[str, Floats]:
        case = self.case_at(x)
        curves = _replayed_curves(case, self._times) if case._moves else _curves_at_rest(case, self._times)
        for name, readings in self.measured.curves.items():
            if (absent := np.isnan(curves[name][self._rows]) & ~np.isnan(readings)).any():
                raise ValueError(
                    f"{name!r:.40} has no sphere to read at {self.measured.times[absent][0]:g} s; give a probe a "
                    "wider radius, or leave those cells empty"
                )
        return {name: curves[name][self._rows] for name in self.measured.curves}

    def residuals(self, curves: Mapping[str, Floats]) -> Floats:
        """Simulated less measured, one curve after the other, without the empty cells."""
        return (np.concatenate(list(curves.values())) - self._readings)[self.known]


def _curves_at_rest(case: Case, times: Floats) -> dict[str, Floats]:
    """Only the probed spheres are kept, which costs far less than reading all at every time."""
    probes = {name: probed(name, probe, case.packing) for name, probe in case._probes.items()}
    kept = np.unique(np.concatenate([np.empty(0, int), *(spheres for spheres, _ in probes.values())]))
    result = case.run(times=times, keep=kept, probes=None, progress=False)
    curves = {name: result.temperature[:, kept.searchsorted(at)] @ weights for name, (at, weights) in probes.items()}
    return curves | {MEAN: result.mean}


def _replayed_curves(case: Case, times: Floats) -> dict[str, Floats]:
    result = case.run(times=times, keep="mean", progress=False)
    return {**result.probes, MEAN: result.mean}


def _run_at(run: Mapping[str, Any], end: float) -> dict[str, Any]:
    """The [run] table of a trial, whose times are the data's."""
    kept = ("initial", "entering", "resume", "method", "tol", "dt")
    return {key: value for key, value in run.items() if key in kept} | {"end": end}
