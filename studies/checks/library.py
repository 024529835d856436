"""The list of edit checks, from which they are run, and from which the manual and the validation plan are written."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from scoring.status import Finding
from studies.checks import contradictions, dates, duplicates, required
from studies.checks.subject_data import SubjectData
from studies.crf.findings import common_findings
from studies.crf.safety import safety_findings


class EditCheck(NamedTuple):
    name: str
    raised_when: str  # It names each of its settings in backquotes.
    find: Callable[[SubjectData], Iterable[Finding]] | None = None  # None if storage or the study type runs it.


STANDARD_CHECKS = (
    EditCheck(
        "Enrolment and the end of study",
        "Consent, enrolment, randomization and the end are out of order; an ineligible subject is randomized; the kit "
        "is not the subject's number; the end of study or of treatment lacks its status, date or reason; a record ends "
        "before it starts; an ongoing condition has an end; or a diastolic pressure is not under the systolic.",
        lambda data: common_findings(data.casebook),
    ),
    EditCheck("Criteria", "An answer on the checklist is missing, or disagrees with the data or with eligibility."),
    EditCheck(
        "A randomized subject",
        "Age, sex, race or the date of consent is blank. If no subject of the study has a date of consent, that of "
        "enrolment stands for it.",
        required.of_a_randomized_subject,
    ),
    EditCheck(
        "A started record",
        "A required field is blank; an event lacks its start, severity, seriousness or relation; a medication lacks "
        "its start; a deviation has no description; or vital signs have no measurement. Once the subject has left, an "
        "event also needs its action and outcome, and a laboratory test its result.",
        required.of_a_started_record,
    ),
    EditCheck(
        "Too early",
        "A date is before `earliest_year`, or more than `days_before_consent` before consent. A date in the medical "
        "history or of a medication is before the subject was born.",
        dates.too_early,
    ),
    EditCheck("In the future", "A date or time is more than five minutes after the moment at which it was entered."),
    EditCheck(
        "After the end",
        "Anything is dated after the end of study or after death. An event or a medication may end after the study, "
        "and comments and deviations may have any date.",
        dates.after_the_end,
    ),
    EditCheck(
        "An event's outcome",
        "A fatal event is not serious, a resolved or fatal one has no end, or an unresolved one has an end.",
        contradictions.within_an_event,
    ),
    EditCheck(
        "Events and the end of study",
        "Only one of the two forms records a death; the reason for stopping is an adverse event and none is recorded; "
        "or, except in a patch study, the drug was withdrawn and treatment was completed.",
        contradictions.events_against_the_end,
    ),
    EditCheck(
        "Seriousness and times",
        "An event has a criterion and is not serious; its criteria and outcome disagree about death; it was reported "
        "before the site learned of it; a time has no whole date, or ends before it starts; or an event is recorded "
        "for a subject who is confirmed to have had none.",
        lambda data: safety_findings(data.casebook),
    ),
    EditCheck("Screen failure", "A screen failure was randomized or treated.", contradictions.treated_screen_failure),
    EditCheck(
        "Pregnancy",
        "A pregnancy or hCG test under Labs is positive, high or abnormal, and the subject was not screened out.",
        contradictions.positive_pregnancy_test,
    ),
    EditCheck(
        "Entered twice",
        "Two records of a log are about the same thing on the same date, or an event starts again before it has ended.",
        duplicates.repeated_records,
    ),
    EditCheck("Shared number or kit", "Two subjects have the same randomization number or the same kit."),
    EditCheck("Implausible age", "The subject is younger or older than the setting `age` allows."),
    EditCheck(
        "Implausible vital signs",
        "A value is outside `systolic`, `diastolic`, `pulse`, `respiration`, `temperature`, `height` or `weight`; "
        "under the age of 12, only the temperature is judged so. Or a value changes by more than "
        "`height_change_percent` or `weight_change_percent`.",
    ),
)


def standard_findings(data: SubjectData) -> Iterator[Finding]:
    for check in STANDARD_CHECKS:
        if check.find:
            yield from check.find(data)
