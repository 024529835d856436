"""VS: a record for each measurement in the log of vital signs."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.datasets import (
    NO_YES,
    Codelist,
    DatasetClass,
    DataType,
    FormField,
    Parameter,
    Row,
    assigned,
    conditional,
    derived,
)
from scoring.kinds import Option
from studies.crf.exposure import first_start
from studies.crf.logs import VITAL_SIGNS, baseline_record, dated
from studies.sdtm.domain import EPOCH, Domain, as_typed, entered, if_changed, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT = DataType.TEXT
_TESTS = {
    "systolic": ("SYSBP", "Systolic Blood Pressure", "mmHg"),
    "diastolic": ("DIABP", "Diastolic Blood Pressure", "mmHg"),
    "pulse": ("PULSE", "Pulse Rate", "beats/min"),
    "respiration": ("RESP", "Respiratory Rate", "breaths/min"),
    "temperature": ("TEMP", "Temperature", "C"),
    "height": ("HEIGHT", "Height", "cm"),
    "weight": ("WEIGHT", "Weight", "kg"),
}


def _rows(subject: SdtmSubject) -> Iterator[Row]:
    records = [record for record, _ in subject.vital_signs]
    exposed = first_start(subject.exposures)
    for field, (code, name, unit) in _TESTS.items():
        baseline = baseline_record(records, field, exposed)
        for record, visit in (each for each in subject.vital_signs if each[0].text(field)):
            yield {
                "VSTESTCD": code,
                "VSTEST": name,
                "VSORRES": record.text(field),
                "VSORRESU": unit,
                "VSSTRESC": record.text(field),
                "VSSTRESN": record.number(field),
                "VSSTRESU": unit,
                "VSLOBXFL": "Y" if record is baseline and exposed else "",
                "VSBLFL": "Y" if record is baseline else "",
                "VSDTC": dated(record, "date"),
                **visit.timing,
                "VSVISITC": if_changed(record.text("visit"), visit.name),
            }


_CODES = Codelist("VSTESTCD", "Vital Signs Test Code", tuple(Option(code, name) for code, name, _ in _TESTS.values()))
_BASELINE = "Y on the test's last result up to DM.RFXSTDTC, by time if both have one; with no such date, on its last."
VS = Domain(
    "VS",
    "Vital Signs",
    DatasetClass.FINDINGS,
    "One record per vital sign measurement per time point per subject",
    (
        assigned("VSTESTCD", "Vital Signs Test Short Name", TEXT, "The field of the Vitals form.", _CODES),
        assigned("VSTEST", "Vital Signs Test Name", TEXT, "VSTESTCD in words."),
        entered("VSORRES", "Result or Finding in Original Units", "Vitals."),
        assigned("VSORRESU", "Original Units", TEXT, "As the form asks."),
        derived("VSSTRESC", "Character Result/Finding in Std Format", TEXT, "VSORRES."),
        derived("VSSTRESN", "Numeric Result/Finding in Standard Units", DataType.FLOAT, "VSORRES as a number."),
        assigned("VSSTRESU", "Standard Units", TEXT, "VSORRESU."),
        derived("VSLOBXFL", "Last Observation Before Exposure Flag", TEXT, "VSBLFL, if exposed.", NO_YES),
        derived("VSBLFL", "Baseline Flag", TEXT, _BASELINE, NO_YES),
        assigned(
            "VISITNUM", "Visit Number", DataType.FLOAT, "As in SV: the visit that is named, else that of the day."
        ),
        assigned("VISIT", "Visit Name", TEXT, "As in SV."),
        conditional(assigned("VISITDY", "Planned Study Day of Visit", DataType.INTEGER, "As in SV.")),
        EPOCH,
        entered("VSDTC", "Date/Time of Measurements", "Vitals: date and time."),
        study_day_variable("VSDY", "Study Day of Vital Signs"),
    ),
    _rows,
    qualifiers=(as_typed("VSVISITC", "Visit", "Vitals: visit or time point."),),
    value_level=tuple(
        Parameter(
            code, replace(entered("VSORRES", name, f"In {unit}."), entered_in=(FormField(VITAL_SIGNS.name, field),))
        )
        for field, (code, name, unit) in _TESTS.items()
    ),
)
