"""The commands on files as users bring them."""

import subprocess
import sys
import tomllib

import numpy as np
import pytest
from cli import GLASS, ask, run_case
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import netsim
from experiments import Case
from experiments._cli import EXAMPLES, main

WARM_FLOOR = (
    '[contact]\nradius_ratio = 0.05\n[walls.floor]\nside = "zmin"\ntemperature = 400\n[output]\nplots = false\n'
)


def warmed_glass(radii, pairs, on_floor, time):
    """GLASS from 300 K on WARM_FLOOR, by SciPy's exponential: G = 2 k a between spheres, and 4 k a to the floor."""
    count = len(radii)
    capacity = 2500 * 800 * 4 / 3 * np.pi * radii**3
    between = 2 * 1.2 * 0.05 * radii[pairs].min(axis=1)
    to_floor = np.bincount(on_floor, 4 * 1.2 * 0.05 * radii[on_floor], count)
    coupling = sparse.coo_array((between, tuple(pairs.T)), shape=(count, count))
    coupling = coupling + coupling.T
    losses = sparse.diags_array(coupling.sum(axis=1) + to_floor)
    rates = sparse.diags_array(1 / capacity) @ (coupling - losses)
    return 400 + expm_multiply(time * rates, np.full(count, -100.0))


def test_info_names_the_gap_that_joins_the_pieces(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("x y z r\n0 0 0 .1\n0.16 0 0 .1\n0.36123 0 0 .1\n")
    facts = ask(capsys, "info", tmp_path / "a.txt")
    assert (facts["clusters"], facts["loose_particles"], facts["gap_to_join"]) == (2, 1, 0.013)
    assert facts["a_over_R"]["max"] == pytest.approx(0.6)
    assert ask(capsys, "info", tmp_path / "a.txt", "--gap", "0.013")["clusters"] == 1


def test_spheres_that_touch_to_rounding_are_one_piece():
    steps = np.random.default_rng(0).normal(size=(200, 3)) + np.array([9, 0, 0])
    centres = np.cumsum(2 * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0).round(5)
    assert len(netsim.find_contacts(netsim.Packing(centres, 1))) == 199
    assert len(netsim.find_contacts(netsim.Packing(centres, 1), gap=0)) < 150


@pytest.mark.parametrize(
    ("name", "keys", "particles", "clusters"),
    [
        ("yade_thermal.spheres", "", 210, 1),
        ("mercury_chute_multiframe.data", "", 68, 68),
        ("liggghts_from_paraview_10000.data", "periodic = false", 10000, 10000),
        ("paraview_positions_10000.csv", "radius = 5e-4", 10000, None),
        ("baranov_10000.xyzd", 'length_unit = "mm"\nperiodic = [true, true, false]', 10000, 10000),
        ("voro_cylinder", 'columns = "id x y z"\nradius = 0.5', 2300, None),
        ("pyfracval_1024.dat", 'length_unit = "nm"', 1024, 1),
        ("mackowski_150.txt", 'columns = "r x y z"\nlength_unit = 1e-8', 150, 1),
        ("soot_150.vtk", "radius = 1\nlength_unit = 1e-8", 150, None),
    ],
)
@pytest.mark.filterwarnings("ignore::netsim.ModelWarning")
@pytest.mark.slow_beyond(3)
def test_the_public_packings_run(tmp_path, shared, name, keys, particles, clusters):
    text = f"[particles]\nfile = '{shared / 'packings' / name}'\n{keys}\n{GLASS}{WARM_FLOOR}"
    case = Case(tomllib.loads(text))
    radii = case.packing.radii
    end = 1e8 * float(np.median(radii)) ** 2  # About three time constants of a sphere on the floor.
    summary, history, spheres = run_case(tmp_path, f"{text}[run]\ninitial = 300\ntimes = [{end}]\n")
    assert summary["particles"] == particles
    assert clusters in (None, summary["clusters"])

    on_floor = case.network.baths[0].nodes
    assert np.argmin(spheres["z"] - radii) in on_floor
    exact = warmed_glass(radii, case.contacts.pairs, on_floor, end)
    assert exact.max() > 330
    assert spheres["temperature"] == pytest.approx(exact, abs=1e-4)  # The default tol, of 100 K.
    assert history["mean"] == pytest.approx(np.average(exact, weights=radii**3), abs=1e-4)


def test_an_empty_dump_says_so(shared, capsys):
    assert main(["info", str(shared / "packings/liggghts_empty.dump")]) == 2
    assert "no particles" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through RLIMIT_AS")
@pytest.mark.parametrize("side", [0.06, 0.6, 6])
@pytest.mark.slow
def test_radii_in_millimetres_beside_centres_in_metres_are_refused(tmp_path, side):
    import resource

    rng = np.random.default_rng(0)
    table = np.column_stack([rng.uniform(0, side, (200_000, 3)), rng.uniform(0.3, 0.9, 200_000)])
    np.savetxt(tmp_path / "a.txt", table, "%.6f", header="x y z r")
    done = subprocess.run(
        [sys.executable, "-m", "experiments", "info", tmp_path / "a.txt"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
    )
    assert done.returncode == 2
    assert "same units" in done.stderr


@pytest.mark.slow
def test_every_output_is_written_and_the_result_carries_its_case(tmp_path):
    text = (
        EXAMPLES / "chain.toml"
    ).read_text() + "outputs = 3\n[output]\nparaview = true\ndump = true\nanimation = true\n"
    _, history, particles = run_case(tmp_path, text)
    result = netsim.load_result(tmp_path / "out/result.npz")
    assert (result.case, result.mean.tolist()) == (text, history["mean"].tolist())
    assert netsim.read(tmp_path / "out/run.dump").columns["c_temperature"] == pytest.approx(particles["temperature"])
    assert (tmp_path / "out/run.pvd").read_text().count('name="contacts"') == 3
    assert (tmp_path / "out/run.gif").read_bytes().startswith(b"GIF")
