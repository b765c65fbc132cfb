"""What lies around the particles, and the baths by which they lose heat to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Floats, floats, number, warn
from netsim._contacts import lengths
from netsim._curves import Table
from netsim._factors import Factor
from netsim._fuchs import Fuchs
from netsim._network import Bath, Signal, checked_name, checked_signal
from netsim._packing import Packing, Value
from netsim._radiation import BLACK, apparent_emissivities, emissivities, radiation_factor
from netsim._views import find_views
from netsim._walls import Wall
from netsim.laws._gas import Gas
from netsim.laws._joints import Joints, MaterialMap

_CROWDED = 0.2  # The share of the enclosing sphere's continuum conductance above which losses no longer add.
_DRIFT = 0.1  # How far a table of temperatures may stray from the gas's own, as a share of it.


@dataclass(frozen=True, eq=False, init=False)
class Surroundings(Value):
    """A fluid or an enclosure at a given temperature, to which the exposed spheres lose heat.

    Args:
        temperature: K; a number, a `Table` over time, or a function of time.
        film: A heat transfer coefficient in W/(m^2 K).
        gas: In place of `film`, a still gas that conducts, from the continuum to free molecules. It is taken at
            `temperature` if that is a number, and otherwise at its own.
        radiation: Whether the spheres radiate to black surroundings. Their material needs an emissivity.
        exposure: The share of each sphere's surface that takes part: one number or (n,). By default it is the
            sphere's view factor to the surroundings: 1 alone, less in an aggregate, and 0 deep in a bed.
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
        if not isinstance(radiation, bool):
            raise ValueError(f"{label}: radiation must be true or false, not {radiation!r:.60}")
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
    return signal.values if isinstance(signal, Table) else np.array([] if callable(signal) else [signal])


def _gas_bath(surroundings: Surroundings, gas: Gas, packing: Packing, solids: MaterialMap, exposure: Floats) -> Bath:
    name, signal, nodes = surroundings.name, surroundings.temperature, np.flatnonzero(exposure)
    if not gas.pressure or not nodes.size:
        return Bath(name, nodes, 0.0, signal)
    if not callable(signal):
        gas = gas.replace(temperature=signal)
    else:
        known = signal.values if isinstance(signal, Table) else floats("temperature", signal(0.0)).ravel()
        if abs((farthest := known[np.abs(known - gas.temperature).argmax()]) / gas.temperature - 1) > _DRIFT:
            warn(
                f"surroundings {name!r} reach {farthest:g} K, but their gas keeps the density it has at "
                f"{gas.temperature:g} K, which matters for small spheres; give the gas a typical temperature"
            )
    radii = packing.radii[nodes]
    loss = Fuchs(gas, radii, gas._accommodations(Joints(radii, radii, solids.take(nodes)))[0])
    conductance = loss.conductance * exposure[nodes]
    enclosing = (lengths(packing.positions - packing.bounds.mean(axis=0)) + packing.radii).max()
    crowding = (conductance.sum() - conductance.max()) / (4 * np.pi * gas.conductivity * enclosing)
    if crowding > _CROWDED:
        warn(
            f"the {nodes.size:,} spheres exposed to {name!r} warm each other's gas, so their losses do not add and "
            f"are too high, by a factor of roughly {1 + crowding:.2g} or more; give a film coefficient instead"
        )
    return Bath(name, nodes, conductance, signal, factors=Factor(temperature=loss))


def surroundings_baths(
    surroundings: Surroundings, packing: Packing, solids: MaterialMap, walls: Sequence[Wall] = ()
) -> list[Bath]:
    """One bath for the film or the gas, and one for radiation. The walls hide the surroundings behind them."""
    name, signal, areas = surroundings.name, surroundings.temperature, 4 * np.pi * packing.radii**2
    emissivity = emissivities(packing, solids) if surroundings.radiation else np.zeros(len(packing))
    if surroundings.exposure is not None:
        exposure = floats(f"surroundings {name!r}: exposure", surroundings.exposure, len(packing))
        emitting = emissivity * exposure
    elif len(packing) == 1 and not walls and not any(packing.periodic):
        exposure, emitting = np.ones(1), emissivity
    else:
        views = find_views(packing, walls)
        exposure, emitting = views.clear, apparent_emissivities(views, emissivity) * views.surroundings
        if not (views.surroundings if surroundings.film is None and surroundings.gas is None else exposure).any():
            warn(f"no sphere sees the surroundings {name!r}, so they take no heat; open a side, or give an exposure")
    baths = []
    if surroundings.film is not None:
        baths.append(Bath(name, np.flatnonzero(exposure), (surroundings.film * areas * exposure)[exposure > 0], signal))
    if surroundings.gas is not None:
        baths.append(_gas_bath(surroundings, surroundings.gas, packing, solids, exposure))
    if surroundings.radiation:
        nodes, factor = np.flatnonzero(emitting), Factor(temperature=radiation_factor)
        key = f"{name}_radiation" if baths else name
        baths.append(Bath(key, nodes, (BLACK * areas * emitting)[nodes], signal, factors=factor))
    return baths
