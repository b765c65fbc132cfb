"""Generators of particle structures, and their description."""

from deposits._chain import chain
from deposits._crystal import crystal
from deposits._describe import Description, describe
from deposits._lattice import lattice_deposit

__all__ = ["Description", "chain", "crystal", "describe", "lattice_deposit"]
