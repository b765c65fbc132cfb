"""Nothing is lost: no command replaces what it reads or what the user wrote, and a folder holds one run."""

import json
import shutil

import pytest
from cli import column, command, toml
from release_tests.cases import RECORDS

import netsim
from experiments._cli import main

BED = "id,x,y,z,radius,temperature\n0,0,0,1,1,300\n1,0,0,3,1,300\n2,0,0,5,1,300\n"
READINGS = "time,mean,std,thermocouple\n0,300,1,2\n"
ONE_RUN = {"history.csv", "particles.csv", "report.html", "result.npz", "summary.json"}
EVERYTHING = {"output.paraview": True, "output.dump": True}
SWEEP = ["--count", 1, "--sweep", "run.initial=290,300"]


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != "case.toml"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def from_file(name, changes=None):
    return column({"particles": {"file": name, "length_unit": "mm"}, **(changes or {})})


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(tmp_path, out):
    return lambda tables: command(tmp_path, "run", tables, "--out", out)


@pytest.mark.parametrize(
    ("name", "output", "options"),
    [("run", "particles.csv", []), ("conductivity", "conductivity.csv", []), ("ensemble", "members.csv", SWEEP)],
)
def test_no_command_replaces_its_packing(tmp_path, capsys, name, output, options):
    (tmp_path / output).write_text(BED)
    before = contents(tmp_path)
    assert command(tmp_path, name, from_file(output), "--out", tmp_path, *options) == 2
    assert f"this command reads {str(tmp_path / output)!r}" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_under_another_name(tmp_path, out, run, capsys, link):
    assert run(column()) == 0
    getattr(tmp_path / "bed.csv", link)(out / "particles.csv")
    before = contents(out)
    assert run(column({"particles": {"file": "bed.csv"}})) == 2
    assert "this command reads" in capsys.readouterr().err
    assert contents(out) == before


def test_a_swept_file_is_an_input_too(tmp_path, capsys):
    for name in ("bed.csv", "conductivity.csv"):
        (tmp_path / name).write_text(BED)
    options = ["--sweep", "particles.file=bed.csv,conductivity.csv", "--out", tmp_path]
    assert command(tmp_path, "conductivity", from_file("bed.csv"), *options) == 2
    assert "this command reads" in capsys.readouterr().err


def test_the_case_file_is_an_input(tmp_path, capsys):
    (tmp_path / "summary.json").write_text(toml(column()))
    assert main(["run", str(tmp_path / "summary.json"), "--out", str(tmp_path)]) == 2
    assert "this command reads" in capsys.readouterr().err


def test_an_earlier_output_that_is_read_stays(out, run):
    assert run(column(EVERYTHING)) == 0
    dump = (out / "run.dump").read_bytes()
    assert run(column({"particles": {"file": "out/run.dump"}, "run.initial": "c_temperature"})) == 0
    assert contents(out).keys() == ONE_RUN | {"run.dump"}
    assert (out / "run.dump").read_bytes() == dump


@pytest.mark.parametrize("series", ["run.pvd", "copy.pvd"])
@pytest.mark.parametrize(("name", "options"), [("run", []), ("conductivity", []), ("ensemble", SWEEP)])
def test_a_series_that_is_read_keeps_every_frame(tmp_path, out, run, series, name, options):
    assert run(column(EVERYTHING)) == 0
    shutil.copy(out / "run.pvd", out / "copy.pvd")
    frames = contents(out / "run_files")
    assert command(tmp_path, name, column({"particles": {"file": f"out/{series}"}}), "--out", out, *options) == 0
    assert contents(out / "run_files") == frames
    assert len(netsim.read(out / series, frame=0)) == 3


def test_a_result_that_is_continued_in_place_is_kept_for_good(out, run):
    assert run(column()) == 0
    first = (out / "result.npz").read_bytes()
    assert run(column({"run": {"resume": "out/result.npz", "end": 90}})) == 0
    assert netsim.load_result(out / "result.npz").times[[0, -1]].tolist() == [60, 90]
    assert json.loads((out / "summary.json").read_text())["resumed_kept_as"] == "result-until-60s.npz"
    assert run(column()) == 0
    assert (out / "result-until-60s.npz").read_bytes() == first


def test_the_earlier_outputs_go_and_other_files_stay(out, run):
    assert run(column({**EVERYTHING, "run.outputs": 4})) == 0
    mine = {"notes.txt": b"mine", "run_files/view.pvsm": b"mine", "run.gif": b"GIF89a, but mine"}
    for name, text in mine.items():
        (out / name).write_bytes(text)
    assert run(column({"output.paraview": True, "output.result": False, "run.outputs": 2})) == 0
    frames = {f"run_files/{block}_00000{step}.vtu" for block in ("particles", "contacts") for step in (0, 1)}
    assert contents(out).keys() == ONE_RUN - {"result.npz"} | {"run.pvd", *frames, *mine}
    assert mine.items() <= contents(out).items()


def test_a_folder_holds_the_last_command_and_the_stored_members(tmp_path, out, run):
    assert run(column(EVERYTHING)) == 0
    assert command(tmp_path, "ensemble", column(), "--out", out, *SWEEP) == 0
    of_both = {"members.sqlite", "report.html", "summary.json"}
    assert {path.name for path in out.iterdir()} == {"ensemble.csv", "members.csv", *of_both}
    assert command(tmp_path, "conductivity", column(), "--out", out) == 0
    assert contents(out).keys() == {"conductivity.csv", *of_both}


def test_an_output_that_was_edited_is_the_users(out, run, capsys):
    assert run(column(EVERYTHING)) == 0
    for name in ("run.dump", "history.csv"):
        (out / name).write_text((out / name).read_text() + "# checked\n")
    before = contents(out)
    assert run(column()) == 2
    assert "history.csv', which is not as an earlier run of netsim left it" in capsys.readouterr().err
    assert contents(out) == before
    (out / "history.csv").unlink()
    assert run(column()) == 0
    assert contents(out)["run.dump"] == before["run.dump"]


@pytest.mark.parametrize(
    ("name", "text"), [("history.csv", READINGS), ("particles.csv", BED), ("summary.json", '{"files": {}}')]
)
def test_a_users_file_with_an_outputs_name_is_not_replaced(out, run, name, text):
    out.mkdir()
    (out / name).write_text(text)
    assert run(column()) == 2
    assert contents(out) == {name: text.encode()}


def test_without_a_summary_no_file_is_taken_for_an_output(out, run, capsys):
    assert run(column()) == 0
    (out / "summary.json").unlink()
    before = contents(out)
    assert run(column({"run.end": 90})) == 2
    assert "move or delete it and particles.csv, report.html, result.npz, or choose" in capsys.readouterr().err
    assert contents(out) == before


def test_a_table_of_the_users_is_told_from_one_of_the_first_release(out, run):
    out.mkdir()
    shutil.copy(RECORDS / "0.1.0/run/summary.json", out)
    (out / "history.csv").write_text(READINGS)
    assert run(column()) == 2
    assert (out / "history.csv").read_text() == READINGS


def test_a_summary_with_a_note_is_kept_for_good(out, run):
    assert run(column()) == 0
    noted = json.dumps({**json.loads((out / "summary.json").read_text()), "note": "mine"})
    (out / "summary.json").write_text(noted)
    for _ in range(2):
        assert run(column()) == 0
        assert contents(out).keys() == ONE_RUN | {"summary-edited.json"}
        assert (out / "summary-edited.json").read_text() == noted


def test_a_summary_reaches_no_file_outside_its_folder(tmp_path, out, run):
    assert run(column()) == 0
    shutil.copy(out / "history.csv", tmp_path / "kept.csv")
    summary = json.loads((out / "summary.json").read_text())
    summary["files"]["../kept.csv"] = summary["files"]["history.csv"]
    (out / "summary.json").write_text(json.dumps(summary))
    assert run(column()) == 0
    assert (tmp_path / "kept.csv").exists()


def test_a_folder_of_the_first_release_is_taken_over(out, run):
    out.mkdir()
    for name in ONE_RUN - {"report.html"}:
        shutil.copy(RECORDS / "0.1.0/run" / name, out)
    (out / "run.dump").write_text("ITEM: TIMESTEP\n")  # LAMMPS's own.
    assert run(column({"output.result": False})) == 0
    assert contents(out).keys() == ONE_RUN - {"result.npz"} | {"run.dump"}


@pytest.mark.slow
def test_every_kind_of_output_is_known_without_a_list(out, run):
    assert run(column({**EVERYTHING, "output.plots": True, "output.animation": True, "output.report": False})) == 0
    summary = json.loads((out / "summary.json").read_text())
    del summary["files"]
    shutil.copy(RECORDS / "0.1.0/run/history.csv", out)  # Today's has more columns.
    for name in ("profile.png", "heat_flow.png"):  # No release without a list wrote these.
        (out / name).unlink()
    (out / "summary.json").write_text(json.dumps(summary))
    assert run(column()) == 0
    assert {path.name for path in out.iterdir()} == ONE_RUN


def test_a_run_that_fails_leaves_the_earlier_one(out, run, monkeypatch):
    def disk_full(*_):
        raise OSError("no space left")

    assert run(column(EVERYTHING)) == 0
    before = contents(out)
    monkeypatch.setattr(netsim.Result, "save", disk_full)
    assert run(column({"run.end": 90})) == 2
    assert contents(out) == before
