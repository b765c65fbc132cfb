"""What the particles and walls are made of."""

from dataclasses import dataclass

from netsim._checks import number
from netsim._packing import Value


@dataclass(frozen=True)
class Material(Value):
    """A solid. Give the properties that your contact law needs; a missing one is named when it is wanted.

    Args:
        conductivity: W/(m K).
        density: kg/m^3.
        heat_capacity: J/(kg K).
    """

    conductivity: float | None = None
    density: float | None = None
    heat_capacity: float | None = None

    def __post_init__(self) -> None:
        for name in ("conductivity", "density", "heat_capacity"):
            if (value := getattr(self, name)) is not None:
                self._set(**{name: number(name, value, "positive", infinite=name == "conductivity")})
