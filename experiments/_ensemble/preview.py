"""What an ensemble takes its case to be, from a few members' networks that are built before any member runs."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from experiments._case import Case
from experiments._case.sweep import idle_sweeps
from experiments._case.usage import Key, unused_keys
from experiments._ensemble.plan import Plan, Variant
from experiments._ensemble.result import member_name
from experiments._terminal import collected_warnings
from experiments._understood.facts import of_run
from netsim._base.checks import kind_of_warning, unheard, warn


class Preview(NamedTuple):
    """The first member in SI units, if one can be built; the keys that none uses; and what looks wrong in the case."""

    understood: dict[str, Any] | None
    not_used: list[str]
    warnings: list[str]


def _kind(parameters: Mapping[str, Any]) -> str:
    """Equal for parameter sets that use the same keys: those that differ only in files, or in numbers other than 0."""
    deciding = {
        key: value
        for key, value in parameters.items()
        if not key.endswith("file") and not (type(value) in (int, float) and value)
    }
    return json.dumps(deciding)


def _first_member(variant: Variant) -> Case:
    with unheard():
        return Case(json.loads(variant.tables), variant.folder)


def _judge(first: Case, variants: list[Variant]) -> None:
    """Warn of the slips of the variants that have this case's spheres. Making other spheres would take too long."""
    for variant in variants:
        other = _first_member(variant)
        if other._root.values["particles"] == first._root.values["particles"]:
            with unheard():
                other._take_geometry(first)
            other._judge(transient=True, swept=variant.parameters)


def preview(case: Case, plan: Plan) -> Preview:
    """Whatever goes wrong with a member is left for the member to report."""
    by_kind = defaultdict(list)
    for variant in plan.variants:
        by_kind[_kind(variant.parameters)].append(variant)
    understood = None
    used: set[Key] = {("sweep",), ("output", "plots"), ("output", "report")}
    if case._wants("plots"):
        used.add(("output", "format"))
    with collected_warnings(shown=False) as warnings:
        for variants in by_kind.values():
            with suppress(Exception):
                member = _first_member(variants[0])
                with unheard():
                    _ = member.network, member._run_options()
                used |= member._used(transient=True) - {("run", "keep")}  # A member keeps only its mean.
                understood = understood or {"example": member_name(0, variants[0].parameters), **of_run(member)}
                _judge(member, variants)
        if understood is not None and (idle := idle_sweeps(plan.variants[0].parameters, used)):
            warn(f"the ensemble does not use {' or '.join(idle)}, so that sweep changes nothing; leave it out")
    first_of_kind: dict[str, str] = {}
    for message in warnings:
        first_of_kind.setdefault(kind_of_warning(message), message)
    not_used = [] if understood is None else unused_keys(case._root.values, used)
    return Preview(understood, not_used, list(first_of_kind.values()))
