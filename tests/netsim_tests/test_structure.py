"""What the layers promise: copies keep their origin, geometry is reused, and a new shape or ability needs no more."""

import ast
import math
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import deposits
import netsim
from netsim import Gas, Material, ModelWarning, Packing, Wall, build_network, laws
from netsim._geometry import geometry as geometry_module
from netsim._geometry.geometry import Geometry
from netsim._geometry.surfaces import Quadric
from netsim._network.build import network_of
from netsim._physics.specification import Specification

GLASS = Material(1.2, 2500, 800, emissivity=0.9)
LAW = laws.Smooth(radius_ratio=0.05)
FLOOR = Wall("floor", "zmin", 400)
ROOT = Path(__file__).resolve().parents[2]


def crystal():
    cubic = deposits.crystal("sc", 3, radius=1e-3)
    return Packing(cubic.positions, cubic.radii)


def test_a_copy_keeps_its_verdict_and_positions():
    network = build_network(crystal(), GLASS, LAW, [FLOOR])
    original = netsim.simulate(network, 300, [1.0])
    copy = netsim.simulate(network.replace(), 300, [1.0])
    assert original.verdict.contacts == 54 + 9
    assert copy.verdict == original.verdict
    assert network.replace().to_networkx().nodes(data=True) == network.to_networkx().nodes(data=True)


def test_a_copy_with_other_conductances_has_no_verdict():
    network = build_network(crystal(), GLASS, LAW, [FLOOR])
    changed = network.replace(conductance=100 * network.conductance)
    assert netsim.simulate(changed, 300, [1.0]).verdict is None


@pytest.mark.slow
def test_a_geometry_serves_many_laws_with_one_search(monkeypatch):
    calls = []

    def counted(name):
        search = getattr(geometry_module, name)
        monkeypatch.setattr(geometry_module, name, lambda *given: calls.append(name) or search(*given))

    packing = crystal()
    gassy = [laws.Smooth(radius_ratio=0.05, gas=Gas("air", pressure)) for pressure in (1e2, 1e5)]
    fresh = [build_network(packing, GLASS.replace(conductivity=400), law, radiation=True) for law in gassy]
    for name in ("contacts_of", "neighbours", "find_views"):
        counted(name)
    geometry = Geometry(packing)
    for law, expected in zip(gassy, fresh, strict=True):
        network = network_of(geometry, Specification(GLASS.replace(conductivity=400), law, radiation=True))
        assert np.array_equal(network.conductance, expected.conductance)
    assert sorted(calls) == ["contacts_of", "find_views", "neighbours"]


def test_conductivity_is_that_of_the_network():
    packing = crystal()
    ends = [Wall("cold", "zmin", 300, held=True), Wall("hot", "zmax", 301, held=True)]
    flow = netsim.steady(build_network(packing, GLASS, LAW, ends)).heat_flow["hot"]
    found = netsim.effective_conductivity(packing, GLASS, LAW)
    assert found.k_eff * found.area / found.length == pytest.approx(flow)


@pytest.mark.parametrize("ask", [build_network, netsim.effective_conductivity])
def test_text_is_no_flag(ask):
    with pytest.raises(ValueError, match="intraparticle"):
        ask(crystal(), GLASS, LAW, intraparticle="false")


@dataclass(frozen=True)
class Tube:
    """A shape that netsim does not know: a cylinder around the z axis."""

    radius: float

    def overlap(self, spheres):
        return np.hypot(*spheres.positions[:, :2].T) + spheres.radii - self.radius

    def normals(self, points):
        outward = points * [1, 1, 0]
        return outward / np.linalg.norm(outward, axis=1, keepdims=True)

    def closes(self, direction):
        return direction[2] == 0

    def quadric(self, origin):
        squares = np.array([1.0, 1.0, 0.0])
        return Quadric(squares, 2 * squares * origin, squares @ origin**2 - self.radius**2)


def test_rays_meet_a_new_shape():
    # A small sphere on the axis sees a tube as long as it is wide under sin(45 degrees) of all directions.
    specks = Packing([[0, 0, -1], [0, 0, 0], [0, 0, 1]], 1e-3)
    views = Geometry(specks).views([Tube(1.0)])
    assert views.walls[0, 1] == pytest.approx(1, abs=1e-3)
    assert views.clear[1] == pytest.approx(1 - math.sqrt(0.5), abs=2e-3)


def test_cells_end_at_a_new_shape():
    # The cell reaches three radii, and the tangent plane lies two from the centre. The bounding box ends it along z.
    faces = Geometry(Packing([[60, 80, 0]], 1.0)).neighbours([Tube(102.0)])
    half_width = math.sqrt(3**2 - 2**2)
    strip = 2 * (math.sqrt(half_width**2 - 1) + half_width**2 * math.asin(1 / half_width))
    assert faces.wall_area[0][0] == pytest.approx(strip)


def test_a_plain_function_may_offer_a_laws_abilities():
    def law(joints):
        return joints.face_area

    law.needs_neighbours = True
    law.capacity = lambda radii, volumetric_heat: radii * volumetric_heat
    network = build_network(Packing([[0, 0, 0], [3, 0, 0]], 1.0), GLASS, law)
    assert network.conductance == pytest.approx([4])  # The bounding box's cross-section.
    assert network.capacity == pytest.approx([2e6, 2e6])


def test_a_growth_that_states_its_peak_warns_before_the_run():
    def growth(time):
        return 1 + time

    build_network(crystal(), GLASS, LAW, contact_growth=growth)
    growth.peak = 3
    with pytest.warns(ModelWarning, match="up to 0.15"):
        build_network(crystal(), GLASS, LAW, contact_growth=growth)


@pytest.mark.slow
def test_no_module_imports_anothers_private_helper():
    private = [
        f"{path.relative_to(ROOT)}: {alias.name}"
        for package in ("netsim", "deposits", "kernels", "experiments")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and ROOT.joinpath(*node.module.split(".")).with_suffix(".py").exists()
        for alias in node.names
        if alias.name.startswith("_")
    ]
    assert private == []


@dataclass(frozen=True)
class Doubled:
    law: object

    def __call__(self, joints):
        return 2 * self.law(joints).total


def test_a_wrapper_has_its_inner_laws_abilities():
    hollow = laws.Layered(laws.Smooth(radius_ratio=0.05, gas=Gas("air")), [laws.Shell(1e-4, GLASS)], hollow=True)
    packing = deposits.crystal("bcc", 2, radius=1e-3)
    plain, doubled = (build_network(packing, GLASS, law) for law in (hollow, Doubled(hollow)))
    assert doubled.conductance == pytest.approx(2 * plain.conductance)
    assert doubled.capacity == pytest.approx(packing.volumes * 2e6 * (1 - 0.9**3))


def test_a_copy_that_is_rid_of_its_lambdas_can_be_pickled():
    network = build_network(crystal(), GLASS, LAW, [FLOOR.replace(temperature=lambda time: 400)])
    network = network.replace(baths=[network.baths[0].replace(temperature=400)])
    expected = netsim.simulate(network, 300, [10]).mean
    assert netsim.simulate(pickle.loads(pickle.dumps(network)), 300, [10]).mean == expected


def test_shell_mean_refuses_a_copy_whose_capacity_varies():
    network = build_network(crystal(), GLASS, LAW, [FLOOR]).replace(capacity_factor=lambda kelvin: 10.0)
    with pytest.raises(ValueError, match="constant properties"):
        netsim.shell_mean(network, 300, [10.0], 0)
