"""What `report.html` says. What a browser makes of it is in test_browser.py."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from cli import column, command, summary_of, toml
from pages import HOSTILE, page_at, write_frames

import netsim
from experiments import _run
from experiments._cli import main
from experiments._page import filming, scales
from experiments._page.chart import Series, chart
from experiments._page.sheet import give_or_take
from netsim._io.trajectory import read_trajectory

CRYSTAL = {"particles": {"generator": "crystal", "lattice": "sc", "cells": 3, "radius": 1e-3}}
ONCE = ["--count", 1, "--workers", 1]
COMMANDS = {"run": [], "conductivity": [], "ensemble": [*ONCE, "--sweep", "run.initial=300,310"], "fit": None}


def report(folder, name, tables, *options):
    summary = summary_of(folder, name, tables, *options)
    assert "report.html" in summary["files"]
    return summary, page_at(folder / "out/report.html")


def options_of(name, folder):
    """A fit gets three readings of the mean."""
    (folder / "data.csv").write_text("time,mean\n0,300\n30,319\n60,331\n")
    return [folder / "data.csv", "--vary", "contact.radius_ratio"] if name == "fit" else COMMANDS[name]


def replay_case(folder, run=None):
    """Beads slide on the floor. One leaves, one enters, and for a moment there are none."""
    ids = [[1, 2], [1, 2], [1, 2], [1, 3], [1, 3], [], [4], [4]]
    frames = [[(one, 5e-3 * one, 1e-5 * step, 1e-3, 1e-3) for one in present] for step, present in enumerate(ids)]
    write_frames(folder / "beads.dump", frames)
    particles = {"file": "beads.dump", "frames": "all", "timestep": 1.0}
    return column({"particles": particles, "walls.floor.position": 0, "run": {"initial": 300, **(run or {})}})


def test_a_run_has_its_doubts_first_and_its_results_in_units(tmp_path):
    changes = {"contact.radius_ratio": 0.3, "probes.top.position": [0, 0, 5e-3], "run.stop.mean": 350}
    summary, page = report(tmp_path, "run", column(changes))
    assert summary["warnings"] and not summary["verdict"]["holds"]
    order = [*summary["warnings"], summary["verdict"]["text"], "What was simulated", "Over time", "The case"]
    assert [words for words in page.words if words in order] == order
    assert page.after("mean") == "350.00 K"
    assert page.after("ended at") == f"{summary['stop_time']:.4g} s, on reaching the stop"
    assert re.fullmatch(r"[\d.]+ mW", page.after("heat from floor"))
    assert page.words.count("probe top") == 3 and page.words.count("wall floor") == 2  # Once is in the legend.
    assert "stop, for the mean" in page.words
    assert page.after("The case") == (tmp_path / "case.toml").read_text().rstrip()


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.slow_beyond(3)
def test_names_stay_text_and_nothing_is_fetched(tmp_path, name):
    key = json.dumps(HOSTILE)
    tables = column({"walls": {key: {"side": "zmin", "temperature": 400}}, "probes": {key: {"position": [0, 0, 1e-3]}}})
    case = tmp_path / "a&lt;b'.toml"
    case.write_text(f"# {HOSTILE}\n{toml(tables)}# </pre>\N{RIGHT-TO-LEFT OVERRIDE}\n", encoding="utf-8")
    assert main([name, str(case), *map(str, options_of(name, tmp_path)), "--out", str(tmp_path / "out")]) == 0
    page = page_at(tmp_path / "out/report.html")
    assert page.after(case.name) == HOSTILE and page.words[-2].endswith(r"# </pre>\u202e")
    assert name == "conductivity" or f"wall {HOSTILE}" in page.words
    assert "img" not in dict(page.tags)
    assert [value for _, given in page.tags for key, value in given.items() if key in ("src", "href")] == ["data:,"]
    (policy,) = (given["content"] for _, given in page.tags if "http-equiv" in given)
    assert policy.startswith("default-src 'none'")


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.slow
def test_the_report_can_be_turned_off_and_the_plots_have_their_format(tmp_path, name):
    report(tmp_path, name, column(), *options_of(name, tmp_path))
    tables = column({"output": {"report": False, "format": "svg"}})
    files = summary_of(tmp_path, name, tables, *options_of(name, tmp_path))["files"]
    assert not (tmp_path / "out/report.html").exists()
    assert name == "run" or b"<svg" in (tmp_path / f"out/{name}.svg").read_bytes()
    assert not [file for file in files if file.endswith(".png")]


def test_a_users_own_report_is_not_replaced(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert command(tmp_path, "run", column(), "--out", tmp_path) == 2
    assert (tmp_path / "report.html").read_text() == "mine" and not (tmp_path / "history.csv").exists()


@pytest.mark.slow
def test_a_page_needs_no_matplotlib(tmp_path):
    (tmp_path / "case.toml").write_text(toml(column()))
    script = (
        "from experiments._cli import *; main('run case.toml --out out'.split()); print('matplotlib' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", f"import sys; {script}"], cwd=tmp_path, capture_output=True, check=True
    )
    assert done.stdout.endswith(b"False\n") and (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("run", [{"times": [0]}, {"times": [5]}, {"initial": 400, "end": 1e-12}, {"times": [0, 1, 1]}])
def test_runs_with_nothing_to_draw_have_a_page(tmp_path, run):
    _, page = report(tmp_path, "run", column({"run": {"initial": 300, **run}}))
    paths = [given["d"] for tag, given in page.tags if tag == "path"]
    assert paths and not [path for path in paths if "nan" in path or "inf" in path]


@pytest.mark.parametrize("moves", [False, True])
def test_a_run_that_keeps_only_its_mean_is_still_shown_through_time(tmp_path, monkeypatch, moves):
    tables = replay_case(tmp_path) if moves else column()
    _, whole = report(tmp_path, "run", tables)
    monkeypatch.setattr(_run, "_MOST_KEPT", 5)
    _, page = report(tmp_path, "run", tables)
    assert netsim.load_result(tmp_path / "out/result.npz").temperature.size == 0
    assert page.labels == whole.labels and page.shot(1)[1] == pytest.approx(whole.shot(1)[1], abs=1e-2)
    monkeypatch.setattr(filming, "_MOST_BORROWED", 5)
    _, page = report(tmp_path, "run", tables)
    assert page.labels == whole.labels[-1:] and "Only the end" in page.text


def test_a_larger_run_is_shown_by_a_sample(tmp_path, monkeypatch):
    tables = column({"particles.count": 8})
    _, whole = report(tmp_path, "run", tables)
    monkeypatch.setattr(_run, "_MOST_KEPT", 5)
    monkeypatch.setattr(filming, "_MOST_BORROWED", 12)
    monkeypatch.setattr(filming, "_LEAST_SAMPLE", 4)
    _, page = report(tmp_path, "run", tables)
    spheres, temperature = page.shot(1)
    assert "4 of the 8 spheres" in page.text
    assert temperature == pytest.approx(whole.shot(1)[1][(spheres[:, 2] // 2).astype(int)], abs=1e-2)


@pytest.mark.parametrize("run", [{}, {"times": [0.2, 0.4, 3.1, 5.2, 6.4]}, {"times": [1, 5]}, {"stop": {"mean": 305}}])
def test_a_replay_shows_what_reading_its_frames_again_would(tmp_path, run):
    summary, page = report(tmp_path, "run", replay_case(tmp_path, run))
    assert page.after("Motion") == summary["motion"]["text"] + "."
    result = netsim.load_result(tmp_path / "out/result.npz")
    netsim.view(read_trajectory(tmp_path / "beads.dump", timestep=1.0), result).save(tmp_path / "again.html")
    again = page_at(tmp_path / "again.html")
    assert page.labels == again.labels
    for index in np.flatnonzero(np.isfinite(result.mean)):
        np.testing.assert_equal(page.shot(index), again.shot(index))
    assert [shot["sample"] is None for shot in page.data["shots"]] == np.isnan(result.mean).tolist()


def test_a_replays_page_reads_no_frame_again(tmp_path, monkeypatch):
    read = []

    class Counted(list):
        def __iter__(self):
            for frame in super().__iter__():
                read.append(frame[0])
                yield frame

    monkeypatch.setattr(netsim, "read_trajectory", lambda *given, **more: Counted(read_trajectory(*given, **more)))
    report(tmp_path, "run", replay_case(tmp_path))
    assert read.count(4.0) == 1


def test_a_resumed_replay_shows_its_own_times(tmp_path):
    summary_of(tmp_path, "run", replay_case(tmp_path, {"times": [2]}))
    _, page = report(tmp_path, "run", replay_case(tmp_path) | {"run": {"resume": "out/result.npz", "entering": 300}})
    assert page.labels == [f"{time} s" for time in range(2, 8)]


@pytest.mark.parametrize("sweep", ["contact.radius_ratio=0.0001,0.01,0.05", "particles.lattice=sc,bcc"])
def test_a_sweep_has_a_row_for_each_conductivity(tmp_path, sweep):
    summary, page = report(tmp_path, "conductivity", column(CRYSTAL), "--sweep", sweep)
    assert all(f"{point['k_eff']:.4g}" in page.words for point in summary["points"])
    assert "Effective conductivity along z" in page.words and page.data is None


def test_a_fit_is_shown_at_its_fitted_values(tmp_path):
    summary, page = report(tmp_path, "fit", column(), *options_of("fit", tmp_path))
    found = summary["parameters"]["contact.radius_ratio"]
    assert page.after("contact.radius_ratio") == give_or_take(**found)
    assert float(page.after("law").split()[-1]) == pytest.approx(found["value"], rel=1e-5)


def test_an_ensemble_has_each_sets_mean(tmp_path):
    _, page = report(tmp_path, "ensemble", column(), *ONCE, "--sweep", "walls.floor.temperature=300,500")
    assert page.after("walls.floor.temperature = 300 K") == "walls.floor.temperature = 500 K"
    assert page.after("final mean") == "300 K"


def test_a_value_has_the_digits_of_its_error():
    assert give_or_take(5.00123, 0.0102) == "5.001 ± 0.010"
    assert give_or_take(1.4991e-6, 1.6e-7) == "(1.50 ± 0.16)e-06"
    assert give_or_take(0, 0) == "0"


def test_time_is_ticked_in_natural_units():
    even = scales.of_time(np.linspace(0, 2e-5, 9))
    assert even.label == "Time (µs)" and even.ticks[-1] == (pytest.approx(2e-5), "20")
    spread = scales.of_time(np.geomspace(5e-9, 3e-6, 50))
    assert [label for _, label in spread.ticks] == ["10 ns", "100 ns", "1 µs"]
    assert spread.shares(np.array([5e-9, 3e-6])) == pytest.approx([0, 1])


def test_a_long_curve_is_thinned_and_keeps_its_peak():
    x = np.arange(100_000.0)
    y = (x == 54_321).astype(float)
    markup = chart("", scales.linear("", x), scales.linear("", y, margin=0), [Series("", "red", x, y)])
    heights = np.array(re.search(r'class="line" color="red" d="M(.*?)"', markup)[1].split(), float)[1::2]
    assert len(heights) <= 2002 and len(set(heights)) == 2


def test_the_pebble_beds_page_is_whole_and_under_15_megabytes(tmp_path, shared):
    particles = {"file": str(shared / "packings/pebbles_mono_20000.dat"), "columns": "x y z r"}
    _, page = report(tmp_path, "run", column({"particles": particles, "walls.floor.position": 0, "run.outputs": 101}))
    assert (tmp_path / "out/report.html").stat().st_size < 15e6
    assert len(page.labels) == 101 and len(page.shot(100)[1]) == 20_000
