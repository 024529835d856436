"""SDTM IG 3.3 on the variables that Trialscore can write: their order, role and type, and which are needed."""

import re
from functools import cache

from scoring.datasets import DatasetClass

_IDENTIFIERS = "STUDYID DOMAIN USUBJID --SEQ --GRPID --SPID"
_SPAN = "EPOCH --STDTC --ENDTC --STDY --ENDY"
_FINDINGS = f"""{_IDENTIFIERS} --TESTCD --TEST --OBJ --CAT --SCAT --ORRES --ORRESU --ORNRLO --ORNRHI --STRESC --STRESN
    --STRESU --STNRLO --STNRHI --NRIND --STAT --REASND --NAM --SPEC --LOC --LAT --METHOD --LOBXFL --BLFL --DRVFL --EVAL
    --EVALID --LLOQ VISITNUM VISIT VISITDY EPOCH --DTC --DY --TPT --TPTNUM --EVLINT"""
_ORDER: dict[DatasetClass | str | None, str] = {
    DatasetClass.INTERVENTIONS: f"""{_IDENTIFIERS} --TRT --DECOD --INDC --CLAS --CLASCD --DOSE --DOSTXT --DOSU --DOSFRM
        --DOSFRQ --ROUTE --LOT --LOC --LAT --DIR {_SPAN}""",
    DatasetClass.EVENTS: f"""{_IDENTIFIERS} --TERM --LLT --LLTCD --DECOD --PTCD --HLT --HLTCD --HLGT --HLGTCD --CAT
        --SCAT --BODSYS --BDSYCD --SOC --SOCCD --SEV --SER --ACN --REL --OUT --SCONG --SDISAB --SDTH --SHOSP --SLIFE
        --SMIE {_SPAN} --ENRTPT --ENTPT""",
    DatasetClass.FINDINGS: _FINDINGS.replace("--OBJ ", ""),
    DatasetClass.FINDINGS_ABOUT: _FINDINGS,
    DatasetClass.RELATIONSHIP: "STUDYID RDOMAIN USUBJID IDVAR IDVARVAL QNAM QLABEL QVAL QORIG QEVAL",
    "CO": "STUDYID DOMAIN USUBJID COSEQ COREF COVAL CODTC CODY",
    "DM": """STUDYID DOMAIN USUBJID SUBJID RFSTDTC RFENDTC RFXSTDTC RFXENDTC RFICDTC RFPENDTC DTHDTC DTHFL SITEID AGE
        AGEU SEX RACE ETHNIC ARMCD ARM ACTARMCD ACTARM ARMNRS ACTARMUD COUNTRY""",
    "SE": f"STUDYID DOMAIN USUBJID SESEQ ETCD ELEMENT {_SPAN} SEUPDES",
    "SV": f"STUDYID DOMAIN USUBJID VISITNUM VISIT VISITDY {_SPAN} SVUPDES",
    "TA": "STUDYID DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH",
    "TE": "STUDYID DOMAIN ETCD ELEMENT TESTRL TEENRL",
    "TI": "STUDYID DOMAIN IETESTCD IETEST IECAT",
    "TS": "STUDYID DOMAIN TSSEQ TSPARMCD TSPARM TSVAL TSVALNF TSVALCD TSVCDREF TSVCDVER",
    "TV": "STUDYID DOMAIN VISITNUM VISIT VISITDY ARMCD TVSTRL",
}
_ALWAYS_REQUIRED = """STUDYID DOMAIN RDOMAIN USUBJID --SEQ --TRT --TERM --TESTCD --TEST --OBJ SUBJID SITEID SEX
    COUNTRY ETCD QNAM QLABEL QVAL QORIG AEDECOD DSDECOD COVAL IETESTCD IETEST IECAT IEORRES IESTRESC QSCAT SESTDTC
    TESTRL TSPARMCD TSPARM TVSTRL"""
_ALSO_REQUIRED = {"SV": "VISITNUM", "TA": "ARMCD ARM TAETORD EPOCH", "TE": "ELEMENT", "TV": "VISITNUM VISIT"}
_DATED = "--ORRES --STRESC VISITNUM --DTC"
_MEASURED = f"{_DATED} --ORRESU --STRESN --STRESU"
_EXPECTED = {
    "AE": "--LLT --LLTCD --PTCD --HLT --HLTCD --HLGT --HLGTCD --BODSYS --BDSYCD --SOC --SOCCD --SER --ACN --REL "
    "--STDTC --ENDTC",
    "DM": "RFSTDTC RFENDTC RFXSTDTC RFXENDTC RFICDTC RFPENDTC DTHDTC DTHFL AGE AGEU RACE ARMCD ARM ACTARMCD ACTARM "
    "ARMNRS ACTARMUD",
    "DS": "--CAT --STDTC --STDY",
    "EX": "--DOSE --DOSU --DOSFRM --STDTC --ENDTC",
    "FA": _DATED,
    "LB": f"{_MEASURED} --CAT --ORNRLO --ORNRHI --STNRLO --STNRHI --NRIND --LOBXFL",
    "MB": f"{_DATED} --METHOD",
    "OE": f"{_MEASURED} --LOC --LAT --METHOD --LOBXFL --DY",
    "PC": f"{_MEASURED} --NAM --SPEC --LLOQ",
    "QS": f"{_DATED} --LOBXFL",
    "SC": "--ORRES --STRESC",
    "SE": "--ENDTC",
    "SUPP": "IDVAR IDVARVAL QEVAL",
    "SV": "--STDTC --ENDTC",
    "TA": "TABRANCH TATRANS",
    "TS": "TSVAL TSVALCD TSVCDREF TSVCDVER",
    "TV": "ARMCD",
    "VS": f"{_MEASURED} --LOBXFL",
}
_ROLES = {  # By the first pattern that a name matches. Any other is a record qualifier.
    "Identifier": r"STUDYID|R?DOMAIN|USUBJID|IDVAR(VAL)?|..(SEQ|GRPID|SPID)",
    "Topic": r"SUBJID|ETCD|QNAM|COVAL\d*|TSPARMCD|..(TRT|TERM|TESTCD)",
    "Synonym Qualifier": r"(ACT)?ARM|ELEMENT|QLABEL|TSPARM|..(TEST|DECOD|UPDES)",
    "Grouping Qualifier": r"..S?CAT",
    "Result Qualifier": r"QVAL|TSVAL(\d*|NF|CD)|TSVCD(REF|VER)|..(ORRES|STRESC|STRESN)",
    "Variable Qualifier": r"AGEU|..(LLT|LLTCD|PTCD|HLG?T(CD)?|BDSYCD|SOC(CD)?|CLAS(CD)?|DOSU|DOSFRM|DOSFRQ|ROUTE"
    r"|LAT|DIR|ORRESU|STRESU|(OR|ST)NR(LO|HI)|NRIND|EVALID|LLOQ)",
    "Rule": r"TA(BRANCH|TRANS)|T[EV](ST|EN)RL",
    "Timing": r"EPOCH|TAETORD|VISIT(NUM|DY)?|(?!RF|DTH)..((ST|EN)?(DTC|DY)|TPT(NUM)?|ENR?TPT|EVLINT)",
}
_OWN_ROLES = {
    ("SV", "VISITNUM"): "Topic",
    ("SV", "VISIT"): "Synonym Qualifier",
    ("TA", "ARMCD"): "Topic",
    ("TA", "ETCD"): "Record Qualifier",
    ("TV", "VISITNUM"): "Topic",
    ("TV", "VISIT"): "Synonym Qualifier",
}
_NUMERIC = re.compile(
    r"AGE|TAETORD|VISIT(NUM|DY)|..(SEQ|(LLT|PT|HLG?T|BDSY|SOC)CD|DOSE|STRESN|STNR(LO|HI)|LLOQ|(ST|EN)?DY|TPTNUM)"
)


@cache
def allowed(domain: str, kind: DatasetClass | None) -> tuple[str, ...]:
    """The variables that the dataset may have, in order."""
    return _named(domain, _ORDER.get(domain) or _ORDER.get(kind, ""))


def required(domain: str, kind: DatasetClass | None) -> list[str]:
    """The variables that it must have, with a value on every record."""
    needed = _named(domain, f"{_ALWAYS_REQUIRED} {_ALSO_REQUIRED.get(domain, '')}")
    return [name for name in allowed(domain, kind) if name in needed]


def expected(domain: str) -> tuple[str, ...]:
    """The variables that it must have, even if they are blank."""
    return _named(domain, _EXPECTED.get("SUPP" if domain.startswith("SUPP") else domain, ""))


def role(domain: str, variable: str) -> str:
    usual = (name for name, pattern in _ROLES.items() if re.fullmatch(pattern, variable))
    return _OWN_ROLES.get((domain, variable)) or next(usual, "Record Qualifier")


def is_numeric(variable: str) -> bool:
    return bool(_NUMERIC.fullmatch(variable))


def _named(domain: str, names: str) -> tuple[str, ...]:
    return tuple(names.replace("--", domain).split())
