"""What a solver is given, and where it leaves its outputs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._base.jit import helper
from netsim._solvers.costs import Costs
from netsim._solvers.forcing import Forcing
from netsim._solvers.system import System
from netsim._solvers.watch import Watch

# Work is counted in matrix entries read.
_WORK_PER_CALL = 1e8  # Between two returns to Python, where Ctrl-C and progress are served.
_WORK_PER_PLACE = 4  # What a solver does with each place of the state, beside a product.
_WORK_PER_PRODUCT = 200  # The calls around a product, which count in a tiny network.

_TREE_ENTRIES_PER_ROW = 3
_SMALL_ROWS = 150

FLOW_TOL = 100  # Heat flows are within this many `tol` of the largest.


class Outputs(NamedTuple):
    times: Floats
    places: Ints  # Where in the state each kept particle is.
    temperature: Floats  # (times, kept), in K.
    scalars: Floats  # (times, FLOWS + baths), as `operator` names them.
    offset: float  # States hold temperatures less this, so that a small range keeps its digits.

    def until(self, stop: float) -> "Outputs":
        """Views of the outputs before a time, and of one more, which now has that time."""
        count = int(self.times.searchsorted(stop)) + 1
        times = np.append(self.times[: count - 1], stop)
        return self._replace(times=times, temperature=self.temperature[:count], scalars=self.scalars[:count])


@dataclass
class Run:
    """A solver advances `state` from the forcing's start to its end or to the stop, and fills `outputs` on the way."""

    system: System
    state: Floats
    forcing: Forcing
    outputs: Outputs
    watch: Watch | None
    tol: float
    least_span: float  # The range of the temperatures given, or a low guess at the range that sources lead to.
    flow_scale: float  # In W; a low guess at the largest heat flow among the outputs.
    peaks: Floats  # Ascending times at which the sources may have led farthest.
    low: float  # The lowest temperature given or reached so far, less the offset.
    high: float  # The highest.
    report: Callable[[float], None]  # Takes the share of the work that is done.
    stored: float  # The heat in the free particles at the start.
    fit_tol: float | None = None  # For the tables of functions, where it is not `tol`.
    least_capacity: float = 1.0  # The smallest factor on a capacity.
    reached: tuple[float, float] = (np.inf, -np.inf)  # The extremes that sources have led to.
    flow_error: float = 0.0  # In W; the solver's estimate.
    stop_time: float | None = None
    stats: dict[str, float] = field(default_factory=dict)

    @property
    def span(self) -> float:
        """The range that `tol` refers to."""
        return max(self.high - self.low, self.least_span) or 1.0

    def widen(self, low: float, high: float) -> None:
        """Take in temperatures that were reached. Without sources, anything beyond the given ones is error."""
        if self.system.heated:
            self.reached = (min(self.reached[0], low), max(self.reached[1], high))
            self.low = min(self.low, low)
            self.high = max(self.high, high)

    def stop_at(self, time: float) -> None:
        """Make this the last output."""
        self.stop_time = time
        self.outputs = self.outputs.until(time)

    def count(self, work: str, amount: int) -> None:
        self.stats[work] = self.stats.get(work, 0) + int(amount)

    @cached_property
    def entries(self) -> int:
        """The matrix entries that one product reads."""
        inner = self.system.inner
        coupling = len(inner.matrix.weights) * len(inner.steps)
        return len(self.system.operator.matrix.weights) + coupling

    @property
    def costs(self) -> Costs:
        """Until a factor has been made, it is taken to be exact if the network is nearly a tree, or small."""
        system = self.system
        simple = self.entries < _TREE_ENTRIES_PER_ROW * system.rows or system.rows < _SMALL_ROWS
        return Costs(self.entries, system.size, exact=simple and not len(system.coupled))

    @property
    def products_per_call(self) -> int:
        """How many products a compiled loop may take before it returns to Python."""
        work = self.entries + _WORK_PER_PLACE * self.system.size + _WORK_PER_PRODUCT
        return max(1, int(_WORK_PER_CALL / work))


@helper
def keep(outputs: Outputs, index: int, x: Floats) -> None:
    """Store the kept particles' temperatures as output number `index`."""
    row = outputs.temperature[index]
    for k in range(len(row)):
        place = np.uint64(outputs.places[k])  # Unsigned, so that Numba does not test for a negative index.
        row[k] = x[place] + outputs.offset
