"""A thousand small deposits, where the overhead of each member matters as much as its solver."""

from functools import partial
from pathlib import Path

import numpy as np

import netsim
from experiments._benchmarks.problems import Problem
from experiments._benchmarks.scipy_peers import ivp
from experiments._benchmarks.timing import heading, row, timed
from experiments._case import Case
from experiments._ensemble import run_ensemble

_MEMBERS, _SAMPLE = 1000, 25
# The problem of the "deposit" benchmark: each contact conducts 1 W/K, and each particle holds 1 J/K.
_TABLES = {
    "particles": {"generator": "lattice_deposit", "count": 400, "peclet": 0.1, "radius": 1.0},
    "material": {"conductivity": 10.0, "density": 1.0, "heat_capacity": 3 / (4 * np.pi)},
    "contact": {"radius_ratio": 0.05},
    "walls": {"floor": {"side": "zmin", "temperature": 0.0, "held": True}},
    "run": {"initial": 1.0, "start": 0.1, "end": 1000.0, "outputs": 100, "spacing": "log"},
}


def ensemble(_: Path | None) -> None:
    heading(f"An ensemble of {_MEMBERS:,} deposits of 400 particles, on one core; errors are of the mean")
    case = Case(_TABLES)
    run = partial(run_ensemble, case, workers=1, progress=False)
    run(_SAMPLE)
    ours, found = timed(partial(run, _MEMBERS, descriptors="none"), budget=10)
    described = timed(partial(run, _MEMBERS))[0]
    theirs, our_error, their_error = 0.0, 0.0, 0.0
    for seed in range(0, _MEMBERS, _MEMBERS // _SAMPLE):
        problem = Problem(case._reseeded(seed).network, case.times)
        exact = netsim.simulate(problem.network, 1.0, problem.times, tol=1e-11, keep="mean").mean
        seconds, temperature = timed(partial(ivp, problem, "BDF", 1e-6), budget=0.15)
        theirs += seconds * _MEMBERS / _SAMPLE
        our_error = max(our_error, problem.error(found.curves[seed], exact))
        their_error = max(their_error, problem.error(temperature.mean(axis=1), exact))
    row("netsim: grow and solve", ours, our_error, f"{theirs / ours:.1f} times as fast")
    row("netsim: also describe", described, None, f"{theirs / described:.1f} times as fast")
    row("SciPy BDF 1e-6: solve only", theirs, their_error, f"extrapolated from {_SAMPLE} members")
