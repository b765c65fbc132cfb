"""Single stages at a million contacts or spheres."""

import warnings
from pathlib import Path

import numpy as np

import deposits
import netsim
from experiments._benchmarks.timing import heading, in_fresh_process, row, timed

STEEL = netsim.Material(
    42, 7747, 464, youngs_modulus=2e11, poisson_ratio=0.29, roughness=2e-7, slope=0.056, microhardness=3e9
)


def law(_: Path | None) -> None:
    heading("A million rough contacts with gas: unequal radii and forces, exact spreading")
    rng, count = np.random.default_rng(0), 1_000_000
    radii, force = rng.uniform(2e-3, 4e-3, (2, count)), rng.uniform(0.05, 2, count)
    joints = netsim.laws.Joints(radii[0], radii[1], STEEL, force=force, face_area=rng.uniform(5e-6, 4e-5, count))
    with warnings.catch_warnings(action="ignore"):
        row("netsim", timed(lambda: netsim.laws.Rough(gas=netsim.Gas("air"))(joints))[0])


def _steady(cells: int) -> tuple[float, float]:
    packing = deposits.crystal("fcc", cells, 1e-3, periodic=False)
    pairs, height = netsim.find_contacts(packing).pairs, packing.positions[:, 2]
    conductance = 10 ** np.random.default_rng(0).uniform(-2, 0, len(pairs))
    ends = {"cold": height < height.min() + 1e-4, "hot": height > height.max() - 1e-4}
    baths = [netsim.Bath(name, np.flatnonzero(end), np.inf, float(name == "hot")) for name, end in ends.items()]
    seconds, state = timed(lambda: netsim.steady(netsim.Network(np.ones(len(packing)), pairs, conductance, baths)))
    return seconds, abs(1 + state.heat_flow["cold"] / state.heat_flow["hot"])


def _warm_steady() -> tuple[float, float]:
    _steady(8)
    return _steady(63)


def steady(_: Path | None) -> None:
    heading("The steady state of 1,000,188 spheres: FCC, conductances over two decades (error: heat balance)")
    (seconds, imbalance), peak = in_fresh_process(_warm_steady)
    row("netsim", seconds, imbalance, f"process peak {peak:.2f} GB, contact search included")
