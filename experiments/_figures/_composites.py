"""Figure 2 and Table 2 of Gu and Liu (1992): periodic composites with interface resistance."""

import math
from itertools import product

import numpy as np
from matplotlib.figure import Figure

import kernels
from netsim._base.checks import Floats
from netsim._base.style import COLORS, add_legend, new_figure
from netsim._base.units import amount

_FRACTION = 0.3  # Our choice, like the simple cubic lattice: the caption gives only the conductivity ratios.
_RATIOS = (0.75, 1.0, 1.5, 3.0, 4.5)

_PIPE, _STEAM, _FILM = 342.0, 0.6845, 11400.0  # W/(m K), W/(m K) and W/(m^2 K)
_RADII = (0.18, 0.24, 0.3, 0.36, 0.42, 0.48)  # Shares of the cell's side.
# Table 2 in W/(m K), by the cell's side in metres. An infinite side has the Biot number of perfect contact.
_PUBLISHED = {
    0.01: (0.8279, 0.9678, 1.1934, 1.5787, 2.3621, 5.2189),
    0.05: (0.8367, 0.9820, 1.2166, 1.6207, 2.4617, 5.8832),
    0.1: (0.8378, 0.9838, 1.2196, 1.6262, 2.4749, 5.9816),
    math.inf: (0.8390, 0.9856, 1.2226, 1.6317, 2.4882, 6.0841),
}


def gu_liu_figure2() -> tuple[Figure, dict[str, Floats]]:
    """The conductivity of an array of spheres against the Biot number."""
    figure, axes = new_figure()
    biots = np.logspace(-2, 3, 51)
    columns: dict[str, Floats] = {"biot": biots}
    for ratio, color in zip(_RATIOS, COLORS, strict=False):
        exact = np.array([kernels.array_conductivity("sc", _FRACTION, ratio, biot) for biot in biots])
        closed = np.array([kernels.array_conductivity_formula("sc", _FRACTION, ratio, biot) for biot in biots])
        columns |= {f"multipole_k{ratio:g}": exact, f"formula_k{ratio:g}": closed}
        axes.semilogx(biots, exact, color=color, label=f"$k$ = {ratio:g}")
        axes.plot(biots[::5], closed[::5], "o", color=color, markersize=4, markerfacecolor="white")
    axes.axhline(1, color="0.7", linewidth=0.6, zorder=0)
    axes.plot([], [], "ko", markersize=4, markerfacecolor="white", label="Eq. 34, repaired")
    critical = [kernels.critical_biot(ratio) for ratio in _RATIOS if ratio > 1]
    axes.plot(critical, np.ones(len(critical)), "kx", markersize=5, label="Bi = $k/(k - 1)$")
    axes.set(
        xlabel=r"Biot number $h a / k_\mathrm{m}$",
        ylabel=r"$k^* / k_\mathrm{m}$",
    )
    add_legend(axes)
    return figure, columns


def _pipes(side: float, radius: float) -> tuple[str, float, float, float]:
    """Return the lattice, fraction, ratio and Biot number of one entry of Table 2."""
    return "square", math.pi * radius**2, _PIPE / _STEAM, _FILM * radius * side / _STEAM


def gu_liu_table2() -> tuple[Figure, dict[str, Floats]]:
    """Metal cylinders in steam: the published values against the converged ones."""
    figure, (values, errors) = new_figure(nrows=2, figsize=(5.2, 5.4), sharex=True, height_ratios=(2, 1))
    entries = list(product(_PUBLISHED, _RADII))
    sides, radii = np.array(entries).T
    published = np.ravel(list(_PUBLISHED.values()))
    exact = _STEAM * np.array([kernels.array_conductivity(*_pipes(*entry)) for entry in entries])
    closed = _STEAM * np.array([kernels.array_conductivity_formula(*_pipes(*entry)) for entry in entries])
    smooth = np.linspace(_RADII[0], _RADII[-1], 61)
    for side, color in zip(_PUBLISHED, COLORS, strict=False):
        row = sides == side
        curve = [_STEAM * kernels.array_conductivity(*_pipes(side, radius)) for radius in smooth]
        values.plot(
            smooth, curve, color=color, label=f"side {amount(side, 'm')}" if side < math.inf else "perfect contact"
        )
        values.plot(radii[row], published[row], "o", color=color, markersize=4, markerfacecolor="white")
        errors.semilogy(radii[row], abs(published - exact)[row], "o", color=color, markersize=4)
    values.plot([], [], "ko", markersize=4, markerfacecolor="white", label="published")
    values.set(ylabel="$k^*$ (W/(m K))")
    add_legend(values)
    errors.axhline(5e-5, color="0.5", linestyle="--", linewidth=0.8, label="the table's rounding")
    errors.set(xlabel="radius / side of the cell", ylabel="|published - converged|\n(W/(m K))")
    add_legend(errors)
    return figure, {
        "cell_side": sides,
        "radius_over_side": radii,
        "published": published,
        "multipole": exact,
        "formula": closed,
    }


FIGURES = {"gu_liu_figure2": gu_liu_figure2, "gu_liu_table2": gu_liu_table2}
CAPTIONS = {
    "gu_liu_figure2": "Gu and Liu (1992), Figure 2: the conductivity of a simple cubic array of spheres with interface "
    f"resistance, at a solid fraction of {_FRACTION}. Lines are the multipole solution, for conductivity ratios k.",
    "gu_liu_table2": "Gu and Liu (1992), Table 2: a square array of metal cylinders in steam. The published values "
    "against the converged ones (lines), and their difference.",
}
