"""What the commands say that they took a case to be, and which of its keys they did not use."""

import numpy as np
import pytest
from cli import column, summary_of

import netsim
from experiments import Case
from experiments._case.sweep import changed
from experiments._case.usage import unused_keys
from experiments._cli import main
from experiments._understood.facts import of_conductivity, of_packing, of_run

BEAD = 4 / 3 * np.pi * 1e-9  # m^3
CUBIC = {"generator": "crystal", "lattice": "sc", "cells": 3, "radius": 1e-3, "periodic": [True, True, False]}
COUNT = ["--count", 1, "--sweep", "contact.radius_ratio=0.05,0.04"]


def test_a_run_begins_with_the_problem_in_units(tmp_path, capsys):
    summary_of(tmp_path, "run", column({"particles": CUBIC, "material.emissivity": 0.8}))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:8] == [
        "spheres 27 of radius 1 mm",
        "region 6 x 6 x 6 mm, periodic in xy, 0.524 of it solid",
        "mass 283 mg",
        "touching 72 pairs, 5.33 a sphere",
        "law smooth, radius_ratio 0.05",
        "gas none between the spheres",
        "wall floor zmin at 0 m, 400 K, touches 9 spheres",
        "run from 300 K, for t = 0 to 60 s",
    ]
    assert lines[8].startswith("time scale 11.6 s for a sphere")  # Its capacity over 6 contacts of 2 k a.
    assert lines[9] == "not used material.emissivity"


@pytest.mark.parametrize(("name", "options"), [("run", []), ("conductivity", []), ("ensemble", COUNT)])
def test_every_command_understands_a_case_alike(tmp_path, capsys, name, options):
    helium = {"name": "helium", "pressure": 2e5, "temperature": 350}
    facts = summary_of(tmp_path, name, column({"particles": CUBIC, "gas": helium}), *options)["understood"]
    assert (facts["spheres"], facts["contacts"], facts["law"]) == (27, 72, {"model": "smooth", "radius_ratio": 0.05})
    assert (facts["mass"], facts["solid_fraction"]) == pytest.approx((27 * 2500 * BEAD, np.pi / 6))
    assert facts["gas"]["conductivity"] == pytest.approx(0.170, rel=0.03)  # Incropera and DeWitt, Table A.4.
    assert "helium at 200,000 Pa and 350 K" in capsys.readouterr().out.partition("\n\n")[0]


def test_info_begins_with_the_spheres(tmp_path, capsys):
    (tmp_path / "pair.txt").write_text("x y z r\n0 0 0 10\n40 0 0 30\n")
    assert main(["info", str(tmp_path / "pair.txt"), "--length-unit", "nm"]) == 0
    assert capsys.readouterr().out.startswith("spheres  2 of radius 10 to 30 nm, 20 nm on average\n")


def test_the_solid_fraction_of_a_skewed_cell():
    edges = np.sqrt(2) * (1 - np.eye(3))  # The primitive cell of the closest packing.
    packing = netsim.Packing([[0, 0, 0]], 1, box=netsim.Box(edges, periodic=True))
    assert of_packing(packing)["solid_fraction"] == pytest.approx(np.pi / np.sqrt(18))


@pytest.mark.parametrize(("hollow", "core"), [(False, 2500), (True, 0)])
def test_the_mass_counts_the_shells(hollow, core):
    shell = {"thickness": 1e-4, "conductivity": 15, "density": 7800, "heat_capacity": 470}
    case = Case(column({"shells": [shell], "contact.hollow": hollow}))
    assert of_run(case)["mass"] == pytest.approx(3 * BEAD * (core * 0.9**3 + 7800 * (1 - 0.9**3)))


def test_the_time_scale_of_one_sphere_is_exact():
    scale = of_run(Case(column({"particles.count": 1})))["time_scale"]
    exact = 2500 * 800 * BEAD / (4 * 1.2 * 0.05e-3)
    assert (scale["sphere"], scale["slowest_at_least"]) == pytest.approx((exact, exact))


@pytest.mark.parametrize("seed", range(4))
def test_the_time_scale_is_a_close_lower_bound(seed):
    bed = {"generator": "poured_bed", "count": 200, "width": 0.01, "radius": 1e-3, "seed": seed}
    case = Case(column({"particles": bed}))
    network = case.network
    (floor,) = network.baths
    matrix = np.zeros((200, 200))
    np.add.at(matrix, tuple(network.edges.T), -network.conductance)
    matrix += matrix.T
    matrix += np.diag(np.bincount(floor.nodes, floor.conductance, 200) - matrix.sum(axis=1))
    slowest = network.capacity[0] / np.linalg.eigvalsh(matrix)[0]
    assert 0.7 * slowest < of_run(case)["time_scale"]["slowest_at_least"] <= slowest


def test_what_each_command_leaves_aside(tmp_path):
    tables = column({"particles": CUBIC, "run.keep": "mean", "output.result": True})
    assert summary_of(tmp_path, "run", tables)["not_used"] == []
    assert summary_of(tmp_path, "ensemble", tables, *COUNT)["not_used"] == ["run.keep", "output.result"]
    stored = ["material.density", "material.heat_capacity"]
    assert summary_of(tmp_path, "conductivity", tables)["not_used"] == [*stored, "[walls]", "[run]", "output.result"]


def test_a_law_by_area_runs_without_the_conductivity_that_it_does_not_use(tmp_path):
    tables = column({"contact.model": "area", "contact.coefficient": 1e4})
    whole = summary_of(tmp_path, "run", tables)
    assert whole["not_used"] == ["material.conductivity"]
    del tables["material"]["conductivity"]
    assert summary_of(tmp_path, "run", tables)["final_mean"] == whole["final_mean"]


@pytest.mark.parametrize(("name", "options"), [("conductivity", []), ("ensemble", ["--count", 1])])
def test_a_sweep_that_changes_nothing_is_reported(tmp_path, name, options):
    tables = column({"particles": CUBIC})
    (message,) = summary_of(tmp_path, name, tables, "--sweep", "material.emissivity=0.2,0.8", *options)["warnings"]
    assert "does not use material.emissivity" in message


DATASHEET = {
    "conductivity": 1.2,
    "density": 2500.0,
    "heat_capacity": 800.0,
    "youngs_modulus": 7e10,
    "poisson_ratio": 0.3,
    "roughness": 1e-6,
    "slope": 0.1,
    "microhardness": 5e9,
    "molar_mass": 0.06,
    "emissivity": 0.8,
}
SHELL = {**DATASHEET, "thickness": 1e-4, "conductivity": 0.3}
AIR = {"name": "air", "pressure": 1e4, "temperature": 320, "density": 0.1, "heat_capacity": 1000}
RADIATING = {"contact.radiation": True, "contact.reference_temperature": 400}
PHYSICS = {
    "bare": {},
    "loaded": {"contact": {"force": 1.0}},
    "rough": {"contact": {"model": "rough", "force": 1.0}},
    "by area": {"contact": {"model": "area", "coefficient": 1e4, "force": 1.0}},
    "held": {"contact": {"force": 1.0}, "walls.floor.held": True},
    "heated": {"walls.floor": {"side": "zmin", "heat_flux": 1e3, **DATASHEET}},
    "in a gas": {"gas": AIR},
    "surrounded": {"surroundings": {"temperature": 350, "gas": AIR}},
    "radiating": RADIATING,
    "coated": {**RADIATING, "gas": AIR, "shells": [SHELL]},
    "hollow": {"contact.hollow": True, "shells": [SHELL]},
}


def properties(tables, prefix=""):
    """The dotted keys and the values of the solids' and the gases' properties."""
    for name, value in tables.items() if isinstance(tables, dict) else enumerate(tables):
        if isinstance(value, dict) or name == "shells":
            yield from properties(value, f"{prefix}{name}.")
        elif name in DATASHEET or (prefix.endswith("gas.") and name != "name"):
            yield f"{prefix}{name}", value


def answer(case, transient):
    if not transient:
        return [case.conductivity().k_eff]
    network = case.network
    return np.concatenate([network.capacity, network.conductance, *(bath.conductance for bath in network.baths)])


@pytest.mark.filterwarnings("ignore::netsim.ModelWarning")
@pytest.mark.parametrize("transient", [True, False], ids=["run", "conductivity"])
@pytest.mark.parametrize("physics", PHYSICS.values(), ids=PHYSICS)
@pytest.mark.slow_beyond(14)
def test_a_property_is_reported_exactly_if_it_changes_nothing(physics, transient):
    floor = {"side": "zmin", "temperature": 400, **DATASHEET}
    tables = changed(column({"particles": {**CUBIC, "cells": 2}, "material": DATASHEET, "walls.floor": floor}), physics)
    case = Case(tables)
    unchanged = answer(case, transient)
    (of_run if transient else of_conductivity)(case)
    reported = tuple(key.strip("[]") for key in unused_keys(tables, case._used(transient=transient)))

    def matters(halved):
        other = Case(changed(tables, halved))
        other._take_geometry(case)
        return not np.array_equal(answer(other, transient), unchanged)

    halves = {key: value / 2 for key, value in properties(tables)}
    assert not matters({key: half for key, half in halves.items() if key.startswith(reported)})
    assert [key for key, half in halves.items() if not key.startswith(reported) and not matters({key: half})] == []
