"""Fits to readings that a closed form gives: one sphere that a wall warms through one conductance."""

import json

import numpy as np
import pytest
from cli import column, toml
from scipy.optimize import curve_fit

import netsim
from experiments import Case, fit_case, load_case
from experiments._cli import EXAMPLES, main
from experiments._fit.trials import Trials

CAPACITY = 2500 * 800 * 4 / 3 * np.pi * 1e-3**3
TRUE = 2e-4
TIMES = np.linspace(0, 150, 41)
KEY = "contact.conductance"


def tables(start=TRUE, **changes):
    return column(
        {
            "particles.count": 1,
            "material.conductivity": 50,
            "contact": {"conductance": start},
            "probes.ball.position": [0, 0, 1e-3],
            **changes,
        }
    )


def warming(noise=0.0, seed=0):
    return np.random.default_rng(seed).normal(400 - 100 * np.exp(-TRUE * TIMES / CAPACITY), noise)


def data(folder, readings, header="time,ball"):
    rows = [f"{time},{'' if np.isnan(reading) else reading}" for time, reading in zip(TIMES, readings, strict=True)]
    (folder / "data.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder / "data.csv"


@pytest.mark.slow
def test_the_stated_error_covers_the_truth_in_two_of_three_trials(tmp_path):
    misses = []
    for seed in range(100):
        fit = fit_case(Case(tables(TRUE * 10 ** (-1) ** seed)), data(tmp_path, warming(0.5, seed)), KEY)
        misses.append(abs(fit.values[KEY] - TRUE) / fit.errors[KEY])
    assert max(misses) < 4
    assert np.mean(np.array(misses) < 1) == pytest.approx(0.68, abs=0.1)  # Two standard errors of 100 trials.


def test_errors_and_their_correlation_are_those_of_the_closed_form(tmp_path):
    readings = warming(0.5)
    readings[[3, 17]] = np.nan
    keys = [KEY, "walls.floor.temperature"]
    fit = fit_case(Case(tables(1e-3)), data(tmp_path, readings - 273.15, "time,probe_ball [°C]"), keys)
    known = ~np.isnan(readings)

    def model(time, conductance, wall):
        return wall - (wall - 300) * np.exp(-conductance * time / CAPACITY)

    values, covariance = curve_fit(model, TIMES[known], readings[known], [TRUE, 400])
    errors = np.sqrt(np.diag(covariance))
    assert list(fit.values.values()) == pytest.approx(values, rel=1e-4)
    assert list(fit.errors.values()) == pytest.approx(errors, rel=1e-2)
    assert fit.correlation[0, 1] == pytest.approx(covariance[0, 1] / errors.prod(), abs=1e-3)


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.slow_beyond(1)
def test_conductance_and_heat_capacity_cannot_be_told_apart(tmp_path, noise):
    keys = [KEY, "material.heat_capacity", "run.initial"]
    with pytest.warns(
        netsim.ModelWarning, match=f"cannot tell {KEY} and material.heat_capacity apart.*not identifiable"
    ):
        fit = fit_case(Case(tables(1e-3)), data(tmp_path, warming(noise)), keys)
    assert [fit.errors[key] is None for key in keys] == [True, True, False]
    assert fit.values[KEY] / fit.values[keys[1]] == pytest.approx(TRUE / 800, rel=0.02)


def test_a_key_without_effect_is_named(tmp_path):
    with pytest.warns(netsim.ModelWarning, match="material.conductivity has no effect"):
        fit = fit_case(Case(tables(1e-3)), data(tmp_path, warming(0.5)), [KEY, "material.conductivity"])
    assert (fit.values["material.conductivity"], fit.errors["material.conductivity"]) == (pytest.approx(50), None)
    assert abs(fit.values[KEY] - TRUE) < 3 * fit.errors[KEY]


def test_a_case_that_lacks_something_leaves_a_pattern(tmp_path):
    with pytest.warns(netsim.ModelWarning, match="residuals are far from noise.*'ball'"):
        fit_case(Case(tables(**{"walls.floor.temperature": 410})), data(tmp_path, warming(0.2)), KEY)


@pytest.mark.parametrize(
    ("header", "offset", "key", "message"),
    [
        ("time,bal", 0, KEY, "'bal' names no probe.*did you mean 'ball'"),
        ("time,ball", -273.15, KEY, "states no unit"),
        ("time,ball", 0, "contact.conductivity", "no number to start from"),
        ("time,ball", 0, "probes.ball.position.2", "chooses whole spheres"),
        ("time,ball [W]", 0, KEY, "where K is needed"),
        ("time,ball", 0, "particles.count", "whole number"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, header, offset, key, message):
    with pytest.raises(ValueError, match=message):
        fit_case(Case(tables()), data(tmp_path, warming() + offset, header), key)


def test_a_failed_reading_is_named(tmp_path):
    readings = warming(0.2)
    readings[8] += 10
    with pytest.warns(netsim.ModelWarning, match="1 readings lie far off.*'ball' at 30 s"):
        fit_case(Case(tables()), data(tmp_path, readings), KEY)


def test_data_in_a_signals_file_share_its_start(tmp_path):
    rows = [f"{100 + time},400,{reading}" for time, reading in zip(TIMES, warming(), strict=True)]
    (tmp_path / "all.csv").write_text("\n".join(["at,wall,ball", *rows, ""]))
    wall = {"file": "all.csv", "time": "at", "value": "wall", "start": 100}
    fit = fit_case(Case(tables(1e-3, **{"walls.floor.temperature": wall}), tmp_path), tmp_path / "all.csv", KEY)
    assert fit.values[KEY] == pytest.approx(TRUE, rel=1e-4)


def test_trials_share_one_geometry(tmp_path, monkeypatch):
    searches = []
    find = netsim.find_contacts
    monkeypatch.setattr(netsim, "find_contacts", lambda *given: searches.append(1) or find(*given))
    assert fit_case(Case(tables(1e-3)), data(tmp_path, warming(), "time,mean"), KEY).runs > 5
    assert len(searches) == 1


def test_ctrl_c_keeps_the_best_so_far(tmp_path, monkeypatch):
    (tmp_path / "case.toml").write_text(toml(tables(1e-3)))
    curves = Trials.curves
    tried = []

    def interrupted(self, x):
        if len(tried) == 5:
            raise KeyboardInterrupt
        tried.append(self.values(x)[KEY])
        return curves(self, x)

    monkeypatch.setattr(Trials, "curves", interrupted)
    arguments = ["fit", tmp_path / "case.toml", data(tmp_path, warming()), "--vary", KEY, "--out", tmp_path / "out"]
    assert main(list(map(str, arguments))) == 130
    best = json.loads((tmp_path / "out/fit.json").read_text())["parameters"][KEY]
    assert best == {"value": min(tried, key=lambda value: abs(value - TRUE)), "error": None}


@pytest.mark.slow
def test_the_example_finds_the_values_that_made_its_readings(tmp_path, monkeypatch):
    assert main(["examples", "--out", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    assert main((EXAMPLES / "fit.toml").read_text().splitlines()[1].split()[2:]) == 0
    found = json.loads((tmp_path / "fitted/fit.json").read_text())
    for key, truth in {KEY: 1.5e-3, "walls.side.film": 5}.items():
        assert abs(found["parameters"][key]["value"] - truth) < 3 * found["parameters"][key]["error"] < 0.02 * truth
    assert found["rms"] == pytest.approx(0.1, rel=0.15)
    assert found["warnings"] == []

    assert "# A guess" in (tmp_path / "fitted/fitted.toml").read_text()
    residuals = np.genfromtxt(tmp_path / "fitted/residuals.csv", delimiter=",", names=True)
    again = load_case(tmp_path / "fitted/fitted.toml").run(times=residuals["time"])
    assert again.probes["low"] == pytest.approx(residuals["fitted_low"], abs=2e-4)
