"""Plots of results. Each function draws on `ax`, or on a new pyplot figure, and returns the figure or animation."""

from netsim.plot._animation import animation
from netsim.plot._curves import heat_flow, history
from netsim.plot._particles import particles
from netsim.plot._profile import profile
from netsim.plot._snapshots import snapshots

__all__ = ["animation", "heat_flow", "history", "particles", "profile", "snapshots"]
