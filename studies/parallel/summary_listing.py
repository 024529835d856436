"""The columns that the product guidances' listings by subject have in common, in the groups that stay together."""

from scoring.casebook import Casebook
from scoring.datasets import DataType, Row, assigned, collected, derived, flag
from studies.adam.adsl import demographics, participation
from studies.parallel.populations import Populations
from studies.parallel.reason_codes import (
    LEAVING_LETTERS,
    PP_LETTERS,
    RACE_NUMBERS,
    UNTREATED_LETTERS,
    leaving_letter,
    pp_letter,
    race_number,
    untreated_letter,
)

TEXT = DataType.TEXT
STUDY = assigned("STUDYID", "Study identifier", TEXT, "The protocol's study identifier.")
SUBJECT = collected("SUBJID", "Subject identifier", TEXT, "Demographics: subject.")
SITE = collected("SITEID", "Site", TEXT, "Demographics: site.")
PERSON = (
    collected("AGE", "Age", DataType.INTEGER, "Demographics: age."),
    assigned("AGEU", "Age units", TEXT, "ADSL.AGEU."),
    collected("SEX", "Sex", TEXT, "Demographics: sex."),
    derived("RACE", "Race", TEXT, "ADSL.RACE as a number; blank if unknown or not reported.", RACE_NUMBERS),
)
COMPLETION = (
    flag("COMPLETD", "Completed the study", "Y if ADSL.EOSSTT is COMPLETED."),
    derived("DISC_RS", "Reason for discontinuing", TEXT, "ADSL.DCSREAS as a letter.", LEAVING_LETTERS),
)
POPULATIONS = (
    flag("PP", "In PP", "ADSL.PPROTFL."),
    derived("PP_RS", "Reason not in PP", TEXT, "ADSL.PPREAS as a letter.", PP_LETTERS),
    flag("MITT", "In mITT", "ADSL.MITTFL."),
    derived("MITT_RS", "Reason not in mITT", TEXT, "ADSL.MITTREAS as a letter.", UNTREATED_LETTERS),
    flag("SAFETY", "In safety population", "ADSL.SAFFL."),
    derived("SAFE_RS", "Reason not in safety", TEXT, "ADSL.SAFEREAS as a letter.", UNTREATED_LETTERS),
)
EVENTS = (flag("CM", "Concomitant medication", "ADSL.CMFL."), flag("AE", "Adverse event", "ADSL.AEFL."))


def summary_values(casebook: Casebook, populations: Populations) -> Row:
    """The values of SITE, PERSON, COMPLETION, POPULATIONS and EVENTS. Pass the populations `with_code`."""
    safety, mitt, pp = populations
    adsl = {**demographics(casebook), **participation(casebook)}
    return {
        "SITEID": casebook.site,
        **{name: adsl[name] for name in ("AGE", "AGEU", "SEX")},
        "RACE": race_number(casebook),
        "COMPLETD": adsl["COMPLFL"],
        "DISC_RS": leaving_letter(casebook),
        "PP": pp.flag,
        "PP_RS": pp_letter(pp),
        "MITT": mitt.flag,
        "MITT_RS": untreated_letter(mitt),
        "SAFETY": safety.flag,
        "SAFE_RS": untreated_letter(safety),
        "CM": adsl["CMFL"],
        "AE": adsl["AEFL"],
    }
