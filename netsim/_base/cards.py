"""The table and small picture that Jupyter shows for a value."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from typing import Any

from netsim._base.checks import Floats
from netsim._base.style import new_figure
from netsim._base.units import amount, amounts
from netsim._base.writing import printable

Row = tuple[str, str]  # A name and its value.

MOST_DRAWN = 20_000  # Spheres, or output times. More would make a notebook wait for the picture.
# These keep a card small enough to take in at a glance.
_MOST_LISTED = 8
_LONGEST_NAME = 60
_PICTURE_INCHES = (4.4, 3)
_PICTURE_DPI = 80
_NATURAL = ("s", "m")  # These are said in the unit that suits them.
# MathJax would typeset what stands between dollars in a name. Its versions read different classes.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def card(title: str, rows: Sequence[Row], picture: str = "") -> str:
    """Lay out rows of plain text, which is escaped here, beside the markup from `embedded_picture`."""
    body = ""
    for name, value in rows:
        body += f"<tr>{_cell('th', name)}{_cell('td', value)}</tr>"
    table = f'<table style="max-width:36em;margin:0"><caption><b>{title}</b></caption>{body}</table>'
    return f'<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">{table}{picture}</div>'


def _cell(tag: str, text: str) -> str:
    return f'<{tag} class="{_NOT_MATHEMATICS}" style="text-align:left">{html.escape(text)}</{tag}>'


def embedded_picture(description: str, draw: Callable[[Any], object]) -> str:
    """An embedded PNG. It is drawn without pyplot, which would show it a second time."""
    figure, axes = new_figure(figsize=_PICTURE_INCHES)
    draw(axes)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_PICTURE_DPI, facecolor="white", bbox_inches="tight")
    encoded = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'


def short_name(text: object) -> str:
    start = str(text)[: _LONGEST_NAME + 1]  # One more than fits, to tell whether anything is left out.
    name = printable(start)
    if len(name) > _LONGEST_NAME:
        return name[:_LONGEST_NAME] + "..."
    return name


def span_of(values: Floats, unit: str, digits: int = 4) -> str:
    """The range of some values, as in "1 to 2.5 K"."""
    if not values.size:
        return "none"
    if unit in _NATURAL:
        least = amount(values.min(), unit, digits)
        same = least == amount(values.max(), unit, digits)
        return least if same else amounts([values.min(), values.max()], unit, digits=digits)
    low = f"{values.min():.{digits}g}"
    high = f"{values.max():.{digits}g}"
    if low == high:
        return f"{low} {unit}"
    return f"{low} to {high} {unit}"


def short_names(items: Sequence[Any]) -> str:
    """The first few names, and a count of the rest."""
    text = ", ".join(short_name(item) for item in items[:_MOST_LISTED])
    unlisted = len(items) - _MOST_LISTED
    if unlisted > 0:
        text += f" and {unlisted:,} more"
    return text


def listed(kind: str, items: Sequence[tuple[str, Any]], describe: Callable[[Any], str]) -> list[Row]:
    """A row for each of the first few named things, and a count of the rest."""
    rows = []
    for name, item in items[:_MOST_LISTED]:
        rows.append((f"{kind} {short_name(name)}", describe(item)))
    unlisted = len(items) - _MOST_LISTED
    if unlisted > 0:
        rows.append(("...", f"and {unlisted:,} more"))
    return rows
