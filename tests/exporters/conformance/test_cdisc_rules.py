"""The SDTM of one subject, and for each of CDISC's rules a change to it that breaks that rule."""

from copy import copy
from dataclasses import replace

import pytest

from demo.sponsor import simulated_facts
from exporters.conformance import RULES
from exporters.conformance.columns import Columns
from exporters.conformance.rule import DatasetRules, breaches_in
from exporters.conformance.sdtm import SDTM, not_applicable
from exporters.conformance.sdtm.checks import core_id
from scoring.datasets import Column, DataType, collected
from tests.studies.sdtm.sdtm_examples import RANDOMIZED, one_subject, standard_rows, study
from tests.support.studies_in_memory import overwrite


@pytest.fixture(scope="module")
def sound():
    criteria = [{"id": "1", "kind": "inclusion", "text": "Has acne"}]
    levels = {"llt": "Itch", "pt": "Pruritus", "hlt": "High", "hlgt": "Group", "soc": "Skin"}
    codes = {f"{level}_code": f"1000000{number}" for number, level in enumerate(levels)}
    event = {"term": "Itch", "start": "2026-03-05", "end": "2026-03-06", "serious": "N"}
    person = {"consented": "2026-02-20", "age": "40", "sex": "F", "race": "WHITE", "eligible": "Y"}
    trial = one_subject(
        study(tabulation=simulated_facts(study(), 1), criteria=criteria, title="Two gels"),
        subjects=[RANDOMIZED | person],
        criteria=[{"criterion": "1", "answer": "N"}],
        visits=[{"visit": "Baseline", "date": "2026-03-02", "numinf": "30"}],
        adverse_events=[event | {"outcome": "RECOVERED/RESOLVED"}],
        meddra=[{"term": "Itch", **levels, **codes}],
        medications=[{"drug": "Aspirin", "start": "2026-03-05", "dose": "75 mg", "route": "Oral"}],
        medical_history=[{"term": "Asthma", "start": "2020", "ongoing": "Y"}],
        deviations=[{"description": "Late", "date": "2026-03-09", "major": "N"}],
        vital_signs=[{"date": "2026-02-20", "weight": "70"}],
        disposition=[{"status": "COMPLETED", "date": "2026-03-25"}],
    )
    return {table.dataset.name: table for table in trial.tabulations()}


def put(name, row=0, **values):
    """A variable that the dataset lacks is added to it."""

    def change(tables):
        table = tables[name]
        for variable, value in values.items():
            if variable not in table.columns:
                added = collected(variable, "Added", DataType.TEXT if isinstance(value, str) else DataType.FLOAT, "")
                table.dataset = replace(table.dataset, variables=(*table.dataset.variables, added))
                table.columns[variable] = Column([None] * len(table))
            overwrite(table, variable, row, value)

    return change


def repeat(name, **values):
    """The first record again, with these values."""

    def change(tables):
        for column in tables[name].columns.values():
            column.extend([column[0]])
        put(name, -1, **values)(tables)

    return change


def parameter(code, **values):
    return lambda tables: put("TS", tables["TS"].columns["TSPARMCD"].index(code), **values)(tables)


def declare(name, variables):
    def change(tables):
        table = tables[name]
        table.dataset = replace(table.dataset, variables=tuple(variables(table.dataset.variables)))
        table.columns = {each.name: table.columns[each.name] for each in table.dataset.variables}

    return change


def drop(name, variable):
    return declare(name, lambda variables: (each for each in variables if each.name != variable))


def redeclare(name, variable, **changes):
    return declare(name, lambda every: (replace(each, **changes) if each.name == variable else each for each in every))


def both(one, other):
    return lambda tables: (one(tables), other(tables))


def emptied(tables):
    tables["DV"].columns = {name: Column() for name in tables["DV"].columns}


BREAKS = {
    1: put("IE", IEORRES="Y"),
    5: put("EX", EXTRT="PLACEBO"),
    6: put("DM", DTHFL="N"),
    9: put("SE", ETCD="UNPLAN"),
    10: put("TA", ARMCD="A" * 21),
    21: put("VS", VSSTRESC=""),
    22: put("AE", AESER="Y"),
    24: put("AE", AEBDSYCD=None),
    25: put("IE", IESTRESC="Y"),
    26: put("VS", VSTPT="Morning"),
    27: put("TE", TEENRL=""),
    33: put("DS", -1, DSDECOD="OTHER"),
    34: both(put("DS", -1, DSDECOD="DEATH"), put("DM", DTHDTC="2026-03-24")),
    45: put("DM", ARMNRS="NOT ASSIGNED"),
    79: put("VS", VSLAT="LEFT"),
    84: drop("MH", "MHENRTPT"),
    86: put("DV", DVSTDTC="2026-02-19"),
    87: put("AE", AESER="Yes"),
    92: put("CM", CMDOSTXT="A few"),
    93: put("CM", CMDOSU=""),
    94: put("CM", CMDOSTXT="75"),
    97: put("SV", EPOCH="TREATMENT"),
    103: put("DS", -1, DSCAT=""),
    104: drop("DS", "DSCAT"),
    105: put("VS", VSSTRESC=""),
    106: put("MH", MHENRTPT=""),
    115: put("DM", ARM="Screen Failure"),
    119: put("DM", ARMCD=""),
    132: put("TA", ELEMENT="Wait"),
    133: put("VS", VSSTRESC=""),
    140: put("SV", VISITDY=400),
    144: repeat("TA"),
    146: repeat("TI"),
    147: put("TS", TSPARMCD="NINELONGS"),
    149: parameter("SPONSOR", TSVALNF="NI"),
    152: parameter("ADAPT", TSVALCD="C1"),
    153: parameter("ADAPT", TSVCDREF=""),
    154: repeat("TS"),
    159: put("AE", AETERM="Other"),
    168: put("VS", VISITNUM=9),
    170: put("VS", VSLOBXFL="N"),
    172: put("AE", STUDYID="S-2"),
    173: put("SE", ETCD="X"),
    179: repeat("TS", TSPARM="Other Words"),
    186: repeat("DM", USUBJID="S-2"),
    191: put("DM", RFENDTC=""),
    192: put("DM", ARMNRS="SCREEN FAILURE"),
    196: put("DV", DVCAT="DV"),
    199: put("VS", VSTEST="W" * 41),
    200: put("FA", FAORRES=""),
    203: repeat("SUPPCM"),
    204: repeat("SV"),
    206: put("SUPPCM", IDVARVAL="2"),
    210: put("DM", ARMCD="Z"),
    213: put("DS", -1, DSSCAT="END OF TREATMENT"),
    218: put("SUPPCM", IDVAR=""),
    219: put("DS", DSSCAT="Disposition"),
    220: put("VS", VSTESTCD="1ST"),
    225: put("FA", FAREASND="Forgot"),
    228: put("IE", IETESTCD="X9"),
    236: put("MH", MHSTDTC="2026-04"),
    238: put("DM", RFXENDTC="2026-03-19"),
    239: put("DM", RFXSTDTC="2026-03-01"),
    250: put("MH", MHENDTC="2026-03-02"),
    252: put("AE", AEOUT="FATAL"),
    264: put("AE", AESOC="Eye"),
    268: repeat("AE", AEDECOD="Rash"),
    271: put("AE", EPOCH="WASHOUT"),
    296: lambda tables: tables.pop("DS"),
    302: repeat("SUPPCM", QLABEL="Other Words"),
    303: repeat("VS", VSTEST="Mass"),
    308: put("DM", AGE=-1),
    318: put("TA", ARM="Another"),
    321: drop("VS", "VSDY"),
    324: put("MH", MHENRTPT="LATER"),
    334: drop("EX", "EXDOSFRM"),
    335: parameter("RANDQT", TSVAL="1.5"),
    338: parameter("ACTSUB", TSVAL="0"),
    339: parameter("FCNTRY", TSVCDREF="ISO 3166-1 Alpha-3"),
    352: put("SE", SEENDTC="2026-03-01"),
    355: drop("DM", "COUNTRY"),
    356: put("DM", COUNTRY=""),
    361: repeat("SV", VISIT="Another"),
    363: put("DS", DSSTDTC="2026-02-21"),
    365: both(put("MH", MHCAT="GENERAL"), repeat("MH")),
    372: parameter("ADDON", TSVAL="No"),
    375: put("SUPPCM", QORIG="ASSIGNED"),
    452: put("DM", AGEU=""),
    467: parameter("STOPRULE", TSVAL=""),
    473: parameter("HLTSUBJI", TSVAL="Y"),
    294: parameter("AGEMIN", TSVAL="18"),
    505: parameter("SSTDTC", TSVAL="20/02/2026"),
    522: put("DS", DSCAT=""),
    529: put("AE", AESTDY=3),
    532: parameter("ADDON", TSVAL="Y"),
    542: put("VS", VSSTRESN=71),
    544: repeat("AE"),
    562: parameter("TDIGRP", TSVAL=""),
    579: emptied,
    580: repeat("TE", ETCD="X"),
    581: lambda tables: tables.pop("EX"),
    594: redeclare("DM", "AGE", label="Age in years"),
    598: put("AE", DOMAIN="MH"),
    655: put("DM", ACTARMCD="B"),
    657: put("AE", AEOUT="NOT RECOVERED/NOT RESOLVED"),
    658: put("DM", RFICDTC="2026-03-03"),
    659: put("AE", AEENDTC=""),
    679: put("DM", DTHFL="Y"),
    685: both(put("VS", VSTPT="Morning", VSTPTNUM=1), repeat("VS", VSTPTNUM=2)),
    699: repeat("VS", VSSTRESU="LB"),
    700: drop("VS", "VSDTC"),
    701: put("CM", EPOCH=""),
    705: put("DM", DTHFL="Y"),
    711: put("DM", RFENDTC="2026-03-01"),
    717: put("AE", AESTDTC="2026-03-26"),
    718: put("AE", AEENDTC="2026-03-04"),
    720: put("VS", VSDTC="2026-03-26"),
    726: put("DM", ETHNIC="UNKNOWN"),
    740: parameter("TBLIND", TSPARMCD="X"),
    741: parameter("PCLAS", TSVAL=""),
    774: put("FA", FASTAT="NOT DONE"),
    783: put("SUPPCM", QNAM="CMROUTE"),
    787: parameter("SPONSOR", TSVAL="Unknown"),
    842: put("SV", VISITNUM=9),
    843: put("SV", SVUPDES="Rash"),
    846: put("DM", RACE="MULTIPLE"),
    852: declare("DV", reversed),
    867: put("AE", AETERM=" Itch"),
    885: lambda tables: tables.pop("EX"),
    892: put("AE", AESTDTC=""),
    914: repeat("VS"),
    927: both(put("DM", ARMCD=""), repeat("DM", USUBJID="S-2", ARMCD="A")),
    929: put("AE", DOMAIN="QQ"),
    1043: put("DM", AGE=None),
    1078: put("DM", DTHFL="Y"),
    1079: put("AE", AETERM1="More"),
    1080: parameter("TBLIND", TSVALCD="C1"),
    1082: redeclare("DM", "AGE", type=DataType.TEXT),
}
BY_ID = {
    **{core_id(number): change for number, change in BREAKS.items()},
    "FD06": repeat("VS", VSLAT="LEFT"),
    "SD03": put("VS", VSDTC="2026-02-20 08:00"),
    "SD04": parameter("SSTDTC", TSVAL=""),
    "SD06": put("CM", CMROUTE="Oral"),
}


def broken(tables, book=SDTM):
    standard = {}
    standard.update({name: Columns(table, standard) for name, table in tables.items()})
    return {breach.rule for data in standard.values() for breach in breaches_in(data, [book])}


def test_sound_study_breaks_none(sound):
    assert broken(sound) == set()


@pytest.mark.parametrize("rule", SDTM.finders, ids=lambda rule: rule.id)
def test_change_breaks_its_rule(sound, rule):
    tables = {name: copy(table) for name, table in sound.items()}
    for table in tables.values():
        table.columns = {name: Column(column) for name, column in table.columns.items()}
    BY_ID[rule.id](tables)
    assert broken(tables, DatasetRules({rule: SDTM.finders[rule]})) == {rule.id}


def test_each_rule_of_cdiscs_is_checked_or_left_out_for_a_reason():
    checked = [id for rule in RULES for id in (rule.id, *rule.also) if id.startswith("CORE")]
    reasons = (
        not_applicable.KEPT_BY,
        not_applicable.NO_SUCH_DATASET,
        not_applicable.NO_SUCH_VARIABLE,
        not_applicable.OTHER_REASONS,
    )
    left_out = [core_id(number) for each in reasons for numbers in each.values() for number in numbers]
    assert sorted(checked + left_out) == [row["core_id"] for row in standard_rows("sdtmig-3.3-rules.csv")]
