"""Beaulieu's (2020) heated bed of steel spheres, predicted with no fitted parameter; and a fit of its lid.

docs/measurements.md gives the reason for each modelling choice.
"""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar
from scipy.special import erfc

import deposits
import netsim
from experiments._pictures import save_figure
from netsim._base.axes import time_axis
from netsim._base.checks import Floats, Ints, unheard, warn
from netsim._base.inputs import note_input
from netsim._base.style import add_legend, new_figure
from netsim._base.writing import write_csv
from netsim._io.table_units import ZERO_CELSIUS

COUNT = 8849
DIAMETER = 6.4e-3
POROSITY = 0.42  # As stated. The count and the container make it 0.416.
WIDTH = 0.1
DEPTH = 0.105
HEIGHT = 0.198
COLD = ZERO_CELSIUS + 20
HOT = ZERO_CELSIUS + 53
DENSITY = 7747
HEAT_CAPACITY = 464
STEEL = netsim.Material(
    42,
    DENSITY,
    HEAT_CAPACITY,
    youngs_modulus=200e9,
    poisson_ratio=0.29,
    microhardness=3e9,
    roughness=19e-9,
    slope=0.056,
)
LID = netsim.Material(250, youngs_modulus=100e9, poisson_ratio=0.33, microhardness=1.8e9, roughness=1e-10, slope=0.056)
AIR = netsim.Gas(
    conductivity=0.027, heat_capacity_ratio=1.4, prandtl=1006 * 1.85e-5 / 0.027, mean_free_path=68e-9, accommodation=0.7
)
LAW = netsim.laws.Rough(gas=AIR)

_PREFIX = "beaulieu_steel_"
_MARGIN = 5.0  # K. A reading further outside the experiment's range is in another unit, or of another experiment.
_LID_FACTORS = (1e-2, 1e2)
_FIT_RANGE = (1e-2, 1e2)  # W/(m K)


class Readings(NamedTuple):
    """One value for each measured point: m below the lid, s, and K."""

    depth: Floats
    time: Floats
    temperature: Floats


def _read_probe(path: Path) -> Floats:
    """Rows of depth, time and temperature."""
    note_input(path)
    try:
        depth = float(path.stem.removeprefix(_PREFIX))
        with path.open(encoding="utf-8-sig", newline="") as stream:
            header, *rows = filter(None, csv.reader(stream))
        time, celsius = np.array(rows, float).T
    except (ValueError, csv.Error):
        header = []
    if [name.strip() for name in header] != ["t", "T"]:
        raise ValueError(f"{str(path)!r} must be named by its depth in m, and hold rows of two numbers under 't,T'")
    if not 0 < depth < HEIGHT:
        raise ValueError(f"{str(path)!r} names the depth {depth:g}; it must be in m, between 0 and {HEIGHT}")
    kelvin = celsius + ZERO_CELSIUS
    good = np.isfinite(time) & (time >= 0) & (kelvin > COLD - _MARGIN) & (kelvin < HOT + _MARGIN)
    if not good.all():
        raise ValueError(
            f"{str(path)!r} has t = {time[~good][0]:g}, T = {celsius[~good][0]:g}; give seconds from 0, and degrees "
            f"Celsius of a bed heated from {COLD - ZERO_CELSIUS:g} to {HOT - ZERO_CELSIUS:g}"
        )
    return np.column_stack([np.full(len(time), depth), time, kelvin])


def read_readings(folder: Path) -> Readings:
    paths = sorted(folder.glob(f"{_PREFIX}*.csv"))
    if not paths:
        raise ValueError(f"{str(folder)!r} holds no {_PREFIX}DEPTH.csv; name the folder with the measurements")
    readings = Readings(*np.concatenate([_read_probe(path) for path in paths]).T)
    if not readings.time.any():
        raise ValueError(f"every reading in {str(folder)!r} is at t = 0; give the later ones too")
    return readings


def bed(seed: int) -> netsim.Packing:
    """The stated number of spheres, packed into the closed container."""
    edges = WIDTH, DEPTH, HEIGHT
    solid_fraction = COUNT * np.pi / 6 * DIAMETER**3 / np.prod(edges)
    return deposits.packed_bed(COUNT, DIAMETER / 2, float(solid_fraction), seed, periodic=False, proportions=edges)


def probe(packing: netsim.Packing, depth: float) -> Ints:
    """The spheres within two diameters of the bed's axis, and one of a depth."""
    x, y, z = (packing.positions - [WIDTH / 2, DEPTH / 2, HEIGHT - depth]).T
    return np.flatnonzero((np.hypot(x, y) <= 2 * DIAMETER) & (np.abs(z) <= DIAMETER))


def heated(packing: netsim.Packing, *, held: bool = False) -> netsim.Network:
    """With `held`, the lid's contacts are perfect."""
    lid = netsim.Wall("lid", "zmax", HOT, position=HEIGHT, material=LID, held=held)
    return netsim.build_network(packing, STEEL, LAW, [lid], force="weight")


def predict(packing: netsim.Packing, network: netsim.Network, depths: Floats, times: Floats) -> Floats:
    """(len(times), len(depths)) temperatures of the probes, in K."""
    probes = [probe(packing, depth) for depth in depths]
    kept = np.unique(np.concatenate(probes))
    temperature = netsim.simulate(network, COLD, times, keep=kept).temperature
    return np.column_stack([temperature[:, np.isin(kept, spheres)].mean(axis=1) for spheres in probes])


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def fit_half_space(readings: Readings) -> tuple[float, float]:
    """The conductivity of the half-space that fits best, at the stated porosity, and the fit's rms residual in K."""
    capacity = (1 - POROSITY) * DENSITY * HEAT_CAPACITY

    def residual(log_k: float) -> float:
        with np.errstate(divide="ignore"):
            share = erfc(readings.depth / (2 * np.sqrt(np.exp(log_k) / capacity * readings.time)))
        return _rms(COLD + (HOT - COLD) * share - readings.temperature)

    grid = np.log(np.geomspace(*_FIT_RANGE, 41))
    best = int(np.argmin([residual(log_k) for log_k in grid]))
    if best in (0, len(grid) - 1):
        warn(f"no conductivity from {_FIT_RANGE[0]:g} to {_FIT_RANGE[1]:g} W/(m K) fits the temperatures; check them")
    bounds = grid[np.clip([best - 1, best + 1], 0, len(grid) - 1)]
    found = minimize_scalar(residual, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return float(np.exp(found.x)), float(found.fun)


def _at_readings(curves: Floats, readings: Readings, times: Floats) -> Floats:
    return curves[np.searchsorted(times, readings.time), np.searchsorted(np.unique(readings.depth), readings.depth)]


def fit_lid(packing: netsim.Packing, network: netsim.Network, readings: Readings) -> dict[str, float]:
    """The one factor on all the lid's conductances that best explains the readings."""
    times = np.unique(readings.time)
    (lid,) = network.baths

    def residuals(logarithm: Floats) -> Floats:
        trial = network.replace(baths=[lid.replace(conductance=lid.conductance * np.exp(logarithm[0]))])
        with unheard():  # The prediction has warned of all that there is.
            curves = predict(packing, trial, np.unique(readings.depth), times)
        return _at_readings(curves, readings, times) - readings.temperature

    found = least_squares(residuals, [1.0], bounds=np.log(_LID_FACTORS), diff_step=1e-3, xtol=1e-3, ftol=1e-4)
    return {"fitted_lid_factor": float(np.exp(found.x[0])), "fitted_lid_rms_error": _rms(found.fun)}


def _plot(path: Path, readings: Readings, times: Floats, curves: Floats, held: Floats, summary: dict[str, Any]) -> None:
    figure, axes = new_figure(figsize=(6.4, 4.4))
    for depth, curve, if_held in zip(np.unique(readings.depth), curves.T, held.T, strict=True):
        own = readings.depth == depth
        (line,) = axes.plot(times, curve - ZERO_CELSIUS, label=f"{1000 * depth:g} mm below the lid")
        axes.plot(times, if_held - ZERO_CELSIUS, "--", lw=1, c=line.get_c())
        axes.plot(readings.time[own], readings.temperature[own] - ZERO_CELSIUS, "o", ms=3, mfc="none", c=line.get_c())
    title = "circles: measured; lines: predicted\ndashes: with perfect contacts at the lid"
    add_legend(axes, title=title)
    axes.set(ylabel="temperature (°C)", xlim=(0, None))
    time_axis(axes, times)
    axes.set_title(
        f"Beaulieu's steel bed: $k_\\mathrm{{eff}}$ {summary['k_eff']:.2f} predicted, {summary['k_eff_measured']:.2f} "
        f"W/(m K) measured; rms error {summary['rms_error']:.2f} K",
        fontsize=10,
    )
    save_figure(figure, path)


def validate_steel_bed(measured: Readings, folder: Path, seed: int) -> dict[str, Any]:
    """Predict the readings, write the table and the plot, and return the summary."""
    packing = bed(seed)
    depths = np.unique(measured.depth)
    times = np.union1d(measured.time, np.linspace(0, measured.time.max(), 101))
    network = heated(packing)
    curves = predict(packing, network, depths, times)
    held = predict(packing, heated(packing, held=True), depths, times)
    predicted = _at_readings(curves, measured, times)
    if_held = _at_readings(held, measured, times)
    k_eff, fit_rms = fit_half_space(measured._replace(temperature=predicted))
    k_measured, fit_rms_measured = fit_half_space(measured)
    steady = netsim.effective_conductivity(packing, STEEL, LAW, force="weight")
    porosity = float(1 - packing.volumes.sum() / (WIDTH * DEPTH * HEIGHT))
    errors = predicted - measured.temperature
    summary = {
        "seed": seed,
        "particles": len(packing),
        "porosity": porosity,
        "points": len(errors),
        "k_eff": k_eff,
        "k_eff_measured": k_measured,
        # Both fits take the stated porosity, so their ratio is that of the diffusivities.
        "diffusivity_error": k_eff / k_measured - 1,
        "conductivity_error": k_eff / k_measured * (1 - porosity) / (1 - POROSITY) - 1,
        "k_eff_held_lid": fit_half_space(measured._replace(temperature=if_held))[0],
        "rms_error_held_lid": _rms(if_held - measured.temperature),
        "k_eff_steady": steady.k_eff,
        "gas_share": steady.gas_share,
        "rms_error": _rms(errors),
        "mean_error": float(errors.mean()),
        "largest_error": float(np.abs(errors).max()),
        "fit_rms": fit_rms,
        "fit_rms_measured": fit_rms_measured,
        **fit_lid(packing, network, measured),
    }
    columns = {"depth": measured.depth, "time": measured.time, "measured": measured.temperature}
    write_csv(folder / "validation.csv", {**columns, "predicted": predicted})
    _plot(folder / "validation.png", measured, times, curves, held, summary)
    return summary
