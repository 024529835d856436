"""The findings domains, from what each type says was observed, and from the laboratory log."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from scoring.datasets import NO_YES, Codelist, DataType, Datum, Parameter, Row, collected
from scoring.kinds import NOT_DONE as ND
from scoring.kinds import Choice, Option, Text, is_not_done
from scoring.times import Moment
from studies.common import logs
from studies.common.exposure import first_start, iso_8601
from studies.common.observations import LABORATORY, Measurement, Observation, Occasion
from studies.sdtm.domain import Domain, entered
from studies.sdtm.findings_variables import LAYOUTS, NOT_DONE, Layout
from studies.sdtm.participant import Participant
from studies.sdtm.short_names import short_names

_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_SIGNIFICANT = collected("LBCLSIG", "Clinically Significant", DataType.TEXT, "Labs: significant.", NO_YES)
_Tests = Mapping[str, Measurement]


def findings_domains(participants: Sequence[Participant]) -> Iterator[Domain]:
    """Those in which anything was observed."""
    measured: dict[str, dict[str, Measurement]] = {layout.name: {} for layout in LAYOUTS}
    for occasion in (occasion for participant in participants for occasion in participant.occasions):
        for observation in occasion.observations:
            measured[observation.measurement.domain][observation.measurement.code] = observation.measurement
    logged = _logged_tests(participants, measured[LABORATORY])
    measured[LABORATORY] |= {each.code: each for each in logged.values()}
    for layout in (layout for layout in LAYOUTS if measured[layout.name]):
        name, tests = layout.name, [each for _, each in sorted(measured[layout.name].items())]
        codes = Codelist(f"{name}TESTCD", f"{name} Test Code", tuple(Option(each.code, each.name) for each in tests))
        yield Domain(
            name,
            layout.label,
            layout.kind,
            "One record per finding per time point per subject",
            tuple(replace(each, codelist=codes) if each.name == codes.name else each for each in layout.variables()),
            partial(_rows, layout, logged if name == LABORATORY else {}),
            qualifiers=(_SIGNIFICANT,) if name == LABORATORY else (),
            value_level=tuple(map(_value_level, tests)),
        )


def _logged_tests(participants: Sequence[Participant], declared: _Tests) -> _Tests:
    """By name without capitals. One that the study type also collects is the same test."""
    known = {each.name.casefold(): each for each in declared.values()}
    names = {record.text("test") for each in participants for record in each.casebook.records(logs.LABORATORY.name)}
    spelt = {name.casefold(): name for name in sorted(names) if name.casefold() not in known}
    codes = short_names(spelt.values(), taken=declared.keys())
    own = {key: Measurement(LABORATORY, codes[name], name, Text(), {}) for key, name in spelt.items()}
    return own | {key: each._replace(kind=Text(), constants={}) for key, each in known.items()}


def _log(participant: Participant, tests: _Tests) -> Iterator[Occasion]:
    for record in participant.log(logs.LABORATORY.name, "date", "test") if tests else ():
        shared = {
            "--DTC": record.text("date"),
            "--ORRESU": record.text("unit"),
            "--NRIND": record.text("range"),
            _SIGNIFICANT.name: record.text("significant"),
        }
        yield Occasion(shared, [Observation(tests[record.text("test").casefold()], record.text("result"))])


def _value_level(measurement: Measurement) -> Parameter:
    domain, code, name, kind = measurement[:4]
    codelist = Codelist.of(f"{domain}.{code}", name, kind) if isinstance(kind, Choice) else None
    holds = "An ISO 8601 date and time" if isinstance(kind, Moment) else f"As entered: {kind.hint}"
    return Parameter(code, replace(entered(f"{domain}ORRES", name, f"{holds}."), codelist=codelist))


def _rows(layout: Layout, logged: _Tests, participant: Participant) -> list[Row]:
    rows: list[dict[str, Datum]] = [
        {**occasion.timing, **observation.measurement.constants, **_result(observation)}
        for occasion in (*participant.occasions, *_log(participant, logged))
        for observation in occasion.observations
        if observation.measurement.domain == layout.name
    ]
    last = max((int(str(row["--SEQ"])) for row in rows), default=0)
    for number, row in enumerate((row for row in rows if not row["--SEQ"]), last + 1):
        row["--SEQ"] = number
    for row in rows:
        if not row.get("--ORRES"):
            row |= {"--ORRESU": "", "--BLFL": ""}
        elif unit := row.get("--ORRESU"):
            row["--STRESU"] = unit
    if layout.expects("--LOBXFL") and (exposed := first_start(participant.exposures)):
        _flag_last_before(iso_8601(exposed), rows)
    return [{_named(layout.name, name): value for name, value in row.items()} for row in rows]


def _result(observation: Observation) -> Row:
    (_, code, name, kind, _, points), value, sequence = observation
    test: Row = {"--SEQ": sequence, "--TESTCD": code, "--TEST": name}
    if not isinstance(kind, Text) and is_not_done(value):  # In a laboratory's words, ND may be “not detected”.
        return {**test, "--STAT": NOT_DONE, "--REASND": value.removeprefix(ND).removeprefix(": ")}
    value = iso_8601(value) if isinstance(kind, Moment) else value
    standard = str(points[value]) if points else value
    number = _number(standard)
    return {**test, "--ORRES": value, "--STRESC": standard, "--STRESN": None if isinstance(kind, Moment) else number}


def _flag_last_before(exposed: str, rows: Sequence[dict[str, Datum]]) -> None:
    timed = ((iso_8601(str(row["--DTC"])), row) for row in rows if row.get("--ORRES") and row.get("--DTC"))
    before = sorted((each for each in timed if each[0][: len(exposed)] <= exposed), key=lambda each: each[0])
    for row in {(row["--TESTCD"], row.get("--LAT")): row for _, row in before}.values():
        row["--LOBXFL"] = "Y"


@cache
def _named(domain: str, name: str) -> str:
    return name.replace("--", domain)


def _number(text: str) -> int | Fraction | None:
    if not (parts := _NUMBER.fullmatch(text)):
        return None
    return Fraction(text) if parts[1] else int(text)
