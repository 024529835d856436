"""What a protocol's own checks, required fields and criteria's formulas find in a casebook."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from scoring.casebook import SUBJECTS, Casebook, Record
from scoring.forms import Form
from scoring.formulas.mistakes import FormulaError
from scoring.status import Finding
from scoring.times import day_span
from studies.amendments.earlier_findings import Rules
from studies.amendments.in_force import EarlierVersions
from studies.checks.library import EditCheck
from studies.custom.conditions import Condition
from studies.custom.forms import declared_fields
from studies.protocol import Protocol
from studies.settings.own_forms import CheckTable

PROTOCOL_CHECK = "protocol-check"  # The rule of its findings.


class OwnRules:
    def __init__(
        self, protocol: Protocol, forms: Mapping[str, Form], measures: Mapping[str, str], earlier: EarlierVersions[Any]
    ) -> None:
        """`measures` are those that a criterion can name, with their meanings."""
        self._protocol, self._forms, self.measures, self._earlier = protocol, forms, measures, earlier
        self._conditions: dict[tuple[str, str | None], Condition | None] = {}
        self.declared = {form: [each.name for each in tables] for form, tables in declared_fields(protocol).items()}
        self._required = _required(protocol)

    def findings(self, casebook: Casebook) -> Iterator[Finding]:
        for form, name in self._required:
            field = self._forms[form].by_name[name]
            if field.required and self._forms[form].log:
                continue  # A standard check finds it.
            for record in casebook.records(form):
                if not record.text(name) and not casebook.in_conflict(record, name):
                    before = self._version_then(casebook, record)
                    if before is None or form not in before.forms or (form, name) in _required(before.protocol):
                        message = f"{self._forms[form].describe(record.row)}: “{field.label}” is blank."
                        yield Finding("incomplete", record.at(name), message)
        for number, check in enumerate(self._protocol.checks, 1):
            for record in casebook.records(check.form):
                condition = self.condition(check.when, check.form)
                if (
                    condition
                    and condition.holds(casebook, record)
                    and self._applied(check, condition, casebook, record)
                ):
                    at, message = record.at(self._queried(check.form, condition)), self._said(number, check, condition)
                    yield Finding(PROTOCOL_CHECK, at, message, grounds=condition.grounds(casebook, record))

    def condition(self, text: str, form: str | None = None) -> Condition | None:
        """A check's formula, or with no form a criterion's. None if it is an earlier version's, and no longer fits."""
        if (text, form) not in self._conditions:
            condition = None
            with suppress(FormulaError):
                condition = Condition(text, self._forms, form or SUBJECTS, None if form else self.measures)
            self._conditions[text, form] = condition
        return self._conditions[text, form]

    def in_words(self) -> Iterator[EditCheck]:
        """For the validation plan."""
        for form, name in self._required:
            title, label = self._forms[form].title, self._forms[form].by_name[name].label
            yield EditCheck(f"{title}: required", f"A record is begun, and “{label}” is blank.")
        for number, check in enumerate(self._protocol.checks, 1):
            name = f"{self._forms[check.form].title}: check {number}"
            message = self._said(number, check, self.condition(check.when, check.form))
            yield EditCheck(name, f"{' '.join(check.when.split())} is true. The query reads “{message}”")
        for criterion in (each for each in self._protocol.criteria if each.formula):
            formula = " ".join(criterion.formula.split())
            yield EditCheck(f"Criterion {criterion.id}", f"The answer, or eligibility, disagrees with {formula}.")

    def _said(self, number: int, check: CheckTable, condition: Condition | None) -> str:
        """The query's words. Site staff read them, and the protocol's own could give a hidden score away."""
        columns = condition.columns if condition else ()
        if self._protocol.hide_earlier_scores and any(self._forms[form].is_score(name) for form, name in columns):
            return f"Check {number} of the protocol questions this record. Please confirm it against the source."
        return check.message

    def _queried(self, form: str, condition: Condition) -> str:
        """The field that carries the query: the first of the record's that the formula names."""
        entered = [field.name for field in self._forms[form].entered_fields]
        return next((name for of, name in condition.columns if of == form and name in entered), entered[0])

    def _applied(self, check: CheckTable, condition: Condition, casebook: Casebook, record: Record) -> bool:
        """Whether the version in force on the record's day would have raised it too, or had no place for its values."""
        before = self._version_then(casebook, record)
        if before is None or check.form not in before.forms:
            return True
        for form, name in condition.columns:
            is_new = form not in before.forms or name not in before.forms[form].by_name
            if is_new and (record if form == check.form else casebook.record(form)).text(name):
                return True
        alike = (
            self.condition(each.when, each.form)
            for each in before.protocol.checks
            if each.form == check.form and (each.when == check.when or each.message == check.message)
        )
        return any(each and each.holds(casebook, record) for each in alike)

    def _version_then(self, casebook: Casebook, record: Record) -> Rules | None:
        return self._earlier.in_force(casebook, self._day(record)) if self._earlier else None

    def _day(self, record: Record) -> date | None:
        stored = record_date(self._forms[record.form], record)
        return day_span(stored)[1] if stored else None


def record_date(form: Form, record: Record) -> str:
    """When the record was observed, as stored, or blank if it does not say."""
    return next(filter(None, map(record.text, dating_fields(form))), "")


def dating_fields(form: Form) -> list[str]:
    """The fields that can say when a record was observed, the best first."""
    own = (each.name for each in form.dated_fields if each.period == "study" or each.name in form.key)
    return [*([form.stamp.when] if form.stamp else []), *own]


def _required(protocol: Protocol) -> list[tuple[str, str]]:
    return [(form, each.name) for form, tables in declared_fields(protocol).items() for each in tables if each.required]
