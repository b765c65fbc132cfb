"""What the commands print, their help, and `--set`."""

import shlex
import tomllib

import numpy as np
import pytest
from cli import column, command, summary_of

import netsim
from experiments._arguments import parser
from experiments._case.key_units import unit_of_key
from experiments._case.overrides import parse_settings, text_with
from experiments._case.sweep import changed
from experiments._cli import main
from netsim._base.units import amount


def printed(capsys):
    rows = (line.partition("  ") for line in capsys.readouterr().out.splitlines())
    return {key: value.strip() for key, _, value in rows if key}


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (2e-5, "s", "20 µs"),
        (0.9996e-3, "s", "1 ms"),
        (599, "s", "599 s"),
        (900, "s", "15 min"),
        (5e4, "s", "13.9 h"),
        (-0.0, "m", "0 m"),
        (1234.6, "m", "1,235 m"),
        (4.19e-12, "kg", "4.19 ng"),
        (-2.5e3, "W", "-2.5 kW"),
        (1e-30, "J", "1e-30 J"),
    ],
)
def test_natural_units(value, unit, words):
    assert amount(value, unit) == words


def test_a_run_has_units_and_ends_with_its_report(tmp_path, capsys):
    summary = summary_of(tmp_path, "run", column({"run.end": 2e-2, "run.stop": {"mean": 390}}))
    lines = printed(capsys)
    assert lines["end"] == "20 ms, and the stop was not reached"
    number, unit = lines["final_mean"].split()
    assert unit == "K" and float(number) - 300 == pytest.approx(summary["final_mean"] - 300, rel=0.01)
    assert list(lines.items())[-1] == ("report", str(tmp_path / "out/report.html"))
    summary_of(tmp_path, "run", column({"output.report": False}))
    assert list(printed(capsys))[-1] == "written to"


def test_a_conductivity_has_units(tmp_path, capsys):
    crystal = column({"particles": {"generator": "crystal", "lattice": "sc", "cells": 3, "radius": 1e-3}})
    assert command(tmp_path, "conductivity", crystal, "--set", "material.conductivity=2") == 0
    lines = printed(capsys)
    assert (lines["k_eff"], lines["solid_share"]) == ("0.1 W/(m K)", "100 %")  # k a / R, for a cubic lattice.


def test_a_bare_command_shows_the_help_and_every_example_in_it_parses(capsys):
    assert main([]) == 0
    helps = [capsys.readouterr().out]
    assert "netsim run examples/deposit.toml --out out" in helps[0]
    for name in ("run", "conductivity", "fit", "ensemble", "info", "examples", "figures", "validate", "benchmark"):
        with pytest.raises(SystemExit):
            main([name, "--help"])
        examples = capsys.readouterr().out.partition("\nexamples:\n")[2].splitlines()
        assert {parser().parse_args(shlex.split(line)[1:]).command for line in examples} == {name}


def test_set_changes_the_run_and_the_case_that_it_saves(tmp_path):
    options = ["--set", "walls.floor.temperature=500", "--set", "run.stop.mean = 310", "--set", "run.method=rk45"]
    summary = summary_of(tmp_path, "run", column(), *options)
    assert summary["method"] == "rk45"
    saved = netsim.load_result(tmp_path / "out/result.npz")
    tables = column({"walls.floor.temperature": 500, "run.stop.mean": 310, "run.method": "rk45"})
    assert tomllib.loads(saved.case) == tables
    assert summary_of(tmp_path, "run", tables)["stop_time"] == summary["stop_time"] < 60
    assert np.isclose(saved.mean[-1], 310)


@pytest.mark.parametrize(
    "text",
    [
        "# Mine.\n[a]\nx = 1  # one\nlist = [1, 2]\n[b.c]\ny = 2\n",
        "# Mine.\na = { x = 1, list = [1, 2] }\nb = { c = { y = 2 } }\n",
        "# Mine.\na.x = 1\nb.c.y = 2\na.list = [1, 2]\n",
    ],
)
def test_the_changed_text_says_what_was_run(text):
    settings = parse_settings(["a.x=.5", "a.list.1=true", "b.c.y={ shape = 'sine' }", "b.d.e=a b", "new.key=[1]"])
    assert list(settings.values()) == [0.5, True, {"shape": "sine"}, "a b", [1]]
    assert tomllib.loads(text_with(text, settings)) == changed(tomllib.loads(text), settings)
    assert text_with(text, {"a.x": 2}) == text.replace("x = 1", "x = 2")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("run", ["--set", "conductivity=2"], "must be TABLE.KEY=VALUE"),
        ("run", ["--set", "material.density"], "must be TABLE.KEY=VALUE"),
        ("run", ["--set", "material.densty=2"], "did you mean 'density'"),
        ("run", ["--set", "material.density=2,5"], "density must be numeric"),
        ("run", ["--set", "walls.flor.temperature=2"], "did you mean 'floor'?"),
        ("run", ["--set", "run.end.x=2"], "cannot set 'run.end.x'"),
        ("run", ["--set", "run.end=1", "--set", "run.end=2"], "twice"),
        ("conductivity", ["--set", "contact.gap=0", "--sweep", "contact.gap=0,1"], "and a sweep others"),
    ],
)
def test_bad_settings_are_named(tmp_path, capsys, name, options, words):
    assert command(tmp_path, name, column(), "--out", tmp_path / "out", *options) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        ("materials.2.conductivity", "W/(m K)"),
        ("walls.floor.temperature.amplitude", "K"),
        ("sources.laser.schedule.width", "s"),
        ("walls.tube.centre.0", "m"),
        ("particles.radius", ""),
        ("material.emissivity", ""),
    ],
)
def test_the_units_of_keys(key, unit):
    assert unit_of_key(key) == unit


@pytest.mark.slow
def test_figures_lists_what_it_wrote_with_captions(tmp_path, capsys):
    assert main(["figures", "--out", str(tmp_path), "--format", "svg"]) == 0
    lines = capsys.readouterr().out.splitlines()
    pictures = sorted(path.name for path in tmp_path.glob("*.svg"))
    assert "figure7.svg" in pictures and not list(tmp_path.glob("*.png"))
    assert all(lines[lines.index(name) + 1].startswith("    ") for name in pictures)


def test_set_displaces_the_keys_that_cannot_stay(tmp_path):
    tables = column({"run.start": 1})
    whole = summary_of(tmp_path, "run", tables, "--set", "run.times=[90]", "--set", 'walls."floor".temperature=400')
    summary_of(tmp_path, "run", tables)
    resumed = summary_of(tmp_path, "run", tables, "--set", "run.resume=out/result.npz", "--set", "run.end=90")
    assert resumed["final_mean"] == pytest.approx(whole["final_mean"], abs=1e-3)
    assert "initial" not in netsim.load_result(tmp_path / "out/result.npz").case


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"run.outputs": 101, "run.end": 1e6, "run.stop": {"mean": 310}}, "the stop came after 1 of the outputs"),
        (
            {"sources.flash": {"power": 1, "schedule": {"shape": "gaussian", "centre": 5, "width": 0.1}}},
            "'flash' falls",
        ),
    ],
)
def test_curves_that_miss_what_happened_say_so(tmp_path, capsys, changes, words):
    assert summary_of(tmp_path, "run", column(changes))["warnings"] == []
    assert words in printed(capsys)["curves"]
    assert "<h2>Curves</h2>" in (tmp_path / "out/report.html").read_text()


def test_curves_that_show_a_pulse_get_no_remark(tmp_path):
    pulse = {"power": 1e-3, "schedule": {"shape": "gaussian", "centre": 30, "width": 5}}
    assert summary_of(tmp_path, "run", column({"sources.flash": pulse}))["remarks"] == []
