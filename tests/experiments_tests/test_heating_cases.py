"""Heating over time and temperature from case files, against closed forms."""

import re
import tomllib

import numpy as np
import pytest
from cli import run_case

import netsim
from experiments import Case

CAPACITY = 4 / 3 * np.pi * 1e-9 * 2500 * 800
CONTACT = 2 * 1.2 * 0.05 * 1e-3


def text(rest, count=1, contact="", conductivity="1.2"):
    return (
        f'[particles]\ngenerator = "chain"\ncount = {count}\nradius = 1e-3\n'
        f"[material]\nconductivity = {conductivity}\ndensity = 2500\nheat_capacity = 800\nemissivity = 0.8\n"
        f"[contact]\nradius_ratio = 0.05\n{contact}\n{rest}"
    )


def case(*parts, **options):
    return Case(tomllib.loads(text(*parts, **options)))


def test_a_chain_meets_its_kirchhoff_transform():
    walls = "[walls.a]\nside = 'zmin'\ntemperature = 900\n[walls.b]\nside = 'zmax'\ntemperature = 300\n"
    table = "{temperatures = [200, 1000], values = [1, 5]}"
    result = case(walls + "[run]\ninitial = 300\ntimes = [2e4]", 5, conductivity=table).run()
    assert result.final == pytest.approx(np.sqrt(900**2 + (300**2 - 900**2) * (np.arange(5) + 0.5) / 5), abs=6e-4)
    assert result.energy_error < 1e-6


def test_conductivity_needs_a_temperature():
    table = "{temperatures = [200, 1000], values = [1, 5]}"
    with pytest.raises(ValueError, match="reference_temperature"):
        case("", 5, conductivity=table).conductivity()
    found = case("", 5, "reference_temperature = 600", table).conductivity()
    assert found.k_eff == pytest.approx(3 * 0.05)


def test_a_neck_grows():
    growth = "growth = {shape = 'power_law', time = 100, exponent = 0.2}"
    result = case("[run]\ninitial = [400, 300]\ntimes = [100]", 2, growth).run()
    assert -np.diff(result.final) == pytest.approx(100 * np.exp(-2 * CONTACT / CAPACITY * 100 / 1.2), abs=2e-4)


def test_a_flux_and_sources_add_their_heat():
    result = case(
        "[walls.a]\nside = 'zmin'\nheat_flux = {times = [0, 10], values = [0, 1000]}\n"
        "[sources.all]\npower_density = 1e5\n"
        "[sources.one]\npower = 1e7\nids = [2]\nschedule = {shape = 'pulse', start = 1, duration = 1e-8}\n"
        "[run]\ninitial = 300\ntimes = [10]",
        3,
    ).run()
    heat = 5000 * 4e-6 + 1e5 * 4 * np.pi * 1e-9 * 10 + 0.1
    assert result.mean[0] - 300 == pytest.approx(heat / (3 * CAPACITY), rel=1e-5)


def test_a_sphere_radiates():
    result = case("[surroundings]\ntemperature = 0\nradiation = true\n[run]\ninitial = 1000\ntimes = [20]").run()
    rate = 0.8 * 5.670374419e-8 * 4 * np.pi * 1e-6 / CAPACITY
    assert result.final == pytest.approx((1000.0**-3 + 3 * rate * 20) ** (-1 / 3), abs=1e-3)


def test_the_gas_follows():
    network = case("[gas]\nname = 'air'\nfollows = true", 2, conductivity="50").network
    hot = case("[gas]\nname = 'air'\ntemperature = 700", 2, conductivity="50").network
    assert network.conductance * network.factors[0].temperature(700) == pytest.approx(hot.conductance)


def test_a_run_stops_and_resumes(tmp_path):
    cooling, tau = "[surroundings]\ntemperature = 300\nfilm = 10\n[output]\nplots = false\n", 2e6 * 1e-3 / 30
    run_case(tmp_path, text(cooling + "[run]\ninitial = 400\nend = 500\nstop = {mean = 350}"))
    assert netsim.load_result(tmp_path / "out/result.npz").times[-1] == pytest.approx(tau * np.log(2), rel=1e-5)
    _, history, _ = run_case(tmp_path, text(cooling + "[run]\nresume = 'out/result.npz'\nend = 200"))
    assert history["time"][0] == pytest.approx(tau * np.log(2), rel=1e-5)
    assert history["mean"] == pytest.approx(300 + 100 * np.exp(-history["time"] / tau), abs=2e-4)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("[walls.a]\nside = 'zmin'\ntemperature = '300 + t'", "[walls.a] temperature must be a number, {times"),
        ("[walls.a]\nside = 'zmin'\ntemperature = {shape = 'sin'}", "did you mean 'sine'"),
        ("[walls.a]\nside = 'zmin'\ntemperature = {shape = 'ramp', start = 0, duration = 1}", "base is missing"),
        ("[walls.a]\nside = 'zmin'\ntemperature = {times = [0], values = [-5]}", "in kelvin"),
        ("[walls.a]\nside = 'zmin'\ntemperature = 3\nheat_flux = 3", "exactly one"),
        ("[sources.a]\npower = 1\nids = [77]", "[sources.a] ids holds 77"),
        ("[sources.a]\npower = 1\npower_density = 1", "exactly one"),
        ("[surroundings]\ntemperature = 300\nflim = 3", "did you mean 'film'"),
        ("[run]\ninitial = 3\nend = 1\nstop = {maen = 3}", "[run.stop] unknown key 'maen'"),
        ("[run]\ninitial = 3\nend = 1\nresume = 'a.npz'", "exactly one"),
    ],
)
def test_bad_input(rest, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        case(rest if "[run]" in rest else rest + "\n[run]\ninitial = 300\nend = 1").run()


def test_the_resistance_inside_a_chain():
    """Opposite contacts add ln(R / a) / (2 pi k R) to each sphere."""
    walls = "[walls.a]\nside = 'zmin'\ntemperature = 400\n[walls.b]\nside = 'zmax'\ntemperature = 300\n"
    flow = netsim.steady(case(walls, 3, "intraparticle = true").network).heat_flow["a"]
    assert 100 / flow == pytest.approx(3 * (1 / CONTACT + np.log(20) / (2 * np.pi * 1.2e-3)))
