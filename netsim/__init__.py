"""Transient heat conduction in networks of spheres."""

from netsim import laws, plot, shapes
from netsim._assemble import build_network
from netsim._checks import ModelWarning
from netsim._conductivity import Conductivity, effective_conductivity
from netsim._contacts import Contacts, find_contacts
from netsim._curves import Table
from netsim._factors import Factor
from netsim._io.forces import read_forces
from netsim._io.paraview import write_paraview
from netsim._io.read import read
from netsim._io.saved import load_result
from netsim._io.write_dump import write_dump
from netsim._materials import Material
from netsim._network import Bath, Network, Source
from netsim._packing import Box, Packing
from netsim._relaxation import mean_relaxation_time, relaxation_times, time_to_mean
from netsim._result import Result
from netsim._shell_mean import shell_mean
from netsim._simulate import simulate
from netsim._steady import Steady, steady
from netsim._stop import Stop
from netsim._surroundings import Surroundings
from netsim._verdict import Verdict
from netsim._walls import Wall
from netsim.laws._gas import Gas

__all__ = [
    "Bath",
    "Box",
    "Conductivity",
    "Contacts",
    "Factor",
    "Gas",
    "Material",
    "ModelWarning",
    "Network",
    "Packing",
    "Result",
    "Source",
    "Steady",
    "Stop",
    "Surroundings",
    "Table",
    "Verdict",
    "Wall",
    "build_network",
    "effective_conductivity",
    "find_contacts",
    "laws",
    "load_result",
    "mean_relaxation_time",
    "plot",
    "read",
    "read_forces",
    "relaxation_times",
    "shapes",
    "shell_mean",
    "simulate",
    "steady",
    "time_to_mean",
    "write_dump",
    "write_paraview",
]
