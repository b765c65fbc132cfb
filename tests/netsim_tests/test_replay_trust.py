"""What a replay says of its frames, and what it refuses."""

import warnings

import numpy as np
import pytest
from moving_beds import FLOOR, RADIUS, STEEL, lattice, on_floor, shaking

import netsim
from netsim import laws


def said(frames, build=on_floor, initial=300, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = netsim.replay(frames, build, initial, **options)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.slow
def test_the_drum_ends_where_liggghts_does_and_knows_its_error(shared):
    materials = {1: netsim.Material(200, 2500, 400), 2: netsim.Material(100, 2500, 300)}
    frames = list(netsim.read_trajectory(shared / "peers/liggghts_drum.dump.gz", timestep=2.5e-5))
    last = frames[-1][1]
    expected = last.columns["f_Temp[0]"][np.argsort(last.ids)]

    def build(packing):
        return netsim.build_network(packing, materials, laws.Liggghts())

    result, messages = said(frames, build, "f_Temp[0]")
    assert np.abs(result.final - expected).max() < 0.35
    assert np.sqrt(np.mean((result.final - expected) ** 2)) < 0.06
    assert len(messages) == 1 and "a/R above 0.1" in messages[0]
    result, messages = said(frames[::10], build, "f_Temp[0]")
    assert 1 / 3 < result.motion.error / np.abs(result.final - expected).max() < 3
    assert 1 / 3 < result.motion.rms_error / np.std(result.final - expected) < 3
    assert "too sparse" in messages[-1]


@pytest.mark.parametrize("count", [5, 6])
def test_the_estimate_is_the_replay_of_every_second_frame(count):
    frames = shaking(count, spacing=0.5)
    result, _ = said(frames)
    coarse, _ = said(frames[::2], times=[frames[-1][0]])
    assert result.motion.error == pytest.approx(np.abs(result.final - coarse.final).max(), rel=1e-3)


def test_the_share_of_lasting_contacts():
    frames = shaking(4)
    frames[2] = frames[2][0], frames[2][1][3:]
    touching = [set(map(tuple, packing.ids[netsim.find_contacts(packing).pairs])) for _, packing in frames]
    touching[1] = {pair for pair in touching[1] if min(pair) > 3}, touching[1]
    counted = [(touching[0], touching[1][1]), (touching[1][0], touching[2]), (touching[2], touching[3])]
    expected = sum(len(before & after) for before, after in counted) / sum(len(before) for before, _ in counted)
    assert said(frames)[0].motion.lasting == pytest.approx(expected) and expected < 1


def test_collisions_between_the_frames_are_warned_of():
    """In each frame every sphere touches another partner."""
    places = [[4 * RADIUS * (row // 2), 1.999 * RADIUS * (row % 2), 0] for row in range(20)]
    frames = [(1e-4 * index, netsim.Packing(places, RADIUS, ids=np.roll(np.arange(20), index))) for index in range(6)]
    result, messages = said(frames, lambda packing: netsim.build_network(packing, STEEL), np.linspace(300, 400, 20))
    assert result.motion.lasting == 0
    assert sum("most collisions fall between the frames" in message for message in messages) == 1


def test_a_sound_motion_gets_no_warning_of_what_holds_in_some_frames_alone():
    """The spheres start apart and aloft, where the floor, the region and the probe miss them."""
    bed = lattice()
    frames = [(0, bed.replace(positions=bed.positions * 2 + 0.02)), *((1e-3 * index, bed) for index in (1, 2, 3))]

    def build(packing):
        return on_floor(packing, sources=[netsim.Source("s", netsim.Region(high=[1, 1, 2e-3]).indices(packing), 1e-3)])

    result, messages = said(frames, build, probes={"low": netsim.Probe([0, 0, RADIUS])})
    assert messages == []
    assert np.isnan(result.probes["low"]).tolist() == [True, False, False, False]
    assert result.heat_flow["s"] == pytest.approx([0, 9e-3, 9e-3, 9e-3])


def between(*walls, **options):
    return lambda packing: netsim.build_network(packing, STEEL, walls=walls, **options)


def renumbered():
    bed = lattice((4, 4, 4))
    return [(0, bed), (1e-3, bed[1:].replace(ids=np.arange(1, 64)))]


def reused(frames):
    """After so many frames, the last id goes to a sphere far above the bed."""
    bed = lattice()
    new = bed.replace(positions=bed.positions + np.outer(bed.ids == 27, [0, 0, 25 * RADIUS]))
    return [(1e-3 * index, bed if index < frames else new) for index in range(frames + 2)]


def test_a_falling_sphere_does_not_leap():
    bed = lattice()
    heights = 0.5 - 5 * (0.05 * np.arange(6)) ** 2
    frames = [
        (1e-3 * k, bed.replace(positions=bed.positions + np.outer(bed.ids == 3, [0, 0, z])))
        for k, z in enumerate(heights)
    ]
    assert said(frames)[1] == []


BRIEF = shaking(9, 1e-3)
DOUBTS = {
    "in every frame, wall 'floor' touches no sphere": {"build": between(FLOOR.replace(position=-1e-3))},
    "in every frame, probe 'p'": {"probes": {"p": netsim.Probe([1, 1, 1])}},
    "has no position, so it follows": {
        "frames": [BRIEF[0], (1e-3, lattice().replace(positions=lattice().positions + 1e-4))],
        "build": between(FLOOR.replace(position=None, held=True)),
    },
    "the frames end at 0.008 s": {"times": [0.01]},
    "ids that no output has": {"keep": [99]},
    "1 times, first at 0.001 s, a sphere leaps": {"frames": reused(1)},
    "1 times, first at 0.003 s, a sphere leaps": {"frames": reused(3)},
    "each other's ids": {"frames": renumbered()},
    "1 spheres enter with the id of one that has left": {"frames": [BRIEF[0], (1e-3, lattice()[1:]), BRIEF[2]]},
    "a/R above 0.1": {"frames": [*BRIEF[:-1], (8e-3, lattice(shaken=0.02))]},
    "its heat_flux is lost": {"build": between(FLOOR.replace(position=-1e-3, temperature=None, heat_flux=1.0))},
}


@pytest.mark.parametrize("words", DOUBTS)
def test_each_doubt_is_said_once(words):
    _, messages = said(**{"frames": BRIEF, **DOUBTS[words]})
    assert sum(words in message for message in messages) == 1, messages


WATER = netsim.Gas(conductivity=0.6, density=1000, heat_capacity=4200)
REFUSALS = {
    "only one frame": {"frames": BRIEF[:1]},
    "there are no frames": {"frames": iter([])},
    "as netsim.read_trajectory does": {"frames": [lattice(), lattice()]},
    "the frames are 'bed.dump'": {"frames": "bed.dump"},
    "they must ascend": {"frames": [BRIEF[1], BRIEF[0]]},
    "no output has any sphere": {"frames": [(0, None), (1, None)]},
    "lambda packing": {"build": on_floor(lattice())},
    "other spheres than it was given": {"build": lambda packing: on_floor(packing[1:])},
    "'nystrom' cannot be replayed": {"method": "nystrom"},
    "'weight' is for a bed at rest": {
        "build": lambda p: on_floor(p, STEEL.replace(youngs_modulus=2e11, poisson_ratio=0.3), force="weight")
    },
    "stores heat cannot be replayed": {"build": between(law=laws.Smooth(gas=WATER))},
    "at 1 s, 26 spheres enter, and have no temperature": {
        "frames": [(0, lattice()[:1]), (1, lattice())],
        "initial": [300],
    },
    "entering must be a number": {"entering": [300]},
    "unknown column for initial": {"initial": "T"},
    "at 1 s, 9 spheres have their centres behind": {
        "frames": [BRIEF[0], (1, lattice().replace(positions=lattice().positions - 1.5e-3))]
    },
}


@pytest.mark.parametrize("words", REFUSALS)
def test_refusals(words):
    with pytest.raises(ValueError, match=words):
        said(**{"frames": BRIEF, **REFUSALS[words]})
