"""Walls, and the spheres that touch them. Their shapes are in `netsim._geometry.surfaces`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from netsim._base.checks import Bools, Floats, checked_name, choice, flag, floats, number
from netsim._base.curves import Table
from netsim._base.protocols import Function
from netsim._base.signals import Signal, checked_signal
from netsim._base.value import Value
from netsim._geometry.box import AXES
from netsim._geometry.contacts import rounding
from netsim._geometry.geometry import Geometry
from netsim._geometry.packing import Packing
from netsim._geometry.surfaces import ROUND_SIDES, SIDES, Cylinder, Surface, place_cylinder, place_plane
from netsim.laws._materials import Material

Growth = Function | None


@dataclass(frozen=True)
class Wall(Value):
    """A plane or a cylinder with a given temperature or heat flux.

    A round wall is endless, and the packing may repeat only along its axis. Each sphere has a share of a `film` in
    proportion to its conductance to the wall, or to its shadow if it is held. With radiation, half of the film is
    shared by the rays instead. Where the wall's links vary, its temperature is solved for at each sphere: the run is
    then stepped by "bdf", and the network's bath shows the links without the film.

    Args:
        name: The key of its heat flow in a result.
        side: "xmin", "xmax", "ymin", "ymax", "zmin" or "zmax"; "cylinder" around the packing, or "rod" within it.
        temperature: K; a number, a `Table` over time, or a function of time.
        position: A flat wall's coordinate in m; tangent to the outermost sphere where omitted.
        material: What it is made of; a perfect conductor where no conductivity is given.
        held: Spheres that touch it take its temperature at once, with no contact resistance.
        heat_flux: In place of `temperature`, W/m^2 of wall into the packing; a number, a `Table` over time, or a
            function of time. The spheres that touch the wall share it by their projected areas.
        area: The area in m^2 that `heat_flux` or `film` crosses; by default the area that faces the packing.
        contact_growth: A `Table` or function of time that multiplies the radius of its contacts. A function
            returns one number, or one for each touching sphere in the packing's order.
        axis: That of a cylinder or a rod: "x", "y" or "z". It is "z" where omitted.
        centre: Where that axis lies, in the two other coordinates, in m; (0, 0) where omitted.
        radius: That of a cylinder or a rod, in m.
        film: A coefficient in W/(m^2 K) between `temperature` and the wall, as of a jacket's fluid or of insulation.
    """

    name: str
    side: str
    temperature: Signal | None = None
    _: KW_ONLY
    position: float | None = None
    material: Material | None = None
    held: bool = False
    heat_flux: Signal | None = None
    area: float | None = None
    contact_growth: Function | float | None = None
    axis: str | None = None
    centre: Sequence[float] | None = None
    radius: float | None = None
    film: float | None = None

    def __post_init__(self) -> None:
        label = f"wall {checked_name('wall', self.name)!r}"
        choice(f"side of {label}:", self.side, SIDES)
        if (self.temperature is None) == (self.heat_flux is None):
            raise ValueError(f"{label} needs a temperature or a heat_flux; give exactly one of them")
        if self.temperature is not None:
            self._set(temperature=checked_signal(f"{label}: temperature", self.temperature))
        if self.heat_flux is not None:
            self._set(heat_flux=checked_signal(f"{label}: heat_flux", self.heat_flux))
        self._set(contact_growth=checked_growth(f"{label}: contact_growth", self.contact_growth))
        if self.area is not None:
            if self.heat_flux is None and self.film is None:
                raise ValueError(f"{label}: area goes with heat_flux or film; remove it")
            self._set(area=number(f"{label}: area", self.area, "positive"))
        if self.film is not None:
            if self.heat_flux is not None:
                raise ValueError(f"{label} has a heat_flux, which a film would not change; remove one of them")
            self._set(film=number(f"{label}: film", self.film, "positive"))
        self._check_place(label)
        if not isinstance(self.material, Material | None):
            raise ValueError(f"{label}: material must be a netsim.Material, not {self.material!r:.60}")
        self._set(held=flag(f"{label}: held", self.held))
        if self.heat_flux is not None and (self.held or self.contact_growth is not None):
            raise ValueError(f"{label} has a heat_flux, so no contact resistance; remove held and contact_growth")
        if self.held and self.contact_growth is not None:
            raise ValueError(f"{label} holds its spheres, so contact_growth would change nothing; remove one of them")

    def _check_place(self, label: str) -> None:
        if self.side not in ROUND_SIDES:
            if given := [name for name in ("axis", "centre", "radius") if getattr(self, name) is not None]:
                raise ValueError(f"{label} is flat, so it has no {given[0]}; remove it, or use the side 'cylinder'")
            if self.position is not None:
                self._set(position=number(f"{label}: position", self.position))
            return
        if self.position is not None or self.radius is None:
            raise ValueError(f"{label} is a {self.side}; give it a radius in m, and a centre in place of a position")
        centre = floats(f"{label}: centre", (0, 0) if self.centre is None else self.centre)
        if centre.shape != (2,):
            raise ValueError(f"{label}: centre is {self.centre!r:.60}; give the two coordinates across its axis")
        self._set(
            axis=choice(f"axis of {label}:", "z" if self.axis is None else self.axis, tuple(AXES)),
            centre=tuple(centre.tolist()),
            radius=number(f"{label}: radius", self.radius, "positive"),
        )


def checked_growth(name: str, growth: Function | float | None) -> Growth:
    """A number becomes a constant table."""
    if growth is not None and not callable(growth):
        return Table([0], [number(name, growth, "non-negative")])
    if isinstance(growth, Table):
        floats(name, growth.values, None, "non-negative")
    return growth


@dataclass(frozen=True, eq=False)
class PlacedWall:
    """A wall beside one packing.

    Attributes:
        given: The wall.
        surface: Its shape and place.
        overlap: (n,) how far each sphere reaches into it, in m; negative across a gap.
        touching: (n,) whether each sphere touches it.
    """

    given: Wall
    surface: Surface
    overlap: Floats
    touching: Bools

    @property
    def label(self) -> str:
        return f"wall {self.given.name!r}"

    @property
    def has_joints(self) -> bool:
        """A wall with a heat flux has none: it is a source."""
        return self.given.heat_flux is None

    @property
    def growth(self) -> Growth:
        return self.given.contact_growth if callable(self.given.contact_growth) else None


def _surface(wall: Wall, packing: Packing) -> Surface:
    label = f"wall {wall.name!r}"
    if wall.side not in ROUND_SIDES:
        return place_plane(label, wall.side, wall.position, packing, may_bury=wall.held)
    assert wall.axis is not None and wall.centre is not None and wall.radius is not None
    axis = AXES.index(wall.axis)
    centre = (*wall.centre[:axis], 0.0, *wall.centre[axis:])
    return place_cylinder(label, Cylinder(axis, centre, wall.radius, wall.side == "rod"), packing, may_bury=wall.held)


def area_of(wall: PlacedWall, walls: Sequence[PlacedWall], packing: Packing) -> float:
    """In m^2: the given one, or the one that faces the packing between all the walls."""
    return wall.given.area or wall.surface.area(packing, [other.surface for other in walls])


def place_wall(wall: Wall, geometry: Geometry) -> PlacedWall:
    packing = geometry.packing
    surface = _surface(wall, packing)
    overlap = surface.overlap(packing)
    overlap[np.abs(overlap) <= rounding(packing)] = 0  # Its square root would pass for a contact radius.
    return PlacedWall(wall, surface, overlap, touching=overlap >= -geometry.contacts.gap * packing.radii)
