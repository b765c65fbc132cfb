"""What a solver is given, and where it leaves its outputs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netsim._checks import Floats, Ints
from netsim._curves import Curve
from netsim._jit import jit
from netsim._solvers.system import Operator, System, observe

WORK_PER_CALL = 1e8  # Matrix entries between two returns to Python, where Ctrl-C and progress are served.


class Outputs(NamedTuple):
    times: Floats
    places: Ints  # Where in the state each kept particle is.
    temperature: Floats  # (times, kept), in K.
    scalars: Floats  # (times, 2 + channels), as `observe` gives them.
    offset: float  # States hold temperatures less this, so that a small range keeps its digits.


@dataclass
class Run:
    """A solver advances `state` from t = 0 to the last output time, and fills `outputs` on the way."""

    system: System
    state: Floats
    forcing: Curve
    outputs: Outputs
    tol: float
    span: float  # The range of the starting and bath temperatures.
    report: Callable[[float], None]  # Takes the share of the work that is done.
    stats: dict[str, float] = field(default_factory=dict)

    @property
    def products_per_call(self) -> int:
        return max(1, int(WORK_PER_CALL / (len(self.system.operator.matrix.weights) + 4 * self.system.size + 50)))


@jit
def keep(outputs: Outputs, index: int, x: Floats) -> None:
    """Store the kept particles' temperatures as output number `index`."""
    row = outputs.temperature[index]
    for k in range(len(row)):
        row[k] = x[np.uint64(outputs.places[k])] + outputs.offset


@jit
def record(operator: Operator, outputs: Outputs, index: int, x: Floats) -> None:
    """Store the state x as output number `index`."""
    observe(operator, x, outputs.scalars[index])
    keep(outputs, index, x)


@jit
def set_channels(knots: Floats, coefficients: Floats, piece: int, t: float, x: Floats) -> None:
    """Write the forcing at the time t, by the polynomials of one piece, into the state's channels."""
    position = (t - knots[piece]) / (knots[piece + 1] - knots[piece])
    channels = coefficients.shape[2]
    for channel in range(channels):
        value = 0.0
        for power in range(coefficients.shape[1] - 1, -1, -1):
            value = value * position + coefficients[piece, power, channel]
        x[len(x) - 1 - channels + channel] = value


@jit
def piece_at(knots: Floats, piece: int, t: float) -> int:
    """The piece that holds t, from `piece` on. At a knot the piece to the right counts."""
    while piece < len(knots) - 2 and t >= knots[piece + 1]:
        piece += 1
    return piece
