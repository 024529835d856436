"""DM with SUPPDM, and DS: who took part, and how far."""

from collections.abc import Iterator

from scoring.casebook import SUBJECTS
from scoring.datasets import (
    NO_YES,
    Codelist,
    DatasetClass,
    DataType,
    Origin,
    Parameter,
    Row,
    Variable,
    assigned,
    collected,
    derived,
)
from scoring.kinds import Choice
from studies.adam.adsl import AGE_UNITS, DEATH_DATE_RULE, DEATH_FLAG, EACH_RACE, ETHNIC, RACE_CODELIST, demographics
from studies.crf.exposure import first_start, last_end
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION, LEAVING_REASON, ONGOING, SEX, stage
from studies.crf.safety import day_of_death, has_died
from studies.crf.timeline import epoch_at
from studies.parallel.adsl import end_of_treatment
from studies.sdtm.domain import EPOCH, Domain, entered, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT = DataType.TEXT

_MILESTONE, _EVENT = "PROTOCOL MILESTONE", "DISPOSITION EVENT"
END_OF_TREATMENT, END_OF_STUDY = "END OF TREATMENT", "END OF STUDY"
MILESTONES = {"consented": "INFORMED CONSENT OBTAINED", "enrolled": "ENROLLED", "randomized": "RANDOMIZED"}


def _demographics(subject: SdtmSubject) -> Iterator[Row]:
    casebook, planned, actual = subject.casebook, subject.planned_arm, subject.actual_arm
    enrolment, end = casebook.subject, casebook.record(DISPOSITION.name)
    yield {
        "SUBJID": casebook.number,
        "RFSTDTC": subject.reference_start,
        "RFENDTC": end.text("date") if subject.treatments else "",
        "RFXSTDTC": first_start(subject.exposures),
        "RFXENDTC": last_end(subject.exposures),
        "RFICDTC": enrolment.text("consented"),
        "RFPENDTC": end.text("date"),
        "DTHDTC": day_of_death(casebook),
        "DTHFL": "Y" if has_died(casebook) else "",
        "SITEID": casebook.site,
        **demographics(casebook),
        "ARMCD": planned.code,
        "ARM": planned.name,
        "ACTARMCD": actual.code,
        "ACTARM": actual.name,
        "ARMNRS": _why_no_arm(subject),
        "COUNTRY": subject.study_type.protocol.tabulation.country_of(casebook.site),
        "INEXFL": enrolment.text("eligible"),
        "RANDNUM": enrolment.text("number"),
        "KIT": enrolment.text("kit"),
    }


def _why_no_arm(subject: SdtmSubject) -> str:
    enrolment, end = subject.casebook.subject, subject.casebook.record(DISPOSITION.name)
    if subject.planned_arm.code:
        return "" if subject.actual_arm.code else "ASSIGNED, NOT TREATED"
    if enrolment.text("randomized"):
        return ""  # The study is blind.
    failed = end.text("reason") == "SCREEN FAILURE" or enrolment.text("eligible") == "N"
    return "SCREEN FAILURE" if failed else "NOT ASSIGNED"


DM = Domain(
    "DM",
    "Demographics",
    DatasetClass.SPECIAL_PURPOSE,
    "One record per subject",
    (
        entered("SUBJID", "Subject Identifier for the Study", "Demographics: subject."),
        derived("RFSTDTC", "Subject Reference Start Date/Time", TEXT, "The first EXSTDTC after any run-in."),
        derived("RFENDTC", "Subject Reference End Date/Time", TEXT, "RFPENDTC, if treated after any run-in."),
        derived("RFXSTDTC", "Date/Time of First Study Treatment", TEXT, "The first EXSTDTC, a run-in's included."),
        derived(
            "RFXENDTC",
            "Date/Time of Last Study Treatment",
            TEXT,
            "The last EXENDTC; blank while the last exposure to start has no end.",
        ),
        entered("RFICDTC", "Date/Time of Informed Consent", "Demographics: consented."),
        entered("RFPENDTC", "Date/Time of End of Participation", "End of study: date."),
        derived("DTHDTC", "Date/Time of Death", TEXT, DEATH_DATE_RULE),
        DEATH_FLAG,
        entered("SITEID", "Study Site Identifier", "Demographics: site."),
        collected("AGE", "Age", DataType.INTEGER, "Demographics: age."),
        assigned("AGEU", "Age Units", TEXT, "YEARS, with an age.", AGE_UNITS),
        collected("SEX", "Sex", TEXT, "Demographics: sex.", Codelist.of("SEX", "Sex", SEX)),
        collected(
            "RACE", "Race", TEXT, "Demographics: race; MULTIPLE if there are several, which SUPPDM has.", RACE_CODELIST
        ),
        ETHNIC,
        assigned("ARMCD", "Planned Arm Code", TEXT, "The planned treatments' letters: + if together, - if in turn."),
        assigned("ARM", "Description of Planned Arm", TEXT, "From the randomization. Blank while blind."),
        assigned("ACTARMCD", "Actual Arm Code", TEXT, "ARMCD if all that was given was planned; else what was given."),
        assigned("ACTARM", "Description of Actual Arm", TEXT, "ACTARMCD in words, even if TA has no such arm."),
        derived(
            "ARMNRS",
            "Reason Arm and/or Actual Arm is Null",
            TEXT,
            "ASSIGNED, NOT TREATED with ARM alone. If not randomized: SCREEN FAILURE for a subject who is ineligible "
            "or left as one, else NOT ASSIGNED.",
            Codelist.of(
                "ARMNULRS", "Arm Null Reason", Choice.of("ASSIGNED, NOT TREATED", "NOT ASSIGNED", "SCREEN FAILURE")
            ),
        ),
        assigned("ACTARMUD", "Description of Unplanned Actual Arm", TEXT, "Blank: ACTARM names whatever was given."),
        Variable("COUNTRY", "Country", TEXT, Origin.PROTOCOL, "The site's country in the protocol."),
    ),
    _demographics,
    qualifiers=(
        *EACH_RACE,
        entered("RACESP", "Race Other Specify", "Demographics: race, if other."),
        collected("INEXFL", "Meets All Criteria", TEXT, "Demographics: meets all criteria.", NO_YES),
        entered("RANDNUM", "Randomization Number", "Demographics: randomization number."),
        entered("KIT", "Kit Dispensed", "Demographics: kit dispensed."),
    ),
    keys=("USUBJID",),
    source=(SUBJECTS,),
)


def _disposition(subject: SdtmSubject) -> Iterator[Row]:
    casebook = subject.casebook
    for field, term in MILESTONES.items():
        if day := casebook.subject.text(field):
            epoch = epoch_at(subject.elements, day, before_dosing=True)
            yield {"DSTERM": term, "DSDECOD": term, "DSCAT": _MILESTONE, "EPOCH": epoch, "DSSTDTC": day}
    end = casebook.record(DISPOSITION.name)
    if subject.safety and (treatment := end_of_treatment(casebook))[0] != ONGOING:
        day = end.text("treatment_ended") or last_end(subject.exposures).partition("T")[0]
        yield _ending(END_OF_TREATMENT, day, *treatment)
    if stage(casebook) != ONGOING:
        yield _ending(END_OF_STUDY, end.text("date"), stage(casebook), end.text("reason"), end.text("detail"))


def _ending(of: str, day: str, status: str, reason: str, detail: str) -> Row:
    standard = COMPLETED if status == COMPLETED else reason or DISCONTINUED
    term = standard if status == COMPLETED else detail or standard
    return {"DSTERM": term, "DSDECOD": standard, "DSCAT": _EVENT, "DSSCAT": of, "DSSTDTC": day}


def _standard_terms(category: str, codelist: str, title: str, *terms: str) -> Parameter:
    options = Codelist(codelist, title, Choice.of(*terms).options, codelist)
    return Parameter(category, assigned("DSDECOD", title, TEXT, f"Where DSCAT is {category}.", options))


DS = Domain(
    "DS",
    "Disposition",
    DatasetClass.EVENTS,
    "One record per disposition status or protocol milestone per subject",
    (
        entered("DSTERM", "Reported Term for the Disposition Event", "End of study: detail; without one, DSDECOD."),
        assigned(
            "DSDECOD",
            "Standardized Disposition Term",
            TEXT,
            "The milestone, COMPLETED, or the reason for discontinuing; DISCONTINUED where none was given.",
        ),
        assigned(
            "DSCAT",
            "Category for Disposition Event",
            TEXT,
            "Consent, enrolment and randomization are milestones.",
            Codelist.of("DSCAT", "Category of Disposition Event", Choice.of(_EVENT, _MILESTONE)),
        ),
        assigned(
            "DSSCAT",
            "Subcategory for Disposition Event",
            TEXT,
            "What ended. Treatment ends as the study does, unless it has a status of its own.",
            Codelist.of("DSSCAT", "Subcategory of Disposition Event", Choice.of(END_OF_TREATMENT, END_OF_STUDY)),
        ),
        EPOCH,
        entered(
            "DSSTDTC",
            "Start Date/Time of Disposition Event",
            "Demographics, or End of study. An end of treatment with no date of its own has that of DM.RFXENDTC.",
        ),
        study_day_variable("DSSTDY", "Study Day of Start of Disposition Event"),
    ),
    _disposition,
    value_level=(
        _standard_terms(_EVENT, "NCOMPLT", "Reason for Ending", COMPLETED, *LEAVING_REASON.codes, DISCONTINUED),
        _standard_terms(_MILESTONE, "PROTMLST", "Protocol Milestone", *MILESTONES.values()),
    ),
    topic="DSCAT",
)
