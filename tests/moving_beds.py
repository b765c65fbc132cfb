"""Small motions, and a plain replay of them with dense matrices."""

import numpy as np
from scipy.linalg import expm

import netsim

RADIUS = 1e-3
STEEL = netsim.Material(conductivity=40, density=7800, heat_capacity=470, emissivity=0.7)
FLOOR = netsim.Wall("floor", "zmin", 400, position=0.0)


def lattice(shape=(3, 3, 3), seed=0, shaken=1e-3):
    """Spheres that overlap each other and the floor z = 0 by about `shaken` radii, or just miss. Ids start at 1."""
    places = np.indices(shape).reshape(3, -1).T * 2 * RADIUS * (1 - shaken / 2) + [0, 0, RADIUS * (1 - 2 * shaken)]
    places += np.random.default_rng(seed).uniform(-1, 1, places.shape) * shaken * RADIUS
    return netsim.Packing(places, RADIUS, ids=np.arange(len(places)) + 1)


def shaking(count=7, spacing=0.1, **options):
    return [(index * spacing, lattice(seed=index, **options)) for index in range(count)]


def shuffled(packing, seed):
    return packing[np.random.default_rng(seed).permutation(len(packing))]


def on_floor(packing, material=STEEL, **options):
    return netsim.build_network(packing, material, walls=[FLOOR], **options)


def plain_replay(frames, initial, entering):
    """Steel on the floor. Gives {id: temperature} at each frame's time, and the heat that the floor has supplied."""
    times = np.array([time for time, _ in frames])
    borders = np.r_[times[0], (times[1:] + times[:-1]) / 2, times[-1]]
    known, outputs, supplied = {}, [], 0.0
    for index, (time, packing) in enumerate(frames):
        state = np.array([known.get(key, entering if index else initial) for key in packing.ids], float) - 400
        radii = packing.radii
        distance = np.linalg.norm(packing.positions[:, None] - packing.positions, axis=2) + np.eye(len(radii))
        plane = (distance**2 + radii[:, None] ** 2 - radii**2) / (2 * distance)
        between = 2 * 40 * np.sqrt(np.maximum(radii[:, None] ** 2 - plane**2, 0))
        to_floor = 4 * 40 * np.sqrt(np.maximum(radii**2 - packing.positions[:, 2] ** 2, 0))
        capacity = 7800 * 470 * 4 / 3 * np.pi * radii**3
        rates = (between - np.diag(between.sum(axis=1) + to_floor)) / capacity[:, None]
        outputs.append(dict(zip(packing.ids, 400 + expm(rates * (time - borders[index])) @ state, strict=True)))
        after = expm(rates * (borders[index + 1] - borders[index])) @ state
        supplied += capacity @ (after - state)
        known = dict(zip(packing.ids, 400 + after, strict=True))
    return outputs, supplied


def dump_text(frames, timestep=1e-3):
    """As LAMMPS writes them, with any further columns."""
    lines = []
    for time, packing in frames:
        columns = {} if packing is None else packing.columns
        lines += ["ITEM: TIMESTEP", str(round(time / timestep)), "ITEM: NUMBER OF ATOMS", str(len(packing or ()))]
        lines += [
            "ITEM: BOX BOUNDS ff ff ff",
            *3 * ["-0.1 0.1"],
            " ".join(["ITEM: ATOMS id type x y z radius", *columns]),
        ]
        if packing is not None:
            rows = np.column_stack([packing.ids, packing.types, packing.positions, packing.radii, *columns.values()])
            lines += [" ".join(f"{value:.17g}" for value in row) for row in rows]
    return "\n".join(lines) + "\n"
