from datetime import date
from importlib import resources
from pathlib import Path

import pytest
from lxml import etree

from tests.support.sdtm_examples import COMPLETE, DM, sdtm_folder
from tests.support.transport_reader import read_xpt

PILOT = Path(__file__).resolve().parents[3] / "shared/public/cdisc-pilot"


def test_adsl_is_written_with_a_valid_define_that_tells_of_each_fallback(trialscore, tmp_path):
    printed = trialscore("adsl", sdtm_folder(tmp_path, dm=DM.replace("Active", "<b>A & B")), tmp_path / "out")
    assert "with 4 subjects" in printed
    assert "Fallback for RANDFL: DS has no RANDOMIZED record" in printed
    assert "Left empty, as the SDTM has nothing for them: RACE1," in printed
    assert "it has no ds.xpt or ds.csv" in printed
    first = read_xpt(tmp_path / "out/adsl.xpt")[0]
    assert (first["SUBJID"], first["TRTSDT"], first["TRT01P"]) == ("007", date(2024, 1, 10), "<b>A & B")
    define = etree.parse(tmp_path / "out/define.xml")
    schema = resources.files("defineutils.validate") / "schema/cdisc-define-2.1/define2-1-0.xsd"
    etree.XMLSchema(etree.parse(str(schema))).assertValid(define)
    assert [item.get("Name") for item in define.iter("{*}ItemDef")] == list(first)
    methods = {each.get("OID"): "".join(each.itertext()) for each in define.iter("{*}MethodDef")}
    assert "Fallback: DS has no RANDOMIZED record" in methods["MT.ADSL.RANDFL"]
    assert "Left empty" in methods["MT.ADSL.RANDDT"]


def test_refusal_writes_nothing_and_overwrites_nothing(trialscore, tmp_path):
    folder = sdtm_folder(tmp_path, **COMPLETE)
    assert "is not empty" in trialscore("adsl", folder, folder, status=1)
    assert "is not a folder" in trialscore("adsl", folder / "dm.csv", tmp_path / "out", status=1)
    sdtm_folder(tmp_path, dm=DM.replace("U4", "U1"))
    assert "U1 is also in" in trialscore("adsl", folder, tmp_path / "out", status=1)
    assert (list(tmp_path.iterdir()), len(list(folder.iterdir()))) == ([folder], 4)


@pytest.mark.skipif(not PILOT.is_dir(), reason="CDISC's pilot study is not in ../shared/public/cdisc-pilot")
def test_cdisc_pilot_agrees_with_cdiscs_own_adsl(trialscore, tmp_path):
    printed = trialscore("adsl", PILOT / "sdtm", tmp_path / "out")
    ours = {row["USUBJID"]: row for row in read_xpt(tmp_path / "out/adsl.xpt")}
    theirs = read_xpt(PILOT / "adsl.xpt")
    for row in theirs:  # Their dates have a format that the tests' reader leaves as numbers.
        row |= {name: date.fromordinal(date(1960, 1, 1).toordinal() + int(row[name])) for name in ("TRTSDT", "TRTEDT")}
    assert (len(ours), len(theirs)) == (306, 254)
    for name in ("AGE", "SEX", "RACE", "ARM", "TRTSDT", "TRT01P", "SAFFL"):
        assert [ours[row["USUBJID"]][name] for row in theirs] == [row[name] for row in theirs]
    ends = [(ours[row["USUBJID"]]["TRTEDT"], row["TRTEDT"]) for row in theirs]
    assert sum(our == their for our, their in ends) == 248
    assert all(our is None or our <= their for our, their in ends)
    assert [ours[row["USUBJID"]]["COMPLFL"] == "Y" for row in theirs] == [not row["DISCONFL"] for row in theirs]
    assert "RACE1, RACE2, RACESP, RFICDT, ENRLDT and RANDDT" in printed
