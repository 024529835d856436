"""ADaM's rules for values that follow from others: in the row, in ADSL, or in SDTM."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault

ADAM_VALUES = DatasetRules()
_rule = ADAM_VALUES.rule

_SUBJECT_LEVEL = (
    r"STUDYID|SUBJID|SITEID|SITEGR\d|AGEU?|SEX|RACE|(ACT)?ARM|TRT\d\d[PA]N?|TRT[SE]DTM?|(SAF|M?ITT|PPROT)FL"
)
_FROM_DM = ("STUDYID", "SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE")


@_rule("AD10", Severity.ERROR, "CHG is AVAL minus BASE, and PCHG is that as a percentage of BASE.")
def _changes(data: Columns) -> Iterator[Fault]:
    for name in data.among("CHG", "PCHG"):
        rows = data.where(partial(_is_not_change, percent=name == "PCHG"), name, "AVAL", "BASE")
        yield Fault(name, "it does not follow from AVAL and BASE", rows)


@_rule("AD11", Severity.ERROR, "A subject has one baseline row for a parameter and time of day, and BASE is its AVAL.")
def _baselines(data: Columns) -> Iterator[Fault]:
    if not data.has("USUBJID", "PARAMCD", "ABLFL", "AVAL", "BASE"):
        return
    series = data.among("USUBJID", "PARAMCD", "BASETYPE", "ATPTN")
    flagged = data.where(lambda flag: flag == "Y", "ABLFL")
    yield Fault("ABLFL", "several rows are the baseline", data.repeated(*series, among=flagged))
    bases = {values[1:]: values[0] for values in data.values("AVAL", *series, rows=flagged[::-1])}
    rows = data.where(lambda base, *key: base is not None and key in bases and base != bases[key], "BASE", *series)
    yield Fault("BASE", "it is not AVAL of the baseline row", rows)


@_rule("AD12", Severity.ERROR, "A subject-level variable has the same values in every dataset as in ADSL.")
def _agrees_with_adsl(data: Columns) -> Iterator[Fault]:
    if data.name != "ADSL" and (adsl := data.others.get("ADSL")):
        yield from _disagreements(data, adsl, data.named(_SUBJECT_LEVEL))


@_rule("AD13", Severity.ERROR, "ADSL has the identifiers and demographics of DM.")
def _agrees_with_dm(data: Columns) -> Iterator[Fault]:
    if data.name == "ADSL" and (dm := data.others.get("DM")):
        yield from _disagreements(data, dm, data.among(*_FROM_DM))


@_rule("AD14", Severity.ERROR, "A row's planned treatment is one that ADSL plans for the subject.")
def _treatments(data: Columns) -> Iterator[Fault]:
    if (adsl := data.others.get("ADSL")) and adsl.has("USUBJID"):
        periods = (pair for name in adsl.named(r"TRT\d\dP") for pair in adsl.distinct("USUBJID", name))
        planned = {(subject, each) for subject, together in periods for each in together.split("+")}
        rows = data.where(lambda subject, own: own and (subject, own) not in planned, "USUBJID", "TRTP")
        yield Fault("TRTP", "it is in no TRTxxP of the subject in ADSL", rows)


@_rule("AD15", Severity.ERROR, "SRCDOM, SRCVAR and SRCSEQ point to a value that the subject has in SDTM.")
def _sources(data: Columns) -> Iterator[Fault]:
    if "DM" not in data.others or not data.has("SRCDOM"):
        return
    domains = {name: data.others[name] for name in data["SRCDOM"].distinct if name in data.others}

    def no_variable(domain: str, variable: str) -> bool:
        return bool(domain) and not (domain in domains and domains[domain].has(variable))

    yield Fault("SRCVAR", "SDTM has no such variable", data.where(no_variable, "SRCDOM", "SRCVAR"))
    lost = [
        row
        for name, domain in domains.items()
        if data.has("USUBJID", "SRCSEQ") and domain.has(f"{name}SEQ")
        for row in data.missing_from(domain, {"USUBJID": "USUBJID", "SRCSEQ": f"{name}SEQ"})
        if data["SRCDOM"][row] == name
    ]
    yield Fault("SRCSEQ", "SDTM has no such record", lost)


@_rule("AD16", Severity.ERROR, "No study day is 0.")
def _study_days(data: Columns) -> Iterator[Fault]:
    for name in data.named(r".+DY"):
        yield Fault(name, "it is 0, where day -1 is followed by day 1", data.where(lambda day: day == 0, name))


@_rule("AD17", Severity.ERROR, "An imputation flag has a date or datetime that it is about.")
def _imputation_flags(data: Columns) -> Iterator[Fault]:
    for name in data.named(r".+(DT|TM)F"):
        if dates := data.among(f"{name[:-3]}DT", f"{name[:-3]}DTM"):
            rows = data.where(lambda flag, *values: flag and all(map(blank, values)), name, *dates)
            yield Fault(name, f"it is filled where {dates[0]} is blank", rows)


def _is_not_change(change: float | None, value: float | None, base: float | None, percent: bool) -> bool:
    if change is None:
        return False
    if value is None or base is None or (percent and not base):
        return True
    difference = float(value) - float(base)
    return not math.isclose(change, 100 * difference / float(base) if percent else difference, abs_tol=1e-9)


def _disagreements(data: Columns, source: Columns, names: Sequence[str]) -> Iterator[Fault]:
    keys = [key for key in source.dataset.keys if key != "STUDYID" and data.has(key) and source.has(key)]
    shared = [name for name in names if source.has(name)]
    if not keys or data.distinct(*keys, *shared) <= source.distinct(*keys, *shared):
        return
    subjects = source.distinct(*keys)  # One who is not there at all breaks another rule.
    for name in shared:
        in_source = source.distinct(*keys, name)
        rows = data.where(
            lambda *values, in_source=in_source: values[:-1] in subjects and values not in in_source, *keys, name
        )
        yield Fault(name, f"it differs from {source.name}", rows)
