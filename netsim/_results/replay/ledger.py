"""The balance of a replay's heat."""

import numpy as np

from netsim._base.checks import Bools, Floats
from netsim._network.network import Network
from netsim._network.stored_heat import stored_heat
from netsim._results.replay.frames import Match
from netsim._results.result import Result


class Ledger:
    """Sums in J. What is supplied comes from the solvers, and what is stored from the temperatures alone."""

    def __init__(self) -> None:
        self.supplied = 0.0
        self.carried_in = 0.0
        self.carried_out = 0.0
        self._at_start = 0.0
        self._lowest: float | None = None  # Of the first spheres' temperatures.
        self._largest_capacity = 0.0
        self._passed = 0.0  # Through the spheres, in either direction.

    def _heat(self, network: Network | None, chosen: Bools, temperature: Floats) -> Floats:
        if network is None:
            return np.empty(0)
        if self._lowest is None:
            self._lowest = float(temperature.min())
        return stored_heat(network, np.flatnonzero(chosen), temperature[chosen], self._lowest)

    def _total(self, network: Network | None, temperature: Floats) -> float:
        return float(self._heat(network, np.ones(len(temperature), bool), temperature).sum())

    def open(self, network: Network | None, temperature: Floats) -> None:
        self._at_start = self._total(network, temperature)

    def exchange(self, old: Network | None, before: Floats, new: Network | None, after: Floats, shared: Match) -> None:
        """Book a change of frames. A sphere that grows or shrinks keeps its temperature."""
        self.carried_out += self._heat(old, ~shared.stayed, before).sum()
        self.carried_in += self._heat(new, ~shared.known, after).sum()
        if old is None or new is None:
            return
        resized = old.capacity[shared.stayed] != new.capacity[shared.known]
        if resized.any():
            gain = self._heat(new, shared.known, after) - self._heat(old, shared.stayed, before)
            self.carried_in += gain[resized & (gain > 0)].sum()
            self.carried_out -= gain[resized & (gain < 0)].sum()

    def supply(self, network: Network, before: Floats, piece: Result) -> None:
        """Book a piece of the run. A bath gives the spheres that it holds all their heat, their first jump's too."""
        assert piece._carry is not None
        held = network._holders() >= 0
        into_held = self._heat(network, held, piece.final).sum() - self._heat(network, held, before).sum()
        self.supplied += piece._carry.entered + into_held
        self._passed += abs(piece._carry.entered + into_held)
        self._largest_capacity = max(self._largest_capacity, network.capacity.sum())

    def close(self, network: Network | None, temperature: Floats, span: float) -> tuple[float, float]:
        """The heat that the spheres have gained, and the balance's gap as a share like that of `energy_error`."""
        stored = self._total(network, temperature) - self._at_start
        gap = stored - self.supplied - self.carried_in + self.carried_out
        return stored, float(abs(gap) / (self._largest_capacity * (span or 1.0) + self._passed))
