"""From the tables of a protocol or a template to a Declaration. Each fault is refused with its place."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from datetime import time
from decimal import Decimal
from typing import Any

from scoring.errors import Problem, UserError
from scoring.formulas.dialect import Dialect
from scoring.formulas.formula import Formula
from scoring.formulas.mistakes import FormulaError
from scoring.formulas.reading import read_formula
from scoring.kinds import YES_NO, Choice, Kind, Number, Option, Scale, Several, Text
from scoring.wording import listed, plain
from studies.settings.base import exact
from studies.visits.definition.content import EndpointTable
from studies.visits.definition.declarations import (
    BaselineFlag,
    BaselineValue,
    CrfField,
    Declaration,
    DemoProfile,
    DerivedParameter,
    EachTime,
    Endpoint,
    EnteredParameter,
    Hours,
    MittRule,
    OwnValue,
    ParameterCategory,
    PercentChange,
    SdtmMapping,
    Success,
    scale,
)
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.dialects import BASELINE_OF, baseline_dialect, derived_dialect
from studies.visits.definition.template_content import (
    BaselineTable,
    SdtmTable,
    TemplateContent,
    TemplateField,
    TemplateMeasure,
)


class Declarer:
    """Reads a design's formulas and names. Whatever is at fault, it can still say what each formula may name."""

    def __init__(self, content: TemplateContent, design: VisitDesign) -> None:
        self._content, self._design = content, design
        self.problems: list[Problem] = []
        self.parameters: dict[str, EnteredParameter | DerivedParameter] = {}
        self.dialects: list[Dialect] = []  # One for each derived parameter.
        self._refuse_repeated_codes()
        for place, measure in _numbered("measures", content.measures):
            self.parameters[measure.code] = self._entered(place, measure)
        self._read_derived()
        self.of_baseline = baseline_dialect(self.parameters)

    def declaration(self, more_fields: Iterable[CrfField] = ()) -> Declaration:
        self._refuse_problems()  # What follows would only repeat them.
        content = self._content
        formula = None if content.mitt is None else self._yes_no("design.mitt", content.mitt)
        also = f", and at the baseline visit {formula.text}" if formula else ""
        declaration = Declaration(
            content.dataset,
            content.dataset_label,
            tuple(self.parameters.values()),
            tuple(self._endpoints()),
            tuple(sorted(content.arms)),
            content.condition,
            mitt=MittRule(formula, content.mitt_reason, content.mitt_awaited) if formula else None,
            mitt_words=content.mitt_words or f"Y if randomized and dosed{also}.",
            allows_rescue=content.rescue == "allowed",
            carries=content.carry_forward,
            hours=self._hours("design.hours", content.hours, self._design.names),
            hour_zero=time.fromisoformat(content.hour_zero) if content.hour_zero else None,
            window_minutes=content.window_minutes,
            order=tuple(content.order),
            crf_fields=(*more_fields, *map(_crf_field, content.fields)),
            baseline_variables=tuple(filter(None, map(self._baseline_variable, content.adsl))),
            clocked=content.clocked,
            categories={code: name for name, codes in content.categories.items() for code in codes},
            laboratory=tuple(content.laboratory),
        )
        self._refuse_problems()
        return declaration

    def _refuse_problems(self) -> None:
        if self.problems:
            raise UserError.listing("The protocol cannot be used.", dict.fromkeys(self.problems))

    def _refuse_repeated_codes(self) -> None:
        seen = set[str]()
        for place, table in (
            *_numbered("measures", self._content.measures),
            *_numbered("derived", self._content.derived),
        ):
            if table.code in seen:
                self.problems.append(Problem(place, f"the name {table.code} is already in use: choose another"))
            seen.add(table.code)

    def _entered(self, place: str, table: TemplateMeasure) -> EnteredParameter:
        design = self._design
        relative = {"baseline": [design.names[design.baseline - 1]], "after-baseline": design.names[design.baseline :]}
        visits = relative[table.collected] if table.collected else table.visits
        self._refuse_unknown_visits(f"{place}.visits", visits or ())
        if isinstance(table.hours, dict) and visits is not None and (others := sorted(table.hours.keys() - visits)):
            self.problems.append(Problem(f"{place}.hours", f"it has “{others[0]}”, which is not among its visits"))
        if table.hours:
            hours = self._hours(f"{place}.hours", table.hours, design.names if visits is None else visits)
        else:
            hours = self._hours("design.hours", self._content.hours, design.names)
        unit = table.unit or ""
        label = table.label if not unit or table.label.endswith(f"({unit})") else f"{table.label} ({unit})"
        return EnteredParameter(
            table.code,
            label,
            table.heading or label,
            _measure_kind(table),
            ParameterCategory[table.role.upper()],
            None if visits is None else frozenset(visits),
            hours,
            unit,
            table.awaited_days,
            DemoProfile(*table.demo) if table.demo else None,
            _sdtm_mapping(table.sdtm),
        )

    def _hours(
        self, place: str, hours: list[float] | dict[str, list[float]] | None, visits: Sequence[str]
    ) -> dict[str, Hours]:
        by_visit = dict.fromkeys(visits, hours) if isinstance(hours, list) else hours or {}
        self._refuse_unknown_visits(place, by_visit if isinstance(hours, dict) else ())
        if self._content.hour_zero:
            zero = time.fromisoformat(self._content.hour_zero)
            minutes = [60 * (zero.hour + exact(hour)) + zero.minute for each in by_visit.values() for hour in each]
            if any(each % 1 for each in minutes):
                self.problems.append(
                    Problem(place, "each of the hours must be a whole number of minutes, such as 0.25")
                )
            if not all(0 <= each < 24 * 60 for each in minutes):
                cause = "a visit's readings must fall on one day: move hour_zero, or drop the first or the last hour"
                self.problems.append(Problem(place, cause))
        return {visit: tuple(map(exact, each)) for visit, each in by_visit.items()}

    def _refuse_unknown_visits(self, place: str, names: Iterable[str]) -> None:
        known = self._design.names
        for name in (each for each in names if each not in known):
            self.problems.append(Problem(place, f"“{name}” is not a visit: use {listed(known, 'or')}"))

    def _read_derived(self) -> None:
        codes = [table.code for table in self._content.derived]
        for index, (place, table) in enumerate(_numbered("derived", self._content.derived)):
            dialect = derived_dialect(dict(self.parameters), table.code, codes[index + 1 :])
            self.dialects.append(dialect)
            # A faulty formula leaves a stand-in, so that those which name its code are not blamed too.
            formula = self._formula(f"{place}.formula", table.formula, dialect) or read_formula("0", dialect)
            named = [self.parameters[each.name] for each in formula.references]
            after_baseline = (
                table.after_baseline
                or any(each.lookup == BASELINE_OF for each in formula.references)
                or any(isinstance(each, DerivedParameter) and each.after_baseline for each in named)
            )
            self.parameters[table.code] = DerivedParameter(
                table.code,
                table.label,
                table.heading or table.label,
                formula,
                after_baseline,
                table.words,
                table.dtype,
                _pair(table.flag),
                table.criterion,
            )

    def _formula(self, place: str, text: str, dialect: Dialect) -> Formula | None:
        try:
            return read_formula(text, dialect)
        except FormulaError as error:
            self.problems.append(Problem(place, str(error)))
            return None

    def _yes_no(self, place: str, text: str) -> Formula | None:
        formula = self._formula(place, text, self.of_baseline)
        if formula and not (formula.yes_no or self._is_scored_0_or_1(formula.text)):
            cause = f"the formula must give yes or no: compare it with something, as in {formula.text[:40]} >= 1"
            self.problems.append(Problem(place, cause))
        return formula

    def _is_scored_0_or_1(self, code: str) -> bool:
        measure = self.parameters.get(code)
        return (
            isinstance(measure, EnteredParameter) and isinstance(measure.kind, Scale) and len(measure.kind.codes) == 2
        )

    def _endpoints(self) -> Iterator[Endpoint]:
        design, seen = self._design, set[tuple[str, str]]()
        for position, (place, table) in enumerate(_numbered("endpoints", self._content.endpoints), 1):
            code, visit = table.parameter, table.visit or design.names[design.primary - 1]
            if code not in self.parameters:
                near = difflib.get_close_matches(code, self.parameters, n=1)
                advice = f"; did you mean {near[0]}?" if near else f": use {listed(list(self.parameters), 'or')}"
                self.problems.append(Problem(f"{place}.parameter", f"{code} is not a code of this design{advice}"))
            elif visit not in design.names[design.baseline - 1 :]:
                usable = listed(design.names[design.baseline - 1 :], "or")
                self.problems.append(
                    Problem(f"{place}.visit", f"“{visit}” is not a visit from baseline on: use {usable}")
                )
            elif (code, visit) in seen:
                self.problems.append(Problem(place, f"{code} at {visit} is already an endpoint"))
            else:
                name = f"{code}/{visit}" if any(code == earlier for earlier, _ in seen) else code
                title = table.title or self.parameters[code].label + (f" at {visit}" if table.visit else "")
                seen.add((code, visit))
                shared = Endpoint(code, title, name, design.names.index(visit) + 1, table.primary, position)
                yield self._with_its_test(place, table, shared)

    def _with_its_test(self, place: str, table: EndpointTable, endpoint: Endpoint) -> Endpoint:
        parameter, weights = self.parameters[endpoint.code], self._content.site_weights
        shared: dict[str, Any] = vars(endpoint)
        if isinstance(parameter, DerivedParameter) and parameter.yes_no:
            if table.covariate or table.better == "lower" or table.test != "value":
                cause = f"{endpoint.code} is yes or no, where yes must mean success: remove covariate, better and test"
                self.problems.append(Problem(place, cause))
            own = parameter.flag if endpoint.visit == self._design.primary else None
            return Success(**shared, flag=own[0] if own else endpoint.variable("FL"))
        if table.margin and table.majority_margin:
            return EachTime(**shared, margin=exact(table.margin), majority_margin=exact(table.majority_margin))
        if table.test == "percent-change":
            if isinstance(parameter, DerivedParameter) or parameter.hours or not self._content.carry_forward:
                cause = "this test is of a carried measure with no hours: write a formula with percent_change(X)"
                self.problems.append(Problem(f"{place}.test", cause))
            return PercentChange(**shared, site_weights=weights)
        text = table.covariate
        covariate = None if text is None else self._formula(f"{place}.covariate", text, self.of_baseline)
        return OwnValue(**shared, site_weights=weights, covariate=covariate, higher_is_better=table.better == "higher")

    def _baseline_variable(self, table: BaselineTable) -> BaselineValue | BaselineFlag | None:
        place, measure = f"design.adsl.{table.name}", self.parameters.get(table.formula)
        if isinstance(measure, EnteredParameter):
            codelist = _pair(table.codelist) if isinstance(measure.kind, Scale) else None
            return BaselineValue(table.name, table.label, measure.code, table.original, codelist)
        if formula := self._yes_no(place, table.formula):
            words = table.words or formula.text
            return BaselineFlag(table.name, table.label, formula, words, table.lacking, table.measure)
        return None


def _numbered(key: str, tables: Iterable[Any]) -> list[tuple[str, Any]]:
    return [(f"design.{key}, item {number}", table) for number, table in enumerate(tables, 1)]


def _measure_kind(table: TemplateMeasure) -> Scale | Number:
    if table.min is None or table.max is None:
        return scale(*table.levels or ())
    lowest, highest = (Decimal(plain(end)) if end % 1 else int(end) for end in (table.min, table.max))
    places = None if table.decimals == "any" else table.decimals or None
    return Number(lowest, highest, decimals=bool(table.decimals), may_be_not_done=True, places=places)


def _crf_field(table: TemplateField) -> CrfField:
    options = tuple(Option(code, table.meanings.get(code, "")) for code in table.choices)
    kinds: dict[str, Kind] = {
        "text": Text(),
        "whole": Number(0, table.max),
        "decimal": Number(0, table.max, decimals=True),
        "yes-no": YES_NO,
        "choice": Choice(options),
        "several": Several(options),
    }
    examples = tuple(table.examples or table.choices)
    mapping = _sdtm_mapping(table.sdtm)
    return CrfField(
        table.name,
        table.label,
        kinds[table.kind],
        table.form,
        examples,
        table.original,
        table.shortcut,
        mapping,
        table.prompt,
    )


def _sdtm_mapping(table: SdtmTable | None) -> SdtmMapping | None:
    if table is None:
        return None
    return SdtmMapping(table.domain, {f"--{name}": value for name, value in table.values.items()}, _pair(table.test))


def _pair(words: list[str] | None) -> tuple[str, str] | None:
    return (words[0], words[1]) if words else None
