"""Warnings about data that Trialscore accepts but a reviewer's validator would flag. Correct it before the lock."""

from collections.abc import Iterator
from datetime import date, datetime

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault

DATA_WARNINGS = DatasetRules()
_rule = DATA_WARNINGS.rule

_AS_RECORDED = "The values are submitted as the site recorded them."
_MILESTONES = (
    ("RFICDT", "ENRLDT"),
    ("RFICDT", "RANDDT"),
    ("RFICDT", "TRTSDT"),
    ("RANDDT", "EOSDT"),
    ("TRTSDT", "EOSDT"),
    ("ASTDT", "AENDT"),
    ("ASTDTM", "AENDTM"),
)
_EXPOSURE = r"TR(T|\d+)SDTM?"


@_rule(
    "DA01",
    Severity.WARNING,
    "Every subject has an age, a sex and a race.",
    "The site recorded none, and none is imputed.",
)
def _demographics(data: Columns) -> Iterator[Fault]:
    for name in ("AGE", "SEX", "RACE") if data.name == "ADSL" else ():
        yield Fault(name, "it is blank", data.where(blank, name))


@_rule(
    "DA02",
    Severity.WARNING,
    "Nothing ends before it starts, and consent, treatment and the end of study are in order.",
    _AS_RECORDED,
)
def _order(data: Columns) -> Iterator[Fault]:
    spans = [(start, "EDT".join(start.rsplit("SDT", 1))) for start in data.named(r".+SDTM?")]
    for earlier, later in (*spans, *_MILESTONES):
        # A date made whole can fall on the wrong side of another that the real one did not.
        flags = data.among(*(f"{name.removesuffix('M')}F" for name in (earlier, later)))
        yield Fault(later, f"it is before {earlier}", data.where(_backwards, earlier, later, *flags))


@_rule(
    "DA03",
    Severity.WARNING,
    "A subject who was treated was randomized.",
    "No date of randomization was recorded. The subject's data is kept, and the population flags say where it counts.",
)
def _treated_unrandomized(data: Columns) -> Iterator[Fault]:
    if data.name == "ADSL" and (starts := data.named(_EXPOSURE)):
        last = "TR02SDTM" if "TR02SDTM" in starts else starts[0]  # Period 1 may be a run-in, before randomization.
        rows = data.where(lambda randomized, start: randomized == "N" and start, "RANDFL", last)
        yield Fault("RANDFL", f"it is N for a subject who has {last}", rows)


@_rule(
    "DA04",
    Severity.WARNING,
    "A subject who was randomized has a date of consent.",
    "The site recorded none, and none is imputed.",
)
def _consent(data: Columns) -> Iterator[Fault]:
    rows = data.where(lambda randomized, day: randomized == "Y" and not day, "RANDFL", "RFICDT")
    yield Fault("RFICDT", "it is blank for a randomized subject", rows)


@_rule("DA05", Severity.WARNING, "A subject who discontinued has a reason.", "The site recorded none.")
def _leaving_reasons(data: Columns) -> Iterator[Fault]:
    rows = data.where(lambda status, reason: status == "DISCONTINUED" and not reason, "EOSSTT", "DCSREAS")
    yield Fault("DCSREAS", "it is blank for a subject who discontinued", rows)


@_rule(
    "DA06",
    Severity.WARNING,
    "Every adverse event has a dictionary term.",
    "No MedDRA code was supplied for the verbatim term, which AETERM holds.",
)
def _uncoded(data: Columns) -> Iterator[Fault]:
    yield Fault("AEDECOD", "it is blank", data.where(blank, "AEDECOD"))


def _backwards(earlier: date | None, later: date | None, *imputed: str) -> bool:
    if earlier is None or later is None or any(imputed):
        return False
    return later < earlier if type(earlier) is type(later) is datetime else later.toordinal() < earlier.toordinal()
