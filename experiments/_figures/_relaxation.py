"""Figures 6 to 8 of Kostoglou and Konstandopoulos (2002): chains and deposits relaxing on a cold wall."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import deposits
import kernels
import netsim
from experiments._unit_networks import chain_network, deposit_network
from netsim._base.checks import Floats
from netsim._base.style import COLORS, DASHES, add_legend, new_figure, styled

Plot = tuple[Figure, dict[str, Floats]]

_MEAN = r"mean temperature, $\bar{T}_\mathrm{ave}$"
_TOL = 1e-6
_NYSTROM_STEP = 0.02
_SEEDS = range(5)
_WIDTH = 80  # Of a deposit, in diameters.
_CURVES_INCHES = 3.2
_DEPOSIT_INCHES = 3.3  # Its width.
_LABELS_INCHES = 1.3
_FEATURES = ("solid_fraction", "coordination", "on_substrate")  # Fields of a deposit's description.

# The paper's Tables 1 and 2, by Peclet number, in the order of _FEATURES.
_PUBLISHED = {
    1.0: ((0.626, 0.609, 0.605, 0.655, 0.610), (2.03, 2.057, 2.085, 2.15, 2.0), (47, 45, 48, 43, 52)),
    0.1: ((0.460, 0.452, 0.436, 0.421, 0.427), (1.932, 1.947, 2.005, 1.967, 2.03), (32, 34, 27, 28, 26)),
}


def figure6() -> Plot:
    """Chains at Bi = 1: the Runge-Kutta stepper, the exact modes and the continuous limit."""
    figure, (curves, errors) = new_figure(nrows=2, figsize=(5.2, 5.2), sharex=True, height_ratios=(3, 1))
    scaled = np.linspace(0, 2, 201)
    columns = {"t_over_N": scaled}
    for count, color in zip((1, 2, 5, 10, 100), COLORS, strict=False):
        network, times = chain_network(count, 1.0), scaled * count
        stepped = netsim.simulate(network, 1.0, times, method="rk45", tol=_TOL, keep="mean").mean
        exact = kernels.chain_mean(count, 1.0, times)
        columns |= {f"rk45_N{count}": stepped, f"exact_N{count}": exact}
        curves.plot(scaled, exact, color=color, label=f"$N$ = {count}")
        curves.plot(scaled[10::10], stepped[10::10], "o", color=color, markersize=4, markerfacecolor="white")
        errors.semilogy(scaled[1:], np.abs(stepped - exact)[1:], color=color, linewidth=0.8)
    columns["continuous"] = kernels.slab_mean(np.inf, scaled)
    curves.plot(scaled, columns["continuous"], "k--", linewidth=1, label=r"$N \to \infty$, continuous")
    keys = [
        Line2D([], [], color="0.4", label="exact modes"),
        Line2D([], [], color="0.4", ls="", marker="o", ms=4, mfc="white", label="Runge-Kutta (rk45)"),
    ]
    add_legend(curves, handles=[*curves.get_legend_handles_labels()[0], *keys], loc="upper right")
    curves.set(xlim=(0, 2), ylim=(0, 1), ylabel=_MEAN)
    errors.axhline(_TOL, color="0.4", linestyle=":", linewidth=1)
    errors.text(1.97, 1.5 * _TOL, "tolerance", ha="right", va="bottom", color="0.3", fontsize="small")
    errors.set(xlabel=r"time, $\bar{t}\,/\,N$", ylabel="|rk45 - exact|", ylim=(1e-14, 1e-4))
    return figure, columns


def figure7() -> Plot:
    """Five compact deposits."""
    return _five_deposits(peclet=1.0, end=400)


def figure8() -> Plot:
    """Five open deposits."""
    return _five_deposits(peclet=0.1, end=1000)


def _deposits(peclet: float) -> list[netsim.Packing]:
    return [deposits.lattice_deposit(400, _WIDTH, peclet, seed, radius=0.5) for seed in _SEEDS]


def _five_deposits(peclet: float, end: int) -> Plot:
    """The curves across the top, and below them the deposits in two columns."""
    packings = _deposits(peclet)
    height = max(packing.bounds[1, 2] for packing in packings) + 1
    row = _DEPOSIT_INCHES * height / _WIDTH
    figure, placeholder = new_figure(figsize=(7.4, _CURVES_INCHES + 3 * row + _LABELS_INCHES))
    placeholder.remove()
    places: Any = [["curves", "curves"], [0, 1], [2, 3], [4, "."]]
    panels = figure.subplot_mosaic(places, height_ratios=(_CURVES_INCHES, row, row, row))
    curves = styled(panels["curves"])
    times = np.linspace(0, end, 201)
    relax = partial(netsim.simulate, initial=1.0, times=times, method="nystrom", dt=_NYSTROM_STEP, keep="mean")
    columns = {"time": times}
    for seed, packing, color, dashes in zip(_SEEDS, packings, COLORS, ("-", *DASHES), strict=False):
        columns[f"seed{seed}"] = relax(deposit_network(packing)).mean
        curves.plot(times, columns[f"seed{seed}"], color=color, linestyle=dashes, label=f"seed {seed}")
        _draw_deposit(panels[seed], packing, color, height)
        panels[seed].set_title(f"seed {seed}", fontsize="medium", loc="left", pad=2)
    curves.set(xlim=(0, end), ylim=(0, 1), xlabel=r"time, $\bar{t}$", ylabel=_MEAN)
    add_legend(curves, title=f"$Pe$ = {peclet:g}")
    return figure, columns


def _features(peclet: float) -> dict[str, Floats]:
    """Those of our five deposits and of the paper's five, which are others of the same kind."""
    found = [deposits.describe(packing) for packing in _deposits(peclet)]
    columns = {"seed": np.array(_SEEDS)}
    for name, published in zip(_FEATURES, _PUBLISHED[peclet], strict=True):
        columns[name] = np.array([getattr(one, name) for one in found])
        columns[f"{name}_published"] = np.array(published)
    return columns


def _draw_deposit(axes: Axes, packing: netsim.Packing, color: str, height: float) -> None:
    """Draw a deposit of unit diameters on its wall."""
    centres = packing.positions[:, ::2]
    discs = EllipseCollection(1, 1, 0, units="xy", offsets=centres, offset_transform=axes.transData)
    discs.set(facecolor=color, linewidth=0)
    axes.add_collection(discs)
    axes.axhspan(-1, 0, color="0.25", linewidth=0)
    axes.set(xlim=(0, _WIDTH), ylim=(-1, height), aspect="equal", xticks=[], yticks=[], frame_on=False)


FIGURES = {"figure6": figure6, "figure7": figure7, "figure8": figure8}
TABLES = {"figure7_features": partial(_features, 1.0), "figure8_features": partial(_features, 0.1)}
_PAPER = "Kostoglou and Konstandopoulos (2002)"
CAPTIONS = {
    "figure6": f"{_PAPER}, Figure 6: chains of N spheres relax at Bi = 1. Below, the stepper's error.",
    "figure7": f"{_PAPER}, Figure 7: five compact deposits of 400 particles relax on a cold wall, by Nyström's method "
    f"with a step of {_NYSTROM_STEP:g}.",
    "figure8": f"{_PAPER}, Figure 8: the same for five open deposits.",
    "figure7_features": "The features of Figure 7's deposits, beside those of the paper's own five in its Table 1.",
    "figure8_features": "The same for Figure 8, beside the paper's Table 2.",
}
