"""Collects a replay's outputs, piece by piece."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, Ints, choice, frozen, integers, warn
from netsim._base.limits import MAX_TEMPERATURES
from netsim._results.replay.frames import among
from netsim._results.result import Result

_CURVES = ("mean", "hottest", "coldest", "molten")
_NOBODY = np.empty(0, np.int64)


class AtMost(NamedTuple):
    """As `keep`: all temperatures, unless they turn out to be more than so many, and then none."""

    temperatures: float


class _Block(NamedTuple):
    first: int  # The number of its first output.
    ids: Ints
    temperature: Floats


class Rows:
    """`keep` is that of `replay`."""

    def __init__(self, keep: AtMost | ArrayLike) -> None:
        self._most = keep.temperatures if isinstance(keep, AtMost) else None
        self._wanted: Ints | None = None  # None for all.
        if isinstance(keep, str):
            self._wanted = None if choice("keep", keep, ("all", "mean")) == "all" else _NOBODY
        elif not isinstance(keep, AtMost):
            self._wanted = integers("keep", keep).ravel()
        self._seen = _NOBODY  # The ids in the blocks.
        self._blocks: list[_Block] = []
        self._times: list[float] = []
        self._curves: dict[tuple[str, str], list[float]] = {}  # By the result's attribute, and any name within it.
        self._methods: set[str] = set()
        self._stats: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._times)

    def add_empty(self, times: Floats) -> None:
        self._times += times.tolist()

    def add(self, piece: Result, outputs: Ints, ids: Ints) -> None:
        """Take some of a piece's outputs."""
        self._methods.update(piece.method.split("+"))
        self._stats.update(piece.stats)
        curves = {(name, ""): curve for name in _CURVES if (curve := getattr(piece, name)) is not None}
        curves |= {("heat_flow", name): curve for name, curve in piece.heat_flow.items()}
        curves |= {("probes", name): curve for name, curve in piece.probes.items()}
        for key, curve in curves.items():
            self._padded(key).extend(curve[outputs].tolist())
        if len(outputs):
            self._store(piece.temperature[outputs], ids)
        self._times += piece.times[outputs].tolist()

    def _padded(self, key: tuple[str, str]) -> list[float]:
        """A curve, filled in for the outputs that lack it."""
        curve = self._curves.setdefault(key, [])
        curve += [0.0 if key[0] == "heat_flow" else np.nan] * (len(self) - len(curve))
        return curve

    def _store(self, temperature: Floats, ids: Ints) -> None:
        if self._wanted is not None:
            if not len(self._wanted):
                return
            chosen = np.isin(ids, self._wanted)
            ids = ids[chosen]
            temperature = temperature[:, chosen]
        if not self._blocks or ids is not self._blocks[-1].ids:
            self._seen = np.union1d(self._seen, ids)
        self._blocks.append(_Block(len(self), ids, temperature))
        outputs = len(self) + len(temperature)
        if self._most is not None and outputs * len(self._seen) > self._most:
            self._wanted = _NOBODY
            self._blocks = []
        elif outputs * len(self._seen) > MAX_TEMPERATURES:
            raise ValueError(
                f"{outputs:,} outputs of {len(self._seen):,} spheres exceed the limit of {MAX_TEMPERATURES:,} stored "
                "temperatures; ask for fewer times, or use keep='mean' or a list of ids"
            )

    def _temperatures(self) -> tuple[Ints, Floats]:
        table = np.full((len(self), len(self._seen) if self._blocks else 0), np.nan)
        while self._blocks:
            first, ids, temperature = self._blocks.pop()
            table[first : first + len(temperature), self._seen.searchsorted(ids)] = temperature
        if self._wanted is None:
            return self._seen, table
        found = among(self._wanted, self._seen)
        if not found.all():
            warn(
                f"keep holds {(~found).sum():,} ids that no output has, such as {self._wanted[~found][0]}; they get NaN"
            )
        chosen = np.full((len(self), len(self._wanted)), np.nan)
        chosen[:, found] = table[:, self._seen.searchsorted(self._wanted[found])]
        return self._wanted, chosen

    def fields(self) -> dict[str, Any]:
        """Of the result."""
        kept, temperature = self._temperatures()
        fields: dict[str, Any] = {
            "times": frozen(np.array(self._times)),
            "kept": frozen(kept.copy()),
            "temperature": frozen(temperature),
            "method": "+".join(sorted(self._methods)),
            "stats": dict(self._stats),
            "heat_flow": {},
            "probes": {},
        }
        for attribute, name in self._curves:
            curve = frozen(np.array(self._padded((attribute, name))))
            if name:
                fields[attribute][name] = curve
            else:
                fields[attribute] = curve
        return fields
