"""The problem in words and handy units, in which a slip of units stands out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from experiments._terminal import in_words, show

Facts = Mapping[str, Any]
_LENGTHS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
_MASSES = {"kg": 1.0, "g": 1e-3, "mg": 1e-6}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_ROUNDS_UP = 0.9995  # To 1, at three digits.
_LAW_UNITS = {
    "conductance": "W/K",
    "force": "N",
    "pressure": "Pa",
    "simulation_modulus": "Pa",
    "coefficient": "W/(m^2 K)",
    "resistance": "m^2 K/W",
}
_SETS_RADIUS = {"conductance", "radius", "radius_ratio", "force", "pressure", "force_file"}
_PLAIN_NUMBERS = 1e3, 1e6  # Between these, three digits would need an exponent, and whole numbers read better.


def _number(value: float) -> str:
    value += 0.0  # Turns -0 into 0.
    plain = _ROUNDS_UP * _PLAIN_NUMBERS[0] <= abs(value) < _PLAIN_NUMBERS[1]
    return f"{value:,.0f}" if plain else f"{value:.3g}"


def _amounts(values: Sequence[float], units: Mapping[str, float], between: str = " to ") -> str:
    """In the largest unit that the largest value reaches, or else in the first, which is SI's."""
    largest = max(map(abs, values))
    unit = next((unit for unit, size in units.items() if largest >= _ROUNDS_UP * size), next(iter(units)))
    return f"{between.join(_number(value / units[unit]) for value in values)} {unit}"


def _kelvin(span: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.5g}" for value in span)) + " K"


def _count(count: int, thing: str = "sphere") -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _spheres(facts: Facts) -> str:
    radius = facts["radius"]
    if radius["min"] == radius["max"]:
        return f"{facts['spheres']:,} of radius {_amounts([radius['mean']], _LENGTHS)}"
    radii = _amounts([radius["min"], radius["max"]], _LENGTHS)
    return f"{facts['spheres']:,} of radius {radii}, {_amounts([radius['mean']], _LENGTHS)} on average"


def _types(facts: Facts) -> str:
    words = ", ".join(f"{count:,} of type {kind}" for kind, count in facts["types"].items())
    if others := facts["spheres"] - sum(facts["types"].values()):
        words += f", {others:,} of others"
    return words + ("; all have the one [material]" if facts.get("one_material") else "")


def _region(facts: Facts) -> str:
    periodic = f", periodic in {facts['periodic']}" if facts["periodic"] else ""
    shape = f", round about {facts['round']}" if facts["round"] else ""
    return f"{_amounts(facts['extent'], _LENGTHS, ' x ')}{shape}{periodic}, {facts['solid_fraction']:.3g} of it solid"


def _law(law: Facts) -> str:
    parts = [law["model"]]
    if not _SETS_RADIUS.intersection(law):
        parts.append("contacts sized by their overlaps")
    for key, value in law.items():
        if value is True:
            parts.append(key)
        elif key != "model" and value is not False:
            unit = "" if isinstance(value, str) else _LAW_UNITS.get(key, "")
            parts.append(f"{key} {in_words(value)} {unit}".rstrip())
    return ", ".join(parts)


def _gas(gas: Facts | None) -> str:
    if gas is None:
        return "none between the spheres"
    properties = f"{gas['conductivity']:.3g} W/(m K)"
    if gas["density"] is not None:
        properties += f", {_number(gas['density'])} kg/m^3, {_number(gas['heat_capacity'])} J/(kg K)"
    if not gas["name"] and not gas["mean_free_path"]:
        return f"a liquid of {properties}"
    words = f"{gas['name'] or 'as given'} at {gas['pressure']:,.6g} Pa and {_kelvin([gas['temperature']])}"
    words += f", {properties}"
    if gas["mean_free_path"]:
        words += f", mean free path {_amounts([gas['mean_free_path']], _LENGTHS)}"
    return words + ("; it follows the local temperature" if gas["follows"] else "")


def _wall(wall: Facts) -> str:
    if wall["temperature"] is not None:
        heating = _kelvin(wall["temperature"])
    else:
        heating = "a varying heat flux" if wall["heat_flux"] == "varies" else f"{_number(wall['heat_flux'])} W/m^2"
    place = "" if wall["position"] is None else f" at {_amounts([wall['position']], _LENGTHS)}"
    if wall["radius"] is not None:
        centre = ", ".join(_amounts([coordinate], _LENGTHS) for coordinate in wall["centre"])
        place = f" of radius {_amounts([wall['radius']], _LENGTHS)} along {wall['axis']} through ({centre})"
    if wall["film"] is not None:
        heating += f" behind {_number(wall['film'])} W/(m^2 K)"
    if wall["area"] is not None:
        heating += f" over {_number(wall['area'])} m^2"
    return f"{wall['side']}{place}, {heating}, {'holds' if wall['held'] else 'touches'} {_count(wall['spheres'])}"


def _surroundings(around: Facts) -> str:
    ways = [] if around["film"] is None else [f"a film of {_number(around['film'])} W/(m^2 K)"]
    if around["radiation"]:
        ways.append("radiation")
    if around["gas"]:
        ways.append(_gas(around["gas"]))
    return f"{_kelvin(around['temperature'])}, around {_count(around['spheres'])}: {' and '.join(ways)}"


def _source(source: Facts) -> str:
    return f"{_number(source['power'])} W{' times its schedule' * source['scheduled']}, in {_count(source['spheres'])}"


def _time_scale(scale: Facts) -> str:
    parts = []
    if scale["sphere"] is not None:
        parts.append(f"{_amounts([scale['sphere']], _TIMES)} for a sphere")
    if scale["slowest_at_least"] is not None:
        parts.append(f"at least {_amounts([scale['slowest_at_least']], _TIMES)} for the whole")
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
        yield "mass", _amounts([facts["mass"]], _MASSES)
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
        centre = ", ".join(_amounts([coordinate], _LENGTHS) for coordinate in probe["centre"])
        yield f"probe {in_words(name)}", f"reads {_count(probe['spheres'])}, centred at ({centre})"
    span = (
        "through all the frames"
        if facts["end"] is None
        else f"for t = {_amounts([facts['start'], facts['end']], _TIMES)}"
    )
    yield "run", f"from {_kelvin(facts['initial'])}, {span}"
    yield "time scale", _time_scale(facts["time_scale"])


def motion_in_words(motion: Facts, not_used: Sequence[str]) -> dict[str, str]:
    """What only the end of a replay shows."""
    heat = f"{motion['heat_stored']:.5g} J stored, {motion['heat_supplied']:.5g} J supplied"
    lines = {"motion": motion["text"], "heat": heat}
    if motion["heat_carried_in"] or motion["heat_carried_out"]:
        lines["heat"] += f", {motion['heat_carried_in']:.5g} J carried in and {motion['heat_carried_out']:.5g} J out"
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
