import sys

import numpy as np
import pytest

from netsim import Gas, Material, ModelWarning
from netsim.laws import Joints, accommodation_coefficient

NAMES = ["air", "nitrogen", "helium", "argon"]
STEEL = Material(conductivity=60)
PAIR = Joints(1e-3, 1e-3, STEEL)
OWN = dict(conductivity=0.026, heat_capacity_ratio=1.4, prandtl=0.7, accommodation=0.87)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_built_in_gases_follow_coolprop_between_the_knots(name):
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    for temperature in np.geomspace(101, 2990, 25):
        gas = Gas(name, 1e4, temperature)
        k, cp, cv, prandtl, mu, mass = (
            props(key, "T", temperature, "P", 1e4, name.title()) for key in ("L", "C", "O", "Prandtl", "V", "M")
        )
        path = mu / 1e4 * np.sqrt(np.pi * 8.314462618 * temperature / (2 * mass))
        found = gas.conductivity, gas.heat_capacity_ratio, gas.prandtl, gas.mean_free_path
        assert found == pytest.approx((k, cp / cv, prandtl, path), rel=5e-3)


@pytest.mark.parametrize(("name", "conductivity", "path"), [("air", 0.026, 64e-9), ("helium", 0.153, 186e-9)])
def test_handbook_values(name, conductivity, path):
    assert Gas(name).conductivity == pytest.approx(conductivity, rel=0.01)
    assert Gas(name, temperature=288).mean_free_path == pytest.approx(path, rel=0.01)


def test_replace_evaluates_afresh_and_keeps_overrides():
    assert Gas("air").replace(temperature=900) == Gas("Air", temperature=900)
    hot = Gas("air", conductivity=0.03).replace(temperature=900)
    assert (hot.conductivity, hot.prandtl) == (0.03, Gas("air", temperature=900).prandtl)
    own = Gas("air", 1e5, 300, mean_free_path=1e-7)
    assert own.replace(pressure=1e3, temperature=600).mean_free_path == pytest.approx(2e-5)
    assert own.replace(mean_free_path=None) == Gas("air", 1e5, 300)


def test_jump_distance():
    gas = Gas(temperature=293, mean_free_path=64e-9, reference_temperature=288, **OWN)
    assert gas.jump_distance(PAIR) == pytest.approx(2.81899e-7, rel=1e-5)
    assert gas.replace(pressure=100).jump_distance(PAIR) == pytest.approx(2.85634e-4, rel=1e-5)
    assert Gas(pressure=0).jump_distance(PAIR) == np.inf


def test_each_surface_has_its_own_accommodation():
    gas, iron = Gas("helium", temperature=293), STEEL.replace(molar_mass=0.05585)
    on_iron, typical = (gas.replace(accommodation=a).jump_distance(PAIR) for a in (0.3615, 0.55))
    assert gas.jump_distance(Joints(1, 1, iron, STEEL)) == pytest.approx((on_iron + typical) / 2, rel=2e-4)


def test_other_gases_come_from_coolprop():
    pytest.importorskip("CoolProp")
    gas = Gas("CO2", temperature=300)
    assert gas.conductivity == pytest.approx(0.0168, rel=0.01)
    with pytest.raises(ValueError, match="has no molar_mass"):
        gas.jump_distance(PAIR)
    jumps = gas.jump_distance(Joints(1, [1, np.inf], STEEL.replace(molar_mass=0.056)).take([0, 1]))
    assert jumps[0] == jumps[1] > 0
    with pytest.raises(ValueError, match="liquid"):
        Gas("Water")
    with pytest.raises(ValueError, match="did you mean 'helium'"):
        Gas("helum")


def test_missing_coolprop_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    with pytest.raises(ValueError, match="extra `coolprop`"):
        Gas("CO2")


def test_ranges_warn():
    with pytest.warns(ModelWarning, match="extrapolated"):
        assert Gas("air", temperature=4000).conductivity > Gas("air", temperature=3000).conductivity
    with pytest.warns(ModelWarning, match="dilute"):
        Gas("air", 1e7)
    with pytest.warns(ModelWarning, match="273 K"):
        assert accommodation_coefficient(0.029, 0.197, 100) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no conductivity"),
        (OWN, "no mean_free_path"),
        (dict(name=3), "text"),
        (dict(name="air", pressure=-1), "pressure"),
        (dict(name="air", accommodation=1.2), "at most 1"),
        (dict(name="air", heat_capacity_ratio=1), "above 1"),
        (dict(name="air", molar_mass=29), "kg/mol"),
        (dict(name="air", reference_pressure=1), "mean_free_path"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        Gas(**arguments)
