"""Case files: a whole simulation as TOML."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from experiments._case.document import read_document
from experiments._case.particles import load_packing
from experiments._case.physics import load_forces, load_law, load_materials, load_wall
from experiments._case.section import Section
from netsim._checks import Floats, choice, floats, integer, number
from netsim._files import PathLike
from netsim._limits import MAX_OUTPUTS

_TABLES = ("particles", "material", "materials", "contact", "gas", "shells", "walls", "run", "output")
_OUTPUTS = {"plots": True, "result": True, "paraview": False, "dump": False, "animation": False}
_SOLVER_KEYS = ("method", "tol", "dt", "keep")
_RUN_KEYS = ("initial", "times", "end", "outputs", "spacing", "start", *_SOLVER_KEYS)


class Case:
    """A case file's contents. Each stage is built when first asked for.

    Args:
        tables: The parsed TOML.
        folder: Where its relative paths start.
        text: The file's text, which results carry.
    """

    def __init__(self, tables: Mapping[str, Any], folder: PathLike = ".", text: str | None = None) -> None:
        self._text = text
        self._root = Section("", tables).allow(_TABLES)
        self._folder = Path(folder)
        self._run = self._root.child("run").allow(_RUN_KEYS)
        output = self._root.child("output").allow(_OUTPUTS)
        self._outputs = {name for name, default in _OUTPUTS.items() if output.flag(name, default)}
        self._materials = load_materials(self._root)
        self._law = load_law(self._root)
        self._walls = [load_wall(name, section) for name, section in self._root.children("walls").items()]

    @cached_property
    def packing(self) -> netsim.Packing:
        """The spheres."""
        return load_packing(self._root.child("particles"), self._folder)

    @cached_property
    def contacts(self) -> netsim.Contacts:
        """The pairs that touch."""
        return netsim.find_contacts(self.packing, self._root.child("contact").get("gap"))

    @cached_property
    def network(self) -> netsim.Network:
        """The thermal network."""
        return netsim.build_network(self.packing, self._materials, self._law, self._walls, **self._joining())

    def _joining(self) -> dict[str, Any]:
        return {"contacts": self.contacts, **load_forces(self._root, self._folder, self.packing, self.contacts)}

    def conductivity(self, axis: str = "z", area: float | None = None) -> netsim.Conductivity:
        """The packing's effective conductivity. The walls and [run] play no part."""
        return netsim.effective_conductivity(
            self.packing, self._materials, self._law, axis, area=area, **self._joining()
        )

    @cached_property
    def times(self) -> Floats:
        """The output times in s."""
        run = self._run
        with run.blamed():
            if run.one_of("times", "end") == "times":
                if extra := run.pick(["outputs", "spacing", "start"]):
                    raise run.error(f"{next(iter(extra))} goes with end, not with times; remove one of them")
                return np.atleast_1d(floats("times", run["times"], None, "non-negative"))
            end = number("end", run["end"], "positive")
            count = integer("outputs", run.get("outputs", 101), 2, MAX_OUTPUTS)
            if choice("spacing", run.get("spacing", "linear"), ("linear", "log")) == "log":
                return np.geomspace(number("start", run.get("start", 1e-4 * end), "positive"), end, count)
            return np.linspace(number("start", run.get("start", 0), "non-negative"), end, count)

    @cached_property
    def initial(self) -> Floats:
        """(n,) temperatures at t = 0 in K."""
        given, packing = self._run["initial"], self.packing
        with self._run.blamed():
            if isinstance(given, str):
                given = packing.columns[choice("column for initial:", given, packing.columns)]
            return floats("initial (in kelvin)", given, len(packing), "non-negative")

    def run(self, **options: Any) -> netsim.Result:
        """Simulate the case. Keyword arguments go to `netsim.simulate`, over the file's."""
        times, initial, network = self.times, self.initial, self.network
        with self._run.blamed():
            result = netsim.simulate(network, initial, times, **{**self._run.pick(_SOLVER_KEYS), **options})
        return dataclasses.replace(result, case=self._text)


def load_case(path: PathLike) -> Case:
    """Read and check a case file."""
    text, tables = read_document(path)
    return Case(tables, Path(path).parent, text)
