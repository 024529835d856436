"""ADaM's rules for values that follow from others: in the row, in ADSL, or in SDTM."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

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
    if data.has("AVAL", "BASE"):
        for name in data.among("CHG", "PCHG"):
            # Row by row in floating point: fractions are slow to hash, and the file holds doubles.
            rows = [
                row
                for row, (change, value, base) in enumerate(data.values(name, "AVAL", "BASE"))
                if change is not None and not _is_change(float(change), value, base, percent=name == "PCHG")
            ]
            yield Fault(name, "it does not follow from AVAL and BASE", rows)


@_rule("AD11", Severity.ERROR, "A subject has one baseline row for a parameter and time of day, and BASE is its AVAL.")
def _baselines(data: Columns) -> Iterator[Fault]:
    if not data.has("USUBJID", "PARAMCD", "ABLFL", "AVAL", "BASE"):
        return
    series, flagged = data.among("USUBJID", "PARAMCD", "BASETYPE", "ATPTN"), defaultdict(list)
    for row in data.where(lambda flag: flag == "Y", "ABLFL"):
        flagged[tuple(data[name][row] for name in series)].append(row)
    yield Fault(
        "ABLFL", "several rows are the baseline", [row for rows in flagged.values() if rows[1:] for row in rows]
    )
    bases = {key: data["AVAL"][rows[0]] for key, rows in flagged.items()}
    pairs = enumerate(zip(data.values(*series), data["BASE"], strict=True))
    rows = [row for row, (key, base) in pairs if base is not None and key in bases and base != bases[key]]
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
        periods = (pair for name in adsl.named(r"TRT\d\dP") for pair in adsl.values("USUBJID", name))
        planned = {(subject, each) for subject, together in periods for each in together.split("+")}
        rows = data.where(lambda subject, own: own and (subject, own) not in planned, "USUBJID", "TRTP")
        yield Fault("TRTP", "it is in no TRTxxP of the subject in ADSL", rows)


@_rule("AD15", Severity.ERROR, "SRCDOM, SRCVAR and SRCSEQ point to a value that the subject has in SDTM.")
def _sources(data: Columns) -> Iterator[Fault]:
    if "DM" not in data.others or not data.has("SRCDOM"):
        return
    domains = {name: data.others[name] for name in set(data["SRCDOM"]) & data.others.keys()}
    records = {
        name: set(each.values("USUBJID", f"{name}SEQ")) for name, each in domains.items() if each.has(f"{name}SEQ")
    }

    def no_variable(domain: str, variable: str) -> bool:
        return bool(domain) and not (domain in domains and domains[domain].has(variable))

    def no_record(domain: str, subject: str, number: int | None) -> bool:
        return domain in records and (subject, number) not in records[domain]

    yield Fault("SRCVAR", "SDTM has no such variable", data.where(no_variable, "SRCDOM", "SRCVAR"))
    yield Fault("SRCSEQ", "SDTM has no such record", data.where(no_record, "SRCDOM", "USUBJID", "SRCSEQ"))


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


def _is_change(change: float, value: float | None, base: float | None, percent: bool) -> bool:
    if value is None or base is None or (percent and not base):
        return False
    difference = float(value) - float(base)
    return math.isclose(change, 100 * difference / float(base) if percent else difference, abs_tol=1e-9)


def _disagreements(data: Columns, source: Columns, names: Sequence[str]) -> Iterator[Fault]:
    keys = [key for key in source.dataset.keys if key != "STUDYID" and data.has(key) and source.has(key)]
    shared = [name for name in names if source.has(name)]
    if not keys or set(data.values(*keys, *shared)) <= set(source.values(*keys, *shared)):
        return
    subjects = set(source.values(*keys))  # One who is not there at all breaks another rule.
    for name in shared:
        in_source = set(source.values(*keys, name))
        rows = data.where(
            lambda *values, in_source=in_source: values[:-1] in subjects and values not in in_source, *keys, name
        )
        yield Fault(name, f"it differs from {source.name}", rows)
