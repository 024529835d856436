"""What two versions of a protocol say differently, and what they make of the same observations, blind."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from scoring.casebook import Casebook
from scoring.datasets import Datum, Table
from scoring.forms import Form
from scoring.wording import plain, wall_clock
from studies.adam.adsl import identifiers
from studies.amendments.reconsent import RECONSENT
from studies.protocol import Protocol
from studies.study_type import AnyStudy, Subject
from studies.trial import Trial

_NO_ROW = "no row"
_NAMED_BY = {"measures": "code", "derived": "code", "endpoints": "parameter", "visits": "name", "signs": "code"}
_SEQUENCES = ("ASEQ", "SRCSEQ")
_NAME_OF_NUMBER = {"AVISITN": "AVISIT", "VISITNUM": "VISIT", "ATPTN": "ATPT", "PARAMN": "PARAM"}
"""These only count or order rows, so whatever is added moves them all. Rows are matched by the names instead."""
_Key = tuple[tuple[tuple[str, Datum], ...], int]  # The keys that have a value, and which of the rows that share them.


class SettingChange(NamedTuple):
    setting: str
    before: str
    after: str


class Consequence(NamedTuple):
    """One thing about a subject that an amendment would change."""

    subject: str  # The subject's number.
    what: str
    before: str
    after: str


def changed_settings(present: AnyStudy, amended: AnyStudy) -> list[SettingChange]:
    """Each setting whose value differs. Defaults count, so deleting a line can change its setting."""
    before, after = _settings(present), _settings(amended)
    changed = (name for name in {**before, **after} if before.get(name) != after.get(name))
    return [SettingChange(name, before.get(name, "not set"), after.get(name, "not set")) for name in changed]


def consequences(present: AnyStudy, amended: AnyStudy, casebooks: Sequence[Casebook]) -> list[Consequence]:
    """What an amendment would change, blind, sorted by subject.

    For each subject: badges and findings, then saved values whose meaning changes, then the analysis datasets.
    """
    before, after = Trial(present, casebooks).subjects, Trial(amended, casebooks).subjects
    found = [each for pair in zip(before, after, strict=True) for each in _status_changes(present, amended, *pair)]
    found += [each for casebook in casebooks for each in _meaning_changes(present, amended, casebook)]
    numbers = {identifiers(present.protocol, casebook)["USUBJID"]: casebook.number for casebook in casebooks}
    old = {table.dataset.name: table for table in present.build_adam(before)}
    new = {table.dataset.name: table for table in amended.build_adam(after)}
    for name, table in (old | new).items():
        found += _table_changes(old.get(name, Table(table.dataset)), new.get(name, Table(table.dataset)), numbers)
    return sorted(found, key=lambda each: (len(each.subject), each.subject))


def _settings(study_type: AnyStudy) -> dict[str, str]:
    settings = study_type.protocol.model_dump(mode="json") | {"design": study_type.design.model_dump(mode="json")}
    settings["criteria"] = {criterion.pop("id"): criterion for criterion in settings["criteria"]}
    if ids := list(settings["criteria"]):
        settings["criteria"] = {"(in order)": ids, **settings["criteria"]}
    return dict(_flattened(settings | _own_tables(study_type.protocol), ""))


def _own_tables(protocol: Protocol) -> dict[str, Any]:
    """Forms and fields by name, and checks by message. A key at its default is left out, to keep a new one short."""
    own = protocol.model_dump(mode="json", include={"forms", "fields", "checks"}, exclude_defaults=True)
    forms = [{**each, "fields": _by_name(each["fields"], "name")} for each in own.get("forms", ())]
    fields = [{"name": f"{each.pop('form')}.{each.pop('name')}", **each} for each in own.get("fields", ())]
    checks = _by_name([{**each, "message": f"“{each['message']}”"} for each in own.get("checks", ())], "message")
    del checks["(in order)"]
    return {
        "forms": _by_name(forms, "name") if forms else {},
        "fields": _by_name(fields, "name") if fields else {},
        "checks": checks,
    }


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif name in _NAMED_BY and isinstance(value, list) and all(isinstance(each, dict) for each in value):
            yield from _flattened(_by_name(value, _NAMED_BY[name]), f"{prefix}{name}.")
        elif value not in (None, ""):
            yield prefix + name, _as_written(value)


def _by_name(tables: Sequence[Mapping[str, Any]], key: str) -> dict[str, Any]:
    """A list of tables as one table, so that a change to one of their keys is a line of its own."""
    named, seen = dict[str, Any](), Counter[str]()
    for table in tables:
        seen[name := str(table.get(key))] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = {
            each: value for each, value in table.items() if each != key
        }
    return {"(in order)": list(named), **named}


def _as_written(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_written, value))}]"
    return repr(value).removesuffix(".0") if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _status_changes(
    present: AnyStudy, amended: AnyStudy, before: Subject[Any], after: Subject[Any]
) -> Iterator[Consequence]:
    number, old, new = before.casebook.number, present.status(before.result), amended.status(after.result)
    was, now = (", ".join(each.label for each in status.standings) for status in (old, new))
    if was != now:
        yield Consequence(number, "Standing", was, now)
    if old.pending != new.pending:
        yield Consequence(number, "Scores pending", str(old.pending), str(new.pending))
    for task in new.tasks:
        if task.address.form == RECONSENT and task not in old.tasks:
            yield Consequence(number, task.label, "no task", "a task")
    for finding in (*old.findings, *new.findings):
        was, now = ("a finding" if finding in status.findings else "no finding" for status in (old, new))
        if was != now:
            yield Consequence(number, finding.message, was, now)


def _meaning_changes(present: AnyStudy, amended: AnyStudy, casebook: Casebook) -> Iterator[Consequence]:
    """Saved codes whose meaning changes, as when a criterion that has been answered is reworded."""
    for name, form in present.forms.items():
        if name in amended.forms and amended.forms[name] != form:
            for record in casebook.records(name):
                for was, now in _reworded_values(
                    form, amended.forms[name], {**form.key_of(record.row), **record.values}
                ):
                    yield Consequence(casebook.number, f"{form.describe(record.row)}: meaning", was, now)


def _reworded_values(before: Form, after: Form, values: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        old, new = before.by_name[name], after.by_name[name]
        if old.kind != new.kind and old.show(value) != new.show(value):
            yield old.show(value), new.show(value)


def _table_changes(before: Table, after: Table, numbers: Mapping[Datum, str]) -> Iterator[Consequence]:
    old, new = _rows(before), _rows(after)
    labels = {variable.name: variable.label for table in (before, after) for variable in table.dataset.variables}
    labels = {name: label for name, label in labels.items() if name not in (*_SEQUENCES, *_NAME_OF_NUMBER)}
    blanks: list[Datum] = [None] * max(len(before), len(after))
    columns = [(name, before.columns.get(name, blanks), after.columns.get(name, blanks)) for name in labels]
    for key in old | new:
        keys = dict(key[0])
        number = numbers.get(keys.get("USUBJID"), "")
        parts = (f"{name} {_as_text(value)}" for name, value in keys.items() if name not in ("STUDYID", "USUBJID"))
        place = ", ".join([after.dataset.name, *parts])
        if key not in old or key not in new:
            yield Consequence(number, place, _outline(before, old.get(key)), _outline(after, new.get(key)))
            continue
        first, second = old[key], new[key]
        for name, was, now in columns:
            if was[first] != now[second] and (texts := (_as_text(was[first]), _as_text(now[second]))) != ("", ""):
                yield Consequence(number, f"{place}: {labels[name]} ({name})", *texts)


def _rows(table: Table) -> dict[_Key, int]:
    named = (_NAME_OF_NUMBER[key] if _NAME_OF_NUMBER.get(key) in table.columns else key for key in table.dataset.keys)
    names, seen, rows = [name for name in named if name not in _SEQUENCES], Counter[object](), {}
    for index, values in enumerate(zip(*(table.columns[name] for name in names), strict=True)):
        keys = tuple((name, value) for name, value in zip(names, values, strict=True) if value not in (None, ""))
        seen[keys] += 1
        rows[keys, seen[keys]] = index
    return rows


def _outline(table: Table, row: int | None) -> str:
    if row is None:
        return _NO_ROW
    value = _as_text(table.columns["AVAL"][row]) if "AVAL" in table.columns else ""
    return f"AVAL {value}" if value else "a row"


def _as_text(value: Datum) -> str:
    if isinstance(value, date):
        return wall_clock(value) if isinstance(value, datetime) else value.isoformat()
    if value is None:
        return ""
    return value if isinstance(value, str) else plain(value)
