"""One picture of the spheres."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.axes import axes_or_new
from netsim._base.checks import floats, members_of
from netsim._geometry.packing import Packing
from netsim._io.scenes import last_temperatures
from netsim._physics.walls import Wall
from netsim._results.result import Result
from netsim.plot._moments import time_labels
from netsim.plot._sight import sight_of
from netsim.plot._stage import Stage, canvas_for, scale_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def particles(
    packing: Packing,
    temperature: Result | ArrayLike | None = None,
    ax: "Axes | None" = None,
    *,
    view: str | None = None,
    cut: float | str | None = None,
    walls: Iterable[Wall] = (),
) -> "Figure":
    """The spheres seen from one side, coloured by temperature.

    Args:
        packing: The spheres.
        temperature: (n,) in K, or a result, whose last time is shown. Spheres at NaN are grey.
        ax: Where to draw. Its data are in the unit of length that its labels name.
        view: "xz", "yz" or "xy"; by default "xz", or the plane of a flat packing.
        cut: As in `snapshots`; by default there is none.
        walls: Those to draw.
    """
    given = last_temperatures(packing, temperature) if isinstance(temperature, Result) else temperature
    if given is not None:
        floats("temperature", np.nan_to_num(given), len(packing))
    values = np.broadcast_to(np.asarray(np.nan if given is None else given, float), len(packing))
    walls = members_of("walls", walls, Wall)
    sight = sight_of([(packing, values)], walls, view, cut)
    scale = scale_of([values])
    if scale is None:
        sight = sight._replace(dense=False)  # Light outlines would vanish on grey.

    axes = axes_or_new(ax)
    if ax is None:
        axes.figure.set_size_inches(canvas_for(sight))
    stage = Stage(axes, sight, walls, scale)
    stage.show(packing, values)
    if scale is not None:
        stage.add_bar()
    stage.entitle(time_labels([temperature.times[-1]])[0] if isinstance(temperature, Result) else "")
    return axes.figure
