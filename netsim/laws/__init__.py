"""Contact laws. A law is any function from `Joints` to their conductances in W/K.

It may return `Conductance(solid, gas, radius)` to report how the heat divides; shells and films need the radius. It
needs no base class, and may have these attributes:

- `needs_neighbours = True`: the joints include all Voronoi neighbours, and have a `face_area`.
- `capacity(radii, volumetric_heat)`: the particles' heat capacities in J/K.
- `gas`, in a dataclass: a `Gas` that `gas_follows` replaces with one at the local temperature.
- `law`, in a dataclass: an inner law, whose attributes count as the wrapper's.

A function may call one of the laws here, whose gas and shells then act as they do alone. If it changes the answer of a
law with a gas, it also gets the joints across gaps, and the path through the pores is left out; set `needs_neighbours`
to confirm that. If it fails on those joints, it gets only the contacts. Of several laws with a gas or shells, the first
decides the joints and the capacities. The attributes of an inner function of your own are lost, so copy them. Each of
these cases gives a warning.
"""

from netsim.laws._accommodation import accommodation_coefficient
from netsim.laws._asperities import approximate_erfcinv, microcontact_resistance, microgap_resistance
from netsim.laws._cells import cell_conductivity, fcc_side_resistance
from netsim.laws._gaps import gap_conductance
from netsim.laws._joints import Conductance, Joints
from netsim.laws._macrogap import macrogap
from netsim.laws._mechanics import (
    brinell_coefficients,
    hertz_contact,
    microhardness,
    peak_pressure_ratio,
    pressure_profile,
)
from netsim.laws._peers import Area, Lammps, Liggghts
from netsim.laws._rough import Rough, RoughContact
from netsim.laws._shells import Layered, Shell, WithResistance, plane_resistance, shell_resistance
from netsim.laws._smooth import Smooth
from netsim.laws._spreading import spreading_factor
from netsim.laws._stiffened import Stiffened
from netsim.laws._uniform import Uniform

__all__ = [
    "Area",
    "Conductance",
    "Joints",
    "Lammps",
    "Layered",
    "Liggghts",
    "Rough",
    "RoughContact",
    "Shell",
    "Smooth",
    "Stiffened",
    "Uniform",
    "WithResistance",
    "accommodation_coefficient",
    "approximate_erfcinv",
    "brinell_coefficients",
    "cell_conductivity",
    "fcc_side_resistance",
    "gap_conductance",
    "hertz_contact",
    "macrogap",
    "microcontact_resistance",
    "microgap_resistance",
    "microhardness",
    "peak_pressure_ratio",
    "plane_resistance",
    "pressure_profile",
    "shell_resistance",
    "spreading_factor",
]
