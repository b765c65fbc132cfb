"""The problem in words and handy units, in which a slip of units stands out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from experiments._case.key_units import unit_of_key
from experiments._terminal import in_words, show
from netsim._base.units import amount, amounts, rounded, unit_for

Facts = Mapping[str, Any]
_SETS_RADIUS = {"conductance", "radius", "radius_ratio", "force", "pressure", "force_file"}


def _kelvin(span: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.7g}" for value in span)) + " K"


def _count(count: int, thing: str = "sphere") -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _spheres(facts: Facts) -> str:
    radius = facts["radius"]
    if radius["min"] == radius["max"]:
        return f"{facts['spheres']:,} of radius {amount(radius['mean'], 'm')}"
    radii = amounts([radius["min"], radius["max"]], "m")
    return f"{facts['spheres']:,} of radius {radii}, {amount(radius['mean'], 'm')} on average"


def _types(facts: Facts) -> str:
    words = ", ".join(f"{count:,} of type {kind}" for kind, count in facts["types"].items())
    if others := facts["spheres"] - sum(facts["types"].values()):
        words += f", {others:,} of others"
    return words + ("; all have the one [material]" if facts.get("one_material") else "")


def _region(facts: Facts) -> str:
    periodic = f", periodic in {facts['periodic']}" if facts["periodic"] else ""
    shape = f", round about {facts['round']}" if facts["round"] else ""
    return f"{amounts(facts['extent'], 'm', ' x ')}{shape}{periodic}, {facts['solid_fraction']:.3g} of it solid"


def _law(law: Facts) -> str:
    parts = [law["model"]]
    if not _SETS_RADIUS.intersection(law):
        parts.append("contacts sized by their overlaps")
    for key, value in law.items():
        if value is True:
            parts.append(key)
        elif key != "model" and value is not False:
            unit = "" if isinstance(value, str) else unit_of_key(key)
            parts.append(f"{key} {in_words(value)} {unit}".rstrip())
    return ", ".join(parts)


def _gas(gas: Facts | None) -> str:
    if gas is None:
        return "none between the spheres"
    properties = f"{gas['conductivity']:.3g} W/(m K)"
    if gas["density"] is not None:
        properties += f", {rounded(gas['density'])} kg/m^3, {rounded(gas['heat_capacity'])} J/(kg K)"
    if not gas["name"] and not gas["mean_free_path"]:
        return f"a liquid of {properties}"
    words = f"{gas['name'] or 'as given'} at {gas['pressure']:,.6g} Pa and {_kelvin([gas['temperature']])}"
    words += f", {properties}"
    if gas["mean_free_path"]:
        words += f", mean free path {amount(gas['mean_free_path'], 'm')}"
    return words + ("; it follows the local temperature" if gas["follows"] else "")


def _wall(wall: Facts) -> str:
    if wall["temperature"] is not None:
        heating = _kelvin(wall["temperature"])
    else:
        heating = "a varying heat flux" if wall["heat_flux"] == "varies" else f"{rounded(wall['heat_flux'])} W/m^2"
    place = "" if wall["position"] is None else f" at {amount(wall['position'], 'm')}"
    if wall["radius"] is not None:
        centre = ", ".join(amount(coordinate, "m") for coordinate in wall["centre"])
        place = f" of radius {amount(wall['radius'], 'm')} along {wall['axis']} through ({centre})"
    if wall["film"] is not None:
        heating += f" behind {rounded(wall['film'])} W/(m^2 K)"
    if wall["area"] is not None:
        heating += f" over {rounded(wall['area'])} m^2"
    return f"{wall['side']}{place}, {heating}, {'holds' if wall['held'] else 'touches'} {_count(wall['spheres'])}"


def _surroundings(around: Facts) -> str:
    ways = [] if around["film"] is None else [f"a film of {rounded(around['film'])} W/(m^2 K)"]
    if around["radiation"]:
        ways.append("radiation")
    if around["gas"]:
        ways.append(_gas(around["gas"]))
    return f"{_kelvin(around['temperature'])}, around {_count(around['spheres'])}: {' and '.join(ways)}"


def _source(source: Facts) -> str:
    return (
        f"{amount(source['power'], 'W')}{' times its schedule' * source['scheduled']}, in {_count(source['spheres'])}"
    )


def _time_scale(scale: Facts) -> str:
    parts = []
    if scale["sphere"] is not None:
        parts.append(f"{amount(scale['sphere'], 's')} for a sphere")
    if scale["slowest_at_least"] is not None:
        parts.append(f"at least {amount(scale['slowest_at_least'], 's')} for the whole")
    if not parts:
        return "none: no sphere is free to exchange heat"
    return ", ".join(parts) + ("" if scale["temperature"] is None else f", at {_kelvin([scale['temperature']])}")


def lines_of(facts: Facts) -> Iterator[tuple[str, str]]:
    if "example" in facts:
        yield "shown for", facts["example"]
    if facts.get("moves"):
        yield "moving", "the lines below show the first frame that has spheres"
    yield "spheres", _spheres(facts)
    if len(facts["types"]) > 1:
        yield "types", _types(facts)
    yield "region", _region(facts)
    if "law" not in facts:
        return
    if facts["mass"] is not None:
        yield "mass", amount(facts["mass"], "kg")
    yield "touching", f"{_count(facts['contacts'], 'pair')}, {2 * facts['contacts'] / facts['spheres']:.3g} a sphere"
    yield "law", _law(facts["law"])
    yield "gas", _gas(facts["gas"])
    if facts.get("temperature") is not None:
        yield "taken at", _kelvin([facts["temperature"]])
    if "time_scale" not in facts:
        return
    for name, wall in facts["walls"].items():
        yield f"wall {in_words(name)}", _wall(wall)
    if facts["surroundings"]:
        yield "surroundings", _surroundings(facts["surroundings"])
    for name, source in facts["sources"].items():
        yield f"source {in_words(name)}", _source(source)
    for name, bath in facts["baths"].items():
        action = "holds" if bath["held"] else "reaches"
        yield f"bath {in_words(name)}", f"{_kelvin(bath['temperature'])}, {action} {_count(bath['spheres'])}"
    for name, probe in facts["probes"].items():
        centre = ", ".join(amount(coordinate, "m") for coordinate in probe["centre"])
        yield f"probe {in_words(name)}", f"reads {_count(probe['spheres'])}, centred at ({centre})"
    span = (
        "through all the frames" if facts["end"] is None else f"for t = {amounts([facts['start'], facts['end']], 's')}"
    )
    yield "run", f"from {_kelvin(facts['initial'])}, {span}"
    yield "time scale", _time_scale(facts["time_scale"])


def motion_in_words(motion: Facts, not_used: Sequence[str]) -> dict[str, str]:
    """What only the end of a replay shows."""
    unit = unit_for(max(abs(value) for key, value in motion.items() if key.startswith("heat_")), "J")
    joules = {key: f"{rounded(motion[key] / unit.size, 4)} {unit.name}" for key in motion if key.startswith("heat_")}
    heat = f"{joules['heat_stored']} stored, {joules['heat_supplied']} supplied"
    lines = {"motion": motion["text"], "heat": heat}
    if motion["heat_carried_in"] or motion["heat_carried_out"]:
        lines["heat"] += (
            f", {joules['heat_carried_in']} carried in and {joules['heat_carried_out']} out, counted from 0 K"
        )
    if motion["entered"] or motion["left"]:
        lines["exchange"] = f"{_count(motion['entered'])} entered, and {motion['left']:,} left"
    return lines | ({"not used": ", ".join(not_used)} if not_used else {})


def show_understood(facts: Facts | None, not_used: Sequence[str] = ()) -> None:
    """Print the problem and the keys that the command has no use for, and then an empty line."""
    lines = dict(lines_of(facts)) if facts else {}
    if not_used:
        lines["not used"] = ", ".join(not_used)
    if lines:
        show(lines)
        print()
