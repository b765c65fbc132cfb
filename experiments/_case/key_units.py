"""The units of a case's numbers."""

from collections.abc import Mapping
from typing import Any

from experiments._terminal import in_words

_KEYS_BY_UNIT = {
    "m": "radius position centre low high width rod_radius thickness roughness mean_free_path box",
    "m^2": "area",
    "s": "end start times timestep dt period",
    "K": "temperature temperatures reference_temperature initial entering melting_point melting_range",
    "W": "power",
    "W/K": "conductance",
    "W/(m K)": "conductivity",
    "W/m^2": "heat_flux",
    "W/m^3": "power_density",
    "W/(m^2 K)": "film coefficient contact_coefficient",
    "m^2 K/W": "resistance",
    "kg/m^3": "density",
    "kg/mol": "molar_mass",
    "J/(kg K)": "heat_capacity",
    "J/kg": "latent_heat",
    "N": "force",
    "Pa": "pressure reference_pressure youngs_modulus simulation_modulus microhardness brinell_hardness",
}
_UNIT_BY_KEY = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
_SIGNALS = ("temperature", "heat_flux", "schedule", "growth", "conductivity", "heat_capacity")  # May be tables.
_LEVELS = ("values", "mean", "amplitude", "base", "height")  # Of a signal, in its own unit.
_MOMENTS = ("times", "start", "end", "period", "duration", "centre", "width")  # Of a signal.


def unit_of_key(key: str) -> str:
    """That of a dotted key, or nothing where it has none or may have several."""
    *tables, name = [part for part in key.split(".") if not part.isdecimal()] or [""]
    if len(tables) > 1 and tables[-1] in _SIGNALS:
        if name in _LEVELS:
            return _UNIT_BY_KEY.get(tables[-1], "")
        if name in _MOMENTS:
            return "s"
    if tables[:1] == ["particles"] and name in ("radius", "width"):  # In the file's unit, or counted in spheres.
        return ""
    return _UNIT_BY_KEY.get(name, "")


def with_unit(key: str, value: Any) -> str:
    """The value of a dotted key, in words."""
    unit = unit_of_key(key) if type(value) in (int, float) else ""
    return f"{in_words(value)} {unit}".rstrip()


def settings_in_words(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {with_unit(key, value)}" for key, value in values.items())
