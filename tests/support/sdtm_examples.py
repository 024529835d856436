"""Small SDTM, made up for tests."""

import io

import pandas as pd
import pyreadstat

DM = """\
STUDYID,DOMAIN,USUBJID,SUBJID,SITEID,AGE,AGEU,SEX,RACE,ARM,ACTARM,RFXSTDTC,RFXENDTC,RFICDTC,RFPENDTC,DTHDTC
S-1,DM,U2,008,02,60,YEARS,M,WHITE,Placebo,Active,2024-02-28,2024-03-01,2024-02-20,2024-03-05,2024-03-05
S-1,DM,U1,007,01,59,YEARS,F,MULTIPLE,Active,Active,2024-01-10T23:30,2024-01-19T08:00,2024-01-02T10,2024-01-30,
S-1,DM,U3,009,01,,,F,ASIAN,Screen Failure,Screen Failure,,,2024-01-05,,
S-1,DM,U4,010,01,18,YEARS,F,ASIAN,Placebo,Placebo,2024-04-01,,2024-03-25,,
"""
SUPPDM = "USUBJID,QNAM,QVAL\nU1,RACE1,ASIAN\nU1,RACE2,OTHER\nU1,RACESP,Sami\nU1,ITT,Y\n"
DS = """\
USUBJID,DSTERM,DSDECOD,DSSCAT,DSSTDTC
U1,ENROLLED,,,2024-01-03
U1,RANDOMIZED,RANDOMIZED,,2024-01-09
U1,Rash,ADVERSE EVENT,END OF TREATMENT,2024-01-19
U1,COMPLETED,COMPLETED,END OF STUDY,2024-01-29
U2,ENROLLED,,,2024-02-21
U2,RANDOMIZED,RANDOMIZED,,2024-02-27
U2,COMPLETED,COMPLETED,END OF TREATMENT,2024-03-01
U2,Died,DEATH,END OF STUDY,2024-03-05
U4,ENROLLED,,,2024-03-26
"""
VS = """\
USUBJID,VSTESTCD,VSSTRESN,VSSTRESU,VSBLFL,VSDTC
U1,HEIGHT,170.5,cm,Y,2024-01-02
U1,WEIGHT,69,kg,,2024-01-02
U1,WEIGHT,70.25,kg,Y,2024-01-09
U1,PULSE,60,beats/min,Y,2024-01-09
U2,WEIGHT,90,kg,,2024-02-20
"""
COMPLETE = {"dm": DM, "suppdm": SUPPDM, "ds": DS, "vs": VS}


def sdtm_folder(parent, **domains):
    folder = parent / "sdtm"
    folder.mkdir(exist_ok=True)
    for name, text in domains.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def write_xpt(path, text):
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False).astype(object)
    for name in frame.columns.intersection(["AGE", "VSSTRESN"]):
        frame[name] = pd.to_numeric(frame[name]).astype(float)
    pyreadstat.write_xport(frame, path, table_name=path.stem.upper(), file_format_version=5)
    return path
