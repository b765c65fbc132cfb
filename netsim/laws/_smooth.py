"""Smooth circular contacts."""

from dataclasses import dataclass

from netsim._checks import Floats, choice, number
from netsim.laws._joints import Conductance, Joints


@dataclass(frozen=True)
class Smooth:
    """The constriction of a smooth circular contact: G = 4 a k1 k2 / (k1 + k2), in W/K.

    It holds for a contact radius a below a tenth of the particle's. Source: Batchelor and O'Brien (1977), as
    Eq 5 of Kostoglou and Konstandopoulos (2002).

    Args:
        radius: Where a comes from: "overlap", the circle in which the surfaces intersect (the default), or
            "hertz", sqrt(overlap x r1 r2 / (r1 + r2)).
        radius_ratio: Gives every contact this share of its smaller sphere's radius instead.

    >>> from netsim import Material
    >>> Smooth(radius_ratio=0.05)(Joints(1e-3, 1e-3, Material(conductivity=2))).total
    array([0.0002])
    """

    radius: str | None = None
    radius_ratio: float | None = None

    def __post_init__(self) -> None:
        if self.radius is not None:
            choice("contact radius", self.radius, ("overlap", "hertz"))
        if self.radius_ratio is not None:
            if self.radius is not None:
                raise ValueError("radius and radius_ratio both set the contact radius; give only one")
            if number("radius_ratio", self.radius_ratio, "positive") > 1:
                raise ValueError(f"radius_ratio is {self.radius_ratio:g}; it must be at most 1")

    def _radius(self, joints: Joints) -> Floats:
        if self.radius_ratio is not None:
            return self.radius_ratio * joints.smaller_radius
        return joints.hertz_radius if self.radius == "hertz" else joints.circle_radius

    def __call__(self, joints: Joints) -> Conductance:
        radius = self._radius(joints)
        return Conductance(2 * joints.conductivity * radius, radius=radius)
