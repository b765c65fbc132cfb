"""What a release stored still opens, and what is written today has every field that the release wrote.

Today's numbers are judged in test_numbers.py alone, so that a correction has one place.
"""

import csv
import json
import shutil
from importlib import metadata

import numpy as np
import pytest
from release_tests.cases import ENSEMBLE_COUNT, RECORDS, RELEASES, ensemble_command, report_commands, run_command

import netsim
from experiments._cli import main

each_release = pytest.mark.parametrize("release", RELEASES)


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def read_archive(path):
    """The header and the arrays of a result, read without netsim."""
    with np.load(path) as archive:
        arrays = dict(archive)
    return json.loads(arrays.pop("header").tobytes()), arrays


def lost_fields(old, new, prefix=""):
    """The keys of a JSON document that another lacks, or holds as another type."""
    lost = []
    for key, before in old.items():
        if key not in new or (before is not None and type(new[key]) is not type(before)):
            lost.append(prefix + key)
        elif isinstance(before, dict) and key != "stats":  # Each method counts its own work.
            lost += lost_fields(before, new[key], f"{prefix}{key}.")
    return lost


def lost_columns(old, new):
    return read_rows(old)[0].keys() - read_rows(new)[0].keys()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def copy_of_ensemble(release, tmp_path):
    return shutil.copytree(RECORDS / release / "ensemble/stored", tmp_path / "out")


@each_release
def test_a_stored_result_opens_with_every_field(release):
    path = RECORDS / release / "run/result.npz"
    header, arrays = read_archive(path)
    result = netsim.load_result(path)
    flows = dict(zip(header.pop("baths"), arrays.pop("heat_flow"), strict=True))
    np.testing.assert_equal(dict(result.heat_flow), flows)
    np.testing.assert_equal({name: getattr(result, name) for name in arrays}, arrays)
    verdict = header.pop("verdict")
    assert {name: getattr(result.verdict, name) for name in verdict} == verdict
    del header["format"], header["version"]
    assert {name: getattr(result, name) for name in header} == header


@each_release
@pytest.mark.slow
def test_a_run_writes_every_file_and_field(release, tmp_path):
    stored = RECORDS / release / "run"
    assert main(run_command(release, tmp_path)) == 0
    assert [name for name in read_json(stored / "files.json") if not (tmp_path / name).exists()] == []
    assert lost_fields(read_json(stored / "summary.json"), read_json(tmp_path / "summary.json")) == []
    for table in ("history.csv", "particles.csv"):
        assert lost_columns(stored / table, tmp_path / table) == set()

    old_header, old_arrays = read_archive(stored / "result.npz")
    header, arrays = read_archive(tmp_path / "result.npz")
    assert lost_fields(old_header, header) == []
    for name, old in old_arrays.items():
        assert (arrays[name].shape, arrays[name].dtype.kind) == (old.shape, old.dtype.kind), name


@each_release
@pytest.mark.parametrize("command", ["conductivity", "info"])
def test_a_report_prints_every_field(release, command, capsys):
    assert main(report_commands(release)[command]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert lost_fields(read_json(RECORDS / release / "reports.json")[command], printed) == []


@each_release
def test_the_same_command_on_a_finished_ensemble_gives_its_results(release, tmp_path, capsys):
    stored = RECORDS / release / "ensemble/stored"
    out = copy_of_ensemble(release, tmp_path)
    for table in out.glob("*.csv"):
        table.unlink()
    assert main(ensemble_command(release, out)) == 0
    for table in ("ensemble.csv", "members.csv"):
        for before, after in zip(read_rows(stored / table), read_rows(out / table), strict=True):
            assert before.items() <= after.items()
    summary = read_json(out / "summary.json")
    assert read_json(stored / "summary.json").items() <= summary.items()
    assert summary["netsim_version"] == release
    assert contents(out)["members.sqlite"] == contents(stored)["members.sqlite"]
    is_older = release != metadata.version("netsim-thermal")
    assert (f"computed by netsim {release}" in capsys.readouterr().err) == is_older


@pytest.mark.parametrize("release", [name for name in RELEASES if name != metadata.version("netsim-thermal")])
def test_no_member_joins_an_older_ensemble(release, tmp_path, capsys):
    out = copy_of_ensemble(release, tmp_path)
    before = contents(out)
    assert main(ensemble_command(release, out, ENSEMBLE_COUNT + 1)) == 2
    assert "the members of two releases are not mixed" in capsys.readouterr().err
    assert contents(out) == before


@each_release
def test_a_new_ensemble_has_every_column_and_field(release, tmp_path):
    stored = RECORDS / release / "ensemble/stored"
    assert main(ensemble_command(release, tmp_path)) == 0
    assert lost_fields(read_json(stored / "summary.json"), read_json(tmp_path / "summary.json")) == []
    for table in ("ensemble.csv", "members.csv"):
        assert lost_columns(stored / table, tmp_path / table) == set()
