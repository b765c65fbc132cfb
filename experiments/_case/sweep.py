"""Sweeps: lists of values for a case's keys, from its [sweep] table or from the command line."""

import copy
import itertools
import json
import math
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from experiments._case.usage import Key

_MOST_SETS = 10_000


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise ValueError(f"a case cannot hold {value!r:.60}; use numbers, text, lists and tables, as in its file")


def as_in_a_file(value: Any) -> Any:
    """A copy made of numbers, text, lists and tables alone."""
    return json.loads(json.dumps(value, default=_plain))


def plain_word(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip()


def parse_sweep(options: Iterable[str]) -> dict[str, list[Any]]:
    """Read `KEY=V1,V2` options. The values are TOML's, or else plain words."""
    sweep: dict[str, list[Any]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        if not key or not text or key in sweep:
            raise ValueError(f"--sweep {option!r:.60} must be KEY=V1,V2, as in particles.peclet=0.1,1, once a key")
        try:
            sweep[key] = tomllib.loads(f"values = [{text}]")["values"]
        except (ValueError, RecursionError):
            sweep[key] = [plain_word(word) for word in text.split(",")]
    return sweep


def _axes(sweep: Any, prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Each dotted key with its values. TOML reads an unquoted dotted key as nested tables."""
    if not isinstance(sweep, Mapping):
        raise ValueError(f'sweep must map keys to lists, as in {{"particles.peclet": [0.1, 1]}}, not {sweep!r:.60}')
    for name, values in sweep.items():
        key = f"{prefix}{name}"
        if isinstance(values, Mapping):
            yield from _axes(values, f"{key}.")
            continue
        if isinstance(values, np.ndarray):
            values = values.tolist()
        elif isinstance(values, range | tuple):
            values = list(values[: _MOST_SETS + 1])  # Enough to be refused, without spelling out a huge range.
        if not isinstance(values, list) or not values:
            raise ValueError(f"the sweep of {key!r} must be a list of values, not {values!r:.60}")
        if "." not in key or key.startswith(("sweep.", "output.")):
            raise ValueError(f"cannot sweep {key!r}; name a table of the case and its key, as in particles.peclet")
        values = as_in_a_file(values)
        if len({json.dumps(value, sort_keys=True) for value in values}) < len(values):
            raise ValueError(f"the sweep of {key!r} repeats a value in {values!r:.60}; give each once")
        yield key, values


def changed(tables: dict[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the tables with a value at each dotted key. A number in a key is a place in a list."""
    tables = copy.deepcopy(tables)
    for key, value in parameters.items():
        place: Any = tables
        names = key.split(".")
        for depth, name in enumerate(names, 1):
            listed = isinstance(place, list) and name.isdecimal() and int(name) < len(place)
            if not listed and not isinstance(place, dict):
                raise ValueError(f"cannot set {key!r}: {'.'.join(names[: depth - 1])} has no {name!r}; check the key")
            if depth == len(names):
                place[int(name) if listed else name] = value
            elif listed:
                place = place[int(name)]
            else:
                place = place.setdefault(name, {})
    return tables


def swept_keys(tables: Mapping[str, Any], sweep: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    """Each dotted key with its values: those of the case's [sweep], and over them those given."""
    axes = dict(_axes(tables.get("sweep", {})))
    if sweep is not None:
        axes.update(_axes(sweep))
    return axes


def parameter_sets(axes: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values. The last key changes fastest."""
    sets = math.prod(map(len, axes.values()))
    if sets > _MOST_SETS:
        raise ValueError(f"the sweep has {sets:,} parameter sets; give at most {_MOST_SETS:,}")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def idle_sweeps(swept: Iterable[str], used: set[Key]) -> list[str]:
    """The swept keys of which nothing was used: not they, nor what they hold, nor a whole that holds them."""
    dotted = [".".join(key) + "." for key in used]
    return [key for key in swept if not any(f"{key}.".startswith(one) or one.startswith(f"{key}.") for one in dotted)]
