"""The measured conductivities beside netsim's and the correlation's."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D

import deposits
import netsim
from experiments._correlation import correlation
from experiments._pictures import save_figure
from experiments._validation.measurements import SERIES, Series
from netsim._base.style import COLORS, add_legend, new_figure
from netsim._base.writing import write_csv
from netsim._geometry.geometry import Geometry
from netsim._physics.specification import Specification
from netsim._results.conductivity import conductivity_of

_COUNT = 1000  # Equal spheres. Their k_eff scatters by under 1 % from seed to seed.
_COUNT_BINARY = 4000  # Of which 37 are large.
_SEEDS = 3  # The binary bed is close to jamming, so a seed may fail to reach its solid fraction.
_DENSE_GAS = 40e3  # Pa. Below it the result hangs on the accommodation, which no source states.
_AIM = 15  # Per cent.


class Comparison(NamedTuple):
    """One measured point. The conductivities are in W/(m K)."""

    series: str
    temperature: float
    pressure: float
    k_solid: float
    k_gas: float
    measured: float
    netsim: float
    correlation: float
    gas_share: float
    radiation_share: float
    credit: str


def _packing(series: Series, seed: int) -> netsim.Packing:
    if series.small_diameter is None:
        return deposits.packed_bed(_COUNT, series.diameter / 2, series.solid_fraction, seed)
    binary = partial(
        deposits.packed_bed,
        _COUNT_BINARY,
        series.diameter / 2,
        series.solid_fraction,
        size_ratio=series.diameter / series.small_diameter,
        small_share=series.small_share,
    )
    for attempt in range(_SEEDS - 1):
        with suppress(ValueError):
            return binary(seed + attempt)
    return binary(seed + _SEEDS - 1)


def compare(series: Series, seed: int = 0) -> list[Comparison]:
    """Smooth spheres under the stated load, with the default gas rule and radiation; the mean of three directions."""
    geometry = Geometry(_packing(series, seed))
    comparisons = []
    for temperature, pressure, k_solid, measured in series.points:
        gas = netsim.Gas(series.gas, pressure, temperature)
        specification = Specification(
            series.solid.replace(conductivity=k_solid),
            netsim.laws.Smooth(gas=gas),
            pressure=series.stress,
            radiation=True,
        )
        found = conductivity_of(geometry, specification, "x", None)
        correlated = correlation(geometry.packing, specification, series.solid_fraction)
        assert found.tensor is not None and correlated is not None
        comparisons.append(
            Comparison(
                series.name,
                temperature,
                pressure,
                k_solid,
                gas.conductivity,
                measured,
                float(found.tensor.trace() / 3),
                correlated,
                found.gas_share,
                found.radiation_share,
                series.credit,
            )
        )
    return comparisons


def _errors(name: str, points: list[Comparison]) -> dict[str, Any]:
    """The mean and the largest relative error of both predictions, without its sign."""
    row: dict[str, Any] = {"series": name, "points": len(points)}
    for label in ("netsim", "correlation"):
        errors = [abs(point._asdict()[label] / point.measured - 1) for point in points]
        row[f"{label}_mean"] = round(float(np.mean(errors)), 4)
        row[f"{label}_worst"] = round(max(errors), 4)
    return row


def summarise(by_series: list[list[Comparison]]) -> list[dict[str, Any]]:
    """A row for each series in a dense gas, then for all the ceramic ones together, and for the thin gas."""
    dense = [[point for point in points if point.pressure >= _DENSE_GAS] for points in by_series]
    ceramic = [point for series, points in zip(SERIES, dense, strict=True) if series.ceramic for point in points]
    thin = [point for points in by_series for point in points if point.pressure < _DENSE_GAS]
    return [
        *(_errors(points[0].series, points) for points in dense),
        _errors("All ceramic beds from 40 kPa", ceramic),
        _errors("Below 40 kPa", thin),
    ]


def _along(points: list[Comparison]) -> tuple[list[float], str, str]:
    """What varies in a series: its values, its label and its scale."""
    if len({point.pressure for point in points}) > 1:
        return [point.pressure for point in points], "pressure (Pa)", "log"
    if len({point.temperature for point in points}) > 1:
        return [point.temperature for point in points], "temperature (K)", "linear"
    return [point.k_solid / point.k_gas for point in points], "solid's conductivity over the gas's", "linear"


def _plot(path: Path, by_series: list[list[Comparison]]) -> None:
    figure, axes = new_figure(2, 3, figsize=(8.4, 9))
    *panels, errors = axes.ravel()
    for panel, points, colour in zip(panels, by_series, COLORS, strict=False):
        values, label, scale = _along(points)
        order = np.argsort(values, kind="stable")
        x = np.array(values)[order]
        measured, ours, theirs = np.array([(each.measured, each.netsim, each.correlation) for each in points])[order].T
        panel.plot(x, ours, "-", c=colour)
        panel.plot(x, theirs, "--", c=colour, lw=1)
        panel.plot(x, measured, "o", c="k", ms=4)
        panel.set(xlabel=label, xscale=scale, ylabel="$k_\\mathrm{eff}$ (W/(m K))")
        panel.set_ylim(0, 1.1 * panel.dataLim.y1)
        panel.set_title(points[0].series, fontsize=10)
        errors.plot(measured, 100 * (ours / measured - 1), "o", c=colour, ms=4)
        errors.plot(measured, 100 * (theirs / measured - 1), "x", c=colour, ms=4)

    def legend(panel: Any, styles: dict[str, dict[str, Any]]) -> None:
        handles = [Line2D([], [], c="k", label=name, **style) for name, style in styles.items()]
        add_legend(panel, handles=handles)

    dot = {"ls": "", "marker": "o", "ms": 4}
    name = "Zehner, Bauer and Schlünder"
    legend(panels[0], {"measured": dot, "netsim": {}, name: {"ls": "--", "lw": 1}})
    legend(errors, {"netsim": dot, "correlation": dot | {"marker": "x"}})
    errors.axhspan(-_AIM, _AIM, color="0.92", zorder=0)
    errors.set(xlabel="measured $k_\\mathrm{eff}$ (W/(m K))", ylabel="error (%)")
    errors.set_title(f"All points; the band is ±{_AIM} %", fontsize=10)
    save_figure(figure, path)


def validate_conductivities(folder: Path, seed: int) -> list[dict[str, Any]]:
    """Predict every point, write the table and the plot, and return the errors."""
    by_series = [compare(series, seed) for series in SERIES]
    columns = zip(*(point for points in by_series for point in points), strict=True)
    write_csv(folder / "conductivities.csv", dict(zip(Comparison._fields, columns, strict=True)))
    _plot(folder / "conductivities.png", by_series)
    return summarise(by_series)
