"""A drum that LIGGGHTS runs with its own conduction, for a replay to be timed and judged against."""

import os
import re
import subprocess
from pathlib import Path

import netsim

TIMESTEP = 2.5e-5  # s
TEMPERATURE = "f_Temp[0]"
STEPS = 80_000
SPHERES = 400
_FRAME_STEPS = 400
_SETTLING_STEPS = 16_000
_RADIUS = 0.028  # m
_SHEAR = 0.5  # Drags the spheres along the wall. The bed creeps and rattles, and does not tumble.
_SMALL = netsim.Material(200, 2500, 400)
_LARGE = netsim.Material(100, 2500, 300)
_ALONE = {"OMPI_MCA_btl": "self", "OMPI_MCA_ess_singleton_isolated": "1"}  # One process needs no network or daemon.

_SCRIPT = f"""
units si
atom_style granular
atom_modify map array
boundary f p f
newton off
communicate single vel yes
region box block -0.03 0.03 0 0.03 -0.03 0.03 units box
create_box 2 box
neighbor 1e-3 bin
neigh_modify delay 0
fix E all property/global youngsModulus peratomtype 5e6 5e6
fix nu all property/global poissonsRatio peratomtype 0.3 0.3
fix e all property/global coefficientRestitution peratomtypepair 2 0.3 0.3 0.3 0.3
fix mu all property/global coefficientFriction peratomtypepair 2 0.5 0.5 0.5 0.5
fix k all property/global thermalConductivity peratomtype {_SMALL.conductivity} {_LARGE.conductivity}
fix cp all property/global thermalCapacity peratomtype {_SMALL.heat_capacity} {_LARGE.heat_capacity}
pair_style gran model hertz tangential history
pair_coeff * *
timestep {TIMESTEP}
fix weight all gravity 9.81 vector 0 0 -1
fix drum all wall/gran model hertz tangential history primitive type 1 ycylinder {_RADIUS} 0 0 shear x {_SHEAR}
fix heat all heat/gran/conduction initial_temperature 300
fix move all nve/sphere
fix small all particletemplate/sphere 15485863 atom_type 1 density constant {_SMALL.density} radius constant 0.002
fix large all particletemplate/sphere 15485867 atom_type 2 density constant {_LARGE.density} radius constant 0.0025
fix mix all particledistribution/discrete/numberbased 32452843 2 small 0.5 large 0.5
region inside cylinder y 0 0 {_RADIUS} 0 0.03 units box
fix fill all insert/pack seed 32452867 distributiontemplate mix insert_every once maxattempt 1000 overlapcheck yes &
    all_in yes particles_in_region {SPHERES} region inside
run {_SETTLING_STEPS}
region left block INF 0 INF INF INF INF units box
set region left property/atom Temp 400
dump spheres all custom {_FRAME_STEPS} drum.dump id type x y z radius {TEMPERATURE}
dump_modify spheres format "%d %d %.17g %.17g %.17g %.17g %.17g"
run {STEPS}
"""


def run_drum(folder: Path) -> tuple[float, Path]:
    """LIGGGHTS's seconds on one core, without its start and the filling, and the dump that it wrote."""
    done = subprocess.run(
        ["liggghts", "-log", "none"], input=_SCRIPT, text=True, capture_output=True, cwd=folder, env=os.environ | _ALONE
    )
    loop = re.search(rf"Loop time of (\S+) on 1 procs for {STEPS} steps with {SPHERES} atoms", done.stdout)
    if done.returncode or loop is None:
        raise RuntimeError(f"LIGGGHTS did not finish the drum of {SPHERES} spheres:\n{done.stdout}{done.stderr}")
    return float(loop[1]), folder / "drum.dump"


def drum_network(packing: netsim.Packing) -> netsim.Network:
    """The drum is adiabatic, so the network has no wall."""
    return netsim.build_network(packing, {1: _SMALL, 2: _LARGE}, netsim.laws.Liggghts())
