"""A run of LIGGGHTS on a hot floor, with spheres fed and drawn off, is repeated from its dump.

A frame's contacts stand for half a spacing on either side, so a contact that opens or closes, or a sphere that comes
or goes, is mistimed by up to half a spacing. Each tolerance is what LIGGGHTS's own run changes by in that time.
"""

import os
import shutil
import subprocess
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import netsim
from experiments._case import Case

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("liggghts"), reason="needs the program liggghts"),
    pytest.mark.filterwarnings("ignore:.*a/R above"),  # Soft spheres have wide contacts, in both programs.
]
ALONE = {"OMPI_MCA_btl": "self", "OMPI_MCA_ess_singleton_isolated": "1"}  # One process needs no network or daemon.

TIMESTEP = 5e-5  # s
SETTLING = 4000  # Steps before the first frame.
FRAME_STEPS = 50
SPACING = FRAME_STEPS * TIMESTEP
SPARSER = (4, 16)  # Both divide the 256 spacings, so every replay ends at the last frame.
FIRST = 300.0  # K
FED = 400.0
FLOOR = 500.0
FLOOR_CONDUCTIVITY = 100.0
COLUMN = "f_Temp[0]"
SMALL = {"conductivity": 60, "density": 2500, "heat_capacity": 400}
LARGE = {"conductivity": 30, "density": 4000, "heat_capacity": 300}

# The spheres are soft, so that a collision lasts for a frame or more. Type 3 is the floor.
# Every inserted sphere takes `initial_temperature`, so the first ones are set afterwards.
# The pairs' heat flows cancel in the sum over the spheres, which leaves the floor's.
SCRIPT = f"""
units si
atom_style granular
atom_modify map array
boundary p p f
newton off
communicate single vel yes
soft_particles yes
region box block 0 0.024 0 0.024 0 0.06 units box
create_box 3 box
neighbor 1e-3 bin
neigh_modify delay 0
fix E all property/global youngsModulus peratomtype 2e5 2e5 2e5
fix nu all property/global poissonsRatio peratomtype 0.3 0.3 0.3
fix e all property/global coefficientRestitution peratomtypepair 3 {"0.1 " * 9}
fix mu all property/global coefficientFriction peratomtypepair 3 {"0.3 " * 9}
fix k all property/global thermalConductivity peratomtype &
    {SMALL["conductivity"]} {LARGE["conductivity"]} {FLOOR_CONDUCTIVITY}
fix cp all property/global thermalCapacity peratomtype {SMALL["heat_capacity"]} {LARGE["heat_capacity"]} 900
pair_style gran model hertz tangential history
pair_coeff * *
timestep {TIMESTEP}
fix weight all gravity 9.81 vector 0 0 -1
fix floor all wall/gran model hertz tangential history primitive type 3 zplane 0 temperature {FLOOR}
fix heat all heat/gran/conduction initial_temperature {FED}
fix move all nve/sphere
fix small all particletemplate/sphere 15485863 atom_type 1 density constant {SMALL["density"]} radius constant 0.0015
fix large all particletemplate/sphere 15485867 atom_type 2 density constant {LARGE["density"]} radius constant 0.002
fix mix all particledistribution/discrete/numberbased 32452843 2 small 0.5 large 0.5
region low block 0 0.024 0 0.024 0 0.03 units box
fix fill all insert/pack seed 32452867 distributiontemplate mix insert_every once overlapcheck yes all_in yes &
    particles_in_region 200 region low
run {SETTLING}
unfix fill
set group all property/atom Temp {FIRST}

region inlet block 0 0.024 0 0.024 0.016 0.024 units box
fix feed all insert/rate/region seed 49979687 distributiontemplate mix nparticles 75 particlerate 125 &
    insert_every 4000 overlapcheck yes all_in yes region inlet
compute power all reduce sum f_heatFlux[0]
variable power equal c_power
fix power all print 1 "${{power}}" file power.txt screen no
dump spheres all custom {FRAME_STEPS} bed.dump id type x y z radius {COLUMN} mass
dump_modify spheres format "%d %d %.17g %.17g %.17g %.17g %.17g %.17g"
run 6000
region outlet block 0 0.008 0 0.012 0 0.008 units box
delete_atoms region outlet compress no
run 6800
"""


class Peer(NamedTuple):
    """What LIGGGHTS wrote, read without netsim."""

    dump: Path
    ids: np.ndarray
    temperature: np.ndarray  # K by frame and sphere; NaN where it is absent.
    capacity: np.ndarray  # J/K by sphere.
    supplied: float  # J through the floor.


def read_peer(folder):
    frames = (folder / "bed.dump").read_text().split("ITEM: TIMESTEP")[1:]
    tables = [np.loadtxt(frame.split("ITEM: ATOMS")[1].splitlines()[1:]) for frame in frames]
    ids = np.unique(np.concatenate(tables)[:, 0])
    temperature = np.full((len(tables), len(ids)), np.nan)
    capacity = np.empty(len(ids))
    for frame, table in enumerate(tables):
        label, kind, *_, kelvin, mass = table.T
        spheres = np.searchsorted(ids, label)
        temperature[frame, spheres] = kelvin
        capacity[spheres] = mass * np.where(kind == 1, SMALL["heat_capacity"], LARGE["heat_capacity"])
    return Peer(folder / "bed.dump", ids, temperature, capacity, TIMESTEP * np.loadtxt(folder / "power.txt").sum())


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("liggghts")
    done = subprocess.run(
        ["liggghts", "-log", "none"], input=SCRIPT, text=True, capture_output=True, cwd=folder, env=os.environ | ALONE
    )
    assert done.returncode == 0 and "ERROR" not in done.stdout, done.stdout + done.stderr
    return read_peer(folder)


def network_of(packing):
    materials = {1: netsim.Material(**SMALL), 2: netsim.Material(**LARGE)}
    floor = netsim.Wall("floor", "zmin", FLOOR, position=0.0, material=netsim.Material(FLOOR_CONDUCTIVITY))
    return netsim.build_network(packing, materials, netsim.laws.Liggghts(), [floor])


@cache
def stated_replay(dump, every=1):
    """The replay that takes no temperature from the peer."""
    frames = netsim.read_trajectory(dump, timestep=TIMESTEP, every=every)
    with warnings.catch_warnings():
        if every > 1:
            warnings.filterwarnings("ignore", "the frames are too sparse")
        return netsim.replay(frames, network_of, initial=FIRST, entering=FED)


def worst(differences):
    return np.nanmax(np.abs(differences))


def rms(differences):
    return np.sqrt(np.nanmean(differences**2))


def assert_repeats(result, peer):
    """Every sphere at every frame, those that leave included."""
    np.testing.assert_allclose(result.times, SPACING * np.arange(len(peer.temperature)))
    np.testing.assert_array_equal(result.kept, peer.ids)
    np.testing.assert_array_equal(np.isnan(result.temperature), np.isnan(peer.temperature))
    in_half_a_spacing = np.diff(peer.temperature, axis=0) / 2
    assert worst(result.temperature - peer.temperature) < worst(in_half_a_spacing)
    assert rms(result.temperature - peer.temperature) < rms(in_half_a_spacing)


def final_differences(peer, every):
    last = peer.temperature[-1]
    return stated_replay(peer.dump, every).final - last[~np.isnan(last)]


def test_stated_temperatures_repeat_the_run(peer):
    assert np.nanmedian(peer.temperature[-1] - peer.temperature[0]) > 20
    assert_repeats(stated_replay(peer.dump), peer)


def test_a_case_with_the_dumps_temperatures_repeats_the_run(peer):
    floor = {"side": "zmin", "position": 0.0, "temperature": FLOOR, "conductivity": FLOOR_CONDUCTIVITY}
    tables = {
        "particles": {"file": str(peer.dump), "frames": "all", "timestep": TIMESTEP},
        "contact": {"model": "liggghts"},
        "materials": {"1": SMALL, "2": LARGE},
        "walls": {"floor": floor},
        "run": {"initial": COLUMN},
    }
    assert_repeats(Case(tables).run(progress=False), peer)


def test_the_spheres_that_come_and_go_are_counted(peer):
    motion = stated_replay(peer.dump).motion
    assert motion.frames == len(peer.temperature)
    assert motion.entered == np.isnan(peer.temperature[0]).sum() > 0
    assert motion.left == np.isnan(peer.temperature[-1]).sum() > 0


@pytest.mark.parametrize("size", [worst, rms])
def test_the_error_falls_with_the_spacing(peer, size):
    dense, middle, sparse = (size(final_differences(peer, every)) for every in (1, *SPARSER))
    assert dense < middle < sparse
    # Collisions that are sampled at random converge as the square root of the spacing, and all else faster.
    assert dense < sparse / np.sqrt(SPARSER[-1])


@pytest.mark.parametrize("every", [1, *SPARSER])
def test_the_estimate_is_within_a_factor_of_three_of_the_error(peer, every):
    motion = stated_replay(peer.dump, every).motion
    differences = final_differences(peer, every)
    assert 1 / 3 < motion.error / worst(differences) < 3
    assert 1 / 3 < motion.rms_error / rms(differences) < 3


def test_each_term_of_the_energy_balance_is_the_peers(peer):
    heat = peer.capacity * peer.temperature
    absent = np.isnan(heat)
    stored = np.nansum(heat[-1]) - np.nansum(heat[0])
    carried_in = FED * peer.capacity[absent[0]].sum()
    # Spheres are deleted just after a frame, which so holds the heat that they leave with.
    carried_out = heat[:-1][absent[1:] & ~absent[:-1]].sum()
    # The peer's own books close, which vouches for the four references.
    assert stored - carried_in + carried_out == pytest.approx(peer.supplied, rel=1e-9)

    motion = stated_replay(peer.dump).motion
    in_half_a_spacing = peer.supplied / (len(heat) - 1) / 2
    assert motion.heat_carried_in == pytest.approx(carried_in, rel=1e-9)
    assert motion.heat_carried_out == pytest.approx(carried_out, abs=in_half_a_spacing)
    assert motion.heat_supplied == pytest.approx(peer.supplied, abs=in_half_a_spacing)
    assert motion.heat_stored == pytest.approx(stored, abs=in_half_a_spacing)


def test_the_replays_temperatures_hold_the_heat_that_it_reports(peer):
    result = stated_replay(peer.dump)
    motion = result.motion
    first, last = np.nansum(peer.capacity * result.temperature[[0, -1]], axis=1)
    received = motion.heat_supplied + motion.heat_carried_in - motion.heat_carried_out
    assert last - first == pytest.approx(received, rel=1e-6)  # The default `tol`.
    assert abs(result.energy_error) < 1e-6
