"""Contact laws. A law is any function from `Joints` to their conductances in W/K."""

from netsim.laws._gaps import gap_conductance, macrogap
from netsim.laws._gas import Gas, accommodation_coefficient
from netsim.laws._joints import Conductance, Joints
from netsim.laws._smooth import Smooth

__all__ = ["Conductance", "Gas", "Joints", "Smooth", "accommodation_coefficient", "gap_conductance", "macrogap"]
