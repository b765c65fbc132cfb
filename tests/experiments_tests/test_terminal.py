"""The command among pipes, signals and other libraries."""

import os
import signal
import subprocess
import sys
import warnings

import pytest
from cli import ask, column, command, summary_of, toml

import netsim
from experiments._cli import main

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs pipes and signals")

# Is sent a signal as it calls a method of Path.
SIGNALLED = """
import os, pathlib, sys
from netsim._base.writing import staged

method = getattr(pathlib.Path, sys.argv[2])
setattr(pathlib.Path, sys.argv[2], lambda *a: (method(*a), os.kill(os.getpid(), int(sys.argv[1]))))
with staged("out") as scratch:
    for name in "abc":
        (scratch / name).write_text(name)
"""


@on_posix
@pytest.mark.slow
def test_a_run_finishes_after_its_reader_has_gone(tmp_path):
    (tmp_path / "case.toml").write_text(toml(column({"material.density": 2.5})))  # It has a warning to print.
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "experiments", "run", "case.toml", "--out", "out"]
    done = subprocess.run(arguments, cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0
    assert (tmp_path / "out/history.csv").exists()


@on_posix
@pytest.mark.parametrize(("during", "left"), [("write_text", []), ("replace", ["a", "b", "c", "out"])])
@pytest.mark.slow
def test_sigterm_leaves_all_the_outputs_or_none_and_nothing_hidden(tmp_path, during, left):
    done = subprocess.run([sys.executable, "-c", SIGNALLED, str(int(signal.SIGTERM)), during], cwd=tmp_path)
    assert done.returncode == -signal.SIGTERM
    assert sorted(path.name for path in tmp_path.rglob("*")) == left


def test_a_command_leaves_the_signals_as_it_found_them(tmp_path):
    before = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    summary_of(tmp_path, "run", column())
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == before


def test_another_librarys_warning_is_not_given_as_ours(tmp_path, capsys, monkeypatch):
    simulate = netsim.simulate

    def grumbling(*arguments, **options):
        warnings.warn("a font is missing", UserWarning, stacklevel=1)
        return simulate(*arguments, **options)

    monkeypatch.setattr(netsim, "simulate", grumbling)
    with pytest.warns(UserWarning, match="a font is missing"):
        assert summary_of(tmp_path, "run", column())["warnings"] == []
    assert "netsim: warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "contacts"),
    [
        ([], 1),
        (["--box", "4", "9", "9"], 2),
        (["--box", "4,0,0", "1,9,0", "0,0,9"], 2),
        (["--box", "4", "9", "9", "--periodic", "yz"], 1),
    ],
)
def test_info_takes_a_box(tmp_path, capsys, options, contacts):
    (tmp_path / "pair.txt").write_text("x y z r\n1 1 1 1\n3 1 1 1\n")
    assert ask(capsys, "info", tmp_path / "pair.txt", *options)["contacts"] == contacts


def test_a_box_needs_three_lengths(tmp_path, capsys):
    assert main(["info", str(tmp_path / "pair.txt"), "--box", "4", "9"]) == 2
    assert "--box takes 3 lengths" in capsys.readouterr().err


def test_a_generators_key_asks_for_the_generator(tmp_path, capsys):
    assert command(tmp_path, "conductivity", column({"particles": {"count": 3, "radius": 1e-3}})) == 2
    error = capsys.readouterr().err
    assert "count goes with generator" in error
    assert "columns" not in error
