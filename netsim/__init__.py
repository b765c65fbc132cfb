"""Transient heat conduction in networks of spheres."""

from netsim import laws, plot
from netsim._assemble import build_network
from netsim._checks import ModelWarning
from netsim._contacts import Contacts, find_contacts
from netsim._curves import Table
from netsim._materials import Material
from netsim._network import Bath, Network
from netsim._packing import Box, Packing
from netsim._read import read
from netsim._result import Result
from netsim._simulate import simulate
from netsim._walls import Wall

__all__ = [
    "Bath",
    "Box",
    "Contacts",
    "Material",
    "ModelWarning",
    "Network",
    "Packing",
    "Result",
    "Table",
    "Wall",
    "build_network",
    "find_contacts",
    "laws",
    "plot",
    "read",
    "simulate",
]
