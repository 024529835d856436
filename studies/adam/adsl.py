"""The ADSL variables that every study type has, each group with the function that fills it."""

from collections.abc import Sequence

from scoring.casebook import Casebook
from scoring.datasets import (
    NO_YES,
    Codelist,
    Dataset,
    DataType,
    Origin,
    Row,
    Variable,
    assigned,
    collected,
    conditional,
    derived,
    flag,
    shortened,
)
from scoring.kinds import Choice, Several
from scoring.times import imputed_day
from scoring.wording import yes_no
from studies.adam.age_groups import AGE_GROUP_VARIABLES, age_group
from studies.adam.exposure_dates import exposure_values, exposure_variables
from studies.adam.imputation import EARLIEST, date_flag
from studies.crf.exposure import Exposure
from studies.crf.forms import (
    ADVERSE_EVENTS,
    COMPLETED,
    DISCONTINUED,
    DISPOSITION,
    ETHNICITY,
    LEAVING_REASON,
    MEDICATIONS,
    ONGOING,
    RACE,
    RACES,
    SEX,
    stage,
)
from studies.crf.safety import day_of_death, has_died
from studies.protocol import Protocol

TEXT, INTEGER, DATE = DataType.TEXT, DataType.INTEGER, DataType.DATE
STATUSES = Codelist.of("STATUS", "Completion Status", Choice.of(COMPLETED, DISCONTINUED, ONGOING))
LEAVING_REASONS = Codelist.of("DCSREAS", "Reason for Discontinuation", LEAVING_REASON)
RACE_CODELIST = Codelist.of("RACE", "Race", RACE)
AGE_UNITS = Codelist.of("AGEU", "Age Unit", Choice.of("YEARS"))
_POOL = "The site's pool in the protocol, else SITEID; blank if the protocol pools no sites."

STUDYID = Variable("STUDYID", "Study Identifier", TEXT, Origin.PROTOCOL, "The protocol's study identifier.")
USUBJID = derived("USUBJID", "Unique Subject Identifier", TEXT, "STUDYID, SITEID and SUBJID, joined by hyphens.")
IDENTIFIERS = (
    STUDYID,
    USUBJID,
    collected("SUBJID", "Subject Identifier for the Study", TEXT, "Demographics: subject."),
    collected("SITEID", "Study Site Identifier", TEXT, "Demographics: site."),
)


def identifiers(protocol: Protocol, casebook: Casebook) -> Row:
    """The values of IDENTIFIERS."""
    unique = f"{protocol.study}-{casebook.site}-{casebook.number}"
    return {"STUDYID": protocol.study, "USUBJID": unique, "SUBJID": casebook.number, "SITEID": casebook.site}


def site_group(protocol: Protocol, casebook: Casebook) -> str:
    """SITEGR1: the site's pool, else the site itself. Blank if the protocol pools no sites."""
    return protocol.analysis_site(casebook.site) if protocol.pooled_sites else ""


EACH_RACE = tuple(
    collected(f"RACE{n}", f"Race {n}", TEXT, f"Demographics: race {n} of several.", RACE_CODELIST)
    for n in range(1, len(RACES.codes) - len(RACES.alone) + 1)
)
ETHNIC = conditional(
    collected("ETHNIC", "Ethnicity", TEXT, "Demographics: ethnicity.", Codelist.of("ETHNIC", "Ethnicity", ETHNICITY))
)
DEMOGRAPHICS = (
    collected("AGE", "Age", INTEGER, "Demographics: age."),
    assigned("AGEU", "Age Units", TEXT, "YEARS where there is an age.", AGE_UNITS),
    *AGE_GROUP_VARIABLES,
    collected("SEX", "Sex", TEXT, "Demographics: sex.", Codelist.of("SEX", "Sex", SEX)),
    collected("RACE", "Race", TEXT, "Demographics: race; MULTIPLE if there are several.", RACE_CODELIST),
    *map(conditional, EACH_RACE),
    conditional(collected("RACESP", "Race Other Specify", TEXT, "Demographics: other race.")),
    ETHNIC,
)


def race(casebook: Casebook) -> str:
    """RACE: the subject's one race, or MULTIPLE."""
    races = casebook.subject.text("race")
    return "MULTIPLE" if len(Several.split(races)) > 1 else races


def demographics(casebook: Casebook) -> Row:
    """The demographic values that DM and ADSL share: age, sex, race and ethnicity."""
    subject = casebook.subject
    age, races = subject.whole("age"), Several.split(subject.text("race"))
    return {
        "AGE": age,
        "AGEU": "" if age is None else "YEARS",
        "SEX": subject.text("sex"),
        "RACE": race(casebook),
        **{f"RACE{n}": each for n, each in enumerate(races, 1) if len(races) > 1},
        "RACESP": subject.text("race_other"),
        "ETHNIC": subject.text("ethnicity"),
    }


DEATH_FLAG = derived(
    "DTHFL", "Subject Death Flag", TEXT, "Y if an event is FATAL, or the study or treatment ended for DEATH.", NO_YES
)
DEATH_DATE_RULE = "The end of study if for DEATH, else the end of the FATAL event, else the end of treatment for DEATH."
PARTICIPATION = (
    collected("RFICDT", "Date of Informed Consent", DATE, f"Demographics: consented. {EARLIEST}"),
    date_flag("RFICDTF", "Date of Informed Consent Imput. Flag", "RFICDT"),
    collected("ENRLDT", "Date of Enrollment", DATE, f"Demographics: enrolled. {EARLIEST}"),
    date_flag("ENRLDTF", "Date of Enrollment Imput. Flag", "ENRLDT"),
    collected("INEXFL", "Inclusion Exclusion Criteria Flag", TEXT, "Demographics: meets all criteria.", NO_YES),
    flag("ENRLFL", "Enrolled Population Flag", "Y if the subject has a date of enrollment or of randomization."),
    flag("RANDFL", "Randomized Population Flag", "Y if the subject has a date of randomization."),
    collected("RANDDT", "Date of Randomization", DATE, "Demographics: randomized."),
    flag("COMPLFL", "Completers Population Flag", "Y if EOSSTT is COMPLETED."),
    derived("EOSSTT", "End of Study Status", TEXT, "End of study: status; ONGOING until there is one.", STATUSES),
    collected("EOSDT", "End of Study Date", DATE, "End of study: date."),
    collected(
        "DCSREAS",
        "Reason for Discontinuation from Study",
        TEXT,
        "End of study: reason, if DISCONTINUED.",
        LEAVING_REASONS,
    ),
    collected("DCSREASP", "Reason Spec for Discont from Study", TEXT, "End of study: detail, if DISCONTINUED."),
    derived(
        "LSTALVDT",
        "Date Last Known Alive",
        DATE,
        "The date of DM.RFPENDTC, which is EOSDT; or DTHDT if that is earlier and not imputed.",
    ),
    derived("DTHDT", "Date of Death", DATE, f"{DEATH_DATE_RULE} {EARLIEST}"),
    date_flag("DTHDTF", "Date of Death Imput. Flag", "DTHDT"),
    conditional(DEATH_FLAG),
    flag("AEFL", "Adverse Event Flag", "Y if the subject has any adverse event."),
    flag("CMFL", "Concomitant Medication Flag", "Y if the subject has any medication."),
)


def participation(casebook: Casebook) -> Row:
    """The values of PARTICIPATION: consent, enrolment, randomization and the end of study."""
    subject, end = casebook.subject, casebook.record(DISPOSITION.name)
    left = stage(casebook) == DISCONTINUED
    death, last_alive = imputed_day(day_of_death(casebook)), end.day("date")
    if last_alive and death.value and not death.date_flag:
        last_alive = min(last_alive, death.value)
    return {
        "RFICDT": subject.day("consented"),
        "ENRLDT": subject.day("enrolled"),
        "RFICDTF": imputed_day(subject.text("consented")).date_flag,
        "ENRLDTF": imputed_day(subject.text("enrolled")).date_flag,
        "INEXFL": subject.text("eligible"),
        "ENRLFL": yes_no(bool(subject.text("enrolled") or subject.text("randomized"))),
        "RANDFL": yes_no(bool(subject.text("randomized"))),
        "RANDDT": subject.day("randomized"),
        "COMPLFL": yes_no(stage(casebook) == COMPLETED),
        "EOSSTT": stage(casebook),
        "EOSDT": end.day("date"),
        "DCSREAS": end.text("reason") if left else "",
        "DCSREASP": end.text("detail") if left else "",
        "LSTALVDT": last_alive,
        "DTHDT": death.value,
        "DTHDTF": death.date_flag,
        "DTHFL": "Y" if has_died(casebook) else "",
        "AEFL": yes_no(bool(casebook.records(ADVERSE_EVENTS.name))),
        "CMFL": yes_no(bool(casebook.records(MEDICATIONS.name))),
    }


def exclusion_reason(rule: str) -> Variable:
    """The variable PPREAS, with the study type's own rule as its derivation."""
    variable = derived("PPREAS", "Reason for Exclusion from PP Population", TEXT, rule)
    return shortened(variable, "Reason for Exclusion from Per-Protocol Population")


def adsl(*own: Variable) -> Dataset:
    """Declare ADSL: the variables that every study has, around the study type's own."""
    pool = conditional(derived("SITEGR1", "Pooled Site Group 1", TEXT, _POOL))
    exposure = exposure_variables({variable.name for variable in own})
    variables = (*IDENTIFIERS, pool, *DEMOGRAPHICS, *own, *exposure, *PARTICIPATION)
    return Dataset(
        "ADSL", "Subject-Level Analysis Dataset", "One record per subject", ("STUDYID", "USUBJID"), variables
    )


def adsl_values(protocol: Protocol, casebook: Casebook, exposures: Sequence[Exposure]) -> Row:
    """The values of the variables that `adsl` adds, except the dates of periods: see `exposure_dates`."""
    return {
        **identifiers(protocol, casebook),
        "SITEGR1": site_group(protocol, casebook),
        **demographics(casebook),
        **age_group(casebook.subject.whole("age")),
        **exposure_values(casebook, exposures),
        **participation(casebook),
    }
