import dataclasses

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import deposits
import netsim
from netsim import Gas, Material, Packing, Surroundings, Table, Wall, build_network, effective_conductivity
from netsim.laws import Conductance, Joints, Layered, Shell, Smooth, WithResistance, shell_resistance

CORE = Material(conductivity=1, density=2, heat_capacity=3)
DISC = 1e-4
LAW = Smooth(radius_ratio=DISC)
ON_WALL = Joints(1, np.inf, CORE, Material(conductivity=np.inf))


def shell(thickness, conductivity):
    return Shell(thickness, Material(conductivity=conductivity, density=5, heat_capacity=7))


def resistance(*shells, hollow=False):
    return 1 / Layered(LAW, shells, hollow)(ON_WALL).solid[0]


def finite_volumes(thickness, conductivity, film=0.0):
    """The resistance below an isothermal disc of unit radius, on a layer over a half-space with k = 1."""
    out = np.geomspace(1e-4, 1e5, 130)
    r = np.concatenate([1 - np.geomspace(1, 1e-4, 60), [1], 1 + out])
    z = np.concatenate([[0], thickness * np.geomspace(1e-4, 1, 60), thickness * (1 + out[30:])])
    dz, rings, middle = np.diff(z), np.pi * np.diff(r**2), (r[1:] + r[:-1]) / 2
    k = np.where(z[:-1] < thickness, conductivity, 1.0)
    half = dz / (2 * k)

    def chain(links):
        step = sparse.eye(len(links), len(links) + 1) - sparse.eye(len(links), len(links) + 1, 1)
        return step.T @ sparse.diags(links) @ step

    matrix = sparse.kron(chain(1 / (half[1:] + half[:-1])), sparse.diags(rings))
    matrix += sparse.kron(sparse.diags(k * dz), chain(2 * np.pi * r[1:-1] / np.diff(middle)))
    disc, far = np.zeros((2, len(dz), len(rings)))
    disc[0], far[-1] = rings * (middle < 1) / (half[0] + film), rings / half[-1]
    far[:, -1] += 2 * np.pi * r[-1] * k * dz / (r[-1] - middle[-1])
    return 1 / (far.ravel() @ spsolve((matrix + sparse.diags((disc + far).ravel())).tocsc(), disc.ravel()))


@pytest.mark.parametrize("thickness", [0.1, 1, 10])
@pytest.mark.parametrize("conductivity", [0.01, 0.3, 3, 100])
@pytest.mark.slow_beyond(3)
def test_coating_against_finite_volumes(thickness, conductivity):
    found = resistance(shell(thickness * DISC, conductivity)) * DISC
    assert found == pytest.approx(finite_volumes(thickness, conductivity), rel=0.01)


def test_limits_of_a_coating():
    assert resistance(shell(0.1, 1)) == pytest.approx(1 / (4 * DISC), rel=1e-12)
    assert resistance(shell(0.5, 3)) == pytest.approx(1 / (12 * DISC), rel=1e-3)
    assert resistance(shell(1e-8, 1e-8)) == pytest.approx(1 / (np.pi * DISC**2), rel=1e-3)
    thin_hollow = np.log(2 / DISC) / (2 * np.pi * 3e-6)
    assert resistance(shell(1e-6, 3), hollow=True) == pytest.approx(thin_hollow, rel=0.02)


def test_shells_split_and_the_outer_one_matters_most():
    assert resistance(shell(1e-4, 5), shell(2e-4, 5)) == pytest.approx(resistance(shell(3e-4, 5)))
    assert resistance(shell(1e-3, 9), shell(1e-3, 0.1)) > 10 * resistance(shell(1e-3, 0.1), shell(1e-3, 9))


def test_both_spheres_count_and_the_gas_path_crosses_hemispheres():
    coat = shell(0.5, 0.1)
    answer = Layered(lambda j: Conductance(2 * DISC, 0.01, DISC), [coat])(Joints(1, 1, CORE))
    assert 1 / answer.solid == pytest.approx(2 * resistance(coat))
    assert 1 / answer.gas == pytest.approx(100 + 10 / np.pi)


def test_any_law_stays_positive_and_a_better_coat_conducts_better():
    rng = np.random.default_rng(0)
    joints = Joints(*rng.uniform(1, 2, (2, 50)), CORE)
    inner = Conductance(10 ** rng.uniform(-6, 2, 50), radius=rng.uniform(0.01, 0.03, 50))
    found = np.array([Layered(lambda j: inner, [shell(0.01, k)])(joints).solid for k in (1e-3, 0.5, 2, 1e4)])
    assert (found > 0).all() and (np.diff(found, axis=0) > 0).all()


@pytest.mark.parametrize("film", [0.1, 0.5, 1, 10])
def test_film_against_finite_volumes(film):
    found = 1 / WithResistance(LAW, film * DISC)(ON_WALL).solid[0] * DISC
    assert found == pytest.approx(finite_volumes(1, 1, film), rel=0.04)


def test_wrappers_pass_on_capacity_and_neighbours():
    packing = Packing([[0, 0, 0], [2, 0, 0]], 1.0)
    for hollow, core in ((False, 6), (True, 0)):
        law = WithResistance(Layered(LAW, [shell(0.5, 1)], hollow), 1e-3)
        assert build_network(packing, CORE, law).capacity == pytest.approx(np.pi / 6 * (core + 7 * 35))
    assert WithResistance(LAW, 0).capacity([1.0], 6) == pytest.approx(8 * np.pi)
    assert not law.needs_neighbours
    law = WithResistance(Layered(Smooth(gas=Gas("air")), [shell(1e-5, 1)]), 1e-3)
    apart = law(Joints(1e-3, 1e-3, Material(conductivity=50), overlap=-1e-5))
    assert law.needs_neighbours and apart.solid == 0 and apart.gas > 0


@dataclasses.dataclass(frozen=True)
class Wrapper:
    law: object

    def __call__(self, joints):
        return self.law(joints)


def grey(conductivity, emissivity=0.8, **more):
    return Material(conductivity, 2500, 800, emissivity=emissivity, **more)


@pytest.fixture
def radiated(monkeypatch):
    """The k_eff of a crystal in a vacuum, whose contacts conduct next to nothing."""
    monkeypatch.setattr("netsim._geometry.views._BUDGET", 1 << 14)
    crystal = deposits.crystal("fcc", 1, 1e-3)

    def k_eff(core, *shells, hollow=False, wrap=lambda law: law):
        law = Smooth(radius_ratio=1e-9)
        law = wrap(Layered(law, shells, hollow)) if shells else law
        return effective_conductivity(crystal, core, law, radiation=True, reference_temperature=1200).k_eff

    return k_eff


@pytest.mark.parametrize("wrap", [lambda law: law, Wrapper, lambda law: WithResistance(law, 0)])
@pytest.mark.parametrize("conductivity", [1.2, Table([300, 1200], [9, 1.2])])
def test_radiation_sees_the_equivalent_uniform_sphere(radiated, conductivity, wrap):
    cavity = 0.95**3
    hollow = radiated(grey(50), Shell(5e-5, grey(conductivity)), hollow=True, wrap=wrap)
    assert hollow == pytest.approx(radiated(grey(1.2 * 2 * (1 - cavity) / (2 + cavity))), rel=1e-5)
    tiny_core = radiated(grey(400), Shell(0.99e-3, grey(conductivity)), wrap=wrap)
    assert tiny_core == pytest.approx(radiated(grey(1.2)), rel=1e-5)


def test_the_outermost_shell_gives_the_emissivity_if_it_states_one(radiated):
    shiny = Shell(1e-6, grey(2, 0.1))
    for core in (grey(2), grey(2, None)):
        assert radiated(core, Shell(1e-6, grey(2, 0.5)), shiny) == pytest.approx(radiated(grey(2, 0.1)))
    assert radiated(grey(2), shiny, Shell(1e-6, grey(2, None))) == pytest.approx(radiated(grey(2)))


@pytest.mark.parametrize("rule", ["voronoi", "isothermal"])
@pytest.mark.slow
def test_walls_gas_and_surroundings_meet_the_outermost_shell(rule):
    helium = Gas("helium", 10)
    law = Smooth(radius_ratio=1e-3, gas=helium, gas_rule=rule)
    core = grey(1e4, molar_mass=0.2)
    coat = grey(1e4, 0.3, molar_mass=0.012)
    layered = Wrapper(Layered(law, [Shell(1e-6, coat)]))
    pair = Packing([[0, 0, 0], [0, 0, 2e-4]], 1e-4)
    floor = Wall("floor", "zmin", 900, material=core)
    room = Surroundings(300, gas=helium, radiation=True)
    options = dict(walls=[floor], surroundings=room, radiation=True, gas_follows=True)
    found = netsim.steady(build_network(pair, core, layered, **options))
    expected = netsim.steady(build_network(pair, coat, law, **options))
    assert dict(found.heat_flow) == pytest.approx(dict(expected.heat_flow), rel=1e-5)

    alone = layered(Joints(1e-4, [1e-4, np.inf], core)).gas
    bare = [law(Joints(1e-4, radius, coat, other)).gas[0] for radius, other in ((1e-4, coat), (np.inf, core))]
    assert alone == pytest.approx(bare, rel=1e-5)


def test_shell_resistance():
    assert 200 / shell_resistance(0.1, 0.15, 50) == pytest.approx(12000 * np.pi)
    assert shell_resistance(1, np.inf, 1) == pytest.approx(1 / (4 * np.pi))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: WithResistance(lambda j: 1.0, 1)(ON_WALL), "contact radius"),
        (lambda: Layered(lambda j: 1.0, [shell(0.1, 1)])(ON_WALL), "contact radius"),
        (lambda: WithResistance(Smooth, 1), "function of joints"),
        (lambda: WithResistance(LAW, -1), "non-negative"),
        (lambda: Layered(LAW, []), "one or more"),
        (lambda: Layered(Layered(LAW, [shell(0.1, 1)]), [shell(0.1, 1)]), "already"),
        (lambda: resistance(shell(1, 1)), "no core"),
        (lambda: Shell(1, Material()), "no conductivity"),
        (lambda: Layered(LAW, [Shell(0.1, Material(conductivity=1))]).capacity(1, 1), "no density"),
        (lambda: shell_resistance(2, 1, 1), "at least inner"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
