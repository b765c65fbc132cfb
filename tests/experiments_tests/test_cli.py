import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from cli import GLASS, ask, run_case
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.spatial import cKDTree

from experiments._cli import EXAMPLES, main

CHAIN = f"""
[particles]
generator = "chain"
count = 1
radius = 1e-3
{GLASS}
[contact]
radius_ratio = 0.05
[walls.floor]
side = "zmin"
temperature = 400
[run]
initial = 300
times = [4, 8, 16]
"""


def test_run_writes_the_closed_form(tmp_path):
    summary, history, particles = run_case(tmp_path, CHAIN)
    conductance, capacity = 4 * 1.2 * 5e-5, 2e6 * 4 / 3 * np.pi * 1e-9
    assert history.dtype.names == ("time", "mean", "heat_flow_floor", "hottest", "coldest")
    assert history["mean"] == pytest.approx(400 - 100 * np.exp(-conductance / capacity * history["time"]), abs=1e-4)
    assert history["heat_flow_floor"] == pytest.approx(conductance * (400 - history["mean"]))
    assert particles.dtype.names == ("id", "x", "y", "z", "radius", "temperature")
    assert (summary["particles"], summary["contacts"], summary["clusters"], summary["warnings"]) == (
        1,
        0,
        1,
        [],
    )


GALLERY = (EXAMPLES.parents[1] / "docs/index.md").read_text("utf-8")  # Its jobs have their own test.
BEYOND_THE_GALLERY = [case for case in sorted(EXAMPLES.glob("*.toml")) if f"netsim run {case.name}" not in GALLERY]


@pytest.mark.parametrize("case", BEYOND_THE_GALLERY, ids=lambda path: path.stem)
@pytest.mark.slow
def test_examples_run_and_balance(tmp_path, case):
    assert main(["examples", "--out", str(tmp_path)]) == 0
    summary, history, _ = run_case(tmp_path, (tmp_path / case.name).read_text())
    assert summary["energy_error"] < 1e-6
    assert (summary["warnings"], summary["not_used"]) == ([], [])
    assert np.ptp(history["mean"]) > 1
    assert (tmp_path / "out/particles.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("conductivity", "conductivty", "[material] unknown key 'conductivty'; did you mean 'conductivity'"),
        ("[contact]", "[contacts]", "did you mean 'contact'"),
        ("count = 1", "cuont = 1", "did you mean 'count'"),
        ("count = 1", "", "count is missing"),
        ("density = 2500", "density = -1", "density is -1"),
        ("density = 2500", "density = nan", "density is nan"),
        ("density = 2500", 'density = "2500"', "density must be numeric"),
        ("density = 2500", "", "has no density"),
        ("initial = 300", "initial = -3", "kelvin"),
        ("initial = 300", 'initial = "c_T"', "unknown column"),
        ('"zmin"', '"zmn"', "did you mean 'zmin'"),
        ("[walls.floor]", "[walls]", "[walls.NAME]"),
        ("times = [4, 8, 16]", "times = [4, 8", "not valid TOML"),
        ("times = [4, 8, 16]", "", "exactly one of times, end"),
        ('generator = "chain"\ncount = 1', 'file = "gone.txt"', "gone.txt"),
        ("conductivity", '"\\u001b[2J"', "\\x1b[2J"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(tmp_path, capsys, old, new, message):
    (tmp_path / "case.toml").write_text(CHAIN.replace(old, new))
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "deep/out")]) == 2
    assert message in capsys.readouterr().err
    assert os.listdir(tmp_path) == ["case.toml"]


def test_info(tmp_path, capsys):
    (tmp_path / "three.txt").write_text("1 0 0 0\n1 1.9 0 0\n1 9 0 0\n")
    facts = ask(capsys, "info", tmp_path / "three.txt", "--columns", "r x y z")
    assert (facts["particles"], facts["contacts"], facts["clusters"]) == (3, 1, 2)


@pytest.mark.slow
def test_the_pebble_bed_agrees_with_scipy(tmp_path, shared):
    path = shared / "packings/pebbles_mono_20000.dat"
    floor = '[walls.floor]\nside = "zmin"\nposition = 0.0\ntemperature = 400\n'
    case = f"[particles]\nfile = '{path}'\n{GLASS}{floor}[run]\ninitial = 300\nend = 500\n"
    summary, _, particles = run_case(tmp_path, case)
    centres, r = np.loadtxt(path)[:, :3], 5e-4
    i, j = cKDTree(centres).query_pairs(2 * r, output_type="ndarray").T
    g = 2.4 * np.sqrt(r * r - ((centres[i] - centres[j]) ** 2).sum(axis=1) / 4)
    joined = sparse.coo_array((np.r_[g, g], (np.r_[i, j], np.r_[j, i])), shape=(20000, 20000))
    wall = 4.8 * np.sqrt(np.maximum(r * r - centres[:, 2] ** 2, 0))
    rate = (joined - sparse.diags_array(joined.sum(axis=1) + wall)) / (2e6 * 4 / 3 * np.pi * r**3)
    exact = 400 - expm_multiply(500 * rate.tocsr(), np.full(20000, 100.0))
    assert np.abs(particles["temperature"] - exact).max() < 1e-4
    assert (summary["particles"], summary["clusters"]) == (20000, 93)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    "solver",
    ['end = 1e7\nmethod = "rk45"', 'end = 1e10\nmethod = "chebyshev"', 'end = 1e10\nmethod = "nystrom"\ndt = 1'],
)
@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_leaves_nothing(tmp_path, solver):
    import pty
    import termios

    text = CHAIN.replace("count = 1", "count = 50000").replace("times = [4, 8, 16]", solver)
    (tmp_path / "case.toml").write_text(text)
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "experiments", "run", "case.toml", "--out", "out"]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    process = subprocess.Popen(command, cwd=tmp_path, stderr=theirs, preexec_fn=restore)
    os.close(theirs)
    try:
        shown = b""
        while b"%|" not in shown:
            shown += os.read(ours, 1000)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(ours)
    assert os.listdir(tmp_path) == ["case.toml"]
