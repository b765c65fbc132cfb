import dataclasses
import json

import numpy as np
import pytest
import scipy.optimize

import deposits
import netsim
from netsim._results.verdict import judge
from netsim.laws import Conductance, Smooth

GLASS = netsim.Material(1.2, 2500, 800)
RADIUS = 2e-3
ALPHA = 1.2 / (2500 * 800)


def on_wall(law, *walls, material=GLASS, **options):
    sphere = netsim.Packing([[0, 0, RADIUS]], RADIUS)
    return netsim.build_network(sphere, material, law, walls or [netsim.Wall("floor", "zmin", 400)], **options)


def test_a_network_without_spheres_or_conductivity_has_no_verdict():
    assert judge(netsim.Network(1.0, [[0, 1]], 1.0), {}) is None
    assert judge(on_wall(lambda joints: 1e-3, material=netsim.Material(None, 2500, 800)), {}) is None


@pytest.mark.parametrize(
    ("b_bar", "decades", "holds"),
    [
        (0.0099, 1, True),
        (0.0101, 1, False),
        (0.05, 0.49, True),
        (0.05, 0.51, False),
        (0.05, 1.99, False),
        (0.05, 2.01, True),
    ],
)
def test_the_band_of_frequencies_is_the_papers(b_bar, decades, holds):
    network = on_wall(Smooth(radius_ratio=b_bar * np.pi / 3))
    verdict = judge(network, {"floor": 10**decades * b_bar * ALPHA / RADIUS**2})
    assert (verdict.holds, verdict.too_fast, verdict.failing) == (holds, not holds, not holds)
    assert verdict.sensitive == (b_bar > 0.01)
    assert judge(network, {"floor": 0.0}).holds


def test_wide_contacts_are_counted_and_the_verdict_is_plain_data():
    def law(joints):
        radius = RADIUS * np.array([0.1, 0.11, 0.3, 0.02])
        return Conductance(2 * joints.conductivity * radius, radius=radius)

    with pytest.warns(netsim.ModelWarning, match="a/R above"):
        verdict = judge(netsim.build_network(deposits.chain(5, radius=RADIUS), GLASS, law), {})
    assert (verdict.contacts, verdict.failing, verdict.too_wide, verdict.too_conductive) == (4, 2, 2, 1)
    assert "fails at 2 of 4 contacts" in str(verdict)
    assert type(verdict)(**json.loads(json.dumps(dataclasses.asdict(verdict)))) == verdict


def test_gas_counts_through_its_conductance():
    verdict = judge(on_wall(lambda joints: Conductance(0.0, 0.5 * 1.2 * RADIUS, 0.0)), {})
    assert (verdict.holds, verdict.too_wide, verdict.too_conductive) == (False, 0, 1)
    assert 0.05 < verdict.estimated_error < 0.2


def test_the_worse_side_decides():
    pair = netsim.Packing([[0, 0, 0], [0, 0, 2 * RADIUS]], RADIUS, types=[1, 2])
    metal = netsim.Material(400, 9000, 400)
    for materials, sensitive in (({1: GLASS, 2: metal}, 1), ({1: metal, 2: GLASS}, 1), (metal, 0)):
        network = netsim.build_network(pair, materials, lambda joints: 0.1 * RADIUS)
        assert judge(network, {}).sensitive == sensitive


def test_a_held_contact_is_not_judged():
    verdict = judge(on_wall(Smooth(radius_ratio=0.05), netsim.Wall("floor", "zmin", 400, held=True)), {"floor": 0.1})
    assert (verdict.holds, verdict.contacts, verdict.estimated_error) == (True, 0, 0)


@pytest.mark.filterwarnings("ignore:.*a/R above")
@pytest.mark.parametrize(("ratio", "elements"), [(0.03, 1.0332), (0.1, 1.0705), (0.2, 1.0905)])
def test_the_estimate_is_near_the_error_that_finite_elements_show(ratio, elements):
    walls = netsim.Wall("floor", "zmin", 1), netsim.Wall("lid", "zmax", 0)
    for intraparticle in (False, True):
        network = on_wall(Smooth(radius_ratio=ratio), *walls, intraparticle=intraparticle)
        resistance = 2 * 1.2 * ratio * RADIUS / netsim.steady(network).heat_flow["floor"]
        assert judge(network, {}).estimated_error == pytest.approx(abs(resistance - elements), rel=0.25)


def test_a_chain_has_the_error_of_its_spheres():
    network = netsim.build_network(deposits.chain(6, radius=RADIUS), GLASS, Smooth(radius_ratio=0.03))
    assert judge(network, {}).estimated_error == pytest.approx(0.0332, rel=0.02)


def test_contacts_that_grow_are_judged_at_their_largest():
    law, growth = Smooth(radius_ratio=0.05), lambda t: 1 + t
    chain = netsim.build_network(deposits.chain(4, radius=RADIUS), GLASS, law, contact_growth=growth)
    assert [judge(chain, {}, end).too_wide for end in (0.9, 1.1)] == [0, 3]
    assert "nominal size" in str(judge(chain, {}))
    sphere = on_wall(law, netsim.Wall("floor", "zmin", 400, contact_growth=growth))
    assert [judge(sphere, {}, end).too_wide for end in (0.9, 1.1)] == [0, 1]


@pytest.mark.parametrize(("decades", "too_fast"), [(-1, False), (1, True)])
def test_a_run_hands_its_walls_frequency_to_the_verdict(decades, too_fast):
    b_bar = 0.05
    frequency = 10**decades * b_bar * ALPHA / RADIUS**2
    floor = netsim.Wall("floor", "zmin", netsim.shapes.sine(350, 50, 2 * np.pi / frequency))
    sphere = netsim.Packing([[0, 0, RADIUS]], RADIUS)
    network = netsim.build_network(sphere, GLASS, Smooth(radius_ratio=b_bar * np.pi / 3), [floor])
    assert netsim.simulate(network, 300, [20 / frequency]).verdict.too_fast == too_fast


def test_a_films_biot_number_is_named_with_the_error_that_the_exact_mode_shows():
    ball = netsim.Packing([[0, 0, 0]], 0.5)
    network = netsim.build_network(ball, netsim.Material(2, 2500, 800), surroundings=netsim.Surroundings(300, film=0.5))
    root = scipy.optimize.brentq(lambda x: 1 - x / np.tan(x) - 0.125, 0.1, 1.5)
    slowing = 3 * 0.125 / root**2 - 1
    assert (
        f"reaches 0.12, so the sphere's inside would add about {100 * slowing:.1f} %"
        in netsim.simulate(network, 400, [1]).verdict.text
    )
