import csv
import json
import math

import numpy as np
import pytest
from cli import GLASS, run_case

from experiments._cli import main
from experiments._validation import steel_bed
from experiments._validation.measurements import SERIES


def half_space(conductivity, depth, time):
    """Degrees Celsius."""
    return 20 + 33 * math.erfc(depth / math.sqrt(4 * conductivity * time / (0.58 * 7747 * 464)))


def validate(data, out, *more):
    assert main(["validate", str(data), "--out", str(out), *more]) == 0
    return json.loads((out / "summary.json").read_text())


@pytest.mark.slow
def test_outputs_agree_and_the_fit_recovers_a_known_conductivity(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments._validation.validate_conductivities", lambda *_: [{"series": "left out"}])
    for depth in (0.03, 0.05):
        rows = "".join(f"{time},{half_space(1.7, depth, time)}\n" for time in (900, 100, 2000))
        (tmp_path / f"beaulieu_steel_{depth}.csv").write_text("t,T\n0,20\n" + rows)
    summary = validate(tmp_path, tmp_path / "out", "--seed", "4")
    assert (summary["seed"], summary["points"]) == (4, 8)
    assert summary["k_eff_measured"] == pytest.approx(1.7, rel=1e-5)
    assert summary["k_eff"] < summary["k_eff_steady"] < 1  # The data do not steer the prediction.
    table = np.genfromtxt(tmp_path / "out/validation.csv", delimiter=",", names=True)
    assert table["predicted"][table["time"] == 0] == pytest.approx([293.15] * 2)
    assert summary["rms_error"] == pytest.approx(np.sqrt(np.mean((table["predicted"] - table["measured"]) ** 2)))
    assert (tmp_path / "out/validation.png").read_bytes().startswith(b"\x89PNG")


def test_fit_to_the_measurements(shared):
    readings = steel_bed.read_readings(shared / "measured")
    assert len(readings.time) == 216
    assert steel_bed.fit_half_space(readings) == pytest.approx((0.56, 0.27), abs=0.005)


@pytest.mark.filterwarnings("ignore:under their weight", "ignore:the rough contact law")
@pytest.mark.slow
def test_measured_bed_is_predicted_but_for_its_lid(shared, tmp_path):
    summary = steel_bed.validate_steel_bed(steel_bed.read_readings(shared / "measured"), tmp_path, 0)
    assert summary["porosity"] == pytest.approx(0.42, abs=0.005)
    assert [summary["k_eff_steady"], summary["k_eff_held_lid"]] == pytest.approx([0.56, 0.56], rel=0.15)
    assert summary["rms_error_held_lid"] <= 1
    assert summary["fitted_lid_factor"] > 1
    assert summary["fitted_lid_rms_error"] < summary["rms_error_held_lid"]
    # No validation: the miss that the manual reports for an unloaded lid.
    assert summary["conductivity_error"] == pytest.approx(-0.25, abs=0.03)


@pytest.mark.slow
def test_measured_conductivities_are_predicted_without_a_data_folder(tmp_path, capsys):
    assert main(["validate", "--out", str(tmp_path)]) == 0
    with (tmp_path / "conductivities.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    ceramic = [row for row in rows if row["series"].startswith("Li") and float(row["pressure"]) >= 40e3]
    errors = [abs(float(row["netsim"]) / float(row["measured"]) - 1) for row in ceramic]
    assert (len(rows), len(ceramic)) == (36, 23)
    assert np.mean(errors) < 0.15 and max(errors) < 0.3
    summary = json.loads((tmp_path / "summary.json").read_text())
    (overall,) = [row for row in summary["conductivities"] if row["series"].startswith("All")]
    assert overall["netsim_mean"] == pytest.approx(np.mean(errors), abs=1e-4)
    assert f"{100 * overall['netsim_mean']:.1f} %" in capsys.readouterr().out
    assert overall["netsim_mean"] < overall["correlation_mean"] and not summary["warnings"]
    assert (tmp_path / "conductivities.png").read_bytes().startswith(b"\x89PNG")


def test_the_built_in_measurements_are_the_sources(shared):
    names = "hatano_li2tio3", "hatano_binary", "li4sio4_1mm_fit", "enoeda_li4sio4_pressure", "low_ratios"
    for series, name in zip(SERIES, names, strict=True):
        table = np.genfromtxt(shared / f"measured/{name}.csv", delimiter=",", names=True)
        assert series.points == table[["T_K", "p_Pa", "k_solid", "k_measured"]].tolist()
        stated = [table[column][0] for column in ("d_m", "solid_fraction", "stress_Pa", "emissivity", "E_Pa")]
        solid = series.solid
        assert [series.diameter, series.solid_fraction, series.stress, solid.emissivity, solid.youngs_modulus] == stated


@pytest.mark.parametrize(
    ("depth", "text", "message"),
    [
        (None, "", "holds no"),
        ("0.04", "", "two numbers"),
        ("0.04", "t,T\n", "two numbers"),
        ("0.04", "t,T\n1,20\n2\n", "two numbers"),
        ("0.04", "T,t\n20,1\n", "two numbers"),
        ("deep", "t,T\n1,20\n", "named by its depth"),
        ("40", "t,T\n1,20\n", "must be in m"),
        ("0.04", "t,T\n1,293\n", "Celsius"),
        ("0.04", "t,T\nnan,20\n", "seconds"),
        ("0.04", "t,T\n0,20\n", "at t = 0"),
    ],
)
def test_bad_data(tmp_path, capsys, depth, text, message):
    if depth:
        (tmp_path / f"beaulieu_steel_{depth}.csv").write_text(text)
    assert main(["validate", str(tmp_path), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_case_file_pours_a_bed_and_loads_it(tmp_path):
    summary, history, _ = run_case(
        tmp_path,
        '[particles]\ngenerator = "poured_bed"\ncount = 1\nwidth = 0.01\nradius = 1e-3\nwalls = true\n'
        f'{GLASS}youngs_modulus = 7e10\npoisson_ratio = 0.2\n[contact]\nforce = "weight"\n'
        '[walls.floor]\nside = "zmin"\ntemperature = 301\n[run]\ninitial = 300\nend = 1\n[output]\nplots = false\n',
    )
    weight = 2500 * 9.80665 * 4 / 3 * np.pi * 1e-9
    hertz = (0.75 * weight * 1e-3 * (1 - 0.2**2) / 7e10) ** (1 / 3)
    assert summary["particles"] == 1
    assert history["heat_flow_floor"][0] == pytest.approx(4 * 1.2 * hertz)
