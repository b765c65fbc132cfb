"""The temperatures with which spheres start or enter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Bools, Floats, choice, floats
from netsim._geometry.packing import Packing

Temperatures = ArrayLike | str | Callable[[Packing], ArrayLike]


def temperatures_of(name: str, given: Temperatures, packing: Packing, chosen: Bools) -> Floats:
    """Of the chosen among a frame's spheres. `chosen` and the answer go by id, but `given` by the frame's rows."""
    if isinstance(given, str):
        given = packing.columns[choice(f"column for {name}:", given, packing.columns)]
    elif callable(given):
        given = given(packing)
    if np.shape(given) == (len(packing),):
        given = np.asarray(given)[np.argsort(packing.ids)[chosen]]
    elif np.ndim(given):
        raise ValueError(f"{name} has shape {np.shape(given)}; give one number or {len(packing)} of them")
    return floats(name, given, int(chosen.sum()))


def holds_for_any_frame(given: object) -> bool:
    """A number, a column or a function does, but not a list."""
    return isinstance(given, str | int | float | np.number) or callable(given)
