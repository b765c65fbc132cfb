"""Each job of the manual's first page gives the numbers that the page prints in bold, and they are right."""

import json
import re
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import netsim
from experiments import load_case

MAKE = runpy.run_path(str(Path(__file__).parents[1] / "docs/gallery/make.py"))


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def deposit(out, summary):
    network = load_case("deposit.toml").network
    matrix = np.zeros((400, 400))
    np.add.at(matrix, tuple(network.edges.T), 1)
    matrix += matrix.T
    matrix -= np.diag(matrix.sum(axis=1) + np.bincount(network.baths[0].nodes, minlength=400) * 2)
    rate = 2 * 1.2 * 0.05e-6 / (2500 * 800 * 4 / 3 * np.pi * 1e-18)
    assert summary["final_mean"] == pytest.approx(300 + 300 * expm(0.01 * rate * matrix).sum(axis=1).mean(), abs=1e-3)
    return [f"{summary['final_mean']:.0f} K"]


def laser(out, summary):
    history = table(out / "history.csv")
    top = history["mean"].argmax()
    peak = history["mean"][top]
    # The pulse's energy heats the soot, but for the few per cent that the gas has taken by then.
    capacity = netsim.Table([1000, 2000, 4000], [1800, 2090, 2300])
    absorbed = 4e17 * 10e-9 * np.sqrt(np.pi / (4 * np.log(2)))
    assert 0.96 < 1860 * quad(capacity, 1500, peak)[0] / absorbed < 1
    decayed = np.interp(-1500 - (peak - 1500) / np.e, -history["mean"][top:], history["time"][top:])
    return [f"{peak:,.0f} K", f"{decayed * 1e6:.1f} µs"]


def pebbles(out, summary):
    curve = table(out / "conductivity.csv")
    assert curve["k_eff"] == pytest.approx(curve["k_zbs"], rel=0.15)
    low, high = curve["k_eff"][[0, -1]]
    return [f"{low:.2f}", f"{high:.2f} W/(m K)", f"{100 * curve['radiation_share'][-1]:.0f} %"]


def hot_wire(out, summary):
    history = table(out / "history.csv")
    chosen = (history["time"] >= 100) & (history["time"] <= 500)
    slope, _ = np.polyfit(np.log(history["time"][chosen]), history["probe_wire"][chosen], 1)
    by_the_log_law = 2000 * 2.5e-4 / (2 * slope)
    own = load_case("hot-wire.toml").conductivity("x").k_eff
    assert by_the_log_law == pytest.approx(own, rel=0.1)
    return [f"{by_the_log_law:.2f} W/(m K)", f"{own:.2f} W/(m K)"]


def fit(out, summary):
    conductance, film = (found["value"] for found in summary["parameters"].values())
    assert (conductance, film) == pytest.approx((1.5e-3, 5), rel=0.01)
    return [f"{conductance * 1e3:.2f} mW/K", f"{film:.2f} W/(m² K)"]


def dem(out, summary):
    worst = np.abs(table(out / "particles.csv")["temperature"] - netsim.read("bed.dump.gz").columns["f_Temp[0]"]).max()
    return [f"{summary['final_mean']:.0f} K", f"{np.ceil(worst * 1e3) / 1e3:.3f} K"]


def drum(out, summary):
    last = netsim.read("drum.dump.gz", "id type x y z radius T")
    motion = summary["motion"]
    assert motion["heat_stored"] == pytest.approx(8500 * 380 * last.volumes @ (last.columns["T"] - 300), rel=0.01)
    worst = np.abs(table(out / "particles.csv")["temperature"] - last.columns["T"][np.argsort(last.ids)]).max()
    assert 1 / 3 < motion["error"] / worst < 3
    return [f"{motion['heat_stored']:.0f} J", f"{motion['error']:.1f} K"]


def is_within(part, whole):
    if not isinstance(part, dict):
        return part == whole
    return all(key in whole and is_within(value, whole[key]) for key, value in part.items())


@pytest.mark.parametrize("job", MAKE["jobs"](), ids=lambda job: job.name)
@pytest.mark.slow
def test_job(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MAKE["run"](job)
    out = Path(job.name)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["warnings"] == summary.get("not_used", []) == []
    assert summary.get("energy_error", 0) < 1e-6
    assert re.findall(r"\*\*(.*?)\*\*", job.text) == globals()[job.name.replace("-", "_")](out, summary)
    assert is_within(tomllib.loads(job.toml), tomllib.loads(Path(job.arguments[1]).read_text("utf-8")))
    assert job.picture.is_file() and (out / "report.html").is_file()
    assert f"(gallery/{job.name}.png)" in job.text and (MAKE["GALLERY"] / f"{job.name}.png").is_file()
