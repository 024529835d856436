"""The variables of the findings domains: one list in SDTM's order, and what each domain makes of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scoring.datasets import NO_YES, Codelist, DatasetClass, DataType, Variable, assigned, collected, derived
from scoring.kinds import Choice
from studies.sdtm.domain import EPOCH, entered, study_day_variable

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
NOT_DONE = "NOT DONE"
_BLANK = "Blank: no form collects it."
_DECLARED = "Where the study type or the form gives one."
_BEFORE = "Y on the test's last result that is not known to follow DM.RFXSTDTC."
_VARIABLES = (
    entered("--GRPID", "Group ID", "The patch's number."),
    assigned("--TESTCD", "", TEXT, "What was observed."),
    assigned("--TEST", "", TEXT, "--TESTCD in words."),
    assigned("--OBJ", "Object of the Observation", TEXT, "What the finding is about."),
    assigned("--CAT", "Category", TEXT, _DECLARED),
    assigned("--SCAT", "Subcategory", TEXT, _DECLARED),
    entered("--ORRES", "Result or Finding in Original Units", "As entered: see the value-level metadata."),
    assigned("--ORRESU", "Original Units", TEXT, _DECLARED),
    assigned("--ORNRLO", "Reference Range Lower Limit in Orig Unit", TEXT, _BLANK),
    assigned("--ORNRHI", "Reference Range Upper Limit in Orig Unit", TEXT, _BLANK),
    derived("--STRESC", "Character Result/Finding in Std Format", TEXT, "--ORRES; for a letter grade, its points."),
    derived("--STRESN", "Numeric Result/Finding in Standard Units", FLOAT, "--STRESC, where that is a number."),
    assigned("--STRESU", "Standard Units", TEXT, "--ORRESU: nothing is converted."),
    assigned("--STNRLO", "Reference Range Lower Limit-Std Units", FLOAT, _BLANK),
    assigned("--STNRHI", "Reference Range Upper Limit-Std Units", FLOAT, _BLANK),
    entered("--NRIND", "Reference Range Indicator", "Labs: against the normal range."),
    collected(
        "--STAT",
        "Completion Status",
        TEXT,
        "Where ND was entered. A blank has no record.",
        Codelist.of("ND", "Not Done", Choice.of(NOT_DONE)),
    ),
    entered("--REASND", "Reason Not Done", "The reason entered with ND."),
    assigned("--NAM", "Vendor Name", TEXT, _BLANK),
    assigned("--SPEC", "Specimen Material Type", TEXT, _DECLARED),
    assigned("--LOC", "Location Used for the Measurement", TEXT, _DECLARED),
    assigned("--LAT", "Laterality", TEXT, _DECLARED),
    assigned("--METHOD", "Method of Test or Examination", TEXT, _DECLARED),
    derived("--LOBXFL", "Last Observation Before Exposure Flag", TEXT, _BEFORE, NO_YES),
    derived("--BLFL", "Baseline Flag", TEXT, "Y on the results of the baseline visit.", NO_YES),
    derived("--DRVFL", "Derived Flag", TEXT, "Y on a score that the percent adhered gives.", NO_YES),
    assigned("--EVAL", "Evaluator", TEXT, "INVESTIGATOR, where the site's evaluator is named."),
    entered("--EVALID", "Evaluator Identifier", "The evaluator's initials."),
    assigned("--LLOQ", "Lower Limit of Quantitation", FLOAT, _BLANK),
    assigned("VISITNUM", "Visit Number", FLOAT, "As in SV; blank for what belongs to no visit."),
    assigned("VISIT", "Visit Name", TEXT, "As in SV."),
    assigned("VISITDY", "Planned Study Day of Visit", INTEGER, "As in SV."),
    EPOCH,
    entered("--DTC", "Date/Time of Collection", "On the site's clock. A diary's line with no time has its day's date."),
    study_day_variable("--DY", "Study Day of Visit/Collection/Exam"),
    assigned("--TPT", "Planned Time Point Name", TEXT, "The scheduled time, in words."),
    assigned("--TPTNUM", "Planned Time Point Number", FLOAT, "The scheduled hour; for a diary, the line's place."),
    assigned("--EVLINT", "Evaluation Interval", TEXT, "How far back a rating looks."),
)


class FindingsLayout(NamedTuple):
    name: str
    label: str
    labels: Mapping[str, str]  # Where the guide's are the domain's own.
    expected: str = ""  # The variables that it has even if blank, besides those that all have.
    kind: DatasetClass = DatasetClass.FINDINGS

    def expects(self, name: str) -> bool:
        """Whether the domain has this variable even when it is blank on every row."""
        return name.removeprefix("--") in ("TESTCD", "TEST", "ORRES", "STRESC", "EPOCH", "DY", *self.expected.split())

    def variables(self) -> tuple[Variable, ...]:
        return tuple(
            replace(
                each,
                name=each.name.replace("--", self.name),
                label=self.labels.get(each.name.removeprefix("--"), each.label),
                derivation=each.derivation.replace("--", self.name),
                conditional=not self.expects(each.name),
            )
            for each in _VARIABLES
        )


_SPECIMEN = {"REASND": "Reason Test Not Done", "DTC": "Date/Time of Specimen Collection"}
_UNITS = "ORRESU STRESN STRESU VISITNUM DTC"
LAYOUTS = (
    FindingsLayout(
        "FA",
        "Findings About Events or Interventions",
        {
            "TESTCD": "Findings About Test Short Name",
            "TEST": "Findings About Test Name",
            "CAT": "Category for Findings About",
            "SCAT": "Subcategory for Findings About",
            "REASND": "Reason Not Performed",
            "DY": "Study Day of Collection",
        },
        "OBJ VISITNUM DTC",
        DatasetClass.FINDINGS_ABOUT,
    ),
    FindingsLayout(
        "LB",
        "Laboratory Test Results",
        {
            "TESTCD": "Lab Test or Examination Short Name",
            "TEST": "Lab Test or Examination Name",
            "CAT": "Category for Lab Test",
            "SPEC": "Specimen Type",
            "DY": "Study Day of Specimen Collection",
            **_SPECIMEN,
        },
        f"CAT ORNRLO ORNRHI STNRLO STNRHI NRIND LOBXFL {_UNITS}",
    ),
    FindingsLayout(
        "MB",
        "Microbiology Specimen",
        {
            "TESTCD": "Microbiology Test or Finding Short Name",
            "TEST": "Microbiology Test or Finding Name",
            "STRESC": "Result or Finding in Standard Format",
        },
        "METHOD VISITNUM DTC",
    ),
    FindingsLayout(
        "OE",
        "Ophthalmic Examinations",
        {
            "TESTCD": "Short Name of Ophthalmic Test or Exam",
            "TEST": "Name of Ophthalmic Test or Exam",
            "CAT": "Category for Ophthalmic Test or Exam",
        },
        f"LOC LAT METHOD LOBXFL DY {_UNITS}",
    ),
    FindingsLayout(
        "PC",
        "Pharmacokinetics Concentrations",
        {
            "TESTCD": "Pharmacokinetic Test Short Name",
            "TEST": "Pharmacokinetic Test Name",
            "DY": "Actual Study Day of Specimen Collection",
            **_SPECIMEN,
        },
        f"NAM SPEC LLOQ {_UNITS}",
    ),
    FindingsLayout(
        "QS",
        "Questionnaires",
        {
            "TESTCD": "Question Short Name",
            "TEST": "Question Name",
            "CAT": "Category of Question",
            "SCAT": "Subcategory for Question",
            "ORRES": "Finding in Original Units",
            "STRESN": "Numeric Finding in Standard Units",
            "REASND": "Reason Not Performed",
            "DTC": "Date/Time of Finding",
            "DY": "Study Day of Finding",
        },
        "CAT LOBXFL VISITNUM DTC",
    ),
    FindingsLayout(
        "SC",
        "Subject Characteristics",
        {"TESTCD": "Subject Characteristic Short Name", "TEST": "Subject Characteristic"},
    ),
)
