"""The composites of reference/contacts-and-composites.json, at the tolerances it states."""

import json

import pytest

import kernels
from kernels._lattices import named, neighbor_axis_sums


def conductivity(given, _):
    matrix = given["k_matrix"]
    ratio, biot = float(given["k_inclusion"]) / matrix, float(given["h_interface"]) * given["radius"] / matrix
    return matrix * kernels.array_conductivity(given["lattice"], given["volume_fraction"], ratio, biot)


def constant(given, name):
    u4, u6, u8 = neighbor_axis_sums(named(given["lattice"]))
    return {"a0": 20 * u6, "a1": 56 * u8, "a2": -4 * u4, "a3": -6 * u6, "a4": -8 * u8}[name]


def lattice_sum(given, name):
    return kernels.lattice_sum(given["lattice"], *map(int, name.split("_")[1:]))


@pytest.mark.parametrize(
    ("group", "compute"),
    [
        ("gu_table1", constant),
        ("gu_table2", conductivity),
        ("gu_table2_converged", conductivity),
        ("lattice_sums", lattice_sum),
        ("periodic_composite", conductivity),
        ("square_outside_check", conductivity),
    ],
)
def test_group(shared, group, compute):
    cases = json.loads((shared / "reference" / "contacts-and-composites.json").read_text())["cases"]
    cases = [case for case in cases if case["group"] == group]
    assert cases
    for case in cases:
        for name, value in case["outputs"].items():
            assert compute(case["inputs"], name) == pytest.approx(value, **case["tolerance"]), (case["id"], name)
