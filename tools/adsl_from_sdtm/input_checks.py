"""The errors that no fallback can mend: SDTM that does not say whose a record is, or what its numbers mean."""

from collections.abc import Iterator

from scoring.errors import Problem
from scoring.wording import listed
from tools.adsl_from_sdtm.baselines import UNITS
from tools.adsl_from_sdtm.domains import Sdtm

PER_YEAR = {"YEARS": 1, "MONTHS": 12, "WEEKS": 365.25 / 7, "DAYS": 365.25, "HOURS": 365.25 * 24}
QUALIFIERS = ("RACE1", "RACE2", "RACESP")


def input_problems(sdtm: Sdtm) -> Iterator[Problem]:
    yield from _dm_problems(sdtm)
    for domain in (sdtm.suppdm, sdtm.ds, sdtm.vs):
        for record in domain.records:
            if not sdtm.dm.of(usubjid := record.text("USUBJID")) and record is domain.of(usubjid)[0]:
                yield Problem(record.place, f"USUBJID {usubjid} is not in DM")
    for record in sdtm.suppdm.records:
        name = record.term("QNAM")
        first = next(each for each in sdtm.suppdm.of(record.text("USUBJID")) if each.term("QNAM") == name)
        if name in QUALIFIERS and first.text("QVAL") != record.text("QVAL"):
            yield Problem(record.place, f"this {name} contradicts the subject's {name} in {first.place}")
    for record in sdtm.vs.records:
        units, unit = UNITS.get(record.term("VSTESTCD")), record.text("VSSTRESU")
        if units and unit and record.text("VSSTRESN") and unit.lower() not in units:
            yield Problem(record.place, f"VSSTRESU “{unit}” is not {listed(list(units), 'or')}")


def _dm_problems(sdtm: Sdtm) -> Iterator[Problem]:
    if not sdtm.dm.records:
        yield Problem("DM", "it has no subjects")
    for record in sdtm.dm.records:
        usubjid, study, first = record.text("USUBJID"), record.text("STUDYID"), sdtm.dm.records[0]
        if record is not sdtm.dm.of(usubjid)[0]:
            yield Problem(
                record.place, f"USUBJID {usubjid} is also in {sdtm.dm.of(usubjid)[0].place}: DM has each once"
            )
        if study != first.text("STUDYID"):
            yield Problem(record.place, f"STUDYID is {study}, but {first.text('STUDYID')} in {first.place}")
        if record.text("AGE") and record.text("AGEU") and record.term("AGEU") not in PER_YEAR:
            yield Problem(record.place, f"AGEU “{record.text('AGEU')}” is not {listed(list(PER_YEAR), 'or')}")
