"""What a command can tell of a whole case: values that look wrong, and keys that it has not used."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

import netsim
from experiments._case import slips
from experiments._case.celsius import warn_of_celsius, warn_of_melting_points
from experiments._case.usage import MATERIAL_KEYS, OF_STORED_HEAT, Key
from netsim._base.checks import warn
from netsim._physics.properties import shell_materials
from netsim._physics.specification import Materials
from netsim.laws._joints import Law
from netsim.laws._protocols import gas_of

Span = tuple[float, float]  # The lowest and the highest value.
_OF_SIZE = {"force", "pressure", "force_file", "resistance"}  # Keys that make the size count.


@dataclass(frozen=True)
class Review:
    """The parts of a case that one command takes.

    Attributes:
        tables: The whole case, as parsed.
        packing: The spheres.
        materials: Theirs.
        law: The contact law.
        radiation: Whether the spheres radiate to each other.
        temperatures: By the keys that state them, in K.
        transient: Whether the command runs the case in time.
        walls: Those of a transient.
        surroundings: Likewise.
    """

    tables: Mapping[str, Any]
    packing: netsim.Packing
    materials: Materials
    law: Law
    radiation: bool
    temperatures: Mapping[str, Span]
    transient: bool = False
    walls: Collection[netsim.Wall] = ()
    surroundings: netsim.Surroundings | None = None

    @property
    def _of_spheres(self) -> dict[str, slips.Properties]:
        """The spheres' materials, by their tables' names. Looking into `vars` does not count as a use."""
        if isinstance(self.materials, netsim.Material):
            return {"material": vars(self.materials)}
        return {f"materials.{kind}": vars(material) for kind, material in self.materials.items()}

    @property
    def _all_materials(self) -> dict[str, slips.Properties]:
        shells = {f"shells.{index}": vars(material) for index, material in enumerate(shell_materials(self.law))}
        walls = {f"walls.{wall.name}": vars(wall.material) for wall in self.walls if wall.material}
        return self._of_spheres | shells | walls

    @property
    def _gases(self) -> dict[str, netsim.Gas]:
        gases = {"gas": gas_of(self.law), "surroundings.gas": self.surroundings and self.surroundings.gas}
        return {table: gas for table, gas in gases.items() if gas}

    @property
    def _in_kelvin(self) -> list[str]:
        """What depends on the absolute temperature. A liquid of given properties does not."""
        radiates = self.radiation or (self.surroundings is not None and self.surroundings.radiation)
        has_gas = any(gas.pressure and (gas.name or gas.mean_free_path) for gas in self._gases.values())
        return [name for name, present in (("radiation", radiates), ("the gas", has_gas)) if present]

    @property
    def _contact(self) -> Mapping[str, Any]:
        return self.tables.get("contact", {})

    @property
    def _by_area(self) -> bool:
        """Whether a coefficient takes the place of the solids' conductivity in the law."""
        return "area" in (self._contact.get("model"), self._contact.get("heat")) and "shells" not in self.tables

    @property
    def _only_contacts_conduct(self) -> bool:
        """Each of the other paths runs through the solids."""
        return not (self.radiation or gas_of(self.law) or self._contact.get("intraparticle"))

    @property
    def _size_matters(self) -> bool:
        """The conductivity of bare contacts is the same in any unit of length."""
        of_law = _OF_SIZE.intersection(self._contact) or self._by_area or "shells" in self.tables
        return bool(self.transient or self.radiation or self._gases or of_law)

    def warn_of_slips(self, swept: Collection[str] = ()) -> None:
        """Warn of materials that no sphere has, and of values in the wrong unit. `swept` are dotted keys."""
        if "frames" not in self.tables["particles"]:  # Other types may enter, so a replay is judged at its end.
            self.warn_of_absent_types(np.unique(self.packing.types).tolist())
        if self.transient:
            warn_of_melting_points(self.temperatures, self._of_spheres)
        radius = float(self.packing.radii.mean())
        hottest = max((high for _, high in self.temperatures.values()), default=None)
        dimensionless = not self._in_kelvin and any(map(slips.is_dimensionless, self._of_spheres.values()))
        slips.warn_of_materials(self._all_materials, radius, hottest, dimensionless=dimensionless)
        particles = self.tables["particles"]
        if "generator" in particles and self._size_matters and not dimensionless:
            slips.warn_of_size(particles.get("radius", radius))
        for table, gas in self._gases.items():
            slips.warn_of_gas(table, gas, pressure_swept=f"{table}.pressure" in swept)
            self._warn_of_idle_pressure(table)
        if "gas" in self._gases and not dimensionless:
            slips.warn_of_fluid(self._gases["gas"])
        temperatures = dict(self.temperatures)
        for table, gas in self._gases.items():
            if "temperature" not in gas._unstated:
                temperatures[f"[{table}] temperature"] = gas.temperature, gas.temperature
        warn_of_celsius(temperatures, self._all_materials, self._in_kelvin)

    def _warn_of_idle_pressure(self, table: str) -> None:
        """Only the table shows it: a `Gas` fills in the reference."""
        keys = reduce(getitem, table.split("."), self.tables)
        if not isinstance(keys, Mapping) or "reference_pressure" in keys:
            return
        if keys.get("pressure") and "mean_free_path" in keys:
            warn(
                f"[{table}] pressure has no effect on the mean_free_path, which is taken to hold at any pressure that "
                "you give; add the reference_pressure at which it holds, such as 101325"
            )

    def warn_of_absent_types(self, types: list[int]) -> None:
        if isinstance(self.materials, netsim.Material):
            return
        if absent := [f"[materials.{kind}]" for kind in self.materials if kind not in types]:
            others = f", and its other columns are {', '.join(self.packing.columns)}" if self.packing.columns else ""
            warn(
                f"no sphere has the type of {' or '.join(absent)}, which goes unused: the packing's types are "
                f"{types!r:.60}{others:.200}; name the column of types 'type' with columns, or remove the table"
            )

    def without_effect(self) -> set[Key]:
        """The keys that the physics asks for as part of a whole, and then leaves aside."""
        idle = self._idle_of_gases() | self._idle_of_walls() | self._idle_of_spheres()
        if self.tables.get("run", {}).get("method") == "nystrom":  # Its step alone sets its error.
            idle.add(("run", "tol"))
        return idle

    def _idle_of_gases(self) -> set[Key]:
        idle: set[Key] = {("surroundings", "gas", name) for name in OF_STORED_HEAT}
        if not self.transient:
            idle |= {("gas", name) for name in OF_STORED_HEAT}
        follows = self.tables.get("gas", {}).get("follows")
        overruled = {
            "gas": follows and "[contact] reference_temperature" in self.temperatures,
            "surroundings.gas": self.surroundings and not callable(self.surroundings.temperature),
        }
        for table, gas in self._gases.items():
            if overruled[table] and "mean_free_path" not in dict(gas._given):  # That holds at the gas's temperature.
                idle.add((*table.split("."), "temperature"))
        return idle

    def _idle_of_walls(self) -> set[Key]:
        idle: set[Key] = set()
        for wall in self.walls:
            held = wall.held and gas_of(self.law) is None  # A gas also joins it to the spheres that it does not hold.
            if held or wall.heat_flux is not None:
                idle |= {("walls", wall.name, name) for name in MATERIAL_KEYS if name != "emissivity"}
            if self._by_area and self._only_contacts_conduct:
                idle.add(("walls", wall.name, "conductivity"))
        return idle

    def _idle_of_spheres(self) -> set[Key]:
        contact = self._contact
        names: list[str] = []
        if contact.get("hollow"):
            weighed = isinstance(contact.get("force"), str) and contact["force"] == "weight"
            names += ["heat_capacity"] if weighed else OF_STORED_HEAT
        if self._only_contacts_conduct and (contact.get("hollow") or self._by_area):
            names.append("conductivity")
        idle = {(*table.split("."), name) for table in self._of_spheres for name in names}
        if not self._gases:
            idle |= {("shells", str(index), "molar_mass") for index in range(len(shell_materials(self.law)))}
        return idle
