"""A replay against dense matrices, the run at rest and closed forms."""

import tracemalloc

import numpy as np
import pytest
from moving_beds import FLOOR, RADIUS, STEEL, lattice, on_floor, plain_replay, shaking, shuffled
from scipy.integrate import quad

import netsim
from netsim import laws, shapes
from netsim._base.moments import moment

pytestmark = pytest.mark.filterwarnings("ignore:the frames are too sparse")
MASS = 7800 * 4 / 3 * np.pi * RADIUS**3


def random_motion(seed):
    """Uneven times, with spheres that enter, leave and shrink."""
    rng = np.random.default_rng(seed)
    enters = rng.integers(-12, 6, 27)
    leaves = np.maximum(enters, 0) + rng.integers(1, 20, 27)
    frames = []
    for index, time in enumerate(5 + np.cumsum(rng.uniform(0.01, 3, 8))):
        packing = lattice(seed=100 * seed + index)
        packing = packing.replace(radii=RADIUS * (1 - 5e-5 * index))
        frames.append((time, shuffled(packing[(enters <= index) & (index < leaves)], index)))
    return frames


@pytest.mark.parametrize("seed", range(6))
def test_any_motion_against_dense_matrices(seed):
    frames = random_motion(seed)
    result = netsim.replay(frames, on_floor, 300, tol=1e-9, entering=350)
    outputs, supplied = plain_replay(frames, 300, 350)
    expected = [[output.get(key, np.nan) for key in result.kept] for output in outputs]
    np.testing.assert_allclose(result.temperature, expected, rtol=0, atol=1e-9 * 100)
    np.testing.assert_allclose(result.times, [time - frames[0][0] for time, _ in frames])
    np.testing.assert_allclose(result.hottest, np.nanmax(expected, axis=1))
    motion = result.motion
    assert result.final == pytest.approx([outputs[-1][key] for key in motion.last.ids])
    assert motion.entered == len(result.kept) - len(frames[0][1]) > 0
    assert motion.left == len(result.kept) - len(frames[-1][1]) > 0
    held = 7800 * 470 * motion.last.volumes @ result.final - len(frames[0][1]) * MASS * 470 * 300
    assert motion.heat_stored == pytest.approx(held, rel=1e-9)
    assert motion.heat_supplied == pytest.approx(supplied, rel=1e-7)
    assert motion.heat_carried_in == pytest.approx(motion.entered * MASS * 470 * 350, rel=2e-3)
    assert motion.heat_carried_in - motion.heat_carried_out == pytest.approx(held - supplied, rel=1e-7)
    assert result.energy_error < 1e-12


VARYING = STEEL.replace(
    conductivity=netsim.Table([250, 600], [50, 30]), heat_capacity=netsim.Table([250, 350, 600], [400, 500, 520])
)
MELTING = STEEL.replace(latent_heat=2e4, melting_point=320, melting_range=4)
FEATURES = {
    "constant": {},
    "sine": {"walls": [FLOOR.replace(temperature=shapes.sine(350, 50, 1.3))]},
    "function": {"walls": [FLOOR.replace(temperature=lambda t: 300 + 100 * np.exp(-((t - 1) ** 2) * 40))]},
    "jump at a border": {"walls": [FLOOR.replace(temperature=netsim.Table([0.75, 0.75], [400, 320]))]},
    "held": {"walls": [FLOOR.replace(held=True, temperature=netsim.Table([0, 3], [400, 450]))]},
    "flux": {"walls": [FLOOR.replace(temperature=None, heat_flux=1e5)]},
    "film and k(T)": {"material": VARYING, "walls": [FLOOR.replace(film=2e3)]},
    "melting": {"material": MELTING},
    "gas": {"law": laws.Smooth(gas=netsim.Gas("helium", temperature=350))},
    "radiation": {"radiation": True, "surroundings": netsim.Surroundings(300, film=50, radiation=True)},
    "intraparticle": {"intraparticle": True},
    "growth": {"contact_growth": netsim.Table([0, 3], [1, 1.5])},
}


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.slow_beyond(8)
def test_identical_frames_give_the_run_at_rest(feature):
    def build(packing):
        source = netsim.Source("laser", netsim.Region(ids=[14]).indices(packing), 0.5, netsim.Table([0, 2], [0, 1]))
        return netsim.build_network(
            packing, **{"material": STEEL, "walls": [FLOOR], **FEATURES[feature]}, sources=[source]
        )

    packing = shuffled(lattice(), 1)
    order = np.argsort(packing.ids)
    initial = np.linspace(300, 310, 27)
    times = [0, 0.1, 0.75, 0.75, 1.1, 2]
    probes = {"top": netsim.Probe([0, 0, 5e-3])}
    still = netsim.simulate(build(packing), initial, times, tol=1e-8, probes=probes)
    result = netsim.replay([(time, packing) for time in np.linspace(0, 2, 5)], build, initial, times, probes=probes)
    allowed = 1e-6 * np.ptp(still.temperature)
    np.testing.assert_allclose(result.temperature, still.temperature[:, order], rtol=0, atol=allowed)
    np.testing.assert_allclose(result.mean, still.mean, rtol=0, atol=allowed)
    np.testing.assert_allclose(result.probes["top"], still.probes["top"], rtol=0, atol=allowed)
    largest = np.abs(list(still.heat_flow.values())).max()
    for name, flow in still.heat_flow.items():
        np.testing.assert_allclose(result.heat_flow[name], flow, rtol=0, atol=1e-4 * largest)
    assert result.motion.lasting == 1 and result.motion.peak_error < 100 * allowed
    assert result.energy_error < 1e-7
    assert result.verdict.contacts == still.verdict.contacts
    assert (result.molten is None) == (still.molten is None)


def test_errors_do_not_add_up_over_many_frames():
    packing = lattice((2, 2, 2))
    frames = [(time, packing) for time in np.linspace(0, 20, 120)]
    result = netsim.replay(frames, on_floor, 300, [20], method="rk45", tol=1e-3)
    assert np.abs(result.final - netsim.simulate(on_floor(packing), 300, [20]).final).max() < 1e-3 * 100


@pytest.mark.slow
def test_shuffled_rows_change_nothing():
    frames = [(time, packing.replace(columns={"T": 300 + packing.ids})) for time, packing in shaking(3)]
    mixed = [(time, shuffled(packing, seed)) for seed, (time, packing) in enumerate(frames)]
    first, second = (netsim.replay(f, lambda p: on_floor(p, radiation=True), "T") for f in (frames, mixed))
    assert np.array_equal(first.temperature, second.temperature)
    assert np.array_equal(first.temperature[0], 300 + first.kept)


def test_spheres_enter_with_their_own_column():
    late = lattice().replace(columns={"T": np.r_[np.full(26, np.nan), 500]}, radii=np.r_[np.full(26, RADIUS), 1e-4])
    first = lattice()[:26].replace(columns={"T": np.full(26, 300)})
    result = netsim.replay([(0, first), (1, late)], on_floor, "T")
    assert result.temperature[:, -1] == pytest.approx([np.nan, 500], nan_ok=True)


def test_carried_heat_follows_the_heat_capacity_and_the_latent_heat():
    material = VARYING.replace(latent_heat=2e4, melting_point=320)
    pair = lattice((2, 1, 1))
    frames = [(0, pair[:1]), (1, pair), (2, pair[1:])]
    result = netsim.replay(frames, lambda packing: on_floor(packing, material), 300, entering=390)
    sensible = quad(material.heat_capacity, 0, 390, points=[250, 350])[0]
    assert result.motion.heat_carried_in == pytest.approx(MASS * (sensible + 2e4), rel=1e-9)
    assert result.energy_error < 1e-7


def test_a_wall_that_holds_supplies_the_jump():
    down = lattice((1, 1, 1))
    up = down.replace(positions=down.positions + RADIUS)
    result = netsim.replay(
        [(0, up), (1, down), (2, up)], lambda p: netsim.build_network(p, STEEL, walls=[FLOOR.replace(held=True)]), 300
    )
    assert result.mean == pytest.approx([300, 400, 400])
    assert result.motion.heat_supplied == pytest.approx(MASS * 470 * 100)


def test_frames_without_spheres():
    frames = [(3, None), (4, lattice()), (5, lattice()), (6, None)]
    result = netsim.replay(frames, on_floor, 300)
    still = netsim.simulate(on_floor(lattice()), 300, [0.5, 1.5])
    assert result.times.tolist() == [0, 1, 2, 3]
    assert result.mean == pytest.approx([np.nan, *still.mean, np.nan], nan_ok=True)
    assert result.final == pytest.approx(still.final)
    assert result.heat_flow["floor"][[0, 3]].tolist() == [0, 0]
    assert (result.motion.entered, result.motion.left) == (27, 27) and result.energy_error < 1e-12


def test_a_stop_within_a_frame_and_one_that_a_new_sphere_brings():
    packing = lattice()
    frames = [(time, packing) for time in range(40)]
    stop = netsim.Stop(mean=340)
    result = netsim.replay(iter(frames), on_floor, 300, stop=stop)
    assert result.stop_time == pytest.approx(netsim.simulate(on_floor(packing), 300, [40], stop=stop).stop_time, 1e-5)
    assert result.times.tolist() == [*range(int(result.stop_time) + 1), result.stop_time]
    result = netsim.replay([(0, packing[:9]), *frames[1:]], on_floor, 300, entering=900, stop=netsim.Stop(hottest=500))
    assert result.times.tolist() == [0, 0.5] and result.hottest[-1] == 900


def test_a_saved_replay_goes_on_in_the_same_frames_or_in_the_next(tmp_path):
    frames = random_motion(1)
    whole = netsim.replay(frames, on_floor, 300, entering=350)
    middle = 0.9 * whole.times[3] + 0.1 * whole.times[4]
    for end, rest in ((middle, frames), (whole.times[3], frames[3:])):
        netsim.replay(frames, on_floor, 300, [end], entering=350).save(tmp_path / "first.npz")
        first = netsim.load_result(tmp_path / "first.npz")
        second = netsim.replay(rest, on_floor, first, entering=350)
        assert second.times == pytest.approx([end, *whole.times[4:]])
        assert second.final == pytest.approx(whole.final, abs=1e-4)
        assert first.motion.entered + second.motion.entered == whole.motion.entered
    with pytest.raises(ValueError, match="not the one in which the replay to continue ended"):
        netsim.replay([(time + 5, packing) for time, packing in shaking(40, 1)], on_floor, first)
    with pytest.raises(ValueError, match="the frames end where"):
        netsim.replay(frames, on_floor, whole)


def test_later_frames_keep_their_clock():
    frames = [(3 + time, lattice()) for time in range(8)]
    first = netsim.replay(frames[:3], on_floor, 300)
    second = netsim.replay(frames[3:], on_floor, first)
    assert second.times.tolist() == [2, 3, 4, 5, 6, 7]
    assert second.final == pytest.approx(netsim.simulate(on_floor(lattice()), 300, [7]).final, abs=2e-4)
    with pytest.warns(netsim.ModelWarning, match="ends at 2 s, and the next frame is at 5 s"):
        netsim.replay(frames[5:], on_floor, first)


def test_regions_and_probes_find_spheres_whose_centres_are_unwrapped():
    box = netsim.Box([0.01, 1, 1], periodic=[True, False, False])
    frames = [(time, netsim.Packing([[0.002 + 0.005 * time, 0.5, 0.5]], RADIUS, box=box)) for time in range(6)]

    def build(packing):
        heater = netsim.Source("heater", netsim.Region(high=[0.004, 1, 1]).indices(packing), 0.01)
        return netsim.build_network(packing, STEEL, sources=[heater])

    result = netsim.replay(frames, build, 300, probes={"p": netsim.Probe([0.002, 0.5, 0.5])})
    assert result.motion.heat_supplied == pytest.approx(0.01 * 2.5)
    assert np.isnan(result.probes["p"]).tolist() == [False, True] * 3


def test_a_replay_continues_a_run_at_rest_and_back():
    packing = lattice()
    first = netsim.simulate(on_floor(packing), 300, [1])
    second = netsim.replay([(7, shuffled(packing, 0)), (8, packing)], on_floor, first)
    third = netsim.simulate(on_floor(packing), second, [3])
    assert second.times.tolist() == [1, 2]
    assert third.final == pytest.approx(netsim.simulate(on_floor(packing), 300, [3]).final, abs=1e-3)


def test_keep_takes_ids():
    whole = netsim.replay(shaking(), on_floor, 300)
    assert np.array_equal(
        netsim.replay(shaking(), on_floor, 300, keep=[9, 2]).temperature, whole.temperature[:, [8, 1]]
    )
    assert netsim.replay(shaking(), on_floor, 300, keep="mean").temperature.shape == (7, 0)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_frames():
    def peak(count):
        frames = ((index * 1e-3, lattice((10, 10, 10), index)) for index in range(count))
        tracemalloc.start()
        netsim.replay(frames, on_floor, 300, keep="mean")
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(2)
    assert peak(40) < 1.15 * peak(8)


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_search_of_large_frames_finds_the_same_contacts(seed):
    """Slabs, lines and blocks, in tilted periodic boxes, with a far stray or too crowded for the compiled search."""
    rng = np.random.default_rng(seed)
    sides = rng.permutation([[40, 40, 40], [150, 150, 2.5], [9000, 2.5, 2.5], [18, 18, 18]][seed % 4])
    box = netsim.Box(np.diag(sides) + np.tril(rng.random((3, 3)), -1), periodic=rng.random(3) < 0.6)
    positions = rng.random((2500, 3)) @ box.vectors
    positions[0] += 1e9 * (seed == 4)
    packing = netsim.Packing(positions, 1.0, box=None if seed == 4 else box)
    expected = netsim.find_contacts(packing, 0.01)
    with moment(examined=False):
        found = netsim.find_contacts(packing, 0.01)
    assert len(expected) > 1000
    rows = [np.column_stack([each.pairs, each.vectors]).tolist() for each in (found, expected)]
    assert sorted(rows[0]) == sorted(rows[1])
