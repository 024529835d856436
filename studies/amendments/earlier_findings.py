"""A finding of a study type's own rules stands only if the version in force at the time would have raised it too."""

import typing
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cache, lru_cache
from typing import Any

from scoring.casebook import Address, Casebook
from scoring.forms import Form
from scoring.grid import Grid
from scoring.status import Finding, Status
from scoring.times import Day, Moment, day_span
from studies.amendments.in_force import EarlierVersions, day_of_leaving
from studies.protocol import Protocol


class Rules(typing.Protocol):
    """What this needs of a study type."""

    protocol: Protocol
    earlier: EarlierVersions[Any]

    @property
    def forms(self) -> Mapping[str, Form]: ...
    def derive_subject(self, casebook: Casebook) -> Any: ...
    def own_status(self, result: Any) -> Status: ...
    def grids(self, result: Any) -> tuple[Grid, ...]: ...
    def __hash__(self) -> int: ...


def as_expected_then(rules: Rules, result: Any, own: Status) -> Status:
    """The type's own status, less what an amendment would ask of a time before it took effect."""
    casebook: Casebook = result.casebook
    designs = ((each.version.protocol.design, each.version.protocol.definition) for each in rules.earlier.replaced)
    redesigned = any(each != (rules.protocol.design, rules.protocol.definition) for each in designs)
    if not redesigned or not (own.findings or own.pending):
        return own

    @cache
    def status_under(version: Rules) -> Status:
        return version.own_status(version.derive_subject(casebook))

    def stands(finding: Finding) -> bool:
        at = finding.address
        version = rules.earlier.in_force(casebook, _day_entered(rules, casebook, at) or due.get(at[:2]))
        if version is None or _is_entered_in_a_new_place(rules, version, casebook, at):
            return True
        return any((each.rule, each.address) == (finding.rule, at) for each in status_under(version).findings)

    due = _days_due(rules, result) if own.findings else {}
    at_leaving = rules.earlier.in_force(casebook, None) if day_of_leaving(casebook) else None
    pending = min(own.pending, status_under(at_leaving).pending) if at_leaving else own.pending
    return replace(own, findings=tuple(filter(stands, own.findings)), pending=pending)


def _day_entered(rules: Rules, casebook: Casebook, at: Address) -> date | None:
    """The day that the value itself gives, or else the day on which its record was observed."""
    form = rules.forms[at.form]
    for name in (at.field, *([form.stamp.when] if form.stamp else [])):
        field, value = form.by_name.get(name), casebook.value(at._replace(field=name))
        if value and field and isinstance(field.kind, Day | Moment):
            return day_span(value)[1]
    return None


def _days_due(rules: Rules, result: Any) -> dict[tuple[str, str], date]:
    zone = rules.protocol.zone(result.casebook.site)
    cells = (cell for grid in rules.grids(result) for lane in grid.lanes for cell in lane.cells)
    return {cell.address[:2]: cell.due.astimezone(zone).date() for cell in cells if cell.address and cell.due}


def _is_entered_in_a_new_place(rules: Rules, version: Rules, casebook: Casebook, at: Address) -> bool:
    """Whether only the latest version can check the value, since the earlier one had no such field or time."""
    if not casebook.record(at.form, at.row).values:
        return False
    form, before = rules.forms[at.form], version.forms.get(at.form)
    if before is None or (casebook.value(at) and at.field not in before.by_name):
        return True
    return form.place(at.row) in _grid_places(rules) - _grid_places(version)


@lru_cache(maxsize=16)
def _grid_places(rules: Rules) -> frozenset[tuple[str, ...]]:
    grids = rules.grids(rules.derive_subject(Casebook("")))
    cells = (cell for grid in grids for lane in grid.lanes for cell in lane.cells)
    return frozenset(rules.forms[at.form].place(at.row) for cell in cells if (at := cell.address))
