"""SDTM's rules, beyond those for every dataset."""

import re
from collections.abc import Iterator

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault

SDTM = DatasetRules()
_rule = SDTM.rule

_ISO_8601 = re.compile(r"\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T([01]\d|2[0-3])(:[0-5]\d){0,2})?)?)?")


@_rule("SD01", Severity.ERROR, "DOMAIN is the dataset's name.")
def _domain(data: Columns) -> Iterator[Fault]:
    yield Fault("DOMAIN", f"it is not {data.name}", data.where(lambda domain: domain != data.name, "DOMAIN"))


@_rule("SD02", Severity.ERROR, "A sequence number is unique within its subject.")
def _sequence(data: Columns) -> Iterator[Fault]:
    if data.has("USUBJID", name := f"{data.name}SEQ"):
        yield Fault(name, "a subject has it twice", data.repeated("USUBJID", name))


@_rule("SD03", Severity.ERROR, "A variable that ends in DTC holds ISO 8601 dates and times.")
def _dates(data: Columns) -> Iterator[Fault]:
    for name in data.named(r".+DTC"):
        yield Fault(
            name, "it is not ISO 8601", data.where(lambda text: text and not _ISO_8601.fullmatch(str(text)), name)
        )


@_rule(
    "SD04",
    Severity.WARNING,
    "TS has the study's start date, SSTDTC, without which FDA's gateway rejects a submission.",
    "No subject has a date from which the start of the study follows.",
)
def _start_date(data: Columns) -> Iterator[Fault]:
    if data.name == "TS" and not data.where(lambda code, value: code == "SSTDTC" and value, "TSPARMCD", "TSVAL"):
        yield Fault("TSVAL", "the study has no start date")


@_rule(
    "SD05",
    Severity.WARNING,
    "Every subject of DM has a COUNTRY, which SDTM requires.",
    "The protocol's [tabulation] names no country for the site.",
)
def _country(data: Columns) -> Iterator[Fault]:
    yield Fault("COUNTRY", "it is blank", data.where(blank, "COUNTRY"))
