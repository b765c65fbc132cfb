"""Transient heat conduction in networks of spheres."""

from netsim._checks import ModelWarning
from netsim._packing import Box, Packing

__all__ = ["Box", "ModelWarning", "Packing"]
