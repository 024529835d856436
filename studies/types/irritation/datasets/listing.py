"""The line listings: every reading as it was entered, beside the value analysed; and the patches that came off."""

from collections.abc import Collection, Iterator, Sequence

from scoring.casebook import Record
from scoring.datasets import (
    IMPUTED_VALUES,
    NO_YES,
    Dataset,
    DataType,
    Row,
    Table,
    collected,
    conditional,
    derived,
    flag,
)
from scoring.forms import Form
from scoring.wording import yes_no
from studies.crf.exposure import actual_letter
from studies.crf.treatments import treatment_codelists
from studies.patch.forms import ADHESION_SCORES
from studies.study_type import Subject
from studies.types.irritation.datasets.adis_variables import DERMAL_SCORES, PHASE_NAMES, TREATMENTS
from studies.types.irritation.design import Phase
from studies.types.irritation.forms import OTHER_POINTS
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.values import IrritationRule
from studies.types.irritation.visits import detached, detached_too_long

TEXT, INTEGER, FLOAT, DATETIME = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATETIME
_TIMES = {
    "ASSESDTM": "assessed",
    "APPLDTM": "applied",
    "REMDTM": "removed",
    "DETDTM": "detached",
    "REAPDTM": "reapplied",
}
_KEYS = ("SITEID", "SUBJID", "PATCH", "LINE")
_PLACE = (
    collected("SUBJID", "Subject identifier", TEXT, "Demographics: subject."),
    collected("SITEID", "Study center", TEXT, "Demographics: site."),
    collected("PATCH", "Patch number", INTEGER, "Irritation: patch."),
    derived("TRTA", "Treatment", TEXT, "As ADIS.TRTA.", treatment_codelists(TREATMENTS)[0]),
    derived("LINE", "Line", INTEGER, "Counts the patch's lines of IRRLIST, by the schedule."),
    collected("PHASE", "Phase", TEXT, "Irritation: phase.", PHASE_NAMES),
    collected("TIME", "Day or hour", FLOAT, "Irritation: time."),
    collected("MOVE", "Move", INTEGER, "Irritation: move."),
)

LISTING = Dataset(
    "IRRLIST",
    "Irritation Line Listing",
    "One record per subject, patch, phase, time and skin site",
    _KEYS,
    (
        *_PLACE,
        collected("DERMAL", "Dermal", INTEGER, "Irritation: dermal.", DERMAL_SCORES),
        collected("OTHER", "Other", TEXT, "Irritation: other."),
        derived("COMBINED", "Combined", INTEGER, "DERMAL plus the points of OTHER."),
        derived("ANALYSED", "Analysed", INTEGER, "ADIS.AVAL of COMBINED, on one line for each time."),
        derived("NOTE", "Note", TEXT, "LOCF where ANALYSED is carried, or Unscheduled; and any partial time."),
        conditional(collected("NOTDONE", "Not done", TEXT, "Irritation: ND, with the reason if one was given.")),
        collected("ASSESDTM", "Assessed", DATETIME, "Irritation: assessed."),
        collected("EVAL", "Evaluator", TEXT, "Irritation: evaluator."),
        collected("APPLDTM", "Applied", DATETIME, "As ADIS.ASTDTM."),
        collected("REMDTM", "Removed", DATETIME, "As ADIS.AENDTM."),
        collected("ADH", "Adhesion", INTEGER, "Irritation: adhesion.", ADHESION_SCORES),
    ),
    note="Times are on the site's clock. Induction is read by day, a challenge by hours after removal. Move 0 is the "
    "original site. Other effects: N none; A counts 0, B 1, C 2, and F, G and H 3. "
    "LOCF: an earlier reading of the original site is analysed.",
)
DETACHMENTS = Dataset(
    "DETLIST",
    "Detachment and Reinforcement Listing",
    "One record per line of the irritation listing whose patch detached or was reinforced",
    _KEYS,
    (
        *_PLACE,
        flag("DTFL", "Came off", "As ADIS.DTFL."),
        flag("DT24FL", "Off over 24 hours", "As ADIS.DT24FL."),
        collected("DETDTM", "Detached", DATETIME, "Irritation: detached."),
        collected("REAPDTM", "Reapplied", DATETIME, "Irritation: reapplied."),
        collected("REINF", "Reinforced", TEXT, "Irritation: reinforced.", NO_YES),
    ),
    note="Times are on the site's clock. A partial time is in the note of the same line of the irritation listing.",
)


def listings(subjects: Sequence[Subject[IrritationResult]], form: Form) -> list[Table]:
    readings, detachments = Table(LISTING), Table(DETACHMENTS)
    for subject in subjects:
        lines = _lines(subject, form)
        came_off = [line for line in lines if "Y" in (line["DTFL"], line["REINF"]) or line["REAPDTM"]]
        readings.extend(_only([*readings.columns, IMPUTED_VALUES], lines))
        detachments.extend(_only(detachments.columns, came_off))
    return [readings, detachments]


def _only(names: Collection[str], lines: Sequence[Row]) -> list[Row]:
    return [{name: line[name] for name in names if name in line} for line in lines]


def _lines(subject: Subject[IrritationResult], form: Form) -> list[Row]:
    casebook, rows = subject.casebook, list[Row]()
    for patch in subject.result.patches:
        keys: Row = {
            "SUBJID": casebook.number,
            "SITEID": casebook.site,
            "TRTA": actual_letter(subject.code, patch.number),
            "PATCH": int(patch.number),
        }
        unscheduled = [each for each in subject.result.unscheduled if form.key_of(each.row)["patch"] == patch.number]
        lines = [*_scheduled(patch, form), *(_entered(each, form, "Unscheduled") for each in unscheduled)]
        rows += [{**keys, **line, "LINE": number} for number, line in enumerate(lines, 1)]
    return rows


def _scheduled(patch: Patch, form: Form) -> Iterator[Row]:
    for phase in Phase:
        patch_phase = patch.phases[phase]
        for visit, analysed in patch.visits(phase):
            records = list(visit.records.values()) or ([visit.record] if analysed.value else [])
            for record in records:
                value = analysed.value if record is records[-1] else None
                carried = "LOCF" if value and analysed.rule != IrritationRule.AS_OBSERVED else ""
                entered = _entered(patch_phase.wear(visit, record), form, carried)
                imputed = "ANALYSED" if carried else ""
                yield {**entered, "ANALYSED": value.combined if value else None, IMPUTED_VALUES: imputed}


def _entered(record: Record, form: Form, note: str) -> Row:
    key, dermal, letter = form.key_of(record.row), record.whole("dermal"), record.text("other")
    partial = [
        f"{field} {record.text(field)}" for field in _TIMES.values() if record.text(field) and not record.moment(field)
    ]
    return {
        **{name: record.moment(field) for name, field in _TIMES.items()},
        "PHASE": key["phase"],
        "TIME": float(key["time"]),
        "MOVE": int(key["move"]),
        "DERMAL": dermal,
        "OTHER": letter,
        "COMBINED": None if dermal is None else dermal + OTHER_POINTS.get(letter, 0),
        "NOTDONE": record.text("dermal") if record.not_done("dermal") else "",
        "NOTE": "; ".join(filter(None, (note, *partial))),
        "EVAL": record.text("evaluator"),
        "ADH": record.whole("adhesion"),
        "DTFL": yes_no(detached(record)),
        "DT24FL": yes_no(detached_too_long(record)),
        "REINF": record.text("reinforced"),
    }
