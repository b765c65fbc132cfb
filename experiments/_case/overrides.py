"""Other values for a case's keys, as `--set` gives them."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from experiments._case.sweep import changed, plain_word

_IN_PLACE_OF = {  # Of [run].
    "run.resume": ("initial", "start"),
    "run.initial": ("resume",),
    "run.times": ("end", "outputs", "spacing", "start"),
    "run.end": ("times",),
}


def parse_settings(options: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` options. A value is TOML's, or else a plain word."""
    settings: dict[str, Any] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        key = ".".join(part.strip("\"'") for part in key.split("."))
        if "." not in key or not all(key.split(".")) or not text:
            raise ValueError(f"--set {option!r:.60} must be TABLE.KEY=VALUE, as in material.conductivity=2")
        if key in settings:
            raise ValueError(f"--set gives {key!r:.60} twice; give it once, or use --sweep for several values")
        try:
            (settings[key],) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            settings[key] = plain_word(text)
    return settings


def _displaced(tables: Mapping[str, Any], values: Mapping[str, Any]) -> list[str]:
    """The keys of [run] that cannot stand beside the new ones."""
    run = tables.get("run")
    rivals = {name for key in values for name in _IN_PLACE_OF.get(key, ()) if f"run.{name}" not in values}
    return [name for name in run if name in rivals] if isinstance(run, Mapping) else []


def tables_with(tables: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with other values at dotted keys, and without the keys whose place these take."""
    new = changed(tables, values) if values else tables
    for name in _displaced(tables, values):
        del new["run"][name]
    return new


def likely_slip(tables: Mapping[str, Any], values: Mapping[str, Any]) -> str:
    """A hint for an error, if a key has made a new table with nearly the name of another."""
    for key in values:
        kind, name, *rest = key.split(".")
        known = tables.get(kind)
        if rest and isinstance(known, Mapping) and name not in known:
            for near in difflib.get_close_matches(name, list(known), n=1):
                return f". --set has made a new [{kind}.{name}]; did you mean {near!r}?"
    return ""


def text_with(text: str, values: Mapping[str, Any]) -> str:
    """A case file's text with other values at dotted keys. It keeps its comments wherever they can be kept."""
    import tomlkit

    original = tomllib.loads(text)
    tables = tables_with(original, values)
    document: Any = tomlkit.parse(text)
    for name in _displaced(original, values):
        del document["run"][name]
    for key, value in values.items():
        *path, last = key.split(".")
        place = document
        for name in path:
            if isinstance(place, Mapping) and name not in place:
                place[name] = {}  # type: ignore[index]
            place = place[int(name) if isinstance(place, list) else name]
        place[int(last) if isinstance(place, list) else last] = value
    edited = tomlkit.dumps(document)
    try:
        is_faithful = repr(_sorted(tomllib.loads(edited))) == repr(_sorted(tables))
    except ValueError:  # A new table within dotted keys or an inline table may not fit where it stands.
        is_faithful = False
    return edited if is_faithful else tomlkit.dumps(tables)


def _sorted(value: Any) -> Any:
    if isinstance(value, Mapping):
        return sorted((key, _sorted(item)) for key, item in value.items())
    return [_sorted(item) for item in value] if isinstance(value, list) else value
