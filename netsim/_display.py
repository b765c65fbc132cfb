"""What Jupyter shows for packings, networks and results: a table, and a small picture where that is quick."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim import plot
from netsim._checks import Floats
from netsim._files import printable

if TYPE_CHECKING:
    from netsim._conductivity import Conductivity
    from netsim._network import Bath, Network, Source
    from netsim._packing import Packing
    from netsim._result import Result
    from netsim._steady import Steady

Row = tuple[str, str]

_MOST_DRAWN = 20_000  # Spheres, or output times.
_MOST_SCANNED = 5_000_000  # Temperatures, for the band from coldest to hottest.
_MOST_LISTED = 8
_LONGEST_NAME = 60


def _card(title: str, rows: Sequence[Row], picture: str = "") -> str:
    """Lay out plain text, all of which is escaped here, beside the markup from `_picture`."""

    def cell(tag: str, text: str) -> str:
        # MathJax would typeset what stands between dollars in a name. Its versions read different classes.
        return f'<{tag} class="tex2jax_ignore mathjax_ignore" style="text-align:left">{html.escape(text)}</{tag}>'

    body = "".join(f"<tr>{cell('th', name)}{cell('td', value)}</tr>" for name, value in rows)
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">'
        f'<table style="max-width:36em;margin:0"><caption><b>{title}</b></caption>{body}</table>{picture}</div>'
    )


def _picture(description: str, draw: Callable[[Any], object]) -> str:
    """An embedded PNG. It is drawn without pyplot, which would show it a second time."""
    from matplotlib.figure import Figure

    figure, stream = Figure(figsize=(4.4, 3), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(stream, format="png", dpi=80, facecolor="white", bbox_inches="tight")
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}">'


def _name(text: object) -> str:
    name = printable(str(text)[: _LONGEST_NAME + 1])
    return name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "..."


def _span(values: Floats, unit: str, digits: int = 4) -> str:
    if not values.size:
        return "none"
    low, high = f"{values.min():.{digits}g}", f"{values.max():.{digits}g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def _names(items: Sequence[Any]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(_name, items[:_MOST_LISTED])) + more


def _listed(kind: str, items: Sequence[tuple[str, Any]], describe: Callable[[Any], str]) -> list[Row]:
    """A row for each of the first few named things, and a count of the rest."""
    rows = [(f"{kind} {_name(name)}", describe(item)) for name, item in items[:_MOST_LISTED]]
    return rows + [("...", f"and {len(items) - _MOST_LISTED:,} more")] * (len(items) > _MOST_LISTED)


def packing_html(packing: "Packing") -> str:
    extent = " \N{MULTIPLICATION SIGN} ".join(f"{length:.4g}" for length in np.diff(packing.bounds, axis=0)[0])
    periodic = ", ".join(axis for axis, repeats in zip("xyz", packing.periodic, strict=True) if repeats)
    rows = [
        ("spheres", f"{len(packing):,}"),
        ("radius", _span(packing.radii, "m")),
        ("extent", f"{extent} m"),
        ("periodic in", periodic or "no direction"),
        ("types", _names(np.unique(packing.types).tolist())),
    ]
    if packing.columns:
        rows.append(("columns", _names(list(packing.columns))))
    if len(packing) > _MOST_DRAWN:
        return _card("Packing", [*rows, ("picture", "left out at this size; netsim.plot.particles draws it")])
    return _card("Packing", rows, _picture("The spheres from one side", lambda ax: plot.particles(packing, ax=ax)))


def _bath(bath: "Bath") -> str:
    temperature = "changes with time" if callable(bath.temperature) else f"{bath.temperature:.6g} K"
    held = int(np.isinf(bath.conductance).sum())
    return f"{temperature}; particles: {len(bath.nodes):,}" + (f", of which {held:,} held" if held else "")


def _source(source: "Source") -> str:
    total = source.power.sum()
    power = f"{total:.4g} W times a schedule" if callable(source.schedule) else f"{total * source.schedule:.4g} W"
    return f"{power}; particles: {len(source.nodes):,}"


def network_html(network: "Network") -> str:
    rows = [
        ("particles", f"{len(network):,}"),
        ("edges", f"{len(network.edges):,}"),
        ("capacity", _span(network.capacity, "J/K")),
        ("conductance", _span(network.conductance, "W/K")),
        *(_listed("bath", [(bath.name, bath) for bath in network.baths], _bath) or [("baths", "none")]),
        *_listed("source", [(source.name, source) for source in network.sources], _source),
    ]
    if network.factors or network.capacity_factor is not None or any(bath.factors for bath in network.baths):
        rows.append(("factors", "the values above vary with temperature or time"))
    if network.inner_resistance is not None:
        rows.append(("inner resistance", "added to that of the edges"))
    return _card("Network", rows)


def result_html(result: "Result") -> str:
    rows = [
        ("particles", f"{len(result.final):,}, of which {len(result.kept):,} kept"),
        ("outputs", f"{len(result.times):,}, at {_span(result.times, 's')}"),
        ("mean", f"{result.mean[0]:.6g} to {result.mean[-1]:.6g} K"),
        ("last temperatures", _span(result.final, "K", 6)),
        *_listed("last flow from", list(result.heat_flow.items()), lambda flow: f"{flow[-1]:.4g} W"),
        ("method", _name(result.method) + ("" if result.tol is None else f", tol {result.tol:g}")),
        ("energy error", f"{result.energy_error:.1g}"),
    ]
    if result.stop_time is not None:
        rows.append(("stopped at", f"{result.stop_time:.6g} s"))
    if result.verdict is not None:
        rows.append(("verdict", printable(result.verdict)))
    if not 1 < len(result.times) <= _MOST_DRAWN:
        return _card("Result", rows)
    if result.temperature.size > _MOST_SCANNED:
        result = replace(result, kept=result.kept[:0], temperature=result.temperature[:, :0])
    return _card("Result", rows, _picture("The temperature over time", lambda ax: plot.history(result, ax)))


def steady_html(state: "Steady") -> str:
    unreached = np.isnan(state.temperature)
    rows = [
        ("particles", f"{len(unreached):,}, of which {unreached.sum():,} reach no bath"),
        ("temperature", _span(state.temperature[~unreached], "K", 6)),
        *_listed("flow from", list(state.heat_flow.items()), lambda flow: f"{flow:.6g} W"),
    ]
    return _card("Steady state", rows)


def conductivity_html(found: "Conductivity") -> str:
    rows = [
        (f"k_eff along {found.axis}", f"{found.k_eff:.4g} W/(m K)"),
        ("method", "a mean gradient" if found.periodic else "two held layers"),
        ("cross-section", f"{found.area:.4g} m\N{SUPERSCRIPT TWO}"),
        ("length", f"{found.length:.4g} m"),
        ("through solid", f"{found.solid_share:.1%}"),
        ("through gas", f"{found.gas_share:.1%}"),
    ]
    if found.tensor is not None:
        for axis, row in zip("xyz", found.tensor, strict=True):
            rows.append((f"tensor, row {axis}", ", ".join(f"{value:.4g}" for value in row) + " W/(m K)"))
    return _card("Effective conductivity", rows)
