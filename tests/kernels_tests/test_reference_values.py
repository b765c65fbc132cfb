"""The values of reference/uta.json, at the tolerances it states."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kernels


@pytest.fixture
def reference(shared):
    return json.loads((shared / "reference" / "uta.json").read_text())


def test_chain(reference):
    for case in reference["chain"]["cases"]:
        assert_allclose(kernels.chain_mean(case["N"], case["Bi"], case["t"]), case["mean"], 0, 1e-8)
        rates = kernels.chain_modes(case["N"], case["Bi"]).rates
        assert_allclose(rates[[0, -1]], [case["slowest_rate"], case["fastest_rate"]], 1e-8)


def test_slab(reference):
    for case in reference["slab"]["cases"]:
        assert_allclose(kernels.slab_mean(case["NBi"], case["t_over_N"]), case["mean"], 0, 1e-8)
        assert_allclose(kernels.slab_roots(case["NBi"], 1), case["b1"], 0, 1e-8)
        assert_allclose(kernels.characteristic_time(case["NBi"]) ** -0.5, case["b1"], 0, 1e-8)


def test_eigenvalues(reference):
    values = reference["sphere_eigenvalues"]
    assert_allclose(kernels.sphere_eigenvalues(5), values["n0"], 1e-9)
    assert_allclose([kernels.sphere_eigenvalues(1, n)[0] for n in (1, 2, 3)], values["first_of_n_1_2_3"], 1e-9)


def test_periodic(reference):
    for case in reference["frequency_response"]["cases"]:
        shell = kernels.periodic_response(case["B_bar"], case["B_bar"] * case["omega_over_B_bar"]).shell_mean
        assert_allclose([abs(shell), np.angle(shell)], [case["modulus"], case["phase"]], 0, 1e-8)


def test_step(reference):
    for case in reference["step_response"]["cases"]:
        assert_allclose(kernels.step_response(case["B_bar"], case["tau"]).shell_mean, case["shell_mean"], 0, 1e-7)
