"""The tables of Luzi et al. (2015) and Figures 16 to 18 of Bahrami, Yovanovich and Culham (2004), recomputed."""

import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from netsim import Material, laws
from netsim._base.checks import Floats, ModelWarning
from netsim._base.style import COLORS, MARKERS, add_legend, new_figure
from netsim.laws._gas import Gas
from netsim.laws._joints import MaterialMap

Plot = tuple[Figure, dict[str, Any]]

_SPLIT = np.sqrt(0.5)  # Each of two like surfaces has this share of the combined roughness and slope.
_BRONZE = Material(100, youngs_modulus=100e9, poisson_ratio=0.35, microhardness=4e9, hardness_exponent=-0.26)
_STEEL = Material(60, youngs_modulus=200e9, poisson_ratio=0.3, microhardness=8.3e9)
_COPPER = _STEEL.replace(conductivity=398, youngs_modulus=117e9, poisson_ratio=0.33)
_DIAMETER, _FORCE, _ROUGHNESS, _SLOPE, _BED = 0.01905, 0.983, 0.5e-6, 0.053, 0.15
_GASES: dict[str, dict[str, Any]] = {
    "air": dict(conductivity=0.026, accommodation=0.87, heat_capacity_ratio=1.4, prandtl=0.7, mean_free_path=64e-9),
    "helium": dict(
        conductivity=0.153, accommodation=0.55, heat_capacity_ratio=1.67, prandtl=0.67, mean_free_path=186e-9
    ),
}
_ATMOSPHERE = 101325.0
_RUN_SPACING = 0.12  # Between the markers of one quantity, whose neighbours are 1 apart.
_ASSUMED = "Assumed: steel of 60 W/(m K), E = 200 GPa, Poisson's ratio 0.3, H = 8.3 GPa, slope 0.053; 293 K."

# Luzi's Table 1: each row's label, and its published value in the five runs.
_TABLE1 = {
    "peak_ratio": ("$P_0/P_H$", (0.073, 0.49, 0.34, 0.86, 0.33)),
    "a_over_hertz": ("$a/a_H$", (5.93, 2.29, 2.75, 1.35, 2.79)),
    "relative_pressure": ("$P_0/H_p$", (0.017, 0.115, 0.205, 0.518, 0.260)),
    "p": ("$p$", (2.86, 2.82, 2.86, 1.35, 2.86)),
    "beta": (r"$\beta$", (0.05, 1.29, 0.7, 14.3, 3.22)),
    "omega_c": (r"$\Omega_c$", (1251, 12.5, 75.0, 0.75, 1.61)),
    "omega_aT": (r"$\Omega_{aT}$", (48.9, 12.7, 41.3, 8.43, 4.07)),
    "omega_a": (r"$\Omega_a$", (81.2, 19.8, 65.7, 10.4, 6.14)),
    "omega_a0": (r"$\Omega_{a0}$", (82.5, 21.3, 69.7, 11.7, 6.87)),
    "omega_H": (r"$\Omega_H$", (290, 29.0, 114, 11.4, 11.4)),
    "omega_T": (r"$\Omega_T$", (1300, 25.2, 116, 9.18, 5.68)),
    "omega": (r"$\Omega$", (1332, 32.3, 141, 11.1, 7.75)),
    "omega_0": (r"$\Omega_0$", (1333, 33.8, 145, 12.4, 8.47)),
}


def _finished(material: Material, roughness: ArrayLike, slope: ArrayLike) -> MaterialMap:
    """One material for each combined roughness and slope."""
    pairs = zip(*np.broadcast_arrays(roughness, slope), strict=True)
    materials = [material.replace(roughness=_SPLIT * sigma, slope=_SPLIT * m) for sigma, m in pairs]
    return MaterialMap(materials, ["the material"] * len(materials), np.arange(len(materials)))


def _beyond_range() -> warnings.catch_warnings:
    """Both papers take their model outside its range, so those warnings are expected."""
    return warnings.catch_warnings(action="ignore", category=ModelWarning)


def luzi_table1() -> Plot:
    """The five bronze contacts, published and recomputed, and the exact spreading resistance."""
    radius = np.array([1.5, 15, 1.5, 15, 15]) * 1e-3
    bronze = _finished(_BRONZE, np.array([1, 1, 1, 1, 10]) * 1e-6, [0.07, 0.07, 0.07, 0.07, 0.25])
    joints = laws.Joints(radius, radius, bronze, force=[0.065, 6.5, 1.08, 108, 108])
    with _beyond_range():
        disc = laws.Rough().contact(joints)
    scale, micro = 1 / (disc.radius * joints.conductivity), disc.microcontact_resistance / 2
    fit, limit = (scale * laws.spreading_factor(disc.exponent, beta, "luzi") for beta in (disc.beta, 0))
    widening, exact = disc.radius / disc.hertz_radius, disc.spreading_resistance / 2
    values = [disc.peak_ratio, widening, disc.relative_pressure, disc.exponent, disc.beta, micro, scale / 4, fit]
    values += [limit, widening * scale / 4, micro + scale / 4, micro + fit, micro + limit]
    columns = {"run": np.arange(1.0, 6)}
    for (name, (_, published)), ours in zip(_TABLE1.items(), values, strict=True):
        columns |= {name: ours, f"{name}_published": np.array(published, float)}
    columns |= {"omega_a_exact": exact, "omega_exact": micro + exact}

    figure, axes = new_figure(figsize=(7.2, 3.7))
    ratios = np.array([columns[name] / columns[f"{name}_published"] for name in _TABLE1])
    places = np.arange(len(_TABLE1))
    for run, marker in enumerate(MARKERS):
        beside = places + _RUN_SPACING * (run - 2)
        axes.plot(beside, 100 * (ratios[:, run] - 1), marker, markersize=4, label=f"run {run + 1}")
    axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    axes.set_xticks(places, [label for label, _ in _TABLE1.values()])
    axes.set_ylabel("recomputed less published (%)")
    add_legend(axes)
    return figure, columns


def luzi_table2() -> Plot:
    """The spreading resistance as beta tends to 0."""
    p = np.array([0, 0.5, 1, 2.85, 6])
    columns = {
        "p": p,
        "numerical_published": np.array([0.270, 0.297, 0.327, 0.422, 0.549]),
        "exact": laws.spreading_factor(p, 0),
        "fit_published": np.array([0.267, 0.299, 0.328, 0.421, 0.546]),
        "fit": laws.spreading_factor(p, 0, "luzi"),
    }
    smooth = np.linspace(p[0], p[-1], 61)
    figure, axes = new_figure()
    axes.plot(smooth, laws.spreading_factor(smooth, 0), color=COLORS[0], label="exact")
    axes.plot(p, columns["numerical_published"], "o", color=COLORS[0], mfc="white", label="numerical, published")
    axes.plot(smooth, laws.spreading_factor(smooth, 0, "luzi"), "--", color=COLORS[1], label="fit, recomputed")
    axes.plot(p, columns["fit_published"], "x", color=COLORS[1], label="fit, published")
    axes.set(xlabel="exponent of the pressure, $p$", ylabel=r"spreading resistance, $a\,k_s\,\Omega_{a0}$")
    add_legend(axes)
    return figure, columns


def luzi_fit_error() -> Plot:
    """The error in heat flow of Luzi's fit and of the isothermal disc."""
    beta = np.logspace(-3, 6, 181)
    micro, columns = 1 / (np.pi * beta), {"beta": beta}
    figure, panels = new_figure(ncols=2, figsize=(8.4, 3.7))
    legends: dict[str, Any] = {"luzi": {"loc": "upper left", "ncols": 2}, "isothermal": {"loc": "upper right"}}
    panels[0].axhspan(-4, 4, color="0.93", zorder=0, label="claimed, 4 %")
    for axes, method, title in zip(panels, ("luzi", "isothermal"), ("Luzi's fit", "isothermal disc"), strict=True):
        for p in (0, 0.5, 1, 2.85, 4, 6):
            ratio = (micro + laws.spreading_factor(p, beta)) / (micro + laws.spreading_factor(p, beta, method))
            columns[f"{method}_error_p{p:g}"] = ratio - 1
            axes.semilogx(beta, 100 * (ratio - 1), label=f"$p$ = {p:g}")
        axes.set(xlabel=r"$\beta$", ylabel="error in heat flow (%)", xlim=(1e-3, 1e6))
        axes.set_title(title, fontsize="medium")
        add_legend(axes, **legends[method])
    panels[0].set_ylim(-5, 10)
    return figure, columns


def _as_printed(gas: str, pressure: float = _ATMOSPHERE) -> laws.Rough:
    state = Gas(
        pressure=pressure, temperature=293, reference_pressure=_ATMOSPHERE, reference_temperature=288, **_GASES[gas]
    )
    return laws.Rough("isothermal", "2004", gas=state, gas_rule="sc", microgap="printed")


def _bed(law: laws.Rough, diameter: Floats, force: ArrayLike) -> tuple[Floats, Floats]:
    """The conductivity of a simple cubic bed of steel spheres, alone and between copper walls."""
    steel, copper = (_finished(m, np.full(len(diameter), _ROUGHNESS), _SLOPE) for m in (_STEEL, _COPPER))
    with _beyond_range():
        between = law(laws.Joints(diameter / 2, diameter / 2, steel, force=force)).total
        wall = law(laws.Joints(diameter / 2, np.inf, steel, copper, force=force)).total
    walled = laws.cell_conductivity("sc", diameter, between, wall_conductance=wall, length=_BED)
    return laws.cell_conductivity("sc", diameter, between), walled


def bahrami_figure16() -> Plot:
    """A joint's resistance and its parts against roughness."""
    roughness, law = np.logspace(-9, -5, 81), _as_printed("air")
    radius = np.full(len(roughness), _DIAMETER / 2)
    joints = laws.Joints(radius, radius, _finished(_STEEL, roughness, _SLOPE), force=_FORCE)
    with _beyond_range():
        disc, total = law.contact(joints), law(joints).total
    through = disc.spreading_resistance + 1 / (1 / disc.microcontact_resistance + 1 / disc.microgap_resistance)
    curves = {
        "microgap": ("$R_g$", disc.microgap_resistance),
        "microcontacts": ("$R_s$", disc.microcontact_resistance),
        "spreading": ("$R_L$", disc.spreading_resistance),
        "macrogap": ("$R_G$", 1 / (total - 1 / through)),
        "joint": ("$R_j$", 1 / total),
    }
    figure, axes = new_figure()
    for (name, (symbol, values)), color in zip(curves.items(), (*COLORS[:4], "black"), strict=True):
        axes.loglog(roughness * 1e6, values, color=color, label=f"{symbol}, {name}")
    axes.set(xlabel=r"combined roughness, $\sigma$ (µm)", ylabel="resistance (K/W)", xlim=(1e-3, 10))
    add_legend(axes, loc="lower right", ncols=2)
    return figure, {"roughness": roughness} | {name: values for name, (_, values) in curves.items()}


def bahrami_figure17() -> Plot:
    """A simple cubic bed's conductivity against the pressure of air and of helium."""
    torr = np.geomspace(1e-5, 760, 41)
    columns = {"pressure": torr / 760 * _ATMOSPHERE}
    figure, axes = new_figure()
    for gas, color in zip(_GASES, COLORS, strict=False):
        beds = [_bed(_as_printed(gas, pressure), np.array([_DIAMETER]), _FORCE) for pressure in columns["pressure"]]
        columns[gas], columns[f"{gas}_with_walls"] = np.hstack(beds)
        axes.loglog(torr, columns[f"{gas}_with_walls"], color=color, label=f"{gas}, between walls")
        axes.loglog(torr, columns[gas], "--", color=color, label=f"{gas}, no walls")
    axes.set(xlabel="gas pressure (torr)", ylabel="conductivity (W/(m K))", xlim=(1e-5, 760))
    add_legend(axes)
    return figure, columns


def bahrami_figure18() -> Plot:
    """A simple cubic bed's conductivity against the size of its spheres, under half the weight of a column."""
    diameter = np.geomspace(1e-4, 0.075, 81)
    force = 7800 * 9.81 * np.pi / 6 * diameter**2 * _BED / 2
    bulk, walled = _bed(_as_printed("air"), diameter, force)
    figure, axes = new_figure()
    axes.semilogx(diameter / _BED, walled, color=COLORS[0], label="between walls")
    axes.semilogx(diameter / _BED, bulk, "--", color=COLORS[0], label="no walls")
    axes.set(xlabel=r"relative diameter, $D/L_\mathrm{bed}$", ylabel="conductivity (W/(m K))", ylim=(0, None))
    add_legend(axes)
    return figure, {"diameter": diameter, "force": force, "conductivity": bulk, "conductivity_with_walls": walled}


FIGURES = {
    figure.__name__: figure
    for figure in (luzi_table1, luzi_table2, luzi_fit_error, bahrami_figure16, bahrami_figure17, bahrami_figure18)
}
_BAHRAMI = "Bahrami, Yovanovich and Culham (2004)"
CAPTIONS = {
    "luzi_table1": "Luzi et al. (2015), Table 1: how far each recomputed value of the five bronze contacts is from the "
    "published one. The CSV file has both, with the resistances of one sphere in K/W.",
    "luzi_table2": "Luzi et al. (2015), Table 2: the spreading resistance as beta tends to 0.",
    "luzi_fit_error": "The error in heat flow of the fit of Luzi et al. (2015), and of the isothermal disc, against "
    "the exact spreading resistance.",
    "bahrami_figure16": f"{_BAHRAMI}, Figure 16: a joint's resistance and its parts against roughness, for spheres of "
    f"19.05 mm under 0.983 N in air at 1 atm. {_ASSUMED}",
    "bahrami_figure17": f"{_BAHRAMI}, Figure 17: a simple cubic bed's conductivity against the gas's pressure, for "
    f"spheres of 19.05 mm and 0.5 µm roughness under 0.983 N, between copper walls 150 mm apart. {_ASSUMED}",
    "bahrami_figure18": f"{_BAHRAMI}, Figure 18: the same bed in air at 1 atm against the size of its spheres, under "
    f"half the weight of a column of 7,800 kg/m³. {_ASSUMED}",
}
