"""Other values for a case's keys, as `--set` gives them."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from experiments._case.sweep import changed, plain_word


def parse_settings(options: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` options. A value is TOML's, or else a plain word."""
    settings: dict[str, Any] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        if "." not in key or not all(key.split(".")) or not text:
            raise ValueError(f"--set {option!r:.60} must be TABLE.KEY=VALUE, as in material.conductivity=2")
        if key in settings:
            raise ValueError(f"--set gives {key!r:.60} twice; give it once, or use --sweep for several values")
        try:
            (settings[key],) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            settings[key] = plain_word(text)
    return settings


def text_with(text: str, values: Mapping[str, Any]) -> str:
    """A case file's text with other values at dotted keys. It keeps its comments wherever they can be kept."""
    import tomlkit

    tables = changed(tomllib.loads(text), values)
    document: Any = tomlkit.parse(text)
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
