"""Transient heat conduction in networks of spheres."""

from netsim import laws, plot, shapes
from netsim._base.checks import ModelWarning
from netsim._base.curves import Table
from netsim._geometry.box import Box
from netsim._geometry.contacts import Contacts
from netsim._geometry.packing import Packing, find_contacts
from netsim._geometry.regions import Probe, Region
from netsim._io.forces import read_forces
from netsim._io.log import read_signal
from netsim._io.paraview import write_paraview
from netsim._io.read import read
from netsim._io.trajectory import read_trajectory
from netsim._io.write_dump import write_dump
from netsim._network.baths import Bath, Source
from netsim._network.build import build_network
from netsim._network.factors import Factor
from netsim._network.network import Network
from netsim._physics.surroundings import Surroundings
from netsim._physics.walls import Wall
from netsim._results.conductivity import Conductivity, effective_conductivity
from netsim._results.motion import Motion
from netsim._results.relaxation import mean_relaxation_time, relaxation_times, time_to_mean
from netsim._results.replay.entry import replay
from netsim._results.result import Result, load_result
from netsim._results.shell_mean import shell_mean
from netsim._results.simulate import simulate
from netsim._results.steady import Steady, steady
from netsim._results.stop import Stop
from netsim._results.verdict import Verdict
from netsim._viewer.view import view
from netsim.laws._gas import Gas
from netsim.laws._materials import Material

__all__ = [
    "Bath",
    "Box",
    "Conductivity",
    "Contacts",
    "Factor",
    "Gas",
    "Material",
    "ModelWarning",
    "Motion",
    "Network",
    "Packing",
    "Probe",
    "Region",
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
    "read_signal",
    "read_trajectory",
    "relaxation_times",
    "replay",
    "shapes",
    "shell_mean",
    "simulate",
    "steady",
    "time_to_mean",
    "view",
    "write_dump",
    "write_paraview",
]
