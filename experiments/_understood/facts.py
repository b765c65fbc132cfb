"""The problem as numbers in SI units, for `summary.json` and `--json`."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import pairwise
from typing import Any

import numpy as np

import netsim
from experiments._case import Case
from experiments._case.review import Review
from experiments._case.usage import OF_STORED_HEAT
from experiments._understood.time_scale import time_scales
from netsim._base.checks import Floats, unheard
from netsim._base.moments import moment
from netsim._geometry.box import AXES, periodic_axes
from netsim._geometry.outline import filled_section, has_round_end
from netsim._geometry.regions import from_point, probed
from netsim._physics.properties import layered_parts
from netsim._physics.walls import PlacedWall, area_of
from netsim._results.conductivity import temperature_of
from netsim.laws._protocols import gas_of

Facts = dict[str, Any]
_MOST_TYPES = 20  # That are counted one by one.
_SHOWN_ELSEWHERE = ("gap", "reference_temperature")  # Of the keys of [contact].


def _region(packing: netsim.Packing) -> tuple[list[float], float]:
    """The widths and the volume of what the spheres fill: the period where there is one, and else their span."""
    box = packing.box if any(packing.periodic) else None
    normals = np.eye(3) if box is None else (box._inverse * box.widths).T
    widths = []
    for axis, normal in enumerate(normals):
        if box is not None and box.periodic[axis]:
            widths.append(float(box.widths[axis]))
        else:
            heights = packing.positions @ normal
            widths.append(float((heights + packing.radii).max() - (heights - packing.radii).min()))
    skew = 1.0 if box is None else box.volume / box.widths.prod()
    return widths, float(skew * math.prod(widths))


def of_packing(packing: netsim.Packing) -> Facts:
    radii = packing.radii
    widths, volume = _region(packing)
    round_axis = next((axis for axis in range(3) if has_round_end(packing, axis)), None)
    if round_axis is not None:
        volume = widths[round_axis] * filled_section(packing, round_axis)
    types, counts = np.unique(packing.types, return_counts=True)
    return {
        "spheres": len(packing),
        "radius": {"min": float(radii.min()), "mean": float(radii.mean()), "max": float(radii.max())},
        "types": dict(zip(map(str, types[:_MOST_TYPES]), counts[:_MOST_TYPES].tolist(), strict=True)),
        "extent": widths,
        "round": None if round_axis is None else AXES[round_axis],
        "periodic": periodic_axes(packing) or None,
        "solid_fraction": float(packing.volumes.sum() / volume),
    }


def _mass(review: Review) -> float | None:
    """In kg, with the shells; None if a density is not given."""
    packing = review.packing
    if isinstance(review.materials, netsim.Material):
        core: Floats = np.array(review.materials.density, float)
    else:
        types, index = np.unique(packing.types, return_inverse=True)
        core = np.array([review.materials[kind].density for kind in types.tolist()], float)[index]
    radii = packing.radii
    of_shells = 0.0
    for layered in layered_parts(review.law):
        bounds = layered._bounds(radii)
        radii = bounds[0]
        core = np.zeros(1) if layered.hollow else core
        for shell, (inner, outer) in zip(layered.shells, pairwise(bounds), strict=True):
            of_shells += (shell.material.density or math.nan) * (outer**3 - inner**3).sum()
    mass = 4 / 3 * np.pi * ((core * radii**3).sum() + of_shells)
    return float(mass) if np.isfinite(mass) else None


def _law(case: Case) -> Facts:
    """The model and its options. A list of forces, or a signal, is only named."""
    law: Facts = {"model": "uniform" if "conductance" in case._root.child("contact") else "smooth"}
    for key, value in case._root.child("contact").values.items():
        if key not in _SHOWN_ELSEWHERE:
            plain = isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value))
            law[key] = value if plain else "as given"
    if shells := case._root.values.get("shells"):
        law["shells"] = len(shells)
    return law


def _gas(gas: netsim.Gas | None, *, follows: bool = False, stores: bool = False) -> Facts | None:
    if gas is None or not gas.pressure:
        return None
    facts = {name: getattr(gas, name) for name in ("name", "pressure", "temperature", "conductivity", "mean_free_path")}
    stored = {name: getattr(gas, name) if stores else None for name in OF_STORED_HEAT}
    return {**facts, **stored, "follows": follows}


def _shared(case: Case, review: Review, gas: netsim.Gas | None) -> Facts:
    return {
        **of_packing(review.packing),
        "one_material": isinstance(review.materials, netsim.Material),
        "mass": _mass(review),
        "contacts": len(case.contacts),
        "gap": case.contacts.gap,
        "law": _law(case),
        "gas": _gas(gas, follows=case._gas_follows, stores=review.transient),
    }


def _wall(wall: PlacedWall, walls: Sequence[PlacedWall], review: Review) -> Facts:
    given = wall.given
    position = given.position
    if position is None and given.side[0] in AXES:
        packing = review.packing
        sign = 1 if given.side.endswith("max") else -1
        position = sign * float((sign * packing.positions[:, AXES.index(given.side[0])] + packing.radii).max())
    with unheard():  # Building the network has said it all.
        area = area_of(wall, walls, review.packing) if given.film or given.heat_flux is not None else None
    return {
        "side": given.side,
        "position": position,
        "axis": given.axis,
        "centre": given.centre,
        "radius": given.radius,
        "film": given.film,
        "area": area,
        "spheres": int(np.count_nonzero(wall.touching)),
        "held": given.held,
        "temperature": review.temperatures.get(f"[walls.{given.name}] temperature"),
        "heat_flux": "varies" if callable(given.heat_flux) else given.heat_flux,
    }


def _surroundings(review: Review, network: netsim.Network) -> Facts | None:
    around = review.surroundings
    if around is None:
        return None
    gas = around.gas
    if gas is not None and not callable(around.temperature):
        gas = gas.replace(temperature=around.temperature)
    exposed = [len(bath.nodes) for bath in network.baths if bath.name in (around.name, f"{around.name}_radiation")]
    return {
        "spheres": max(exposed),
        "temperature": review.temperatures["[surroundings] temperature"],
        "film": around.film,
        "gas": _gas(gas),
        "radiation": around.radiation,
    }


def _source(source: netsim.Source) -> Facts:
    scheduled = callable(source.schedule)
    power = source.power.sum() * (1.0 if scheduled else source.schedule)
    return {"spheres": len(source.nodes), "power": float(power), "scheduled": scheduled}


def _bath(bath: netsim.Bath, review: Review) -> Facts:
    temperature = review.temperatures[f"[baths.{bath.name}] temperature"]
    return {"spheres": len(bath.nodes), "held": bool(np.isinf(bath.conductance).all()), "temperature": temperature}


def _probe(name: str, probe: netsim.Probe, packing: netsim.Packing) -> Facts:
    """Where it really reads."""
    spheres, weights = probed(name, probe, packing)
    return {
        "spheres": len(spheres),
        "centre": (probe.position + weights @ from_point(packing, probe.position)[spheres]).tolist(),
    }


def of_run(case: Case) -> Facts:
    """What `netsim run` takes a case to be. This builds its network."""
    network = case.network
    assert network._origin is not None
    assembly = network._origin.assembly
    with case._usage.aside(), unheard(), moment(examined=False) if case._moves else nullcontext():
        review = case._review(transient=True)
        spans = [span for key, span in review.temperatures.items() if not key.startswith("[contact]")]
        typical = float(np.min(spans) + np.max(spans)) / 2
        end = case._end
        named = case._root.child("sources")
        return {
            **_shared(case, review, gas_of(assembly.specification.law)),
            "moves": case._moves,
            "walls": {wall.given.name: _wall(wall, assembly.walls, review) for wall in assembly.walls},
            "surroundings": _surroundings(review, network),
            "sources": {source.name: _source(source) for source in network.sources if source.name in named},
            "baths": {
                bath.name: _bath(bath, review) for bath in network.baths if bath.name in case._root.child("baths")
            },
            "probes": {name: _probe(name, probe, case.packing) for name, probe in case._probes.items()},
            "initial": review.temperatures["[run] initial"],
            "start": float(case._resumed.times[-1]) if case._resumed else 0.0,
            "end": end,
            "time_scale": time_scales(network, case._reached, typical, end or 0.0),
        }


def of_conductivity(case: Case) -> Facts:
    """What `netsim conductivity` takes a case to be."""
    specification = case._steady_specification
    temperature = temperature_of(specification)
    with case._usage.aside(), unheard():
        gas = gas_of(specification.law_at(temperature))
        return {**_shared(case, case._review(transient=False), gas), "temperature": temperature}
