"""The differential test's oracle, against closed forms, and its two methods against each other."""

import numpy as np
import pytest
from plain_case import BELL_DECAY, Bell, Exponential, Path, PlainCase, Polyline, Power, Sine, constant
from random_cases import latent_peak, random_case
from reference_solver import Reference

EXACT = 1e-10  # K or W, where both are some hundreds.
either_method = pytest.mark.parametrize("stepped", [False, True])


def plain(capacity, paths, baths=(), *, held=None, sources=(), capacity_factors=(), resistance=None):
    capacity = np.array(capacity, float)
    return PlainCase(capacity, paths, list(baths), held or {}, list(sources), list(capacity_factors), resistance)


def solved(case, initial, times, **options):
    return Reference(case, 0.0, np.broadcast_to(initial, len(case.capacity)), times, **options).at(times)


def close(expected):
    return pytest.approx(expected, rel=0, abs=EXACT)


@either_method
def test_a_particle_behind_dust_follows_a_sine(stepped):
    times = np.linspace(0.5, 20, 9)
    case = plain([1, 1e-18], [Path(0, 1, 2), Path(1, 2, 2)], [Sine(300, 100, 2 * np.pi, 0)])
    values = solved(case, 300, times, stepped=stepped)
    assert values.temperature[:, 0] == close(300 + 50 * (np.sin(times) - np.cos(times) + np.exp(-times)))
    assert values.heat_flow[:, 0] == close(50 * (np.cos(times) + np.sin(times) - np.exp(-times)))


@either_method
def test_a_held_particle_takes_the_value_and_the_slope_to_the_right(stepped):
    bath = Polyline([0, 1, 2, 2, 3], [300, 400, 400, 500, 450])
    case = plain([1, 3], [], [bath], held={1: 0}, sources=[(np.array([0, 7.0]), constant(1))])
    values = solved(case, 350, np.array([0, 1, 2.0]), stepped=stepped)
    assert values.temperature == close(np.array([[350, 300], [350, 400], [350, 500]]))
    assert values.heat_flow == close(np.array([[293, 7], [-7, 7], [-157, 7]]))


@either_method
def test_a_short_late_pulse_delivers_its_heat_and_sets_the_range(stepped):
    width = 1e-6
    power = 100 / (width * np.sqrt(np.pi / BELL_DECAY))
    case = plain([1], [], sources=[(np.array([power]), Bell(0, 1, 900, width))])
    times = np.array([899, 900, 1000.0])
    reference = Reference(case, 0.0, [300], times, stepped=stepped)
    assert reference.at(times).temperature[:, 0] == close([300, 350, 400])
    assert reference.range(1000) == close(100)


@either_method
def test_an_inner_resistance_ties_two_flows(stepped):
    """Equal flows each meet 1 + 0.5 + 0.25 K/W."""
    case = plain([2], [Path(0, 1, 1)] * 2, [constant(400)], resistance=np.array([[0.5, 0.25], [0.25, 0.5]]))
    times = np.array([0.1, 1, 5])
    assert solved(case, 300, times, stepped=stepped).temperature[:, 0] == close(400 - 100 * np.exp(-times / 1.75))


def test_a_contact_that_is_tiny_at_first():
    case = plain([1], [Path(0, 1, 1, over_time=Exponential(0, 1e-6, 1))], [constant(400)])
    times = np.linspace(1, 16, 6)
    assert solved(case, 300, times).temperature[:, 0] == close(400 - 100 * np.exp(-1e-6 * np.expm1(times)))


@pytest.mark.parametrize("allowed", [1e-4, 1e-7, 1e-10, 1e-13])
def test_a_radiating_sphere_is_within_the_stated_error_even_between_steps(allowed):
    case = plain([1], [Path(0, 1, 4, over_temperature=Power(300, 3))], [constant(0)])
    times = np.geomspace(1e-3, 100, 30)
    values = Reference(case, 0.0, [900], times[-1:], allowed, 900).at(times)
    exact = (900.0**-3 + 3 * times / 300**3) ** (-1 / 3)
    assert np.abs(values.temperature[:, 0] - exact).max() < values.temperature_error + EXACT
    assert np.abs(values.heat_flow[:, 0] + exact**4 / 300**3).max() < values.heat_flow_error + 100 * EXACT
    assert values.temperature_error < 900 * allowed + EXACT


def test_melting_in_a_narrow_box():
    factor = Polyline(*latent_peak("box", 350, 0.125, 100))
    case = plain([1], [Path(0, 1, 1)], [constant(400)], capacity_factors=[factor])
    melting = 801 * np.log(50 / 49.875)
    times = np.log(2) + np.array([-0.1, melting / 2, melting + 1])
    exact = 400 - np.array([50 * np.exp(0.1), np.sqrt(50 * 49.875), 49.875 / np.e])
    assert solved(case, 300, times).temperature[:, 0] == close(exact)


def test_a_kinked_conductivity_in_proportion_to_the_capacity():
    """The enthalpy is then the potential, and decays exponentially. It is 0, 75 and 175 at the table's points."""
    table = Polyline([300, 350, 400], [1, 2, 2])
    case = plain([1], [Path(0, 1, 1, over_temperature=table)], [constant(400)], capacity_factors=[table])
    values = solved(case, 300, np.log(175 / np.array([175 - 31.25, 50])))
    assert values.temperature[:, 0] == close([325, 375])
    assert values.heat_flow[:, 0] == close([175 - 31.25, 50])


@pytest.mark.slow
def test_steps_and_modes_agree_on_random_constant_networks():
    cases = [case for case in map(random_case, range(16)) if case.plain.is_constant]
    assert len(cases) > 4
    for case in cases:
        exact = solved(case.plain, case.initial, case.times)
        stepped = solved(case.plain, case.initial, case.times, allowed=1e-9, span=case.span, stepped=True)
        assert np.abs(stepped.temperature - exact.temperature).max() < stepped.temperature_error + EXACT, str(case)
        assert stepped.temperature_error < 1e-8 * case.span, str(case)
