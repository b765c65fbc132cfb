"""LAMMPS and OpenPNM are given the problem that we solve."""

from importlib import metadata
from importlib.util import find_spec

import numpy as np
import pytest

import netsim
from experiments._benchmarks import other_peers, problems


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
