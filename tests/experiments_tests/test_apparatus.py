"""Case files that describe an experiment: round walls, regions, probes, logs and melting."""

import numpy as np
import pytest
from cli import column, command, run_case, summary_of, toml

import netsim
from experiments import Case, run_ensemble

CAPACITY = 2500 * 800 * 4 / 3 * np.pi * 1e-3**3


@pytest.mark.slow
def test_liggghts_run_in_a_tube(shared, tmp_path):
    tube = {"side": "cylinder", "centre": [0.003, -0.002], "radius": 0.018, "temperature": 500, "conductivity": 50}
    tables = {
        "particles": {"file": str(shared / "peers/liggghts_tube.0.dump")},
        "materials": {
            "1": {"conductivity": 1.2, "density": 2500, "heat_capacity": 800},
            "2": {"conductivity": 15, "density": 7800, "heat_capacity": 470},
        },
        "contact": {"model": "liggghts"},
        "walls": {"tube": tube},
        "run": {"initial": 300, "times": [100]},
    }
    _, _, particles = run_case(tmp_path, toml(tables))
    ids, theirs = np.loadtxt(shared / "peers/liggghts_tube.50000.dump", skiprows=9, usecols=(0, 6)).T
    assert np.abs(particles["temperature"][np.argsort(particles["id"])] - theirs[np.argsort(ids)]).max() < 5e-3


def test_regions_crop_heat_hold_and_start_a_chain(tmp_path):
    """Of six spheres four are left: one held, one that starts hot, one plain, and one heated."""
    tables = column(
        {
            "particles.count": 6,
            "particles.crop": {"high": [1, 1, 8e-3]},
            "material.conductivity": 50,
            "contact": {"conductance": 1e-3},
            "baths.sink": {"centre": [0, 0, 1e-3], "radius": 5e-4, "temperature": 280},
            "sources.tip": {"low": [-1, -1, 6e-3], "power": 0.01},
            "initial.spot": {"ids": [1], "temperature": 500},
            "probes.second": {"position": [0, 0, 3e-3]},
            "probes.upper": {"position": [0, 0, 6e-3], "radius": 1.5e-3},
            "run": {"initial": 300, "times": [0, 1e5], "keep": "mean"},
        },
        without=["walls"],
    )
    summary, history, particles = run_case(tmp_path, toml(tables))
    assert particles["temperature"] == pytest.approx([280, 290, 300, 310], abs=1e-3)
    assert history.dtype.names[2:] == (
        "heat_flow_sink",
        "heat_flow_tip",
        "hottest",
        "coldest",
        "probe_second",
        "probe_upper",
    )
    assert np.array(history.tolist())[:, 4:] == pytest.approx(
        np.array([[500, 280, 500, 300], [310, 280, 290, 305]]), abs=1e-3
    )
    assert netsim.load_result(tmp_path / "out/result.npz").probes["upper"] == pytest.approx(history["probe_upper"])
    assert (summary["warnings"], summary["not_used"]) == ([], [])


def test_a_lid_cuts_a_poured_bed_flat(tmp_path):
    bed = {"generator": "poured_bed", "count": 600, "radius": 1e-3, "width": 0.016}
    tables = column({"particles": bed, "walls.lid": {"side": "zmax", "cut": True, "temperature": 300}})
    summary = summary_of(tmp_path, "run", tables)
    assert 500 < summary["particles"] < 600
    assert summary["understood"]["walls"]["lid"]["spheres"] > 20
    assert (summary["warnings"], summary["not_used"]) == ([], [])


def test_the_molten_share_follows_the_heat(tmp_path):
    melting = {"material.latent_heat": 8e4, "material.melting_point": 300.5, "sources.oven": {"power": CAPACITY}}
    summary, history, _ = run_case(tmp_path, toml(column({**melting, "run.end": 101}, without=["walls"])))
    assert history["molten"] == pytest.approx([0, 0.5, 1], abs=1e-4)
    assert (summary["warnings"], summary["not_used"]) == ([], [])


def logged(folder, text, name="wall.csv", **keys):
    (folder / name).write_text(text, encoding="utf-8")
    return {"file": name, **keys}


def test_two_logs_share_the_first_ones_clock(tmp_path):
    floor = logged(tmp_path, "t,T [°C]\n10:00:00,26.85\n10:01:00,86.85\n", time="t", value="T")
    power = logged(tmp_path, "time,P [mW]\n2025-05-01 09:59:30,0\n2025-05-01 10:01:30,120\n", "power.csv")
    tables = column(
        {
            "walls.floor.temperature": floor,
            "walls.floor.held": True,
            "sources.lamp": {"power": 1, "ids": [2], "schedule": power},
        }
    )
    _, history, _ = run_case(tmp_path, toml(tables | {"probes": {"foot": {"position": [0, 0, 1e-3]}}}))
    assert history["probe_foot"] == pytest.approx([300, 330, 360])
    assert history["heat_flow_lamp"] == pytest.approx([0.03, 0.06, 0.09])


@pytest.mark.parametrize(
    ("text", "initial", "message"),
    [("time,T\n0,25\n60,80\n", 300, "states no unit"), ("time,T [°C]\n0,25\n60,80\n", 25, "add 273.15 to the case's")],
)
def test_celsius_beside_kelvin_is_refused(tmp_path, text, initial, message):
    with pytest.raises(ValueError, match=message):
        Case(column({"walls.floor.temperature": logged(tmp_path, text), "run.initial": initial}), tmp_path)


def test_a_power_is_no_heat_flux(tmp_path):
    heater = {"side": "zmin", "heat_flux": logged(tmp_path, "time,heater [W]\n0,1\n60,1\n")}
    with pytest.raises(ValueError, match=r"in 'W', where W/m\^2 is needed"):
        Case(column({"walls.floor": heater}), tmp_path)


def test_a_melting_point_in_celsius_warns():
    with pytest.warns(netsim.ModelWarning, match="melting_point is 58 K"):
        Case(column({"material.latent_heat": 2e5, "material.melting_point": 58})).run()


def test_a_log_that_ends_before_the_run_warns(tmp_path):
    with pytest.warns(netsim.ModelWarning, match="values from 0 to 1 s.* run to 60 s"):
        Case(column({"walls.floor.temperature": logged(tmp_path, "time,T\n0,300\n1,400\n")}), tmp_path)


def test_a_run_never_replaces_its_log(tmp_path, capsys):
    tables = column({"walls.floor.temperature": logged(tmp_path, "time,mean\n0,300\n60,400\n", "history.csv")})
    assert command(tmp_path, "run", tables, "--out", tmp_path) == 2
    assert "this command reads" in capsys.readouterr().err


def test_an_ensemble_notices_a_changed_log(tmp_path):
    tables = column({"walls.floor.temperature": logged(tmp_path, "time,T\n0,300\n60,400\n")})
    options = {"sweep": {"run.initial": [300]}, "out": tmp_path / "out", "workers": 1}
    run_ensemble(Case(tables, tmp_path), 1, **options)
    logged(tmp_path, "time,T\n0,300\n60,500\n")
    with pytest.raises(ValueError, match=r"wall\.csv"):
        run_ensemble(Case(tables, tmp_path), 1, **options)


def test_a_probe_outside_is_refused_before_the_run(tmp_path, capsys):
    assert command(tmp_path, "run", column({"probes.lost": {"position": [0, 0, 3]}}), "--out", tmp_path / "out") == 2
    assert "probe 'lost' at [0.0, 0.0, 3.0] is outside the packing" in capsys.readouterr().err
