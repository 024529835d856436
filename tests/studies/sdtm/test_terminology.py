from collections import defaultdict
from fractions import Fraction

import pytest

from scoring.datasets import DatasetClass
from studies.cdisc import variables
from studies.cdisc.terminology import TERMINOLOGY, body_location, standard_unit
from tests.studies.sdtm.sdtm_examples import one_subject, standard_rows, values


def test_every_code_is_cdiscs_and_no_added_term_is():
    published = defaultdict(dict)
    for row in standard_rows("sdtm-terminology-2015-12-18.csv"):
        published[row["codelist_code"]][row["term"]] = row["term_code"]
    for row in standard_rows("adam-terminology-2025-09-26.csv"):
        published[row["Codelist Code"]][row["CDISC Submission Value"]] = row["Code"]
    for name, codelist in TERMINOLOGY.items():
        assert codelist.codes.items() <= published[codelist.nci].items(), name
        assert not published[codelist.nci].keys() & codelist.added, name


def test_roles_and_types_are_those_of_the_guide():
    """The table at hand is that of IG 3.4, which gives a few variables another role than the usual one."""
    other_roles = set()
    for row in standard_rows("sdtmig-3.4-variables.csv"):
        domain, name = row["Dataset Name"], row["Variable Name"]
        kinds = (kind for kind in DatasetClass if domain not in ("DA", "PP", "RELREC", "RS"))
        if any(name in variables.allowed(domain, kind) for kind in kinds):
            assert variables.is_numeric(name) == (row["Type"] == "Num"), name
            other_roles |= {name} if variables.role(domain, name) != row["Role"] else set()
    assert other_roles == {"CMDOSFRQ", "EXDOSFRQ", "SVUPDES", "VSLAT"}


@pytest.mark.parametrize(
    ("typed", "term"),
    [("MG/DL", "mg/dL"), ("mcg", "ug"), ("g/l", "g/L"), ("G/L", "G/L"), ("mM", "mM"), ("MIU/L", "MIU/L"), ("x", "x")],
)
def test_unit_is_cdiscs_unless_its_capitals_could_mean_another(typed, term):
    assert standard_unit(typed) == term


@pytest.mark.parametrize(
    ("typed", "parts"),
    [
        ("Left upper arm", ("ARM", "LEFT", "UPPER")),
        ("RC", ("CHEEK", "RIGHT", "")),
        ("Left of the navel", ("Left of the navel", "", "")),
        ("NECK; HAND", ("MULTIPLE", "", "")),
    ],
)
def test_location_is_read_whole_or_left_as_typed(typed, parts):
    assert body_location(typed) == parts


def test_medication_has_cdiscs_terms_and_keeps_what_was_typed():
    whole = one_subject(medications=[{"drug": "A", "dose": "50 mcg", "frequency": "Daily", "route": "p.o."}])
    assert values(whole, "CM", "CMDOSE CMDOSU CMDOSFRQ CMROUTE") == [(50, "ug", "QD", "ORAL")]
    assert values(whole, "SUPPCM", "QNAM QVAL") == [("CMDOSEC", "50 mcg"), ("CMFREQC", "Daily"), ("CMROUTEC", "p.o.")]


def test_dose_is_a_number_only_where_it_cannot_be_misread():
    doses = ("0.5 mg", "1-2 tablets", "1,000 mg", "1.000 IU", "2 big spoons")
    whole = one_subject(medications=[{"drug": f"Drug {n}", "dose": dose} for n, dose in enumerate(doses)])
    assert values(whole, "CM", "CMDOSE CMDOSTXT CMDOSU") == [
        (Fraction(1, 2), "", "mg"),
        ("", "1-2", "TABLET"),
        ("", "1,000", "mg"),
        ("", "1.000", "IU"),
        ("", "2 big spoons", ""),
    ]


def test_laboratory_test_takes_cdiscs_code_however_it_is_written():
    log = [{"test": test, "date": f"2026-03-0{n}", "result": "2"} for n, test in enumerate(("Thyrotropin", "tsh"), 1)]
    whole = one_subject(laboratory=log)
    assert values(whole, "LB", "LBTESTCD LBTEST") == [("TSH", "Thyrotropin")] * 2
    assert values(whole, "SUPPLB", "IDVARVAL QNAM QVAL") == [("2", "LBTESTC", "tsh")]
