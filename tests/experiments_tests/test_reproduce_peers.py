"""The runs of LAMMPS and LIGGGHTS, repeated from case files."""

import tomllib

import numpy as np
import pytest
from cli import GLASS, run_case

import netsim
from experiments._case import Case
from netsim.laws import Area, Joints, Lammps, Liggghts, Smooth

TWO = """
[materials.1]
conductivity = 1.2
density = 2500
heat_capacity = 800
youngs_modulus = 7e10
poisson_ratio = 0.3
[materials.2]
conductivity = 15
density = 7800
heat_capacity = 470
youngs_modulus = 2e11
poisson_ratio = 0.3
"""
LAMMPS, LIGGGHTS = ("lammps_ortho_radius.0", "c_T", GLASS), ("liggghts_overlap.0", "f_Temp[0]", TWO)


@pytest.mark.parametrize(
    ("start", "contact", "seconds", "final"),
    [
        (LAMMPS, 'radius = "hertz"', 16, "lammps_ortho_radius.80000"),
        (LAMMPS, 'model = "area"\ncoefficient = 2e4', 4, "lammps_ortho_area.20000"),
        (LIGGGHTS, 'model = "liggghts"', 160, "liggghts_overlap.160000"),
        (LIGGGHTS, 'model = "liggghts"\nsimulation_modulus = 5e6', 600, "liggghts_corr.30000"),
    ],
    ids=["radius", "area", "overlap", "corrected"],
)
@pytest.mark.slow
def test_every_particle_ends_where_the_peers_does(shared, tmp_path, start, contact, seconds, final):
    name, column, materials = start
    text = f"[particles]\nfile = '{shared}/peers/{name}.dump'\n{materials}[contact]\n{contact}\n"
    _, _, particles = run_case(tmp_path, f"{text}[run]\ninitial = '{column}'\ntimes = [{seconds}]\n")
    peer = np.loadtxt(shared / f"peers/{final}.dump", skiprows=9)
    ours = particles["temperature"][np.argsort(particles["id"])]
    assert np.abs(ours - peer[np.argsort(peer[:, 0]), 6]).max() < 2e-3


@pytest.mark.filterwarnings("ignore:.*a/R above", "ignore:.*labels")
@pytest.mark.parametrize(
    ("name", "peer", "allowed"),
    [
        ("lammps_labels", "lammps_labels", 2e-3),
        ("lammps_mixed", "lammps_mixed", 2e-3),
        ("lammps_wall", "lammps_wall", 2e-3),
        ("ignored_modulus", "liggghts_forces", 1e-3),
    ],
)
def test_types_walls_and_forces_are_the_peers(shared, name, peer, allowed):
    folder = shared / "faults/cases"
    tables = tomllib.loads((folder / f"{name}.toml").read_text("utf-8"))
    if name.startswith("lammps"):
        tables["contact"] = {"model": "lammps"}
    case = Case(tables, folder)
    ours = case.run(progress=False).final[np.argsort(case.packing.ids)]
    ids, theirs = np.loadtxt(shared / f"peers/{peer}.20000.dump", skiprows=9, usecols=(0, 6)).T
    assert np.abs(ours - theirs[np.argsort(ids)]).max() < allowed


def test_lammps_mixes_spheres_geometrically_and_walls_not_at_all():
    poor = netsim.Material(2, contact_coefficient=30)
    good = netsim.Material(8, contact_coefficient=120)
    for law, of_radius, scale in ((Lammps(), lambda a: 2 * a, 1), (Lammps("area"), lambda a: np.pi * a**2, 15)):
        found = law(Joints(1e-3, [1e-3, np.inf], poor, good, overlap=2e-7)).total
        assert found == pytest.approx(scale * np.array([4, 8]) * of_radius(np.sqrt([1e-10, 2e-10])))
        bare_wall = law(Joints(1e-3, np.inf, poor, netsim.Material(np.inf), overlap=1e-7)).total
        assert bare_wall == pytest.approx([scale * 2 * of_radius(1e-5)])


@pytest.mark.filterwarnings("ignore:.*a/R above")
def test_forces_from_a_contact_dump_set_the_contact_radii(shared):
    tables = {
        "particles": {"file": "lammps_ortho_radius.0.dump"},
        "material": {"conductivity": 1, "density": 1, "heat_capacity": 1, "youngs_modulus": 2e9, "poisson_ratio": 0},
        "contact": {"force_file": "lammps_ortho_radius_contacts.dump"},
    }
    case = Case(tables, shared / "peers")
    radius = dict(zip(case.packing.ids, case.packing.radii, strict=True))
    rows = np.loadtxt(shared / "peers/lammps_ortho_radius_contacts.dump", skiprows=9)
    hertz = {
        (min(i, j), max(i, j)): (0.75e-9 * f / (1 / radius[i] + 1 / radius[j])) ** (1 / 3) for i, j, _, f in rows[:, :4]
    }
    expected = [2 * hertz[tuple(sorted(pair))] for pair in case.packing.ids[case.contacts.pairs]]
    np.testing.assert_allclose(case.network.conductance, expected, rtol=1e-12)


def test_the_three_laws_on_one_contact():
    joint = Joints(1e-3, 1e-3, netsim.Material(3), overlap=1e-9)
    lammps, mfix, liggghts = (law(joint).total[0] for law in (Smooth("hertz"), Smooth(), Liggghts()))
    assert (mfix / lammps, liggghts / lammps) == pytest.approx((2**0.5, (2 * np.pi) ** 0.5), rel=1e-6)
    assert Area(50)(joint).total[0] == pytest.approx(50 * np.pi * 1e-9 * 5e-4, rel=1e-12, abs=0)


@pytest.mark.parametrize(("wall_modulus", "ratio"), [(None, 1e-3), (1e9, 1.1e-9 / 2e-7)])
def test_liggghts_at_a_wall(wall_modulus, ratio):
    sphere = netsim.Material(2, youngs_modulus=1e10, poisson_ratio=0.3)
    wall = netsim.Material(6, youngs_modulus=wall_modulus, poisson_ratio=0.3)
    area = np.pi * (1e-3**2 - (1e-3 - 1e-5 * ratio ** (2 / 3)) ** 2)
    found = Liggghts(simulation_modulus=1e7)(Joints(1e-3, np.inf, sphere, wall, overlap=1e-5)).total
    assert found[0] == pytest.approx(4 * 2 * 6 / 8 * np.sqrt(area), rel=1e-9)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"contact": {"model": "liggghts"}, "gas": {"name": "air"}}, "has no gas"),
        ({"contact": {"model": "area"}}, "coefficient is missing"),
        ({"contact": {"force_column": "a"}}, "goes with force_file"),
        ({"contact": {"force_file": "a", "force": 1}}, "exactly one"),
    ],
)
def test_keys_that_do_not_go_together(tables, message):
    particles = {"generator": "crystal", "lattice": "sc", "cells": 2, "radius": 1e-3}
    with pytest.raises(ValueError, match=message):
        _ = Case({"particles": particles, "material": {"conductivity": 1}, **tables}).network
