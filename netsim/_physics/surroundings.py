"""What lies around the spheres."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, checked_name, flag, floats, number
from netsim._base.curves import Table
from netsim._base.signals import Signal, checked_signal
from netsim._base.value import Value
from netsim.laws._gas import Gas


@dataclass(frozen=True, eq=False, init=False)
class Surroundings(Value):
    """A fluid or an enclosure at a given temperature, to which the exposed spheres lose heat.

    A sphere in a ray's way absorbs radiation with the chance of its emissivity, and a molecule with that of its
    accommodation; otherwise it reflects the ray diffusely. For a film, and for a gas near the continuum, it stops every
    ray. For radiation a wall is an endless plane, and for a film or a gas it ends with the packing. To find a film's
    exposure, build the network with `Surroundings(300, film=1)`, and divide that bath's `conductance` by the 4 pi R^2
    of its `nodes`; the other spheres have 0.

    Outside 100 K to 3000 K, the gas's conductivity follows a power law and its heat capacity stays fixed. If
    `temperature` varies, the gas keeps the density of its own, which is exact only in the continuum. The spheres' own
    resistance does not limit their radiation to the surroundings.

    Args:
        temperature: K; a number, a `Table` over time, or a function of time.
        film: A heat transfer coefficient in W/(m^2 K).
        gas: In place of `film`, a still gas that conducts, from the continuum to free molecules. It is taken at
            `temperature` if that is a number, and otherwise at its own.
        radiation: Whether the spheres radiate to black surroundings. Their material needs an emissivity.
        exposure: The share of each sphere's surface that takes part: one number or (n,). By default it is the
            share of its rays that reaches the surroundings: 1 alone, less in an aggregate, and 0 deep in a bed.
        name: The key of its heat flow in a result. Radiation together with a film or a gas gets its own key,
            which is the name followed by "_radiation".
    """

    temperature: Signal
    film: float | None
    gas: Gas | None
    radiation: bool
    exposure: Floats | None
    name: str

    def __init__(
        self,
        temperature: Signal,
        *,
        film: float | None = None,
        gas: Gas | None = None,
        radiation: bool = False,
        exposure: ArrayLike | None = None,
        name: str = "surroundings",
    ) -> None:
        label = f"surroundings {checked_name('surroundings', name)!r}"
        temperature = checked_signal(f"{label}: temperature", temperature)
        if not isinstance(gas, Gas | None):
            raise ValueError(f"{label}: gas must be a netsim.Gas, such as netsim.Gas('air'), not {gas!r:.60}")
        radiation = flag(f"{label}: radiation", radiation)
        if film is None and gas is None and not radiation:
            raise ValueError(f"{label} would take no heat; give a film, a gas or radiation")
        if film is not None and gas is not None:
            raise ValueError(f"{label}: a film coefficient includes conduction to the gas; give film or gas, not both")
        coldest = _known_temperatures(temperature).min(initial=np.inf)
        if (radiation and coldest < 0) or (gas is not None and coldest <= 0):
            raise ValueError(f"{label}: temperature is {coldest:g}; a gas and radiation need it in kelvin")
        shares = None if exposure is None else floats(f"{label}: exposure", exposure, None, "non-negative")
        if shares is not None and (shares > 1).any():
            raise ValueError(f"{label}: exposure is {shares.max():g}; it is a share of the surface, at most 1")
        film = None if film is None else number(f"{label}: film", film, "non-negative")
        self._set(temperature=temperature, film=film, gas=gas, radiation=radiation, exposure=shares, name=name)


def _known_temperatures(signal: Signal) -> Floats:
    """The values that a signal is known to take, without calling it."""
    if isinstance(signal, Table):
        return signal.values
    return np.array([] if callable(signal) else [signal])
