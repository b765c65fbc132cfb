"""The parts that every command's page is made of. All take plain text, and give markup."""

import math
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments._case import Case, key_units
from experiments._terminal import in_words
from experiments._understood.words import lines_of
from netsim._base.units import rounded
from netsim._viewer.document import asset, document, text
from netsim._viewer.markup import viewer_script, viewer_style

REPORT = "report.html"
Row = tuple[str, str]  # A name and its value.
_MOST_ROWS = 200  # Of a table.
_MOST_CHARACTERS = 100_000  # Of a case's text, which may list a value for each sphere.
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"
_ERROR_DIGITS = 2
_EXACT_DIGITS = 6  # Of a value without an error.
_ROUNDING = 1e-12  # An error below this share of its value is none.
_PLAIN_EXPONENTS = range(-3, 6)
_POWERS = {"m^2": "m\N{SUPERSCRIPT TWO}", "m^3": "m\N{SUPERSCRIPT THREE}"}


def typeset(words: str) -> str:
    for plain, raised in _POWERS.items():
        words = words.replace(plain, raised)
    return words


def with_unit(key: str, value: Any) -> str:
    """The value of one of a case's dotted keys."""
    return typeset(key_units.with_unit(key, value)) if type(value) in (int, float) else in_words(value)


def give_or_take(value: float, error: float) -> str:
    """Both to the error's second digit, as in "5.001 ± 0.010" or "(1.50 ± 0.16)e-06"."""
    if error <= _ROUNDING * abs(value):
        return rounded(value, _EXACT_DIGITS)
    exponent = math.floor(math.log10(max(abs(value), error)))
    size = 1.0 if exponent in _PLAIN_EXPONENTS else 10.0**exponent
    decimals = max(_ERROR_DIGITS - 1 - math.floor(math.log10(error / size)), 0)
    both = f"{value / size:,.{decimals}f} {PLUS_MINUS} {error / size:,.{decimals}f}"
    return both if size == 1 else f"({both})e{exponent:+03}"


def settings(values: Mapping[str, Any]) -> str:
    return typeset(key_units.settings_in_words(values))


def finding(title: str, words: str, *, good: bool | None = None) -> str:
    """Something to know before the numbers. It is neither good nor bad unless `good` says so."""
    tone = {True: "good", False: "bad", None: "plain"}[good]
    return f'<div class="finding {tone}"><h2>{text(title)}</h2><p>{text(words)}</p></div>'


def warnings_of(messages: Sequence[str]) -> str:
    if not messages:
        return finding("No warnings", "The command gave none.", good=True)
    title = "1 warning" if len(messages) == 1 else f"{len(messages):,} warnings"
    items = "".join(f"<li>{text(message)}</li>" for message in messages)
    return f'<div class="finding bad"><h2>{title}</h2><ul>{items}</ul></div>'


def facts(rows: Iterable[Row]) -> str:
    lines = "".join(f'<tr><th scope="row">{text(name)}</th><td>{text(value)}</td></tr>' for name, value in rows)
    return f'<table class="facts">{lines}</table>'


def table(header: Sequence[str], rows: Sequence[Sequence[str]], whole: str) -> str:
    """`whole` names the file that has every row."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    markup = f'<div class="wide"><table class="columns"><thead>{line("th", header)}</thead>{body}</table></div>'
    if len(rows) > _MOST_ROWS:
        markup += note(f"These are the first {_MOST_ROWS} of {len(rows):,} rows. See {whole} for all.")
    return markup


def note(words: str) -> str:
    return f'<p class="note">{text(words)}</p>'


def section(title: str, *parts: str) -> str:
    return f"<section><h2>{text(title)}</h2>{''.join(parts)}</section>"


def side_by_side(*parts: str) -> str:
    return f'<div class="pair">{"".join(parts)}</div>'


def problem(understood: Mapping[str, Any] | None, not_used: Sequence[str] = ()) -> str:
    if understood is None:
        return ""
    rows = [(name, typeset(words)) for name, words in lines_of(understood)]
    if not_used:
        rows.append(("not used", ", ".join(not_used)))
    return section("What was simulated", facts(rows))


def listing(title: str, case_text: str | None) -> str:
    """A case that was made in Python has no text."""
    if not case_text:
        return ""
    shown = case_text[:_MOST_CHARACTERS].expandtabs(4).replace("\r\n", "\n")
    lines = "\n".join(map(text, shown.rstrip().split("\n")))
    rest = len(case_text) - _MOST_CHARACTERS
    return section(title, f"<pre>{lines}</pre>", note(f"{rest:,} more characters follow.") if rest > 0 else "")


def _description(case: Case) -> str:
    """The comment that opens its file."""
    first_line = (case._text or "").lstrip().partition("\n")[0]
    return first_line.strip("# \r") if first_line.startswith("#") else ""


def write_page(
    folder: Path, kind: str, case: Case, parts: Iterable[str], *, has_viewer: bool = False, release: str = ""
) -> None:
    """`release` is the one that computed the results, if that may be another."""
    name = case._path.name if case._path else "A case"
    header = f'<p class="kind">netsim \N{MIDDLE DOT} {text(kind)}</p><h1>{text(name)}</h1>'
    if description := _description(case):
        header += f"<p>{text(description)}</p>"
    version = release or metadata.version("netsim-thermal")
    footer = f"Computed by netsim {version}. The files beside this one have every digit."
    body = "\n".join([f"<main><header>{header}</header>", *parts, f"<footer>{text(footer)}</footer></main>"])
    style = asset("experiments._page", "page.css") + (viewer_style() if has_viewer else "")
    page = document(f"{name}: {kind}", body, style, viewer_script() if has_viewer else "")
    (folder / REPORT).write_bytes(page.encode())
