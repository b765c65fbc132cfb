"""The heat flow along each edge at given temperatures."""

import numpy as np

from netsim._checks import Floats
from netsim._network import Network


def edge_flows(network: Network, temperature: Floats, time: float) -> Floats:
    first, second = temperature[network.edges.T]
    return network.conductance * np.subtract(first, second)
