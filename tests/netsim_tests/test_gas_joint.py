"""The default gas rule against multipoles, finite volumes, limits and bounds."""

import json

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import deposits
import kernels
import netsim
from netsim import Box, Gas, Material, ModelWarning, Packing, Table, Wall, build_network, effective_conductivity, laws
from netsim.laws import Joints, Rough, Smooth

LIQUID = Gas(conductivity=1)
CELL_RADIUS = 1.128  # Of the cylinder with the simple cubic cell's cross-section.
ELASTIC = dict(youngs_modulus=1e11, poisson_ratio=0.3, roughness=1e-7, slope=0.1, microhardness=5e9)


def fluid(jump, accommodation=1):
    """A gas of conductivity 1 with this jump distance for two surfaces together."""
    path = 0.3 * jump / (2 / accommodation - 1)
    return Gas(conductivity=1, heat_capacity_ratio=1.4, prandtl=0.7, accommodation=accommodation, mean_free_path=path)


@pytest.mark.parametrize(("lattice", "allowed"), [("sc", 0.07), ("bcc", 0.05), ("fcc", 0.08)])
@pytest.mark.slow_beyond(1)
def test_lattices_meet_the_multipoles(lattice, allowed):
    crystal = deposits.crystal(lattice, 1, 1.0)
    for ratio in (0.1, 0.5, 1, 2, 5, 10, 30, 100, 1000):
        exact = kernels.array_conductivity(lattice, kernels.touching_fraction(lattice), ratio, 2e3, tol=1e-2)
        found = effective_conductivity(crystal, Material(ratio), Smooth(gas=fluid(1e-3)))
        assert found.k_eff == pytest.approx(exact, rel=allowed)


def test_a_random_packing_meets_finite_volumes(shared):
    reference = json.loads((shared / "reference/beds.json").read_text())["random_packing"]
    spheres = np.array(reference["spheres"])
    packing = Packing(spheres[:, :3], spheres[:, 3], box=Box([reference["box"]] * 3, periodic=True))
    for ratio, exact in reference["k_eff_x"].items():
        found = effective_conductivity(packing, Material(float(ratio)), Smooth(gas=LIQUID), "x")
        assert found.k_eff == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize(("lattice", "allowed"), [("sc", 0.16), ("bcc", 0.1), ("fcc", 0.17)])
def test_a_gas_that_hardly_accommodates_meets_the_multipoles(lattice, allowed):
    """The mean free path is short and the jump is long, so the gas is a continuum around coated spheres."""
    crystal = deposits.crystal(lattice, 1, 1.0)
    for ratio in (1, 10, 1000):
        for jump in (0.1, 1, 3, 10, 300):
            exact = kernels.array_conductivity(lattice, kernels.touching_fraction(lattice), ratio, 2 / jump, tol=1e-2)
            found = effective_conductivity(crystal, Material(ratio), Smooth(gas=fluid(jump, 1e-6)))
            assert found.k_eff == pytest.approx(exact, rel=allowed)


@pytest.mark.parametrize(("kind", "allowed"), [("random", 0.1), ("spread", 0.15), ("bcc", 0.15), ("fcc", 0.15)])
@pytest.mark.slow
def test_free_molecules_conduct_as_grey_radiation_does(monkeypatch, kind, allowed):
    monkeypatch.setattr("netsim._geometry.views._BUDGET", 1 << 17)
    if kind in ("bcc", "fcc"):
        packing = deposits.crystal(kind, 1, 1.0)
    else:
        packing = deposits.packed_bed(300, 1.0, 0.62, spread=0.5 * (kind == "spread"))
    flight = 1e6  # The jump distance at full accommodation. One over it is the free molecules' h.
    black = 4 * 5.670374e-8 * 1000**3
    for accommodation in (1, 0.9, 0.5, 0.2, 0.05):
        grey = Material(1e12, emissivity=accommodation)
        rays = effective_conductivity(
            packing, grey, Smooth(radius_ratio=1e-30), radiation=True, reference_temperature=1e3
        )
        gas = fluid(flight * (2 / accommodation - 1), accommodation)
        molecules = effective_conductivity(packing, Material(1), Smooth(radius_ratio=1e-30, gas=gas))
        assert molecules.tensor.trace() * flight == pytest.approx(rays.tensor.trace() / black, rel=allowed)


def test_the_pores_leave_slip_and_single_joints_alone():
    def conductances(packing, gas):
        law = Smooth(radius_ratio=0.01, gas=gas)
        network = build_network(packing, Material(10, 1, 1), law)
        return network.conductance, law(network._origin.assembly.joints).total

    found, of_law = conductances(deposits.crystal("fcc", 1, 1.0), fluid(0.01, 0.3))
    assert found == pytest.approx(of_law, rel=1e-4)
    found, of_law = conductances(deposits.chain(3, 1.0), fluid(100, 0.05))
    assert found.tolist() == of_law.tolist()


@pytest.mark.parametrize("conductivity", [1, 10, 1000])
@pytest.mark.parametrize("accommodation", [0.02, 0.3])
@pytest.mark.slow_beyond(2)
def test_a_bed_conducts_better_as_the_pressure_rises(accommodation, conductivity):
    crystal = deposits.crystal("bcc", 1, 1.0)
    gases = [fluid(jump, accommodation) for jump in np.geomspace(1e4, 1e-3, 22)]
    found = [effective_conductivity(crystal, Material(conductivity), Smooth(gas=gas)).k_eff for gas in gases]
    assert found == sorted(found)


def graded(length, finest, count):
    return finest * np.expm1(np.linspace(0, np.log1p(length / finest), count))


def finite_volumes(k1, k2, disc, wall):
    """W/K from centre plane to centre plane of two unit spheres with a common disc, in a cylinder of fluid with k = 1.

    A wall is a slab of depth 2, whose resistance to a uniform flux is taken off again.
    """
    near = (
        disc + np.r_[-graded(disc, disc / 300, 25)[:0:-1], graded(1, disc / 300, 70)] if disc else graded(1, 1e-4, 90)
    )
    r = np.union1d(near[near < 0.6].clip(0), np.r_[np.linspace(0.6, 1, 31), np.linspace(1, CELL_RADIUS, 6)])
    depth = np.sqrt(1 - disc**2)
    up = np.union1d(graded(0.15, 1e-8, 110), np.linspace(0.15, depth, 35)[1:])
    z = np.r_[-up[::-1] * (2 / depth if wall else 1), up[1:]]
    middle, dz = (r[1:] + r[:-1]) / 2, np.diff(z)
    surface = np.maximum(depth - np.sqrt(np.maximum(1 - middle**2, 0)), 0)[:, None]
    upper = np.clip((z[1:] - surface) / dz, 0, 1)
    lower = np.clip((-surface * (not wall) - z[:-1]) / dz, 0, 1)
    half = dz / 2 * (upper / k1 + lower / k2 + 1 - upper - lower) / (np.pi * np.diff(r * r))[:, None]
    k = np.where(upper > 0.5, k1, np.where(lower > 0.5, k2, 1.0))
    radial = np.log(r[1:-1] / middle[:-1])[:, None] / k[:-1] + np.log(middle[1:] / r[1:-1])[:, None] / k[1:]
    cells = np.arange(k.size).reshape(k.shape)
    ends = np.r_[cells[:, 1:].ravel(), cells[1:].ravel()], np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()]
    values = np.r_[1 / (half[:, 1:] + half[:, :-1]).ravel(), (2 * np.pi * dz / radial).ravel()]
    links = sparse.coo_array((values, ends), (k.size, k.size))
    hot, cold = np.zeros((2, *k.shape))
    hot[:, -1], cold[:, 0] = 1 / half[:, -1], 1 / half[:, 0]
    matrix = sparse.diags_array((links + links.T).sum(axis=0) + (hot + cold).ravel()) - links - links.T
    flow = cold.ravel() @ spsolve(matrix.tocsc(), hot.ravel())
    return 1 / (1 / flow - wall * 2 / (k2 * np.pi * CELL_RADIUS**2))


@pytest.mark.parametrize(
    ("k1", "k2", "disc", "wall"),
    [
        (3, 3, 0.1, False),
        (100, 100, 0.02, False),
        (1000, 1000, 0.02, False),
        (1000, 1, 0.05, False),
        (100, 10, 0.05, False),
        (10, 1000, 0.05, True),
        (1000, 10, 0, True),
        (10, 2, 0.05, True),
    ],
)
@pytest.mark.slow_beyond(3)
def test_contacts_walls_and_unlike_materials_meet_finite_volumes(k1, k2, disc, wall):
    overlap = (1 if wall else 2) * (1 - np.sqrt(1 - disc**2))
    area = np.pi * CELL_RADIUS**2
    joints = Joints(1, np.inf if wall else 1, Material(k1), Material(k2), overlap=overlap, face_area=area)
    assert Smooth(gas=LIQUID)(joints).total[0] == pytest.approx(finite_volumes(k1, k2, disc, wall), rel=0.04)


def random_bed(seed):
    options = [{}, dict(spread=0.4), dict(size_ratio=3, small_share=0.3)][seed % 3]
    return deposits.packed_bed(150, 1e-3, 0.6, seed, **options)


@pytest.mark.filterwarnings("ignore:the rough contact law", "ignore:the force has no effect")
@pytest.mark.parametrize("intraparticle", [False, True])
@pytest.mark.parametrize("law", [Smooth(gas=LIQUID), Smooth(radius_ratio=0.1, gas=LIQUID), Rough(gas=LIQUID)])
@pytest.mark.slow
def test_equal_conductivities_give_that_conductivity(law, intraparticle):
    for packing in (*map(random_bed, range(3)), deposits.crystal("bcc", 1)):
        found = effective_conductivity(packing, Material(1, **ELASTIC), law, force=0.1, intraparticle=intraparticle)
        assert found.tensor == pytest.approx(np.eye(3), abs=1e-3)


def test_equal_conductivities_between_walls_conduct_as_a_slab():
    packing = deposits.packed_bed(150, 1.0, 0.55, periodic=(True, True, False))
    width, depth, height = np.diag(packing.box.vectors)
    walls = [Wall("hot", "zmin", 301, position=0), Wall("cold", "zmax", 300, position=height, material=Material(5))]
    network = build_network(packing, Material(1, 1, 1), Smooth(radius_ratio=0.05, gas=LIQUID), walls)
    assert netsim.steady(network).heat_flow["hot"] == pytest.approx(width * depth / height, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_bed_passes_the_parallel_bound_or_falls_as_gas_is_added(seed):
    rng = np.random.default_rng(seed)
    packing = random_bed(seed)
    solid = packing.volumes.sum() / packing.box.volume
    for ratio in (1.05, 1.2, 1.5, *10 ** rng.uniform(-1, 3, 3)):
        options = dict(radius_ratio=10 ** rng.uniform(-3, -1))
        gases = [None, *map(fluid, (1, 1e-2, 1e-4, 1e-6)), LIQUID]
        found = [effective_conductivity(packing, Material(ratio), Smooth(gas=gas, **options)).k_eff for gas in gases]
        assert found == sorted(found)
        assert found[-1] <= 1.01 * (solid * ratio + 1 - solid)


def random_joints(conductivity, count=300):
    rng = np.random.default_rng(1)
    radius = rng.uniform(0.5, 1, count)
    other = np.choose(rng.integers(0, 3, count), [radius, rng.uniform(0.5, 1, count), np.inf])
    gap = rng.choice([0, 1], count) * 10 ** rng.uniform(-6, -1, count)
    return Joints(radius, other, Material(conductivity), overlap=-gap, face_area=rng.uniform(0.01, 0.7, count))


@pytest.mark.parametrize("conductivity", [1e9, np.inf])
@pytest.mark.parametrize("jump", [1e-4, 1e-1, 1e3])
def test_good_conductors_tend_to_the_isothermal_rule(conductivity, jump):
    joints = random_joints(conductivity)
    with np.errstate(divide="ignore"):
        isothermal = laws.gap_conductance(joints, fluid(jump), rule="isothermal")
    found = laws.gap_conductance(joints, fluid(jump))
    alike = (joints.radius1 == joints.radius2) | np.isinf(joints.radius2)
    assert found[alike] == pytest.approx(isothermal[alike], rel=1e-3)
    assert found == pytest.approx(isothermal, rel=0.02)


@pytest.mark.parametrize("conductivity", [0.5, 1, 1e3])
def test_a_thin_gas_leaves_the_contact_as_in_a_vacuum(conductivity):
    joints = random_joints(conductivity)
    answer = Smooth(radius_ratio=0.05, gas=fluid(1e9))(joints)
    assert answer.solid == pytest.approx(Smooth(radius_ratio=0.05)(joints).solid, rel=1e-6)


def test_the_order_of_the_bodies_and_the_unit_of_length_do_not_matter():
    rng = np.random.default_rng(2)
    r1, r2, area = rng.uniform(0.1, 1, (3, 200))
    overlap = rng.normal(0, 0.003, 200)
    steel, glass = Material(500), Material(4)
    total = Smooth(gas=fluid(1e-3))(Joints(r1, r2, steel, glass, overlap=overlap, face_area=area)).total
    for unit in (1e-9, 1e3):
        joints = Joints(unit * r2, unit * r1, glass, steel, overlap=unit * overlap, face_area=unit**2 * area)
        assert Smooth(gas=fluid(1e-3 * unit))(joints).total == pytest.approx(unit * total, rel=1e-9, abs=0)


def test_insulating_spheres_are_warned_of():
    with pytest.warns(ModelWarning, match="6 of 6 joints.*too high"):
        Smooth(gas=LIQUID)(Joints([1] * 6, 1, Material(0.01)))


def test_layers_and_films_are_seen_by_the_gas():
    crystal = deposits.crystal("fcc", 1, 1.0)
    bare = Smooth(radius_ratio=1e-3, gas=LIQUID)

    def k_eff(core, law):
        return effective_conductivity(crystal, Material(core), law).k_eff

    assert k_eff(30, laws.Layered(bare, [laws.Shell(0.2, Material(30))])) == pytest.approx(k_eff(30, bare))
    # A thin shell is an interface with the Biot number k_shell / thickness. It is the least like a uniform sphere.
    exact = kernels.array_conductivity("fcc", kernels.touching_fraction("fcc"), 1000, 10, tol=1e-3)
    assert k_eff(1000, laws.Layered(bare, [laws.Shell(1e-3, Material(1e-2))])) == pytest.approx(exact, rel=0.2)
    # A film on a small contact cannot stop the fluid around it.
    assert k_eff(1, laws.WithResistance(Smooth(radius_ratio=0.05, gas=LIQUID), 1e3)) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("gas", [Gas("helium"), Gas("helium", 100, accommodation=0.1)])
@pytest.mark.parametrize("intraparticle", [False, True])
@pytest.mark.slow_beyond(1)
def test_the_rule_follows_the_temperature(intraparticle, gas):
    """Under a small difference, a chain conducts as one that is built for that temperature."""
    ceramic = Material(Table([300, 1200], [4, 2]), 3000, 1000)
    chain = deposits.crystal("sc", [1, 1, 4], 1e-3, periodic=(True, True, False))
    walls = [Wall("cold", "zmin", 999), Wall("hot", "zmax", 1001)]
    law = Smooth(radius_ratio=0.02, gas=gas)
    following, fixed = (
        netsim.steady(build_network(chain, ceramic, law, walls, intraparticle=intraparticle, **options))
        for options in ({"gas_follows": True}, {"reference_temperature": 1000})
    )
    assert following.heat_flow["hot"] == pytest.approx(fixed.heat_flow["hot"], rel=2e-3 if intraparticle else 1e-5)


def bed_in(gas, kelvin, rule="voronoi", **options):
    column = deposits.crystal("sc", [1, 1, 3], 1e-3, periodic=(True, True, False))
    law = Smooth(radius_ratio=0.01, gas=gas, gas_rule=rule)
    return build_network(column, Material(1.2, 2500, 800), law, [Wall("floor", "zmin", kelvin)], **options)


def test_the_gas_takes_the_reference_temperature_unless_it_has_its_own():
    def conductance(gas, **options):
        return bed_in(gas, 300, **options).conductance.tolist()

    assert conductance(Gas("helium"), reference_temperature=900) == conductance(Gas("helium", temperature=900))
    assert conductance(Gas("helium", temperature=293.15), reference_temperature=900) == conductance(Gas("helium"))
    thin = Gas("helium").replace(pressure=10)
    assert conductance(thin, reference_temperature=900) == conductance(Gas("helium", 10, 900))
    assert conductance(fluid(1e-3), reference_temperature=900) == conductance(fluid(1e-3))


def test_a_run_far_from_the_gass_temperature_warns():
    netsim.simulate(bed_in(Gas("air"), 350), 300, [100])
    netsim.simulate(bed_in(Gas("air"), 1100, reference_temperature=1050), 1000, [100])
    netsim.simulate(bed_in(Gas("air"), 1100, gas_follows=True), 1000, [1])
    for ask in (lambda network: netsim.simulate(network, 1000, [100]), netsim.steady):
        with pytest.warns(ModelWarning, match=r"reach 1100 K.*293.1 K.*\d+% more") as caught:
            ask(bed_in(Gas("air"), 1100))
        assert len(caught) == 1


def test_a_liquid_stores_heat_in_the_pores_or_its_absence_is_warned_of():
    water = Gas(conductivity=0.6, density=1000, heat_capacity=4180)
    network = bed_in(water, 310)
    assert network.capacity == pytest.approx(8e-9 * (np.pi / 6 * 2e6 + (1 - np.pi / 6) * 4.18e6))
    netsim.simulate(network, 300, [1])
    netsim.steady(bed_in(Gas(conductivity=0.6), 310))
    with pytest.warns(ModelWarning, match="48% of the volume, stores no heat"):
        netsim.simulate(bed_in(Gas(conductivity=0.6), 310), 300, [1])
    with pytest.raises(ValueError, match="go together"):
        Gas(conductivity=0.6, density=1000)
    with pytest.raises(ValueError, match="mean_free_path"):
        Gas(conductivity=0.026, pressure=100)


def test_the_verdict_knows_that_the_rule_has_the_spheres_resistance():
    helium = Gas("helium")
    verdict = netsim.simulate(bed_in(helium, 310), 300, [1]).verdict
    assert verdict.holds and 0.03 < verdict.estimated_error < 0.1
    with pytest.warns(ModelWarning, match="not isothermal"):
        assert not netsim.simulate(bed_in(helium, 310, "isothermal"), 300, [1]).verdict.holds
