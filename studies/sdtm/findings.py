"""The findings domains, from what each type says was observed, and from the laboratory log."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import count

from scoring.datasets import NO_YES, Codelist, DataType, Datum, FormField, Parameter, Row, collected
from scoring.kinds import NOT_DONE as ND
from scoring.kinds import Choice, Option, Text, is_not_done
from scoring.times import Moment
from studies.cdisc.terminology import TERMINOLOGY, codelist_of, standard_unit
from studies.crf import logs
from studies.crf.exposure import first_start, iso_8601
from studies.crf.observations import LABORATORY, Measurement, Observation, TimePoint
from studies.crf.short_names import short_names
from studies.custom.export_names import short_label
from studies.sdtm.domain import Domain, as_typed, entered, if_changed
from studies.sdtm.findings_variables import LAYOUTS, NOT_DONE, FindingsLayout
from studies.sdtm.subject import SdtmSubject

_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_SIGNIFICANT = collected("LBCLSIG", "Clinically Significant", DataType.TEXT, "Labs: significant.", NO_YES)
_TYPED = (as_typed("LBTESTC", "Test", "Labs: test."), as_typed("LBUNITC", "Unit", "Labs: unit."))
_LOGGED = (FormField(logs.LABORATORY.name, "result"),)
_Tests = Mapping[str, Measurement]
_Results = dict[tuple[int, str], tuple[Measurement, Row]]
"""A cache, by value and by the id of a measurement, which does not hash. Keeping the measurement keeps its id."""


def findings_domains(subjects: Sequence[SdtmSubject], declared: Iterable[Measurement] = ()) -> Iterator[Domain]:
    """LB, and each other findings domain that has an observation of any subject, or a `declared` measurement."""
    measured: dict[str, dict[str, Measurement]] = {layout.name: {} for layout in LAYOUTS}
    for each in declared:
        measured[each.domain][each.code] = each
    for time_point in (time_point for subject in subjects for time_point in subject.time_points):
        for observation in time_point.observations:
            measured[observation.measurement.domain][observation.measurement.code] = observation.measurement
    log_tests = _logged_tests(subjects, measured[LABORATORY])
    measured[LABORATORY] |= {each.code: each for each in log_tests.values()}
    for layout in (layout for layout in LAYOUTS if measured[layout.name] or layout.name == LABORATORY):
        name, tests = layout.name, [each for _, each in sorted(measured[layout.name].items())]
        codes = Codelist(f"{name}TESTCD", f"{name} Test Code", tuple(Option(each.code, each.name) for each in tests))
        yield Domain(
            name,
            layout.label,
            layout.kind,
            "One record per finding per time point per subject",
            tuple(replace(each, codelist=codes) if each.name == codes.name else each for each in layout.variables()),
            partial(_rows, layout, log_tests if name == LABORATORY else {}, {}),
            qualifiers=(_SIGNIFICANT, *_TYPED) if name == LABORATORY else (),
            value_level=tuple(map(_value_level, tests)),
        )


def _logged_tests(subjects: Sequence[SdtmSubject], declared: _Tests) -> _Tests:
    """The laboratory log's tests, by what was typed in lower case. They take the study type's codes, or CDISC's."""
    standard = TERMINOLOGY["LBTESTCD"]
    names = {record.text("test") for each in subjects for record in each.casebook.records(logs.LABORATORY.name)}
    by_name = {each.name.casefold(): each.code for each in declared.values()}
    tests: dict[str, Measurement] = {}
    for key, typed in {name.casefold(): name for name in sorted(names)}.items():
        code = by_name.get(key) or standard.term_for(typed)
        if code in declared:
            entered_in = (*declared[code].entered_in, *_LOGGED)
            tests[key] = declared[code]._replace(kind=Text(), constants={}, entered_in=entered_in)
            continue
        name = standard.names[code] if code else short_label(typed, [each.name for each in tests.values()])
        taken = {*declared, *standard.codes, *(each.code for each in tests.values())}
        code = code or short_names([typed], taken)[typed]
        tests[key] = Measurement(LABORATORY, code, name, Text(), {}, entered_in=_LOGGED)
    return tests


def _log(subject: SdtmSubject, tests: _Tests) -> Iterator[TimePoint]:
    for record in subject.log(logs.LABORATORY.name, "date", "test") if tests else ():
        test, unit = tests[record.text("test").casefold()], standard_unit(record.text("unit"))
        shared = {
            "--DTC": record.text("date"),
            "--ORRESU": unit,
            "--NRIND": record.text("range"),
            _SIGNIFICANT.name: record.text("significant"),
            "LBTESTC": if_changed(record.text("test"), test.name),
            "LBUNITC": if_changed(record.text("unit"), unit),
        }
        yield TimePoint(shared, [Observation(test, record.text("result"))])


def _value_level(measurement: Measurement) -> Parameter:
    domain, code, name, kind = measurement[:4]
    codelist = Codelist.of(f"{domain}.{code}", name, kind) if isinstance(kind, Choice) else None
    content = "An ISO 8601 date and time" if isinstance(kind, Moment) else f"As entered: {kind.hint}"
    result = entered(f"{domain}ORRES", name, f"{content}.")
    return Parameter(code, replace(result, codelist=codelist, entered_in=measurement.entered_in))


def _rows(layout: FindingsLayout, log_tests: _Tests, results: _Results, subject: SdtmSubject) -> list[Row]:
    """A subject's rows of one domain. `results` is a cache: a diary's hundreds of rows share a few dozen results."""
    domain, sequence = layout.name, f"{layout.name}SEQ"
    time_points = (*subject.time_points, *_log(subject, log_tests))
    own = [
        (each.timing, [observation for observation in each.observations if observation.measurement.domain == domain])
        for each in time_points
    ]
    unnumbered = count(
        max((observation.sequence for _, observations in own for observation in observations), default=0) + 1
    )
    rows: list[dict[str, Datum]] = []
    for timing, observations in own:
        shared = _in_domain(domain, timing) if observations else {}
        for measurement, value, number in observations:
            if (key := (id(measurement), value)) not in results:
                results[key] = (
                    measurement,
                    _in_domain(domain, {**constants_of(measurement), **_result(measurement, value)}),
                )
            rows.append({**shared, **results[key][1], sequence: number or next(unnumbered)})
    result, unit, in_standard, baseline = (domain + name for name in ("ORRES", "ORRESU", "STRESU", "BLFL"))
    for row in rows:
        if not row.get(result):
            row |= {unit: "", baseline: ""}
        elif row.get(unit):
            row[in_standard] = row[unit]
    if layout.expects("--LOBXFL") and (exposed := first_start(subject.exposures)):
        _flag_last_before(domain, iso_8601(exposed), rows)
    return list(rows)


def constants_of(measurement: Measurement) -> Row:
    unit = measurement.constants.get("--ORRESU")
    if not unit or not codelist_of(measurement.domain, f"{measurement.domain}ORRESU"):
        return measurement.constants
    return {**measurement.constants, "--ORRESU": standard_unit(str(unit))}


def _result(measurement: Measurement, value: str) -> Row:
    _, code, name, kind, _, points = measurement[:6]
    test: Row = {"--TESTCD": code, "--TEST": name}
    if not isinstance(kind, Text) and is_not_done(value):  # In a laboratory's words, ND may be “not detected”.
        return {**test, "--STAT": NOT_DONE, "--REASND": value.removeprefix(ND).removeprefix(": ")}
    value = iso_8601(value) if isinstance(kind, Moment) else value
    standard = str(points[value]) if points else value
    number = result_number(standard)
    return {**test, "--ORRES": value, "--STRESC": standard, "--STRESN": None if isinstance(kind, Moment) else number}


def _flag_last_before(domain: str, exposed: str, rows: Sequence[dict[str, Datum]]) -> None:
    time, result, test, side, last = (domain + name for name in ("DTC", "ORRES", "TESTCD", "LAT", "LOBXFL"))
    written = cache(iso_8601)
    timed = ((written(row[time]), row) for row in rows if row.get(result) and row.get(time))
    before = sorted((each for each in timed if each[0][: len(exposed)] <= exposed), key=lambda each: each[0])
    for row in {(row[test], row.get(side)): row for _, row in before}.values():
        row[last] = "Y"


def _in_domain(domain: str, row: Row) -> Row:
    return {name.replace("--", domain): value for name, value in row.items()}


def result_number(text: str) -> int | Fraction | None:
    if not (parts := _NUMBER.fullmatch(text)):
        return None
    return Fraction(text) if parts[1] else int(text)
