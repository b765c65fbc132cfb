"""Contact laws. A law is any function from `Joints` to their conductances in W/K."""

from netsim.laws._joints import Conductance, Joints
from netsim.laws._smooth import Smooth

__all__ = ["Conductance", "Joints", "Smooth"]
