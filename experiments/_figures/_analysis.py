"""Figures 3 to 5 of Kostoglou and Konstandopoulos (2002), from the exact solutions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import kernels
from netsim._base.style import COLORS, add_legend, new_figure

_B_BARS = (0.1, 0.05, 0.01, 0.001)
_DASHES = ("--", "-.", (0, (5, 1, 1, 1, 1, 1)), ":")


def _frequency_figure(name: str, part: Callable[[Any], Any], label: str) -> tuple[Figure, dict[str, Any]]:
    """Plot one part of the complex amplitudes against frequency."""
    exponent = np.arange(-100, 201) / 50
    b_bar = np.array(_B_BARS)[:, None]
    response = kernels.periodic_response(b_bar, b_bar * 10**exponent)
    uniform = part(response.uniform[0])
    columns = {"log10_omega_over_b_bar": exponent, f"{name}_uniform": uniform}
    figure, axes = new_figure()
    axes.axvspan(0.5, 2, color="0.93", zorder=0, label=r"avoid UTA if $\bar{B} > 0.01$")
    axes.plot(exponent, uniform, color="black", linewidth=1.2, label=r"uniform, $\bar{T}_u$ (UTA)")
    for b, shell, dash, color in zip(_B_BARS, part(response.shell_mean), _DASHES, COLORS, strict=False):
        columns[f"{name}_shell_b_bar_{b:g}"] = shell
        axes.plot(exponent, shell, linestyle=dash, color=color, label=rf"shell mean, $\bar{{B}} = {b:g}$")
    axes.set(xlabel=r"frequency, $\log_{10}(\omega / \bar{B})$", ylabel=label, xlim=(-2, 4))
    return figure, columns


def figure3() -> tuple[Figure, dict[str, Any]]:
    """Modulus of a sphere's response to a periodic wall temperature."""
    figure, columns = _frequency_figure("modulus", np.abs, "modulus, $M$")
    axes = figure.axes[0]
    axes.set(yscale="log", ylim=(1e-4, 1.5))
    add_legend(axes, loc="lower left")
    return figure, columns


def figure4() -> tuple[Figure, dict[str, Any]]:
    """Phase of a sphere's response to a periodic wall temperature."""
    figure, columns = _frequency_figure("phase_rad", np.angle, r"phase, $\varphi$ (rad)")
    axes = figure.axes[0]
    axes.set_yticks(-np.pi / 8 * np.arange(5), ["$0$", r"$-\pi/8$", r"$-\pi/4$", r"$-3\pi/8$", r"$-\pi/2$"])
    add_legend(axes, loc="upper right")
    return figure, columns


def figure5() -> tuple[Figure, dict[str, Any]]:
    """Characteristic time of a long chain, with both asymptotes."""
    n_biot = 10 ** (np.arange(-100, 101) / 50)
    exact = kernels.characteristic_time(n_biot)
    small = kernels.characteristic_time_small_biot(n_biot)
    large = kernels.characteristic_time_large_biot(n_biot)
    figure, axes = new_figure()
    axes.loglog(n_biot, exact, color="black", linewidth=1.2, label="exact (Eq. 38)")
    axes.loglog(n_biot, small, "--", color=COLORS[0], linewidth=2, label=r"small $N\,Bi$ (Eq. 39)")
    axes.loglog(n_biot, large, ":", color=COLORS[1], linewidth=2.2, label=r"large $N\,Bi$ (Eq. 40)")
    axes.set(xlabel=r"$N\,Bi$", ylabel="characteristic time, $t_c / N$", xlim=(0.01, 100), ylim=(0.1, 100))
    add_legend(axes)
    return figure, {"n_biot": n_biot, "tc_over_n": exact, "small_biot": small, "large_biot": large}


FIGURES = {"figure3": figure3, "figure4": figure4, "figure5": figure5}
_PAPER = "Kostoglou and Konstandopoulos (2002)"
CAPTIONS = {
    "figure3": f"{_PAPER}, Figure 3: the modulus of a sphere's response to a periodic wall temperature, for its "
    "shell's mean and in the uniform temperature approximation (UTA).",
    "figure4": f"{_PAPER}, Figure 4: the phase of the same response.",
    "figure5": f"{_PAPER}, Figure 5: the characteristic time of a chain of N spheres, with both asymptotes.",
}
