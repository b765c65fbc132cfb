"""The temperatures with which spheres start or enter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Bools, Floats, Ints, choice, floats
from netsim._geometry.packing import Packing
from netsim._results.replay.frames import match
from netsim._results.result import Result
from netsim._results.resuming import final_on

Temperatures = ArrayLike | str | Callable[[Packing], ArrayLike]


def _holds_for_any_frame(given: object) -> bool:
    """A number, a column or a function does, but not a list."""
    return isinstance(given, str | int | float | np.number) or callable(given)


def _temperatures(name: str, given: Temperatures, packing: Packing, chosen: Bools) -> Floats:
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


class Arrivals:
    """The arguments are those of `replay`. The answers are in the order of the spheres' ids."""

    def __init__(self, initial: Temperatures | Result, entering: Temperatures | None) -> None:
        if entering is None and not isinstance(initial, Result) and _holds_for_any_frame(initial):
            entering = initial
        if entering is not None and not _holds_for_any_frame(entering):
            raise ValueError(
                f"entering must be a number, a column's name or a function of a packing, not {entering!r:.60}"
            )
        self._initial = initial
        self._entering = entering
        self._first: tuple[Ints, Floats] | None = None  # The ids and the temperatures at the start.

    def _first_of(self, packing: Packing) -> tuple[Ints, Floats]:
        initial = self._initial
        if isinstance(initial, Result):
            if initial.motion is not None:
                return initial.motion.last.ids, initial.final
            initial = final_on(initial, packing)
        return np.sort(packing.ids), _temperatures("initial", initial, packing, np.ones(len(packing), bool))

    def starting(self, packing: Packing) -> Floats:
        """For the first spheres of a track. Any that are not among the run's first have entered."""
        self._first = self._first or self._first_of(packing)
        ids, initial = self._first
        shared = match(ids, np.sort(packing.ids))
        temperature = np.empty(len(packing))
        temperature[shared.known] = initial[shared.stayed]
        temperature[~shared.known] = self.entering(packing, ~shared.known)
        return temperature

    def entering(self, packing: Packing, chosen: Bools) -> Floats:
        if not chosen.any():
            return np.empty(0)
        if self._entering is None:
            raise ValueError(
                f"{chosen.sum():,} spheres enter, and have no temperature; give entering, as a number or a column"
            )
        return _temperatures("entering", self._entering, packing, chosen)
