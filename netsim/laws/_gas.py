"""The gas between the spheres, and its temperature-jump distance at their surfaces."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from netsim._base.checks import Floats, number
from netsim._base.value import Value
from netsim.laws._accommodation import accommodation_coefficient, checked_molar_mass
from netsim.laws._gas_properties import (
    Properties,
    from_coolprop,
    from_table,
    kinetic_mean_free_path,
    warn_beyond_table,
)
from netsim.laws._gas_tables import GASES, typical_accommodation
from netsim.laws._joints import Joints

_CONTINUUM = ("conductivity", "heat_capacity_ratio", "prandtl")
_TRANSPORT = (*_CONTINUUM, "mean_free_path")  # All that conduction across a gap needs of the gas itself.
_MONATOMIC = 1.6  # A higher cp/cv marks a monatomic gas: it has 5/3, and the others at most 7/5.
_KINETIC = (*_TRANSPORT[1:], "molar_mass", "accommodation")  # A fluid with none of these has no temperature jump.
_RAREFIED = 5e4  # Pa. Whoever states a lower pressure expects it to matter.


class _Unstated(float):
    """A default that can be told from the same number given by the user."""


_ROOM = _Unstated(293.15)  # K


@dataclass(frozen=True, init=False)
class Gas(Value):
    """A still gas or liquid at one pressure and temperature. Its attributes hold the values in effect.

    A gap of width d passes k dT / (d + M) per unit area, from the continuum to free molecules, with the jump distance
    M = [(2 - a1)/a1 + (2 - a2)/a2] 2 g / (1 + g) L / Pr. Here a1 and a2 are the surfaces' accommodation
    coefficients, g is cp/cv and L the mean free path. Source: Eqs 12 to 15 of Bahrami, Yovanovich and Culham (2004).

    The built-in gases interpolate eleven values from CoolProp, which above 2000 K are extrapolated without
    dissociation. For a dense one, use a name such as "HEOS::Air".

    Args:
        name: "air", "nitrogen", "helium" or "argon", built in as dilute gases from 100 K to 3000 K; or any fluid of
            CoolProp, with the extra `coolprop`. Without a name, give conductivity, heat_capacity_ratio, prandtl, and
            mean_free_path or molar_mass. With one, they override its values. A liquid needs only its conductivity,
            and has no jump distance.
        pressure: Pa; 0 is a vacuum.
        temperature: K. Where it is omitted, a law's gas takes the `reference_temperature` of the network, if given.
        conductivity: W/(m K), in the continuum.
        heat_capacity_ratio: cp/cv.
        prandtl: The Prandtl number.
        mean_free_path: m, at the reference state; it scales as temperature / pressure. By default it follows from
            the viscosity. The attribute is the value at the gas's own state.
        reference_pressure: Pa; by default `pressure`.
        reference_temperature: K; by default `temperature`.
        molar_mass: kg/mol.
        accommodation: One coefficient for all surfaces. By default it is `laws.accommodation_coefficient` on a
            material that has a molar_mass, and otherwise 0.87 for air, 0.85 for nitrogen, 0.55 for helium and
            0.95 for argon, also under CoolProp's names such as "N2".
        density: kg/m^3. With heat_capacity, each particle also stores the heat of the fluid in its Voronoi cell.
        heat_capacity: J/(kg K).

    >>> print(f"{Gas('air').replace(temperature=600).conductivity:.3f}")
    0.046
    """

    name: str | None
    pressure: float
    temperature: float
    conductivity: float
    heat_capacity_ratio: float | None
    prandtl: float | None
    mean_free_path: float
    molar_mass: float | None
    accommodation: float | None
    density: float | None
    heat_capacity: float | None
    _given: tuple[tuple[str, float], ...] = field(repr=False)
    _unstated: tuple[str, ...] = field(repr=False, compare=False)  # The temperatures that were left to default.

    def __init__(
        self,
        name: str | None = None,
        pressure: float = 101325.0,
        temperature: float = _ROOM,
        *,
        conductivity: float | None = None,
        heat_capacity_ratio: float | None = None,
        prandtl: float | None = None,
        mean_free_path: float | None = None,
        reference_pressure: float | None = None,
        reference_temperature: float | None = None,
        molar_mass: float | None = None,
        accommodation: float | None = None,
        density: float | None = None,
        heat_capacity: float | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ValueError(f"the gas's name must be text, such as 'air', not {name!r:.60}")
        if name is not None and name.lower() in GASES:
            name = name.lower()
        pressure = number("pressure", pressure, "non-negative")
        unstated = ["temperature"] if isinstance(temperature, _Unstated) else []
        if unstated and (reference_temperature is None or isinstance(reference_temperature, _Unstated)):
            unstated.append("reference_temperature")
        temperature = number("temperature", temperature, "positive")
        given = _checked(
            conductivity=conductivity,
            heat_capacity_ratio=heat_capacity_ratio,
            prandtl=prandtl,
            mean_free_path=mean_free_path,
            reference_pressure=reference_pressure,
            reference_temperature=reference_temperature,
            molar_mass=molar_mass,
            accommodation=accommodation,
            density=density,
            heat_capacity=heat_capacity,
        )
        found = _look_up(name, pressure, temperature, given)

        if not pressure:
            free_path = math.inf
        elif name is None and _is_liquid(given):
            free_path = 0.0
        elif "mean_free_path" in given:
            # The reference state is kept, so that `replace` scales the mean free path.
            reference_pressure = given.setdefault("reference_pressure", pressure)
            reference_temperature = given.setdefault("reference_temperature", temperature)
            free_path = given["mean_free_path"] * reference_pressure / pressure
            free_path *= temperature / reference_temperature
        else:
            free_path = kinetic_mean_free_path(found, pressure, temperature)

        properties = found | given
        self._set(
            name=name,
            pressure=pressure,
            temperature=temperature,
            conductivity=properties.get("conductivity", 0.0),
            heat_capacity_ratio=properties.get("heat_capacity_ratio"),
            prandtl=properties.get("prandtl"),
            mean_free_path=free_path,
            molar_mass=properties.get("molar_mass"),
            accommodation=properties.get("accommodation"),
            density=given.get("density"),
            heat_capacity=given.get("heat_capacity"),
            _given=tuple(sorted(given.items())),
            _unstated=tuple(unstated),
        )

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed. Properties that you did not give are evaluated afresh."""
        arguments: dict[str, Any] = dict(
            self._given,
            name=self.name,
            pressure=self.pressure,
            temperature=self.temperature,
        )
        arguments.update({key: _ROOM for key in self._unstated if key in arguments})
        if "mean_free_path" in changes and changes["mean_free_path"] is None:
            arguments.update(reference_pressure=None, reference_temperature=None)
        return type(self)(**(arguments | changes))

    def _by_default_at(self, temperature: float) -> Self:
        """The gas as if this temperature had been the default."""
        return self.replace(**{key: temperature if key == "temperature" else None for key in self._unstated})

    def jump_distance(self, joints: Joints) -> Floats:
        """(m,) the temperature-jump distance M of each joint's two surfaces together, in m; `inf` in a vacuum."""
        if not self.mean_free_path:
            return np.zeros(len(joints))
        least = self._least_jump_distance
        if math.isinf(least):
            return np.full(len(joints), np.inf)
        first, second = self._accommodations(joints)
        return (1 / first + 1 / second - 1) * least

    @property
    def _least_jump_distance(self) -> float:
        """That of two surfaces that accommodate fully, in m."""
        if not self.mean_free_path:
            return 0.0
        ratio = self.heat_capacity_ratio
        if not self.pressure or ratio is None or self.prandtl is None:
            return math.inf
        return 4 * ratio / (1 + ratio) * self.mean_free_path / self.prandtl

    def _accommodations(self, joints: Joints) -> tuple[Floats, Floats]:
        """(m,) the accommodation coefficients on the first and on the second bodies."""
        if self.accommodation is not None:
            given = np.full(len(joints), self.accommodation)
            return given, given
        if self.molar_mass is None:
            raise ValueError("the gas has no accommodation, nor a molar_mass from which to estimate it; add one")

        # One coefficient for each material of either side; NaN where none is known.
        materials = [*joints.material1.materials, *joints.material2.materials]
        typical = typical_accommodation(self.name) or np.nan
        by_material = np.full(len(materials), typical)
        masses = np.array([material.molar_mass for material in materials], dtype=float)
        stated = ~np.isnan(masses)
        if stated.any():
            monatomic = (self.heat_capacity_ratio or 0) > _MONATOMIC
            estimates = accommodation_coefficient(self.molar_mass, masses[stated], self.temperature, monatomic)
            by_material[stated] = estimates

        offset = len(joints.material1.materials)
        first = by_material[joints.material1.index]
        second = by_material[offset + joints.material2.index]
        # A wall without one takes its sphere's. A sphere without one is an error.
        unknown_wall = np.isnan(second) & np.isinf(joints.radius2)
        second = np.where(unknown_wall, first, second)
        needed_by = "a gas without an accommodation"
        joints.material1.take(np.isnan(first)).values("molar_mass", needed_by)
        joints.material2.take(np.isnan(second)).values("molar_mass", needed_by)
        return first, second


def _checked(**arguments: float | None) -> Properties:
    """The properties that the user gave."""
    given = {}
    for key, value in arguments.items():
        if value is not None:
            given[key] = number(key, value, "positive")
    if "accommodation" in given and given["accommodation"] > 1:
        raise ValueError(f"accommodation is {given['accommodation']:g}; it must be at most 1")
    if "heat_capacity_ratio" in given and given["heat_capacity_ratio"] <= 1:
        raise ValueError(f"heat_capacity_ratio is {given['heat_capacity_ratio']:g}; it must be above 1")
    if "molar_mass" in given:
        checked_molar_mass("molar_mass", given["molar_mass"])
    has_reference = "reference_pressure" in given or "reference_temperature" in given
    if has_reference and "mean_free_path" not in given:
        raise ValueError("reference_pressure and reference_temperature belong to a mean_free_path; give it too")
    if ("density" in given) != ("heat_capacity" in given):
        raise ValueError("the fluid's density and heat_capacity go together; give both or neither")
    return given


def _is_liquid(given: Properties) -> bool:
    return "conductivity" in given and not any(key in given for key in _KINETIC)


def _look_up(name: str | None, pressure: float, temperature: float, given: Properties) -> Properties:
    """The properties of a named gas. Without a name, those that were given must be enough."""
    if name is None:
        if _is_liquid(given) and pressure >= _RAREFIED:
            return given
        needed = _CONTINUUM if "molar_mass" in given else _TRANSPORT
        missing = [key for key in needed if key not in given]
        if pressure and missing:
            raise ValueError(f"the gas has no {', '.join(missing)}; add these, or a name: {', '.join(GASES)}")
        return given
    if name not in GASES:
        return from_coolprop(name, pressure, temperature)
    found = from_table(name, temperature)
    overridden = all(key in given for key in _TRANSPORT)
    if pressure and not overridden:
        warn_beyond_table(name, pressure, temperature)
    return found
