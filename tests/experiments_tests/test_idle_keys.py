"""A key of [contact] or [gas] changes the result, is refused, or is reported."""

import warnings

import numpy as np
import pytest

import netsim
from experiments import Case
from netsim import Gas, Material, laws

SOLID = {"conductivity": 40, "density": 7800, "heat_capacity": 470, "youngs_modulus": 2e11, "poisson_ratio": 0.3}
FINISH = {"roughness": 1e-8, "slope": 0.05, "microhardness": 8e10}
MODELS = {
    "smooth": {},
    "necks": {"radius_ratio": 0.02},
    "circle": {"radius": "overlap"},
    "rough": {"model": "rough"},
    "area": {"model": "area", "coefficient": 1e5},
    "lammps": {"model": "lammps"},
    "liggghts": {"model": "liggghts"},
}
CONTACT = {
    "force": 0.3,
    "pressure": 1e4,
    "simulation_modulus": 1e9,
    "gas_rule": "sc",
    "microgap": "printed",
    "spreading": "isothermal",
    "peak_pressure": "2004",
    "finite_size": True,
    "coefficient": 3e4,
    "heat": "area",
    "resistance": 1e-7,
    "hollow": True,
    "reference_temperature": 600,
}


@pytest.fixture
def outcome(tmp_path):
    """A function from a case's tables to its conductances and capacities, and the warnings of idle keys."""
    (tmp_path / "pair.txt").write_text("x y z r\n0 0 0 1e-3\n0 0 1.9999e-3 1e-3\n")

    def of(**tables):
        with warnings.catch_warnings(record=True, action="always") as caught:
            network = Case({"particles": {"file": "pair.txt"}, "material": SOLID | FINISH, **tables}, tmp_path).network
        reports = {str(warning.message) for warning in caught if "no effect" in str(warning.message)}
        return [*network.conductance, *network.capacity], reports

    return of


def assert_acts_or_is_reported(outcome, before, after, key):
    numbers, reports = outcome(**before)
    assert not reports
    try:
        changed, reports = outcome(**after)
    except ValueError as error:
        assert key in str(error) or key in ("hollow", "heat")
        return
    assert (changed != numbers) != any(key in report for report in reports), key
    assert len(reports) <= 1


@pytest.mark.parametrize("model", MODELS)
def test_keys_of_contact(outcome, model):
    for key, value in CONTACT.items():
        given = MODELS[model]
        assert_acts_or_is_reported(outcome, {"contact": given}, {"contact": given | {key: value}}, key)


@pytest.mark.parametrize(
    ("gas", "keys"),
    [
        ({"name": "air"}, {"pressure": 10, "temperature": 500, "conductivity": 0.1, "molar_mass": 0.04}),
        ({"name": "air"}, {"prandtl": 1, "heat_capacity_ratio": 1.2, "mean_free_path": 1e-5, "accommodation": 0.3}),
        ({"conductivity": 0.6}, {"pressure": 2e5, "follows": True, "temperature": 500}),
    ],
)
def test_keys_of_gas(outcome, gas, keys):
    for key, value in keys.items():
        assert_acts_or_is_reported(outcome, {"gas": gas}, {"gas": gas | {key: value}}, key)


def test_a_default_that_is_spelt_out_is_reported_too(outcome):
    _, (report,) = outcome(contact={"gas_rule": "voronoi"})
    assert "vacuum" in report


def test_a_laws_own_arguments_are_reported_without_a_case():
    pair = netsim.Packing([[0, 0, 0], [1.999, 0, 0]], 1)
    with pytest.warns(netsim.ModelWarning, match="gas_rule has no effect"):
        netsim.build_network(pair, Material(1, 1, 1), laws.Smooth(gas_rule="sc"))


@pytest.mark.parametrize(
    ("name", "accommodation"),
    [("nitrogen", 0.85), ("N2", 0.85), ("argon", 0.95), ("Ar", 0.95), ("He", 0.55), ("HEOS::Helium", 0.55)],
)
@pytest.mark.slow_beyond(1)
def test_a_gas_has_its_accommodation_under_any_name(name, accommodation):
    if not name.islower():
        pytest.importorskip("CoolProp")
    joints = laws.Joints(1e-3, 1e-3, Material(1))
    ratio = Gas(name).jump_distance(joints) / Gas(name, accommodation=1).jump_distance(joints)
    np.testing.assert_allclose(ratio, (2 - accommodation) / accommodation)
