"""The effective conductivity of a packing."""

from dataclasses import dataclass

import numpy as np

from netsim._base.cards import card
from netsim._base.checks import Floats, choice, number, warn
from netsim._geometry.box import AXES
from netsim._geometry.contacts import Contacts
from netsim._geometry.geometry import Geometry
from netsim._geometry.packing import Packing
from netsim._network.layout import Block, Layout, lay_out
from netsim._network.network import Network
from netsim._physics.cautions import warn_of_gas_temperature
from netsim._physics.properties import valid_range
from netsim._physics.specification import DEFAULT_LAW, Force, Materials, Specification
from netsim._results.pore_fluid import surplus_of_fluid, warn_of_wide_pores
from netsim._results.specimen import Reading, choose_specimen
from netsim.laws._joints import Law
from netsim.laws._protocols import gas_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Conductivity:
    """The outputs of `effective_conductivity`.

    Attributes:
        k_eff: Along the axis, in W/(m K).
        axis: "x", "y" or "z".
        periodic: Whether a mean gradient was imposed, rather than two ends held.
        area: The cross-section of the measured part, in m^2.
        length: Its length in m: the period, the distance between the held layers, or the interior's extent.
        solid_share: The share of the heat that crosses from sphere to sphere through solid contacts.
        gas_share: The share that crosses through gas.
        tensor: (3, 3) in W/(m K) if the box is periodic in all directions, else None.
        radiation_share: The share that is radiated. All three are 0 where no heat flows.
        solid_fraction: Of the measured part.
        measured: Which part of the packing that is, in words.
    """

    k_eff: float
    axis: str
    periodic: bool
    area: float
    length: float
    solid_share: float
    gas_share: float
    tensor: Floats | None
    radiation_share: float = 0.0
    solid_fraction: float | None = None
    measured: str = ""

    def _repr_html_(self) -> str:
        return _card(self)


def effective_conductivity(
    packing: Packing,
    material: Materials,
    law: Law | None = None,
    axis: str = "z",
    *,
    area: float | None = None,
    contacts: Contacts | None = None,
    force: Force = None,
    pressure: float | None = None,
    intraparticle: bool = False,
    radiation: bool = False,
    reference_temperature: float | None = None,
) -> Conductivity:
    """The steady conductivity of a packing. One that does not percolate gives 0 and a warning.

    A periodic axis gets a mean gradient. Along an open one, the spheres within one mean radius of the lowest and
    of the highest centre are held. Where an open side is ragged, round or cut, only the interior is measured.

    A side is flat if at least 0.6 of an average layer is tangent to one plane, or centred on it, within 0.2 mean radii.
    Between flat sides, the length is the distance between the held layers' mean heights. The interior's value is its
    mean flux over its mean gradient. It lies two diameters, averaged by volume, below the surface at which the solid
    fraction falls to half of the bulk's, and deeper in a packing under 0.5 solid. An interior of under about 150 cubic
    diameters, or under two thick, gives a warning with the likely error.

    The gas joints fill the spheres' bounding box. Under the default gas rule, the fluid beyond the measured part is
    left out, and without an `area` a lack of up to a tenth is made good. So a solid and a fluid of one conductivity
    give exactly that.

    Args:
        packing: The spheres.
        material: As in `build_network`; it needs no density or heat capacity.
        law: As in `build_network`.
        axis: "x", "y" or "z".
        area: The cross-section in m^2; by default what the spheres fill.
        contacts: As in `build_network`.
        force: As in `build_network`.
        pressure: As in `build_network`.
        intraparticle: As in `build_network`.
        radiation: Whether the spheres radiate to each other, linearised at the reference temperature.
        reference_temperature: In K, for radiation, k(T) and a gas without a temperature of its own. By default it is
            the temperature that the gas was given.
    """
    specification = Specification(
        material,
        DEFAULT_LAW if law is None else law,
        force=force,
        pressure=pressure,
        # Any truth value is taken here, but text: "false" would count as true.
        intraparticle=intraparticle if isinstance(intraparticle, str) else bool(intraparticle),
        radiation=radiation,
        reference_temperature=reference_temperature,
    )
    return conductivity_of(Geometry(packing, contacts), specification, axis, area)


def temperature_of(specification: Specification) -> float | None:
    """The temperature at which a conductivity is asked for, in K, if the user has stated one."""
    gas = gas_of(specification.law)
    of_gas = gas.temperature if gas and not gas._unstated else None
    return specification.reference_temperature or of_gas


def conductivity_of(geometry: Geometry, specification: Specification, axis: str, area: float | None) -> Conductivity:
    """`effective_conductivity`, on a geometry that may serve many. The specification has no walls."""
    packing = geometry.packing
    index = AXES.index(choice("axis", axis, AXES))
    area = None if area is None else number("area", area, "positive")
    temperature = temperature_of(specification)
    if specification.radiation and temperature is None:
        raise ValueError("radiation depends on the temperature; give a reference_temperature in K")
    specimen = choose_specimen(geometry, index, area)
    layout = lay_out(geometry, specification.replace(reference_temperature=temperature))
    network = _linearised(layout, temperature)
    reading = specimen.read(network, packing, layout.vectors, index)
    surplus = surplus_of_fluid(layout.assembly, specimen, index, reading.k_eff, may_lack=area is None)
    k_eff = reading.k_eff - surplus
    solid, gas, radiation = _carriers(layout, reading, surplus) if k_eff else [0.0] * 3
    if k_eff:
        warn_of_wide_pores(layout.assembly, specimen, index, k_eff, gas, made_good=surplus < 0)
    else:
        warn(
            f"the packing does not percolate along {axis}: no path of conducting contacts leads across it, so "
            "k_eff is 0; check the radii, allow a gap, or add a gas"
        )
    return Conductivity(
        k_eff=k_eff,
        axis=axis,
        periodic=specimen.ends is None,
        area=specimen.area,
        length=specimen.length,
        solid_share=solid,
        gas_share=gas,
        tensor=reading.tensor,
        radiation_share=radiation,
        solid_fraction=specimen.mean(packing, packing.volumes, index),
        measured=specimen.text,
    )


def _linearised(layout: Layout, temperature: float | None) -> Network:
    """The constant network at a temperature."""
    assembly = layout.assembly
    conductances = [block.conductance for block in layout.edges]
    if temperature is not None:
        warn_of_gas_temperature(assembly, temperature, temperature)
        low, high = valid_range(filter(callable, assembly.property_data))
        if not low <= temperature <= high:
            warn(f"the conductivities are known from {low:g} to {high:g} K, not at {temperature:g} K; extend them")
        if layout.radiation:
            layout.radiation.warn_of_hot_spots(temperature)
            conductances[-1] = conductances[-1] * layout.radiation(temperature)
    capacity = np.ones(len(assembly.sites.packing))
    resistance = layout.inner_resistance()
    return Network(capacity, layout.edges.ends, np.concatenate(conductances), inner_resistance=resistance)


def _carriers(layout: Layout, reading: Reading, surplus: float) -> list[float]:
    """The shares of solid, gas and radiation, without a surplus of fluid in W/(m K)."""
    solid, gas, radiation = _shares(layout) @ reading.carried / reading.carried.sum()
    parts = np.array([solid, max(gas - surplus / reading.k_eff, 0), radiation])
    return (parts / parts.sum()).tolist()


def _shares(layout: Layout) -> Floats:
    """(3, m) the shares of each edge's heat that solid, gas and radiation carry."""
    answer = layout.assembly.conductance
    of_joints = np.array([answer.solid, answer.gas, np.zeros_like(answer.solid)])
    of_joints /= np.where(answer.total > 0, answer.total, 1)
    carriers = np.array(["solid", "gas", "radiation"])[:, None]

    def of_block(block: Block) -> Floats:
        if block.carrier == "total":
            return of_joints[:, block.joints]
        return (carriers == block.carrier) * np.ones(len(block.ends))

    return np.hstack([of_block(block) for block in layout.edges])


def _card(found: Conductivity) -> str:
    rows = [
        (f"k_eff along {found.axis}", f"{found.k_eff:.4g} W/(m K)"),
        ("measured", found.measured),
        ("cross-section", f"{found.area:.4g} m\N{SUPERSCRIPT TWO}"),
        ("length", f"{found.length:.4g} m"),
        ("through solid", f"{found.solid_share:.1%}"),
        ("through gas", f"{found.gas_share:.1%}"),
        ("by radiation", f"{found.radiation_share:.1%}"),
    ]
    if found.tensor is not None:
        for axis, row in zip("xyz", found.tensor, strict=True):
            rows.append((f"tensor, row {axis}", ", ".join(f"{value:.4g}" for value in row) + " W/(m K)"))
    return card("Effective conductivity", rows)
