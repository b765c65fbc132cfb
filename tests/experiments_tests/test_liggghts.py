"""The manual's input for LIGGGHTS runs in it, and its case file repeats the run."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from peer_manual import blocks, case_of, edited, hertz_forces, worst_difference, write_bed

pytestmark = pytest.mark.skipif(not shutil.which("liggghts"), reason="needs the program liggghts")
(SCRIPT,) = blocks("liggghts")
ALONE = {"OMPI_MCA_btl": "self", "OMPI_MCA_ess_singleton_isolated": "1"}  # One process needs no network or daemon.


def run(folder, script):
    write_bed(folder, types=3)
    done = subprocess.run(
        ["liggghts", "-log", "none"], input=script, text=True, capture_output=True, cwd=folder, env=os.environ | ALONE
    )
    assert done.returncode == 0 and "ERROR" not in done.stdout, done.stdout + done.stderr


@pytest.mark.slow
def test_the_manuals_run_is_repeated_from_overlaps_and_from_forces(tmp_path):
    run(tmp_path, SCRIPT)
    tables = case_of("liggghts")
    assert worst_difference(tmp_path, tables) < 2e-3
    tables["contact"]["force_file"] = "contacts.dump"
    assert worst_difference(tmp_path, tables) < 2e-3
    compliance = (1 - np.array([np.nan, 0.22, 0.3]) ** 2) / 5e6
    found, expected = hertz_forces(tmp_path, lambda first, second: 1 / (compliance[first] + compliance[second]))
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.slow
def test_without_the_correction(tmp_path):
    script = edited(SCRIPT, "area_correction yes", "area_correction no")
    script = edited(script, "fix real all", "# fix real all")
    run(tmp_path, edited(script, "timestep 1e-3", "timestep 2e-5"))
    tables = case_of("liggghts")
    del tables["contact"]["simulation_modulus"]
    tables["run"]["end"] = 0.8
    assert worst_difference(tmp_path, tables) < 2e-3


@pytest.mark.slow
def test_the_recipe_for_hookes_contacts(tmp_path):
    script = edited(edited(SCRIPT, "model hertz", "model hooke"), "7e10 2e11 1e11", "7e10 7e10 7e10")
    velocity = "fix v all property/global characteristicVelocity scalar 1\n"
    run(tmp_path, edited(script, "pair_style", f"{velocity}pair_style"))
    tables = case_of("liggghts")
    tables["materials"]["2"]["youngs_modulus"] = tables["walls"]["floor"]["youngs_modulus"] = 7e10
    assert worst_difference(tmp_path, tables) > 1
    tables["contact"]["simulation_modulus"] = 7e10 * (5e6 / 7e10) ** 1.5
    assert worst_difference(tmp_path, tables) < 2e-3
