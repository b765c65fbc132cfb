"""Turns what a solver leaves into a result."""

from functools import partial

import numpy as np

from netsim._base.checks import Floats, frozen
from netsim._base.curves import Table
from netsim._base.probing import Sampler
from netsim._base.signals import value_at
from netsim._base.slopes import slopes_at
from netsim._network.baths import Bath
from netsim._network.network import Network
from netsim._results.job import Job
from netsim._results.result import Carry, Result
from netsim._results.verdict import judge
from netsim._solvers.forcing import Signal
from netsim._solvers.operator import ENTERED, FLOWS, STORED, WEIGHTED
from netsim._solvers.run import Run

_WITHIN_PIECE = np.linspace(0.01, 0.99, 7)  # Where a bath's swing and slope are sampled.
_JUMP = 1e-9  # A piece shorter than this share of the run is a jump.


def _frequency(signal: Signal, start: float, end: float) -> float:
    """The angular frequency of the sine with a bath's swing and steepest slope. Jumps do not count."""
    starts = signal.pieces.starts[signal.pieces.starts < end]
    widths = np.diff(starts, append=end)
    wide = widths > _JUMP * (end - start)
    values, slopes = signal.read((starts[wide, None] + widths[wide, None] * _WITHIN_PIECE).ravel())
    swing = np.ptp(values) if len(values) else 0.0
    return float(2 * np.abs(slopes).max() / swing) if swing else 0.0


def _slopes(bath: Bath, signal: Signal, times: Floats) -> Floats:
    function = bath.temperature
    if not callable(function) or isinstance(function, Table):
        return signal.read(times)[1]
    sampler = Sampler(function, partial(value_at, f"the temperature of bath {bath.name!r}", function))
    return slopes_at(sampler, signal.pieces.starts, times)


def _heat_into_held(network: Network, run: Run, baths: Floats) -> Floats:
    """(times, baths) W that held particles take up as their bath warms."""
    system = run.system
    slopes = np.zeros(baths.shape)
    for bath in np.flatnonzero(system.held_capacity):
        slopes[:, bath] = _slopes(network.baths[bath], run.forcing.signals[bath], run.outputs.times)
    held = np.tile(system.held_capacity, (len(baths), 1))
    if factor := system.paths.capacity:
        for output, bath in np.argwhere(held * slopes):
            varied = network.capacity * factor.values(baths[output, bath] + run.outputs.offset)
            held[output, bath] = varied[system.place == system.rows + bath].sum()
    return held * slopes


def _energy_error(run: Run, capacity: float, flows: Floats) -> float:
    scalars = run.outputs.scalars
    scale = capacity * run.least_capacity * run.span
    if flows.shape[1] > 1:  # Heat that only passes through is rounded too, so it belongs to the scale.
        entering = np.maximum(flows, 0).sum(axis=1)
        leaving = np.maximum(-flows, 0).sum(axis=1)
        scale += np.diff(run.outputs.times, prepend=run.forcing.start) @ np.minimum(entering, leaving)
    return float(np.abs(scalars[:, STORED] - run.stored - scalars[:, ENTERED]).max() / scale)


def result_of(job: Job, run: Run, method: str, reached: tuple[float, float]) -> Result:
    network = job.network
    system = run.system
    outputs = run.outputs
    forcing = run.forcing
    end = float(outputs.times[-1])
    channels = forcing.at(outputs.times)
    baths = channels[:, : system.baths]
    flows = system.all_flows(outputs.scalars[:, FLOWS:], channels)
    frequencies = {
        bath.name: _frequency(signal, forcing.start, end)
        for bath, signal in zip(network.baths, forcing.signals, strict=False)
        if not signal.constant
    }
    if any(callable(bath.temperature) for bath in network.baths):
        flows[:, : system.baths] += _heat_into_held(network, run, baths)
    capacity = network.capacity.sum()
    weighted = outputs.scalars[:, WEIGHTED] + baths @ system.held_capacity
    parts = network.baths + network.sources
    origin = job.given._origin
    judged = job.piece.judged if job.piece else not job.temperatures_only
    cut = run.stop_time is not None  # Then the outputs are views of a longer array, which need not be kept.
    return Result(
        times=frozen(outputs.times),
        mean=frozen(outputs.offset + weighted / capacity),
        temperature=frozen(outputs.temperature.copy() if cut else outputs.temperature),
        kept=job.kept,
        final=frozen(run.state[system.place] + outputs.offset),
        heat_flow={part.name: frozen(flows[:, channel].copy()) for channel, part in enumerate(parts)},
        energy_error=_energy_error(run, capacity, flows),
        method=method,
        tol=None if job.dt else job.tol,
        stats=run.stats,
        stop_time=run.stop_time,
        verdict=judge(job.given, frequencies, end) if judged else None,
        _spheres=origin.packing if origin else None,
        _carry=Carry(float(outputs.scalars[-1, ENTERED]), reached) if job.piece else None,
    )
