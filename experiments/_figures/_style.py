"""The look that all figures share."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with a colour deficiency can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def new_figure(ncols: int = 1, nrows: int = 1, **kw: Any) -> tuple[Figure, Any]:
    """Return a figure and its axes, without touching pyplot or Matplotlib's global settings.

    Args:
        ncols: Panels across.
        nrows: Panels down.
        **kw: `figsize` in inches, and any argument of `Figure.subplots`.
    """
    figure = Figure(figsize=kw.pop("figsize", (5.2 * ncols, 3.9 * nrows)), dpi=300, layout="constrained")
    axes = figure.subplots(nrows, ncols, **kw)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=COLORS)
        panel.tick_params(which="both", direction="in", top=True, right=True)
    return figure, axes
