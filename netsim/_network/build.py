"""From a packing, its materials, a contact law and walls to a network."""

from collections.abc import Iterable

import numpy as np

from netsim._base.checks import members_of, warn
from netsim._base.moments import in_motion, warn_in_passing
from netsim._base.protocols import Function
from netsim._geometry.contacts import Contacts
from netsim._geometry.geometry import Geometry
from netsim._geometry.packing import Packing
from netsim._network.ambient import surroundings_baths
from netsim._network.baths import Bath, Source
from netsim._network.dependence import Dependence
from netsim._network.film import behind_film
from netsim._network.layout import Blocks, lay_out
from netsim._network.network import Network
from netsim._network.origin import Origin
from netsim._physics.assembly import Assembly
from netsim._physics.specification import DEFAULT_LAW, Force, Materials, Specification
from netsim._physics.surroundings import Surroundings
from netsim._physics.wall_cautions import warn_of_poor_contact, warn_of_shared_sides
from netsim._physics.walls import PlacedWall, Wall, area_of, checked_growth
from netsim.laws._joints import Law

_LEAST_COVER = 0.05  # Of a wall with a heat flux, by the spheres that take it.


def build_network(
    packing: Packing,
    material: Materials,
    law: Law | None = None,
    walls: Iterable[Wall] = (),
    *,
    contacts: Contacts | None = None,
    force: Force = None,
    pressure: float | None = None,
    sources: Iterable[Source] = (),
    baths: Iterable[Bath] = (),
    surroundings: Surroundings | None = None,
    radiation: bool = False,
    intraparticle: bool = False,
    contact_growth: Function | float | None = None,
    gas_follows: bool = False,
    reference_temperature: float | None = None,
) -> Network:
    """Turn a packing into a network, with a bath for each wall, or a source if the wall has a heat flux.

    The first edges are the contacts, in their order. A law with gas adds the neighbours that do not touch. If
    contacts grow, or with `intraparticle`, the gas has edges of its own after the solid ones. Radiation's come last.

    Args:
        packing: The spheres.
        material: One material, or a dict of them by the spheres' type.
        law: Any function from `laws.Joints` to W/K; `laws.Smooth()` by default.
        walls: The walls.
        contacts: From `find_contacts`, to choose the gap or to search only once.
        force: The normal force in N, for laws that need one: a number, one for each contact, "overlap" for
            Hertz's force at each overlap, which is the default, or "weight" for the spheres' own on the zmin side.
        pressure: In place of `force`, a confining pressure in Pa that all contacts share equally.
        sources: Heat that is released in the particles.
        baths: Further baths, after those of the walls and the surroundings.
        surroundings: The gas and the radiation around the packing.
        radiation: Whether neighbours, and the walls, radiate to each other. The materials need an emissivity.
        intraparticle: Whether to add the resistance inside the spheres, between their contacts.
        contact_growth: A `Table` or function of time that multiplies the radius of the contacts between spheres, and
            with it their solid conductance. A function returns one number, or one for each contact.
        gas_follows: Whether the law's gas takes the local temperature, rather than keeping its own.
        reference_temperature: The temperature in K at which the network's `conductance` and `capacity` hold, where
            they vary. By default it is the gas's, or else 293.15, moved into the range of the materials' tables.
            If it is given, a gas without a temperature of its own takes it.
    """
    specification = Specification(
        material,
        DEFAULT_LAW if law is None else law,
        members_of("walls", walls, Wall),
        force=force,
        pressure=pressure,
        radiation=radiation,
        intraparticle=intraparticle,
        contact_growth=checked_growth("contact_growth", contact_growth),
        gas_follows=gas_follows,
        reference_temperature=reference_temperature,
    )
    return network_of(Geometry(packing, contacts), specification, sources, baths, surroundings)


def network_of(
    geometry: Geometry,
    specification: Specification,
    sources: Iterable[Source] = (),
    baths: Iterable[Bath] = (),
    surroundings: Surroundings | None = None,
) -> Network:
    """`build_network`, on a geometry that may serve many networks."""
    if not isinstance(surroundings, Surroundings | None):
        raise ValueError(f"surroundings must be a netsim.Surroundings, not {surroundings!r:.60}")
    packing = geometry.packing
    layout = lay_out(geometry, specification.with_reference(packing))
    assembly = layout.assembly
    dependence = Dependence(layout)
    capacity, capacity_factor = dependence.capacity()
    origin = Origin(
        assembly,
        capacity_factor,
        layout.edges.ends,
        layout.edges.conductance,
        tuple(dependence.factors(layout.edges)),
        tuple(
            _bath(wall, links, dependence, assembly)
            for wall, links in zip(assembly.sites.walls, layout.links, strict=True)
        ),
        layout.radiation,
    )

    warn_of_shared_sides(assembly.walls)
    for wall, bath in zip(assembly.sites.walls, origin.baths, strict=True):
        warn_of_poor_contact(wall, bath.conductance, packing, len(geometry.contacts))

    further = []
    if surroundings is not None:
        further += surroundings_baths(surroundings, geometry, assembly.solids, assembly.walls)
    further += members_of("baths", baths, Bath)
    fluxes = [_flux_source(wall, assembly) for wall in assembly.walls if not wall.has_joints]
    return Network(
        capacity,
        origin.edges,
        origin.conductance,
        [*origin.baths, *further],
        [*fluxes, *members_of("sources", sources, Source)],
        factors=origin.factors,
        capacity_factor=capacity_factor,
        inner_resistance=layout.inner_resistance(sum(len(bath.nodes) for bath in further)),
        labels=packing.ids if packing.labels is None else packing.labels,
        _origin=origin,
    )


def _bath(wall: PlacedWall, links: Blocks, dependence: Dependence, assembly: Assembly) -> Bath:
    given = wall.given
    assert given.temperature is not None
    bath = Bath(given.name, links.ends, links.conductance, given.temperature, factors=dependence.factors(links))
    if given.film is None:
        return bath
    packing = assembly.sites.packing
    return behind_film(bath, links, given.film * area_of(wall, assembly.walls, packing), packing.radii)


def _flux_source(wall: PlacedWall, assembly: Assembly) -> Source:
    """The spheres that touch the wall share its heat by their shadows."""
    packing = assembly.sites.packing
    given = wall.given
    assert given.heat_flux is not None
    nodes = np.flatnonzero(wall.touching)
    if not nodes.size and in_motion():
        warn(f"{wall.label} touches no sphere, so its heat_flux is lost; check its position")
        return Source(given.name, nodes, 0.0, given.heat_flux)
    if not nodes.size:
        raise ValueError(f"{wall.label} touches no sphere, so its heat_flux has nowhere to go; move it")
    area = area_of(wall, assembly.walls, packing)
    shadows = np.pi * packing.radii[nodes] ** 2
    cover = shadows.sum() / area
    if given.area is None and cover < _LEAST_COVER:
        warn_in_passing(
            f"all the heat_flux of {wall.label} enters {nodes.size:,} spheres that cover "
            f"{cover:.1%} of it; give it a position that cuts more of them, or an area"
        )
    return Source(given.name, nodes, area * shadows / shadows.sum(), given.heat_flux)
