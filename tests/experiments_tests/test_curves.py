"""`netsim conductivity --sweep`."""

import csv
import json

import numpy as np
import pytest
from cli import ask

import deposits
import kernels
import netsim
from experiments._cli import main
from experiments._curves_plot import plot_curve
from netsim._geometry import geometry

CASE = """
[particles]
generator = "crystal"
lattice = "fcc"
cells = 1
radius = 1e-3
[material]
conductivity = { temperatures = [300, 1200], values = [3, 2] }
emissivity = 0.8
[contact]
radius_ratio = 0.01
radiation = true
reference_temperature = 600
[gas]
name = "helium"
"""


@pytest.fixture(autouse=True)
def fewer_rays(monkeypatch):
    monkeypatch.setattr("netsim._geometry.views._BUDGET", 1 << 14)


def case(folder, more=""):
    (folder / "case.toml").write_text(CASE + more)
    return str(folder / "case.toml")


@pytest.mark.slow
def test_a_sweep_is_the_single_answers_on_one_geometry(tmp_path, monkeypatch):
    searches = []
    for name in ("neighbours", "find_views"):
        search = getattr(geometry, name)
        monkeypatch.setattr(geometry, name, lambda *given, search=search: searches.append(search) or search(*given))
    path = case(tmp_path, "[sweep]\ngas.pressure = [0, 1e3, 1e5]\n")
    assert (
        main(["conductivity", path, "--sweep", "contact.reference_temperature=300,1200", "--out", str(tmp_path)]) == 0
    )
    assert len(searches) == 2
    table = np.genfromtxt(tmp_path / "conductivity.csv", delimiter=",", skip_header=1)
    with (tmp_path / "conductivity.csv").open() as stream:
        assert next(csv.reader(stream))[:3] == ["gas.pressure", "contact.reference_temperature", "k_eff"]
    assert table[:, :2].tolist() == [[p, t] for p in (0, 1e3, 1e5) for t in (300, 1200)]
    assert table[:, 3:6].sum(axis=1) == pytest.approx(1)

    gas = netsim.Gas("helium", 1e3, 1200)
    law, solid = netsim.laws.Smooth(radius_ratio=0.01, gas=gas), netsim.Material(2, emissivity=0.8)
    single = netsim.effective_conductivity(deposits.crystal("fcc", 1, 1e-3), solid, law, radiation=True)
    jump = gas.jump_distance(netsim.laws.Joints(1, 1, solid))
    options = dict(diameter=2e-3, jump_distance=jump, emissivity=0.8, temperature=1200)
    correlation = kernels.bed_conductivity(2, gas.conductivity, 1 - np.pi / 18**0.5, **options)
    assert table[3, [2, -1]] == pytest.approx([single.k_eff, *correlation])
    assert (tmp_path / "conductivity.png").read_bytes().startswith(b"\x89PNG")


def test_the_spheres_and_words_can_be_swept(tmp_path, capsys):
    options = "--sweep", "particles.lattice=sc,fcc", "--sweep", "contact.radiation=false", "--sweep", "gas.pressure=0"
    points = ask(capsys, "conductivity", case(tmp_path), *options, "--out", tmp_path)["points"]
    assert [point["k_eff"] for point in points] == pytest.approx(np.array([1, 8**0.5]) * 0.01 * 8 / 3)


def test_a_warning_is_given_once_with_its_count(tmp_path, capsys):
    found = ask(capsys, "conductivity", case(tmp_path), "--sweep", "contact.reference_temperature=900,1300,1400")
    (warning,) = found["warnings"]
    assert warning.startswith("at 2 of 3 points, first at contact.reference_temperature 1300")


def test_keys_that_play_no_part_are_not_swept(tmp_path, capsys):
    found = ask(capsys, "conductivity", case(tmp_path, "[sweep]\nrun.initial = [300, 400]\n"))
    assert "run.initial" in found["warnings"][0] and found["k_eff"] > 0


@pytest.mark.parametrize("sweep", ["gas.presure=1,2", "gas.pressure=1,-2", "gas.pressure", "gas.name=air,$\\x$"])
@pytest.mark.slow_beyond(3)
def test_a_bad_sweep_writes_nothing(tmp_path, capsys, sweep):
    assert main(["conductivity", case(tmp_path), "--sweep", sweep, "--out", str(tmp_path / "out")]) == 2
    assert "gas" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_failed_points_are_named_and_the_rest_kept(tmp_path, capsys, monkeypatch):
    asked = []

    def load_packing(section, folder):
        asked.append(section["cells"])
        if section["cells"] == 2:
            raise ValueError("it jams")
        return deposits.crystal("fcc", 1, 1e-3)

    monkeypatch.setattr("experiments._case.load_packing", load_packing)
    sweeps = "--sweep", "particles.cells=1,2,3", "--sweep", "gas.pressure=0,1e5"
    assert main(["conductivity", case(tmp_path), *sweeps, "--out", str(tmp_path), "--json"]) == 1
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert asked == [1, 2, 3]
    assert found["failures"] == [{"particles.cells": 2, "gas.pressure": p, "error": "it jams"} for p in (0, 1e5)]
    assert "particles.cells 2, gas.pressure 0; particles.cells 2, gas.pressure 100000: it jams" in printed.err
    table = np.genfromtxt(tmp_path / "conductivity.csv", delimiter=",", skip_header=1)
    assert table[:, 0].tolist() == [point["particles.cells"] for point in found["points"]] == [1, 1, 3, 3]


def test_a_sweep_is_an_error_only_if_every_point_fails(tmp_path, capsys):
    path = case(tmp_path, "[[shells]]\nthickness = 1e-5\nconductivity = 1\n")
    assert main(["conductivity", path, "--sweep", "particles.radius=1e-6,1e-3"]) == 1
    assert "no core" in capsys.readouterr().err
    assert main(["conductivity", path, "--sweep", "particles.radius=1e-6,2e-6", "--out", str(tmp_path / "out")]) == 2
    assert "every point failed" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("values", [[0, 1, 10, 100, 1e3, 1e4], [0, 0.01, 0.1, 1], [1, 10, 100], [0, 1, 2, 3]])
def test_the_points_of_a_plot_spread_over_its_axes(values):
    shares = dict(solid_share=1, gas_share=0, radiation_share=0, k_zbs=None)
    figure = plot_curve([{"load": value, "k_eff": value, **shares} for value in values], ["load"], "z")
    top = figure.axes[0]
    places = (top.transData - top.transAxes).transform(np.column_stack([values, values]))
    assert places.min() >= 0 and places.max() < 1
    assert np.diff(places, axis=0).min() > 0.7 / len(values)
