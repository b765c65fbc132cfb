"""What the names above a table's columns mean, and their units."""

import re
import unicodedata
from dataclasses import dataclass

from netsim._io.record import METRES

SKIP = "_"
LENGTHS = ("x", "y", "z", "radius", "diameter")
_PLACE = "(?:p|pos|positions?|points?|coords?|coordinates?|cent(?:er|re|roid)s?|c|loc|location)"
# Matched against a name in lower case without its spaces and punctuation.
_ROLES = {
    **{axis: f"{_PLACE}?{axis}|{axis}{_PLACE}|(?![pc].$){_PLACE}{i}" for i, axis in enumerate("xyz")},
    "radius": "rp?|rad|radius|radii",
    "diameter": "dp?|dia|diam|diameters?",
    "id": "ids?|index|idx|no|nr",
    "type": "types?|typeid|matid|materialid",
}
_TEMPERATURE = re.compile(r"t\d?|(f|initial|init)?temp.*|.*temperature")
_SPELLED = {"": 1.0, "centi": 1e-2, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_METRES = {
    **{unicodedata.normalize("NFKC", name): metres for name, metres in METRES.items()},
    **{prefix + stem: metres for prefix, metres in _SPELLED.items() for stem in ("meter", "metre", "meters", "metres")},
    **{"micron": 1e-6, "microns": 1e-6, "\xe5": 1e-10, "angstroms": 1e-10, "dm": 0.1},
    **{"in": 0.0254, "inch": 0.0254, "inches": 0.0254},
}
# Kelvin = scale x value + offset.
_KELVIN = {"k|kelvin": (1.0, 0.0), "c|celsius": (1.0, 273.15), "f|fahrenheit": (5 / 9, 459.67 * 5 / 9)}
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|_in_|\s*[/,]\s*|[\s_.-]+|(?=\xb0))((?:deg(?:rees?)?[\s_]?)?[^\s_/.,-]+)")


@dataclass(frozen=True)
class Heading:
    """A column's name, which is x, y, z, radius, diameter, id or type wherever it means that, and its unit."""

    name: str
    unit: str = ""

    @property
    def is_temperature(self) -> bool:
        marked = re.search("\xb0|deg|celsius|fahrenheit", self.unit.lower()) and kelvin(self.unit)
        return bool(marked or _TEMPERATURE.fullmatch(_bare(self.name)))


def _bare(name: str) -> str:
    return re.sub(r"^(particle|sphere|atom)s?", "", re.sub(r"[\W_]", "", name.lower()))


def _role(name: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, _bare(name))), None)


def metres(unit: str) -> float | None:
    return _METRES.get(unicodedata.normalize("NFKC", unit).lower().strip())


def kelvin(unit: str) -> tuple[float, float] | None:
    """The scale and offset that turn a unit of temperature into kelvin."""
    bare = re.sub(r"\xb0|^o|deg(rees?)?|[\s_.]", "", unit.lower())
    return next((pair for pattern, pair in _KELVIN.items() if re.fullmatch(pattern, bare)), None)


def heading(text: str) -> Heading:
    """Interpret one name, as in "Points:0", "Diameter [mm]" or "T_degC"."""
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).strip("\"' \t").split())
    name, unit = text, ""
    if (found := _BRACKETED.fullmatch(text)) and not found[2].isdigit() and not _role(text):
        name, unit = found[1], found[2].strip().removeprefix("in ")
    elif found := _SUFFIXED.fullmatch(text):
        length = _role(found[1]) in LENGTHS and metres(found[2])
        if length or (Heading(found[1], found[2]).is_temperature and kelvin(found[2])):
            name, unit = found[1], found[2]
    return Heading(_role(name) or name or SKIP, "" if unit == "-" else unit)


def headings(cells: list[str]) -> list[Heading]:
    found = [heading(cell) for cell in cells]
    if [cell.lower() for cell in cells if cell.lower() in ("r", "g", "b")] == ["r", "g", "b"]:  # A colour.
        return [Heading(cell) if cell.lower() == "r" else h for cell, h in zip(cells, found, strict=True)]
    return found


def names_centres(found: list[Heading]) -> bool:
    return {"x", "y", "z"} <= {h.name for h in found}


def stated_unit(notes: list[str]) -> str:
    """The unit of length in a title or comment such as "units: mm" or "all lengths in mm"."""
    subject = r"\b(?:units?|lengths|coordinates|positions|dimensions|all|values)"
    found = re.findall(subject + r"\s*(?:[:=(\[]|(?:are )?in\b)\s*(\w+)(?![\w/^])", "\n".join(notes), re.I)
    units = {metres(unit): unit for unit in found if metres(unit) and unit != "in"}
    return units.popitem()[1] if len(units) == 1 else ""
