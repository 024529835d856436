"""Every term and code here is made up."""

import pytest

from importers.setup.dictionary_files import read_dictionary
from scoring.errors import UserError
from studies.crf.coding import MEDDRA, WHODRUG
from tests.studies.sdtm.sdtm_examples import study

PROTOCOL = study(tabulation={"meddra": "27.1"}).protocol
FILES = {
    "meddra_release.asc": "27.1$English$$$$\r\n",
    "llt.asc": "90000001$Sore knee$90000010$$$$$$$Y$$\r\n90000002$Head sore$90000010$$$$$$$Y$$\r\n"
    "90000003$Sore head$90000010$$$$$$$N$$\r\n90000004$Tickle$90000010$$$$$$$Y$$\r\n",
    "mdhier.asc": "90000010$90000020$90000030$90000040$Soreness$High$Group$Main class$M$$90000040$Y$\r\n"
    "90000010$90000021$90000031$90000041$Soreness$High 2$Group 2$Other class$O$$90000040$N$\r\n",
}


def meddra(folder, **changed):
    for name, text in (FILES | changed).items():
        (folder / name).write_bytes(text.encode())
    return read_dictionary(folder / "llt.asc", MEDDRA, PROTOCOL)


def test_meddra_suggests_current_terms_on_their_primary_path(tmp_path):
    found = meddra(tmp_path).nearest("sore head")
    assert [each.name for each in found] == ["Head sore", "Sore knee"]
    assert [found[0].code[name] for name in ("llt_code", "pt", "hlt_code", "soc")] == [
        "90000002",
        "Soreness",
        "90000020",
        "Main class",
    ]


@pytest.mark.parametrize(
    ("changed", "message"),
    [({"meddra_release.asc": "26.0$English$"}, "MedDRA 26.0"), ({"llt.asc": "1$Cut short"}, "llt.asc, line 1")],
)
def test_another_release_or_a_damaged_file_is_refused(tmp_path, changed, message):
    with pytest.raises(UserError, match=message):
        meddra(tmp_path, **changed)


def test_a_sheet_serves_as_a_dictionary(tmp_path):
    (tmp_path / "drugs.csv").write_text("term,preferred,maker\nBrandex,SUBSTANCE X,Someone\n", encoding="utf-8")
    index = read_dictionary(tmp_path / "drugs.csv", WHODRUG, PROTOCOL)
    assert index.nearest("brandex 20 mg") == [("Brandex", {"preferred": "SUBSTANCE X"})]
