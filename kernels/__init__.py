"""Exact solutions for conduction in spheres and chains, sharing no code with the simulator they judge."""

from kernels._chain import chain_mean
from kernels._slab import slab_mean

__all__ = ["chain_mean", "slab_mean"]
