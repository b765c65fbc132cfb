"""Case files: a whole simulation as TOML."""

import copy
import dataclasses
import json
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

import netsim
from experiments._case.document import read_document
from experiments._case.heating import load_signal, load_surroundings, per_particle, signals
from experiments._case.law import load_forces, load_law
from experiments._case.logs import logs_named
from experiments._case.moving import first_spheres, load_trajectory, refuse_what_cannot_move
from experiments._case.overrides import likely_slip, tables_with, text_with
from experiments._case.particles import load_packing
from experiments._case.physics import load_materials, load_wall
from experiments._case.regions import load_bath, load_probes, load_source, with_initial_regions
from experiments._case.review import Review, Span
from experiments._case.section import Home, Section
from experiments._case.temperatures import span_of
from experiments._case.times import TIME_KEYS, load_times
from experiments._case.usage import Key
from netsim._base.checks import Bools, Floats, choice, floats, frozen, number, unheard, warn
from netsim._base.inputs import inputs_read
from netsim._base.moments import moment
from netsim._base.writing import PathLike
from netsim._geometry.geometry import Geometry
from netsim._network.build import network_of
from netsim._physics.properties import shell_materials, varying
from netsim._physics.specification import Specification, particle_materials
from netsim._physics.walls import checked_growth
from netsim._results.conductivity import conductivity_of, temperature_of
from netsim._results.job import checked_job
from netsim._results.replay.clock import times_of_frames
from netsim._results.replay.frames import Trajectory
from netsim._results.resuming import final_on

_TABLES = (
    "particles",
    "material",
    "materials",
    "contact",
    "gas",
    "shells",
    "walls",
    "sources",
    "baths",
    "surroundings",
    "initial",
    "probes",
    "run",
    "output",
    "sweep",
)
_OUTPUTS = {"report": True, "plots": True, "result": True, "paraview": False, "dump": False, "animation": False}
_SOLVER_KEYS = ("method", "tol", "dt", "keep")
_RUN_KEYS = ("initial", "entering", "resume", "stop", *TIME_KEYS, *_SOLVER_KEYS)
_OF_THE_SPHERES = (  # The stages that another seed changes.
    "_cut",
    "packing",
    "contacts",
    "_geometry",
    "_forces",
    "_steady_specification",
    "network",
    "_reached",
    "initial",
)
T = TypeVar("T")


class _Part(NamedTuple, Generic[T]):
    """Something that every command checks and only some use, with the keys that it was made of."""

    value: T
    keys: set[Key]


class Case:
    """A case file's contents. Each stage is built when first asked for.

    Args:
        tables: The parsed TOML.
        folder: Where its relative paths start.
        text: The file's text, which results carry.
    """

    def __init__(self, tables: Mapping[str, Any], folder: PathLike = ".", text: str | None = None) -> None:
        self._text = text
        self._root = Section("", tables, home=Home(tables, Path(folder))).allow(_TABLES)
        self._usage = self._root.usage
        self._folder = Path(folder)
        self._path: Path | None = None  # Of its file, if it has one.
        self._judged = False  # Whether its slips have been reported.
        self._run = self._root.child("run").allow(_RUN_KEYS)
        self._moves = "frames" in self._root.child("particles")
        if self._moves:
            refuse_what_cannot_move(self._root)
        output = self._root.child("output").allow([*_OUTPUTS, "format"])
        self._checked(lambda: [output.flag(name) for name in _OUTPUTS])
        self._checked(lambda: self._picture_format)
        self._materials = load_materials(self._root)
        self._law = load_law(self._root)
        walls = self._root.children("walls")
        self._walls = self._checked(lambda: tuple(load_wall(name, section) for name, section in walls.items()))
        self._surroundings = self._checked(lambda: load_surroundings(self._root))
        self._ending = self._checked(lambda: self._run.child("stop").call(netsim.Stop) if "stop" in self._run else None)
        self._thermometers = self._checked(lambda: load_probes(self._root))
        contact = self._root.child("contact")
        with contact.blamed():
            given = contact.get("reference_temperature")
            self._reference = None if given is None else number("reference_temperature", given, "positive")
        self._growth = self._checked(lambda: checked_growth("contact_growth", signals(contact, "growth").get("growth")))
        self._radiation = contact.flag("radiation", numbers_too=True)
        self._intraparticle = contact.flag("intraparticle", numbers_too=True)
        self._gas_follows = self._root.child("gas").flag("follows", numbers_too=True)

    def _checked(self, load: Callable[[], T]) -> _Part[T]:
        with self._usage.aside() as keys:
            return _Part(load(), keys)

    def _use(self, part: _Part[T]) -> T:
        self._usage.keys |= part.keys
        return part.value

    @property
    def _stop(self) -> netsim.Stop | None:
        return self._use(self._ending)

    @property
    def _probes(self) -> dict[str, netsim.Probe]:
        return self._use(self._thermometers)

    def _wants(self, output: str) -> bool:
        """Whether [output] asks for something."""
        return self._root.child("output").flag(output, _OUTPUTS[output])

    @property
    def _picture_format(self) -> str:
        """The suffix of the plots, without its dot."""
        output = self._root.child("output")
        with output.blamed():
            return choice("format", output.get("format", "png"), ("png", "pdf", "svg"))

    def _reseeded(self, seed: int | None) -> "Case":
        """The same case with its generator's seed replaced, without reading its other tables again."""
        _ = self._end  # The times are worked out once, for all copies.
        other = copy.copy(self)
        other._judged = True  # An ensemble does that once for all its members.
        for stage in _OF_THE_SPHERES:
            vars(other).pop(stage, None)
        if seed is not None:
            tables = self._root.values
            other._root = Section(
                "", {**tables, "particles": {**tables["particles"], "seed": seed}}, self._usage, home=self._root.home
            )
        return other

    @property
    def _geometry_key(self) -> str:
        """Equal for cases with the same spheres and contacts."""
        tables = self._root.values
        return json.dumps(
            [tables.get("particles"), tables.get("contact", {}).get("gap"), self._cut_sides],
            sort_keys=True,
            default=repr,
        )

    @property
    def _cut_sides(self) -> dict[str, str]:
        """By the names of the walls that cut the packing flat."""
        walls = self._root.values.get("walls", {})
        return {wall.name: wall.side for wall in self._walls.value if walls[wall.name].get("cut")}

    def _take_geometry(self, other: "Case") -> None:
        """Share the spheres, and all that was found out about them, with a case that has the same ones."""
        vars(self).update(_cut=other._cut, packing=other.packing, contacts=other.contacts, _geometry=other._geometry)

    @cached_property
    def _frames(self) -> Trajectory:
        return load_trajectory(self._root.child("particles"), self._folder)

    @cached_property
    def _cut(self) -> tuple[netsim.Packing, dict[str, float]]:
        """The spheres, and the positions of the walls that have cut them flat."""
        if self._moves:
            return first_spheres(self._root.child("particles"), self._frames), {}
        packing = load_packing(self._root.child("particles"), self._folder)
        positions = {}
        for name, side in self._cut_sides.items():
            with self._root.child("walls").child(name).blamed():
                packing, positions[name] = packing.cut_flat(side)
        return packing, positions

    @cached_property
    def packing(self) -> netsim.Packing:
        """The spheres; if they move, those of the first frame that has any."""
        return self._cut[0]

    @cached_property
    def contacts(self) -> netsim.Contacts:
        """The pairs that touch."""
        return self._contacts_of(self.packing)

    def _contacts_of(self, packing: netsim.Packing) -> netsim.Contacts:
        return netsim.find_contacts(packing, self._root.child("contact").get("gap"))

    @cached_property
    def _geometry(self) -> Geometry:
        return Geometry(self.packing, self.contacts)

    @cached_property
    def _forces(self) -> dict[str, Any]:
        return load_forces(self._root, self._folder, self.packing, self.contacts)

    def _read_files(self, *, transient: bool = True) -> list[Path]:
        """Read the case's files, which no stage may have done yet, and list them with its own. Nothing else is done."""
        with inputs_read() as files:
            if "file" in self._root.child("particles"):
                _ = self.packing
            if "force_file" in self._root.child("contact"):
                _ = self._forces
            if transient:
                _ = self._resumed
            files += [(self._folder / log["file"]).absolute() for log in logs_named(self._root.values)]
        return files if self._path is None else [self._path, *files]

    def _review(self, *, transient: bool) -> Review:
        """The case as a run takes it, or else as a conductivity does."""
        shared = self._root.values, self.packing, self._materials, self._law, self._radiation
        temperatures: dict[str, Span] = {}
        if self._reference is not None:
            temperatures["[contact] reference_temperature"] = self._reference, self._reference
        if not transient:
            return Review(*shared, temperatures)
        walls = self._walls.value
        around = self._surroundings.value
        stated = {f"[walls.{wall.name}] temperature": wall.temperature for wall in walls}
        with self._usage.aside():
            for name, table in self._root.children("baths").items():
                stated[f"[baths.{name}] temperature"] = load_signal(table, "temperature", kelvin=True)
        stated["[surroundings] temperature"] = None if around is None else around.temperature
        end = self._end or 0.0
        temperatures["[run] initial"] = float(self.initial.min()), float(self.initial.max())
        if self._moves and type(entering := self._run.values.get("entering")) in (int, float):
            stated["[run] entering"] = entering
        temperatures |= {key: span_of(signal, end) for key, signal in stated.items() if signal is not None}
        return Review(*shared, temperatures, transient, walls, around)

    def _judge(self, *, transient: bool, swept: Collection[str] = ()) -> None:
        """Warn, once, of what looks wrong in the case."""
        if not self._judged:
            self._review(transient=transient).warn_of_slips(swept)
            self._judged = True

    def _used(self, *, transient: bool) -> set[Key]:
        """The keys that have gone into what was asked of the case so far."""
        return self._usage.keys - self._review(transient=transient).without_effect()

    def _specification(self, **options: Any) -> Specification:
        """What every command takes from the case, with the options that only some do."""
        return Specification(
            self._materials,
            self._law,
            intraparticle=self._intraparticle,
            gas_follows=self._gas_follows,
            reference_temperature=self._reference,
            **self._forces,
            **options,
        )

    @cached_property
    def _regions(self) -> tuple[list[Callable[..., netsim.Source]], list[Callable[..., netsim.Bath]]]:
        """What gives the sources and the baths of a packing."""
        return (
            [load_source(name, table) for name, table in self._root.children("sources").items()],
            [load_bath(name, table) for name, table in self._root.children("baths").items()],
        )

    @property
    def _placed_walls(self) -> tuple[netsim.Wall, ...]:
        """Those that cut the packing are where they cut it."""
        _, cuts = self._cut
        walls = self._use(self._walls)
        return tuple(wall.replace(position=cuts[wall.name]) if wall.name in cuts else wall for wall in walls)

    def _network_of(self, geometry: Geometry) -> netsim.Network:
        of_sources, of_baths = self._regions
        sources = [source(geometry.packing) for source in of_sources]
        baths = [bath(geometry.packing) for bath in of_baths]
        specification = self._specification(
            walls=self._placed_walls, radiation=self._radiation, contact_growth=self._use(self._growth)
        )
        return network_of(geometry, specification, sources, baths, self._use(self._surroundings))

    def _network_of_frame(self, packing: netsim.Packing) -> netsim.Network:
        return self._network_of(Geometry(packing, self._contacts_of(packing)))

    @cached_property
    def network(self) -> netsim.Network:
        """The thermal network of `packing`."""
        geometry = self._geometry
        if not self._moves:
            return self._network_of(geometry)
        _ = self._regions
        with unheard(), moment(examined=False):  # The replay judges the frames.
            return self._network_of(geometry)

    @cached_property
    def _reached(self) -> Bools:
        return self.network.reached()

    def _count_unreached(self) -> int | None:
        """How many particles no bath reaches, with a warning if the case has baths; None if they move."""
        if self._moves:
            return None
        network = self.network
        unreached = int((~self._reached).sum())
        if network.baths and unreached:
            warn(f"no wall can reach {unreached:,} of the {len(network):,} particles; they still count in the mean")
        return unreached

    @cached_property
    def _steady_specification(self) -> Specification:
        return self._specification(radiation=self._radiation)

    def conductivity(self, axis: str = "z", area: float | None = None) -> netsim.Conductivity:
        """The packing's effective conductivity. The walls, the heating and [run] play no part."""
        if self._moves:
            raise ValueError("a conductivity is that of spheres at rest; in [particles], replace frames with one frame")
        self._judge(transient=False)
        specification = self._steady_specification
        solids = [*particle_materials(self.packing, self._materials).materials, *shell_materials(self._law)]
        if temperature_of(specification) is None and (self._radiation or varying(solids, "conductivity")):
            raise ValueError("the conductivity depends on temperature; add reference_temperature to [contact]")
        if self._growth.value is not None:
            warn("the effective conductivity leaves out the growth that [contact] asks for")
        return conductivity_of(self._geometry, specification, axis, area)

    @property
    def _resumed_path(self) -> Path | None:
        if "resume" not in self._run:
            return None
        return (self._folder / self._run.text(self._run.one_of("initial", "resume"))).absolute()

    @cached_property
    def _resumed(self) -> netsim.Result | None:
        path = self._resumed_path
        with self._run.blamed():
            return None if path is None else netsim.load_result(path)

    @property
    def _takes_the_frames_times(self) -> bool:
        return self._moves and not any(key in self._run for key in TIME_KEYS)

    @property
    def _end(self) -> float | None:
        """In s; None if only reading all the frames would tell."""
        return None if self._takes_the_frames_times else float(self.times.max(initial=0))

    @cached_property
    def times(self) -> Floats:
        """The output times in s."""
        if self._takes_the_frames_times:
            with unheard():
                return times_of_frames(self._frames, self._resumed)
        return load_times(self._run, lambda: self._resumed)

    @cached_property
    def initial(self) -> Floats:
        """(n,) temperatures in K at t = 0, or at the end of the run that is resumed."""
        packing = self.packing
        with self._run.blamed():
            if self._resumed and self._moves:  # Other spheres may be there by then.
                return self._resumed.final
            if self._resumed:
                with unheard():  # The run itself says if these look like other spheres.
                    given: Any = final_on(self._resumed, packing)
            else:
                given = per_particle(self._run, "initial", packing)
            initial = floats("initial (in kelvin)", given, len(packing), "non-negative")
        if "initial" not in self._root or self._resumed:
            return initial
        return frozen(with_initial_regions(self._root, initial, packing))

    def _run_options(self) -> dict[str, Any]:
        keys = [*_SOLVER_KEYS, "entering"] if self._moves else _SOLVER_KEYS
        return {**self._run.pick(keys), "stop": self._stop, "probes": self._probes or None}

    def run(self, **options: Any) -> netsim.Result:
        """Simulate the case. Keyword arguments go to `netsim.simulate` or `netsim.replay`, over the file's."""
        if "sweep" in self._root:
            warn("a single run leaves out [sweep]; run it with 'netsim ensemble'")
        _ = self._end  # Its faults are the quickest to find.
        self._judge(transient=True)
        if self._moves:
            return dataclasses.replace(self._replay(**self._run_options() | options), case=self._text)
        initial, network = self._resumed or self.initial, self.network
        options = {"times": self.times, **self._run_options(), **options}
        with self._run.blamed():
            result = netsim.simulate(network, initial, **options)
        return dataclasses.replace(result, case=self._text)

    def _replay(self, **options: Any) -> netsim.Result:
        types: set[int] = set()

        def build(packing: netsim.Packing) -> netsim.Network:
            types.update(np.unique(packing.types).tolist())
            return self._network_of_frame(packing)

        if not self._takes_the_frames_times:
            options.setdefault("times", self.times)
        _ = self.network  # Its faults are the quickest to find.
        # A number or a column also serves the spheres that enter.
        initial = self._resumed or (self.initial if "initial" in self._root else self._run["initial"])
        if type(entering := options.get("entering")) in (int, float):
            with self._run.blamed():
                number("entering (in kelvin)", entering, "non-negative")
        result = netsim.replay(self._frames, build, initial, **options)
        with self._usage.aside():
            self._review(transient=True).warn_of_absent_types(sorted(types))
        return result

    def _mean_run(self) -> netsim.Result:
        """What an ensemble needs of a member: its mean at all the times, without a stop or a verdict."""
        from netsim._results.integrate import integrate

        if self._moves:
            return self._replay(**self._run_options() | {"keep": "mean", "stop": None, "probes": None}, progress=False)
        times, initial, network = self.times, self._resumed or self.initial, self.network
        with self._run.blamed():
            options: dict[str, Any] = self._run.pick(_SOLVER_KEYS) | {"keep": "mean"}
            job = checked_job(network, initial, times, **options)
            return integrate(dataclasses.replace(job, temperatures_only=True), report=lambda _: None)


def load_case(path: PathLike) -> Case:
    """Read and check a case file."""
    return case_with(path, {})


def case_with(path: PathLike, settings: Mapping[str, Any]) -> Case:
    """The case of a file, with other values at dotted keys. The text that its results carry has them too."""
    text, tables = read_document(path)
    try:
        case = Case(tables_with(tables, settings), Path(path).parent, text_with(text, settings) if settings else text)
    except ValueError as error:
        raise ValueError(f"{error}{likely_slip(tables, settings)}") from None
    case._path = Path(path).absolute()
    return case
