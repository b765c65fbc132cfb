import json
import math

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import quad
from scipy.special import eval_legendre

import deposits
import netsim
from netsim import Box, Material, Packing, Wall
from netsim._geometry.geometry import Geometry
from netsim._geometry.surfaces import Plane
from netsim._geometry.views import find_views
from netsim._physics.assembly import assemble
from netsim._physics.radiation import radiation_factor, radiative_exchange
from netsim._physics.specification import Specification

LAW = netsim.laws.Smooth(radius_ratio=0.01)


@pytest.fixture(autouse=True)
def fewer_rays(monkeypatch):
    monkeypatch.setattr("netsim._geometry.views._BUDGET", 1 << 18)


def paths(packing, emissivity, walls=()):
    """The pairs, and the black areas that would exchange as much between them and with each wall."""
    geometry = Geometry(packing)
    assembly = assemble(geometry, Specification(Material(1, emissivity=emissivity), LAW, tuple(walls)))
    views, conductance, at_walls = radiative_exchange(geometry, assembly)
    scale = radiation_factor(700) / (4 * constants.sigma * 700**3)
    return views.pairs, conductance * scale, [(nodes, values * scale) for nodes, values in at_walls]


def two_spheres(first, second, distance):
    """Area times view factor, by integral geometry: the shadows' overlap, summed over directions, over pi."""

    def lens(angle):
        d = distance * math.sin(angle)
        halves = [np.arccos(np.clip((d * d + a * a - b * b) / (2 * d * a), -1, 1)) for a, b in (radii, radii[::-1])]
        return sum(r * r * (h - math.sin(2 * h) / 2) for r, h in zip(radii, halves, strict=True)) * math.sin(angle)

    radii = first, second
    return 2 * quad(lens, 0, math.asin(min((first + second) / distance, 1)))[0]


def cubic(layers, periodic=(True, True, False)):
    return Packing([[1, 1, 1 + 2 * k] for k in range(layers)], 1.0, box=Box([2, 2, 2 * layers], periodic=periodic))


@pytest.mark.parametrize(("second", "distance"), [(1, 2), (1, 3), (0.3, 1.3), (5, 8)])
def test_two_spheres(second, distance):
    views = find_views(Packing([[0, 0, 0], [0.6 * distance, 0, 0.8 * distance]], [1, second]))
    exact = two_spheres(1, second, distance)
    assert views.exchange == pytest.approx([exact], rel=0.03)
    assert 1 - views.surroundings == pytest.approx(exact / (4 * math.pi * np.array([1, second]) ** 2), abs=2e-3)


def test_a_sphere_sends_half_to_a_plane():
    walls = [Wall("floor", "zmin", 300, material=Material(emissivity=0.5))]
    for emissivity in (1, 0.3):
        ((nodes, area),) = paths(Packing([[3, 4, 5]], 1.0), emissivity, [Wall("floor", "zmin", 300)])[2]
        assert nodes.tolist() == [0]
        assert area == pytest.approx([2 * math.pi * emissivity], rel=5e-3)
    assert paths(Packing([[3, 4, 5]], 1.0), 1, walls)[2][0][1] == pytest.approx([math.pi], rel=5e-3)


def test_buried_surface_sends_nothing():
    views = find_views(Packing([[0, 0, 0], [0.5, 0, 0]], 1.0))
    hull = 4 * math.pi + 2 * math.pi * 0.5  # A black body emits as its convex hull does.
    assert 4 * math.pi * views.surroundings.sum() == pytest.approx(hull, rel=5e-3)


def exchange_along(views, vector):
    return sum(views.exchange[np.abs(views.vectors - sign * vector).max(axis=1) < 1e-9].sum() for sign in (1, -1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow_beyond(1)
def test_periodic_images_equal_explicit_copies(seed):
    rng = np.random.default_rng(seed)
    vectors = np.array([[4, 0, 0], [rng.uniform(-2, 2), 4, 0], [0, 0, 9]])
    centres, radii = np.array([[0, 0, 1], [1, 1, 3], [2, 0, 5]]) + rng.uniform(0, 0.3, (3, 3)), rng.uniform(0.8, 1, 3)
    one = find_views(Packing(centres, radii, box=Box(vectors, rng.normal(size=3), periodic=[True, True, False])))
    copies = np.vstack([centres + np.array([i, j, 0]) @ vectors for i in (0, 1) for j in (0, -3)])
    four = find_views(Packing(copies, np.tile(radii, 4), box=Box(vectors * [[2], [2], [1]], 0, [True, True, False])))
    assert four.surroundings == pytest.approx(np.tile(one.surroundings, 4), abs=0.012)
    for vector in one.vectors[one.exchange > 0.02]:
        assert exchange_along(four, vector) / 4 == pytest.approx(exchange_along(one, vector), abs=0.08)


def test_a_deep_bed_emits_as_a_plane_and_hides_its_interior():
    packing = Packing(
        [[1 + k % 2, 1 + k % 2, k * 2**0.5] for k in range(9)], 1.0, box=Box([2, 2, 20], 0, [True, True, False])
    )
    views = find_views(packing, [Plane((0, 0, -1), 1)])
    assert 4 * math.pi * views.surroundings.sum() == pytest.approx(4, rel=0.02)
    assert 4 * math.pi * views.walls.sum() == pytest.approx(4, rel=0.02)
    assert views.surroundings[:5].max() < 1e-3


@pytest.mark.filterwarnings("ignore:the packing is in .* pieces")
def test_no_sphere_sends_more_than_it_emits():
    rng = np.random.default_rng(1)
    packing = Packing(np.indices((3, 3, 3)).reshape(3, -1).T * 2.0, rng.uniform(0.9, 1.05, 27))
    for emissivity in (0, 0.05, 0.5, 1):
        around = netsim.Surroundings(300, radiation=True)
        network = netsim.build_network(packing, Material(1, 1, 1, emissivity=emissivity), LAW, surroundings=around)
        pairs, area, _ = paths(packing, emissivity)
        (bath,) = network.baths
        outwards = bath.conductance * radiation_factor(1) / (4 * constants.sigma)
        sent = np.bincount(pairs.ravel(), np.repeat(area, 2), 27) + np.bincount(bath.nodes, outwards, 27)
        assert (sent <= 1.02 * emissivity * 4 * math.pi * packing.radii**2).all()
    assert sent == pytest.approx(4 * math.pi * packing.radii**2, rel=0.08)  # Black, but for the buried caps.


def radiative_conductivity(packing, conductivity, emissivity, kelvin=1000):
    """Over 4 d sigma T^3, of spheres that exchange heat in no other way."""
    material, law = Material(conductivity, emissivity=emissivity), netsim.laws.Smooth(radius_ratio=1e-15)
    found = netsim.effective_conductivity(packing, material, law, "x", radiation=True, reference_temperature=kelvin)
    assert found.radiation_share == pytest.approx(1)
    return found.k_eff / (8 * packing.radii.mean() * constants.sigma * kelvin**3)


@pytest.mark.slow
def test_exchange_factors_of_a_random_bed(shared):
    reference = json.loads((shared / "reference/beds.json").read_text())["radiation"]
    packing = netsim.read(shared / "packings/pebbles_periodic_5000.dump")
    for emissivity, factor in reference["exchange_factor"].items():
        found = radiative_conductivity(packing, 1e4, float(emissivity))
        assert found == pytest.approx(factor, rel=reference["tolerance"])


def resolved_cell(emissivity, conductivities, rays=12_000):
    """k / (4 d sigma T^3) of FCC unit spheres whose surface temperature has the odd Legendre terms up to the ninth.

    Plain Monte Carlo against all neighbours, and the least dissipation. `conductivities` are over 4 d sigma T^3 too.
    """
    rng = np.random.default_rng(0)
    cell = 2**0.5 * (1 - np.eye(3))
    centres = (np.indices((7, 7, 7)).reshape(3, -1).T - 3) @ cell
    centres = centres[(np.linalg.norm(centres, axis=1) - 3.1) ** 2 < 9]

    def unit(vectors):
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    first = unit(rng.normal(size=(rays, 3)))
    last, travelled, flying = first.copy(), np.zeros((rays, 3)), np.arange(rays)
    while flying.size:
        point = last[flying]
        heading = unit(point + unit(rng.normal(size=point.shape)))
        ahead = heading @ centres.T - (heading * point).sum(axis=1)[:, None]
        square = ahead**2 - (centres**2).sum(axis=1) + 2 * point @ centres.T
        distance = np.where((square > 0) & (ahead > 0), ahead - np.sqrt(np.abs(square)), np.inf)
        met = np.isfinite(distance.min(axis=1))
        centre = centres[distance.argmin(axis=1)[met]]
        travelled[flying[met]] += centre
        last[flying[met]] = unit(point[met] + distance.min(axis=1)[met, None] * heading[met] - centre)
        flying = flying[rng.random(flying.size) > emissivity]
    degrees = np.arange(1, 10, 2)
    # Each ray serves for a gradient along each of the three axes.
    modes = eval_legendre(degrees, last.reshape(-1, 1)) - eval_legendre(degrees, first.reshape(-1, 1))
    modes *= np.sqrt((2 * degrees + 1) / (4 * np.pi))
    weight, along = 2 * np.pi * emissivity / (3 * rays), travelled.ravel()
    coupling = weight * modes.T @ along
    stiffness = [weight * modes.T @ modes + np.diag(2 * k * degrees) for k in conductivities]
    relief = [coupling @ np.linalg.solve(matrix, coupling) for matrix in stiffness]
    return (weight * along @ along - np.array(relief)) / np.linalg.det(cell) / 2


@pytest.mark.parametrize("emissivity", [1, 0.4])
@pytest.mark.slow
def test_the_spheres_own_resistance_limits_radiation(emissivity):
    shares = [100, 3, 1, 0.3]
    black = 8 * constants.sigma * 1000**3
    found = [radiative_conductivity(deposits.crystal("fcc", 1, 1.0), k * black, emissivity) for k in shares]
    assert found == pytest.approx(resolved_cell(emissivity, shares), rel=0.04)


def test_spheres_that_hardly_conduct_are_warned_of():
    with pytest.warns(netsim.ModelWarning, match="hot spots"):
        radiative_conductivity(deposits.crystal("fcc", 1, 1.0), 10, 1)


def test_a_run_and_the_conductivity_agree_on_gas_and_radiation():
    """A steady column under a small difference conducts as k_eff says, with k(T) and a gas that follows."""
    ceramic = Material(netsim.Table([300, 1500], [3, 1.5]), 3000, 1000, emissivity=0.8)
    law = netsim.laws.Smooth(gas=netsim.Gas("helium"))
    column = deposits.crystal("sc", [1, 1, 12], 5e-3, periodic=(True, True, False))
    order = np.argsort(column.positions[:, 2])
    ends = [netsim.Bath("cold", order[:1], np.inf, 1199), netsim.Bath("hot", order[-1:], np.inf, 1201)]
    network = netsim.build_network(column, ceramic, law, baths=ends, radiation=True, gas_follows=True)
    flux = netsim.steady(network).heat_flow["hot"] / 1e-4
    found = netsim.effective_conductivity(column, ceramic, law, radiation=True, reference_temperature=1200)
    assert 0.3 < found.radiation_share < 0.8
    assert flux == pytest.approx(found.k_eff * 2 / 0.11, rel=1e-4)


def test_a_wall_with_a_flux_gives_its_radiation_back():
    floor = Wall("floor", "zmin", heat_flux=0, area=1)
    around = netsim.Surroundings(300, radiation=True)
    material = Material(1, 1, 1, emissivity=1e-3)
    sphere = Packing([[0, 0, 0]], 1.0)
    lone, on_floor = (netsim.build_network(sphere, material, LAW, w, surroundings=around) for w in ([], [floor]))
    assert on_floor.baths[0].conductance == pytest.approx(lone.baths[0].conductance, rel=5e-3)


def test_near_perfect_mirrors_are_warned_of():
    with pytest.warns(netsim.ModelWarning, match="cut short"):
        paths(deposits.crystal("fcc", 1, 1.0), 1e-4)


def test_a_radiating_layer_between_walls_settles_at_the_mean_fourth_power():
    walls = [Wall("hot", "zmin", 1500, position=-1), Wall("cold", "zmax", 500, position=3)]
    network = netsim.build_network(cubic(1), Material(1e6, 1, 1, emissivity=1), LAW, walls, radiation=True)
    assert netsim.steady(network).temperature == pytest.approx([((1500**4 + 500**4) / 2) ** 0.25], rel=5e-3)


def test_celsius_and_a_missing_emissivity_are_errors():
    with pytest.raises(ValueError, match="kelvin"):
        radiation_factor(-5)
    with pytest.raises(ValueError, match="no emissivity"):
        paths(cubic(2), None)
