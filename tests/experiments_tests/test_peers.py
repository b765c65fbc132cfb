"""The benchmarks' peers are given the problem that we solve, and the manual's inputs run in LAMMPS."""

from importlib import metadata
from importlib.util import find_spec

import numpy as np
import pytest
from oracles import modal
from peer_manual import blocks, case_of, edited, hertz_forces, worst_difference, write_bed

import deposits
import netsim
from experiments._benchmarks import large, multigrid_peer, other_peers, problems, scipy_peers


def tiny_bed(path, end):
    """A shuffled, shaken block of 3 x 3 x 12 spheres on the floor, and two lone spheres, one of them on the floor."""
    rng = np.random.default_rng(0)
    cells = np.vstack([np.indices((3, 3, 12)).reshape(3, -1).T, [[6, 6, 6], [6, 6, 0]]])
    centres = 0.999e-3 * cells + [0, 0, 0.499e-3] + rng.uniform(-2e-7, 2e-7, cells.shape)
    np.savetxt(path, np.column_stack([rng.permutation(centres), np.full(len(cells), 5e-4)]))
    return problems.Problem(problems.bed(path).network, np.array([end / 2, end]))


def test_lammps_solves_the_same_problem(tmp_path):
    pytest.importorskip("lammps")
    problem = tiny_bed(tmp_path / "bed.dat", 2000)
    run = other_peers.lammps_run(problem, 60)
    # Euler's error in the slowest mode is below rate x dt / 2e, 5e-4 here; the unscaled conductivity would cost 0.1.
    assert 0 < run.error < 2e-3
    assert run.seconds > 0 and not run.extrapolated


@pytest.mark.skipif(not find_spec("openpnm"), reason="needs openpnm")  # Importing it would change NumPy's warnings.
@pytest.mark.slow
def test_openpnm_solves_the_same_problem(tmp_path):
    run = other_peers.openpnm_run(tiny_bed(tmp_path / "bed.dat", 500), 60)
    assert 0 < run.error < 2e-5
    assert run.seconds > 0 and not run.extrapolated


def test_the_rest_of_a_run_is_priced_at_its_late_pace(tmp_path, monkeypatch):
    problem = tiny_bed(tmp_path / "bed.dat", 100)
    exact = netsim.simulate(problem.network, 1.0, [10], tol=1e-9).temperature
    trace = other_peers._Trace(np.array([10.0]), exact + 0.25, np.array([[0, 0], [5, 3], [10, 4.0]]))
    monkeypatch.setattr(other_peers, "in_fresh_process", lambda work: (work(), 0))
    run = other_peers._judge(problem, lambda: trace, "")
    assert run[:3] == (pytest.approx(4 + 90 / 5), pytest.approx(0.25), True)


@pytest.mark.parametrize("run", [other_peers.lammps_run, other_peers.openpnm_run])
def test_a_missing_peer_raises_import_error(run, tmp_path, monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda _: metadata.distribution("no-such-peer"))
    with pytest.raises(ImportError, match="pip install"):
        run(tiny_bed(tmp_path / "bed.dat", 100), 1)


@pytest.fixture(params=["bed", "deposit"])
def uneven_problem(request, tmp_path):
    """With unequal capacities, so that the matrix of rates is not symmetric."""
    network = (tiny_bed(tmp_path / "bed.dat", 1) if request.param == "bed" else problems.small_deposit()).network
    capacity = network.capacity * np.random.default_rng(0).uniform(0.3, 3, len(network))
    network = network.replace(capacity=capacity)
    return problems.Problem(network, np.geomspace(1e-4, 5, 20) * netsim.mean_relaxation_time(network))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_scipys_chebyshev_series_solves_the_same_problem(uneven_problem, tol):
    exact = modal(uneven_problem.network, 1.0, uneven_problem.times)
    error = uneven_problem.error(scipy_peers.chebyshev(uneven_problem, tol), exact)
    assert tol / 1000 < error < 2 * tol  # Far more accuracy than was asked for would slow the peer unfairly.


def test_dense_modes_solve_the_same_problem(uneven_problem):
    ours = uneven_problem.ours(tol=1e-9).temperature
    assert uneven_problem.error(scipy_peers.dense_modes(uneven_problem), ours) < 2e-9


@pytest.mark.parametrize("hierarchy", multigrid_peer.HIERARCHIES)
@pytest.mark.parametrize("accuracy", [1e-6, 1e-12])
def test_pyamg_solves_the_same_problem_to_the_accuracy_asked(hierarchy, accuracy):
    pytest.importorskip("pyamg")
    network = large.held_block(6)
    theirs = multigrid_peer.steady(network, hierarchy, accuracy)
    assert accuracy / 1000 < multigrid_peer.residual(network, theirs) < accuracy
    assert np.abs(theirs - netsim.steady(network).temperature).max() < 100 * accuracy


def test_the_steady_benchmark_says_when_pyamg_is_absent(monkeypatch, capsys):
    monkeypatch.setattr(large, "find_spec", lambda _: None)
    monkeypatch.setattr(large, "in_fresh_process", lambda work: (work(), 0))
    large.steady(None, cells=3)
    assert "PyAMG is not installed" in capsys.readouterr().out


@pytest.fixture
def lammps(tmp_path, monkeypatch):
    """LAMMPS, in a folder that holds bed.data."""
    pytest.importorskip("lammps")
    monkeypatch.chdir(tmp_path)
    write_bed(tmp_path, types=2)
    peer = other_peers._start_lammps()
    yield peer
    peer.close()


RUN, READ_BACK = blocks("lammps")
HERTZ = "hertz/material 5e6 0 0.3"


def test_the_manuals_lammps_run_is_repeated(lammps, tmp_path):
    lammps.commands_string(RUN)
    assert worst_difference(tmp_path, case_of("lammps")) < 2e-3
    found, expected = hertz_forces(tmp_path, lambda *_: 5e6 / (2 * (1 - 0.3**2)))
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_lammps_mixes_its_area_law_alike(lammps, tmp_path):
    script = RUN
    tables = case_of("lammps")
    tables["contact"]["heat"] = "area"
    for body in (*tables["materials"].values(), tables["walls"]["floor"]):
        conductivity = body.pop("conductivity")
        body["contact_coefficient"] = 1e4 * conductivity
        script = edited(script, f"heat radius {conductivity:g}", f"heat area {1e4 * conductivity:g}")
    lammps.commands_string(script)
    assert worst_difference(tmp_path, tables) < 2e-3


@pytest.mark.parametrize(
    ("normal", "repeated"),
    [("hooke 1e3 0", True), ("hertz 5e6 0", True), ("dmt 5e6 0 0.3 0.05", True), ("jkr 5e6 0 0.3 0.05", False)],
)
def test_which_normal_models_of_lammps_are_repeated(lammps, tmp_path, normal, repeated):
    lammps.commands_string(edited(edited(RUN, HERTZ, normal), "40000", "4000"))
    tables = case_of("lammps")
    tables["run"]["end"] = 0.4
    difference = worst_difference(tmp_path, tables)
    assert difference < 2e-3 if repeated else difference > 0.1


def test_lammps_reads_our_dump_of_a_generated_packing(lammps, tmp_path):
    packing = deposits.poured_bed(20, 8e-3, 1e-3)
    assert packing.ids.min() == 0
    network = netsim.build_network(packing, netsim.Material(1, 1, 1), netsim.laws.Smooth(radius_ratio=0.05))
    netsim.write_dump(tmp_path / "run.dump", packing, netsim.simulate(network, 300, [1]))
    empty = "units si\natom_style sphere\nboundary p p f\nregion all block 0 1 0 1 0 1\ncreate_box 1 all\n"
    lammps.commands_string(empty + READ_BACK)
    ids = lammps.numpy.extract_atom("id")[:20]
    assert (lammps.get_natoms(), sorted(ids)) == (20, list(range(1, 21)))
    assert lammps.numpy.extract_atom("x")[np.argsort(ids)] == pytest.approx(packing.positions, abs=1e-15)
