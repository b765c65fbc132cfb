from fractions import Fraction

import numpy as np
import pytest
from oracles import chain, matrices, random_edges, random_network

import deposits
import kernels
import netsim
from netsim.laws import Smooth

SOLID = netsim.Material(conductivity=2.0)
LAW = Smooth(radius_ratio=0.05)


def dense_steady(network):
    stiffness, coupling, holder = matrices(network)
    baths = np.array([bath.temperature for bath in network.baths])
    result = np.full(len(network), np.nan)
    held = holder >= 0
    free = network.reached() & ~held
    result[held] = baths[holder[held]]
    load = coupling[free] @ baths - stiffness[free][:, held] @ result[held]
    result[free] = np.linalg.solve(stiffness[free][:, free], load)
    return result


@pytest.mark.parametrize("seed", range(40))
def test_steady_matches_a_dense_solve(seed):
    network, _ = random_network(seed, decades=6, largest=1200 if seed % 5 == 0 else 60)
    state = netsim.steady(network)
    np.testing.assert_allclose(state.temperature, dense_steady(network), rtol=0, atol=1e-7)
    assert sum(state.heat_flow.values()) == pytest.approx(0, abs=1e-9 * network.conductance.max())


def test_conductances_over_sixteen_decades_keep_their_digits():
    g = 10 ** np.random.default_rng(0).uniform(-8, 8, 200)
    ends = [netsim.Bath("a", [0], np.inf, 0), netsim.Bath("b", [200], np.inf, 1)]
    network = netsim.Network(1, chain(201).edges, g, ends)
    resistance = np.cumsum([0] + [1 / Fraction(value) for value in g])
    assert netsim.steady(network).temperature == pytest.approx((resistance / resistance[-1]).astype(float), abs=1e-13)


def test_a_weakly_attached_bed_takes_the_mean_of_its_attachments():
    n = 3000
    edges = random_edges(np.random.default_rng(0), n, "lattice")
    baths = [netsim.Bath("a", [0], 1e-11, 0), netsim.Bath("b", [n - 1], 3e-11, 1)]
    assert netsim.steady(netsim.Network(1, edges, 1, baths)).temperature == pytest.approx(np.full(n, 0.75), abs=1e-9)


def test_a_changing_bath_needs_a_moment():
    network = chain(3, netsim.Table([0, 2], [0, 8]))
    assert netsim.steady(network, time=1).temperature == pytest.approx([4, 4, 4])
    with pytest.raises(ValueError, match="time="):
        netsim.steady(network)


@pytest.mark.parametrize("periodic", [True, (True, True, False), (False, False, True), False])
def test_layers_add_in_series_along_and_in_parallel_across(periodic):
    crystal = deposits.crystal("sc", 6, 0.5, periodic=periodic)
    types = np.floor(crystal.positions[:, 2] - crystal.positions[:, 2].min() + 0.5).astype(int) % 2
    materials = {0: netsim.Material(conductivity=1), 1: netsim.Material(conductivity=3)}
    along, across = (netsim.effective_conductivity(crystal.replace(types=types), materials, LAW, a) for a in "zx")
    assert (along.k_eff, across.k_eff) == pytest.approx((0.05 * 1.5, 0.05 * 2))
    assert (along.tensor is not None) == (periodic is True)


def test_the_tensor_turns_with_the_packing_and_ignores_repetition():
    rng = np.random.default_rng(1)
    crystal = deposits.crystal("fcc", 3, 1.0)
    packing = crystal.replace(types=rng.integers(2, size=len(crystal)))
    materials = {0: SOLID, 1: netsim.Material(conductivity=50)}
    tensor = netsim.effective_conductivity(packing, materials, LAW).tensor
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    twice = np.concatenate([packing.positions, packing.positions + packing.box.vectors[0]])
    box = netsim.Box(packing.box.vectors * [[2], [1], [1]] @ turn, periodic=True)
    other = netsim.Packing(twice @ turn, 1.0, box=box, types=np.tile(packing.types, 2))
    assert abs(tensor[0, 1]) > 1e-4
    assert netsim.effective_conductivity(other, materials, LAW).tensor == pytest.approx(turn.T @ tensor @ turn)


@pytest.mark.parametrize("periodic", [True, False])
def test_a_cut_packing_gives_zero_and_says_why(periodic):
    crystal = deposits.crystal("sc", 12, 0.5, periodic=periodic)
    kept = np.abs(crystal.positions[:, 2] - np.unique(crystal.positions[:, 2])[5]) > 0.1
    cut = netsim.Packing(crystal.positions[kept], 0.5, box=crystal.box)
    with pytest.warns(netsim.ModelWarning, match="does not percolate along z"):
        assert netsim.effective_conductivity(cut, SOLID, LAW).k_eff == 0
    assert netsim.effective_conductivity(cut, SOLID, LAW, "x").k_eff == pytest.approx(0.1 * 11 / 12)


@pytest.mark.parametrize(("lattice", "share"), [("sc", 1), ("fcc", np.sqrt(2) / 4)])
def test_a_confining_pressure_gives_the_force_balance_of_the_cell(lattice, share):
    network = netsim.build_network(
        deposits.crystal(lattice, 2, 0.5), netsim.Material(1, 1, 1), lambda joints: joints.force, pressure=7
    )
    assert network.conductance == pytest.approx(7 * share)


def test_a_wall_bears_the_forces_of_the_contacts():
    wall = netsim.Wall("floor", "zmin", 0)
    network = netsim.build_network(deposits.chain(3), netsim.Material(1, 1, 1), lambda j: j.force, [wall], force=[5, 2])
    assert network.conductance.tolist() == [5, 2]
    assert network.baths[0].conductance == pytest.approx([5])


def test_the_pebble_bed_gives_its_authors_value(shared):
    packing = netsim.read(shared / "packings/pebbles_mono_20000.dat")
    solid = netsim.Material(conductivity=2.553344)

    def theirs(joints):
        contact = 2 * joints.conductivity * joints.circle_radius
        bulk = np.pi * joints.conductivity * 0.71**2 * joints.radius1 / 2
        return contact * bulk / (contact + bulk)

    for law, value in ((None, 0.082802), (theirs, 0.076275)):
        found = netsim.effective_conductivity(packing, solid, law, area=0.025**2)
        assert found.k_eff == pytest.approx(value, rel=1e-4)


def gas_lattice_ratio(lattice, jump):
    """The network's conductivity over the multipole solution's, for isothermal spheres of unit radius."""
    gas = netsim.Gas(conductivity=1, heat_capacity_ratio=1.4, prandtl=0.7, mean_free_path=1, accommodation=1)
    solid = netsim.Material(conductivity=1e9)
    gas = gas.replace(pressure=gas.pressure * gas.jump_distance(netsim.laws.Joints(1, 1, solid))[0] / jump)
    found = netsim.effective_conductivity(deposits.crystal(lattice, 1, 1.0), solid, Smooth(gas=gas))
    assert found.gas_share == pytest.approx(1)
    exact = kernels.array_conductivity(lattice, kernels.touching_fraction(lattice), np.inf, 2 / jump, tol=1e-3)
    return found.k_eff / exact


@pytest.mark.parametrize("jump", [0.1, 0.03, 0.01, 0.003])
@pytest.mark.parametrize(("lattice", "allowed"), [("sc", 0.12), ("bcc", 0.03), ("fcc", 0.03)])
def test_one_gas_rule_meets_the_multipole_solution(lattice, allowed, jump):
    assert gas_lattice_ratio(lattice, jump) == pytest.approx(1, abs=allowed)


def test_an_uneven_end_is_warned_of():
    crystal = deposits.crystal("sc", 4, 0.5, periodic=False)
    peaked = netsim.Packing([*crystal.positions, [0.5, 0.5, 4.5]], 0.5)
    with pytest.warns(netsim.ModelWarning, match="have 16 and 1 spheres"):
        netsim.effective_conductivity(peaked, SOLID, LAW)
