"""Protocol deviations, and the medications that were taken beside the treatment."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from scoring.casebook import Record
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.summaries import share_row, sized
from studies.adam.bds import PRIOR, medication_timing
from studies.crf.coding import WHODRUG, coding_of
from studies.crf.forms import DEVIATIONS, MEDICATIONS
from studies.reporting.groups import Groups, Subjects, actual, by_arm, planned, randomized, treated, with_total
from studies.reporting.outline import Topic
from studies.sdtm.subject import SdtmSubject

_Condition = Callable[[SdtmSubject], object]


def deviations_section(subjects: Subjects, blind: bool) -> Section:
    arms = by_arm(randomized(subjects), planned, blind)
    groups = with_total(arms)
    conditions: dict[str, _Condition] = {
        "Any deviation": lambda each: each.casebook.records(DEVIATIONS),
        "A major deviation": partial(_deviations, "Y"),
        "A minor deviation": partial(_deviations, "N"),
        "A deviation not classed as either": partial(_deviations, ""),
        "Randomized, though a criterion was not met": lambda each: each.casebook.subject.text("eligible") == "N",
    }
    if not blind:
        conditions["Given a treatment other than the one planned"] = _had_other_treatment
    rows = tuple(share_row(label, groups.values(), condition) for label, condition in conditions.items())
    note = (
        "Of the randomized subjects, by planned treatment. "
        "The lines on criteria and treatment count whether or not a deviation is logged."
    )
    table = ReportTable("Protocol deviations, n (%)", ("Subjects", *sized(groups)), rows, note=note)
    return Topic.DEVIATIONS.section((table, _major_deviations(arms)))


def medications_section(subjects: Subjects, blind: bool) -> Section:
    groups = with_total(by_arm(treated(subjects), actual, blind))
    kinds: dict[str, Callable[[SdtmSubject, Record], bool]] = {
        "Ended before the treatment": _is_prior,
        "Concomitant": lambda subject, medication: not _is_prior(subject, medication),
        "Rescue treatment": lambda subject, medication: medication.yes("rescue"),
    }
    rows: list[tuple[str, ...]] = []
    for kind, belongs in kinds.items():
        taken = [
            [
                {_drug(each, one) for one in each.casebook.records(MEDICATIONS.name) if belongs(each, one)}
                for each in group
            ]
            for group in groups.values()
        ]
        rows += (kind,), share_row("Any", taken, bool)
        for drug in sorted({drug for group in taken for drugs in group for drug in drugs}):
            rows.append(share_row(drug, taken, frozenset([drug]).intersection))
    if not any(each.casebook.records(MEDICATIONS.name) for each in treated(subjects)):
        return Topic.MEDICATIONS.section([Paragraph("No medication is recorded in the safety population.")])
    note = (
        "Subjects of the safety population, by actual treatment. A medication is concomitant unless it is known to "
        "have ended before the first exposure. A coded one is under its preferred name, and any other as reported."
    )
    table = ReportTable(
        "Prior and concomitant medications, n (%)", ("Medication", *sized(groups)), tuple(rows), note=note
    )
    return Topic.MEDICATIONS.section((table,))


def _deviations(major: str, subject: SdtmSubject) -> list[Record]:
    return [each for each in subject.log(DEVIATIONS, "date") if each.text("major") == major]


def _had_other_treatment(subject: SdtmSubject) -> bool:
    return any(given.planned != given.actual for given in subject.subject.code.values())


def _major_deviations(arms: Groups) -> Block:
    def lines(subject: SdtmSubject) -> Iterator[tuple[str, ...]]:
        for each in _deviations("Y", subject):
            patch = f"Patch {each.text('patch')}: " if each.text("patch") else ""
            yield subject.casebook.number, subject.casebook.site, each.text("date"), patch + each.text("description")

    found: Mapping[str, list[tuple[str, ...]]] = {
        name: [line for each in group for line in lines(each)] for name, group in arms.items()
    }
    if rows := tuple(row for name, own in found.items() if own for row in ((name,), *own)):
        return ReportTable("Each major deviation", ("Subject", "Site", "Date", "Description"), rows, listing=True)
    return Paragraph("No major deviation is recorded.")


def _is_prior(subject: SdtmSubject, medication: Record) -> bool:
    return medication_timing(medication, subject.study_type.first_exposure(subject.subject.result)) == PRIOR


def _drug(subject: SdtmSubject, medication: Record) -> str:
    reported = medication.text("drug")
    return (coding_of(subject.casebook, WHODRUG, reported).text("preferred") or reported).upper()
