"""What is read off all the particles at each output, so that they need not be kept: probes, extremes and melting."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from netsim._base.checks import Floats, checked_name, frozen
from netsim._geometry.regions import Probe, probed
from netsim._network.melting import Melting
from netsim._network.network import Network
from netsim._results.result import Result

_HOTTEST, _COLDEST, _MOLTEN, _FIRST_PROBE = range(4)


class Readings:
    """A row of numbers for each of a run's outputs."""

    def __init__(self, network: Network, probes: Mapping[str, Probe], outputs: int = 0) -> None:
        if not isinstance(probes, Mapping) or not all(isinstance(probe, Probe) for probe in probes.values()):
            raise ValueError(
                f"probes must map names to netsim.Probe, as in {{'centre': Probe(...)}}, not {probes!r:.60}"
            )
        origin = network._origin
        if probes and origin is None:
            raise ValueError("probes need the spheres' positions; use a network from build_network, or keep=[...]")
        self._count = len(network)
        self._probes = {
            checked_name("probe", name): probed(name, probe, origin.packing) for name, probe in probes.items() if origin
        }
        self._melting = network.capacity_factor if isinstance(network.capacity_factor, Melting) else None
        self._rows = np.full((outputs, _FIRST_PROBE + len(probes)), np.nan)

    def _row(self, temperature: Floats) -> Floats:
        own = temperature[: self._count]
        molten = self._melting.molten_share(own) if self._melting else np.nan
        at_probes = [own[spheres] @ weights if len(spheres) else np.nan for spheres, weights in self._probes.values()]
        return np.array([own.max(), own.min(), molten, *at_probes])

    def take(self, outputs: int | slice, temperature: Floats) -> None:
        """Read temperatures, which may go on beyond the network's own particles."""
        self._rows[outputs] = self._row(temperature)

    def added_to(self, result: Result) -> Result:
        """With the readings that were taken during its run."""
        self.take(len(result.times) - 1, result.final)
        return self._with(result, self._rows[: len(result.times)])

    def added_to_whole(self, result: Result) -> Result:
        """For a result that has kept all the particles."""
        return self._with(result, np.array([self._row(temperature) for temperature in result.temperature]))

    def _with(self, result: Result, rows: Floats) -> Result:
        columns = [frozen(column.copy()) for column in rows.T]
        return replace(
            result,
            hottest=columns[_HOTTEST],
            coldest=columns[_COLDEST],
            molten=columns[_MOLTEN] if self._melting else None,
            probes=dict(zip(self._probes, columns[_FIRST_PROBE:], strict=True)),
        )
