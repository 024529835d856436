"""ADSL derived from a study's own SDTM is the one that it exports, wherever FDA does not define a name otherwise."""

from datetime import UTC, date, datetime
from random import Random

import pytest

from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from importers.sdtm.domains import read_sdtm
from studies.crf.treatments import TREATMENT_NAMES
from studies.registry import STUDY_TYPES
from tests.support.marks import thorough
from tests.support.studies_in_memory import rows_of, study_type_of, trial_of
from tools.adsl_from_sdtm.derivation import derive_adsl

NOW = datetime(2026, 3, 9, 15, tzinfo=UTC)
DESIGNS = [(name, kind.preset.design(kind.preset.defaults)) for name, kind in STUDY_TYPES.items()]
DESIGNS.append(("adhesion", {"layout": "paired", "hours": [12, 24]}))
LETTERED = {"TRT01P", "TRT01PN", "TRT01A", "TRT01AN"}
FIRST_PERIOD = {"TR01SDT", "TR01EDT", "TR01SDTF", "TR01EDTF"}
END_OF_TREATMENT = {"EOTSTT", "DCTREAS"}


def trial_with_everything(name, design, finished, blind):
    """The simulation, and what it never makes up: several races, vital signs, a death, a partial date."""
    study_type = study_type_of(name, **design)
    sheets = study_type.demo(12, Random(1), NOW, finished)
    first, second, *_ = (row for row in sheets["subjects"] if row.get("randomized"))
    first |= {"race": "ASIAN; OTHER", "race_other": "Sámi", "age": "60", "consented": "2020-02"}
    second |= {"enrolled": "", "age": "59"}
    sheets["subjects"].append({"subject": "999", "site": "01", "eligible": "N"})
    sheets["vital_signs"] = [
        {"subject": first["subject"], "date": "2020-01-01", "height": "170.5", "weight": "70"},
        {"subject": first["subject"], "date": "2020-02-01", "weight": "71.5"},
        {"subject": first["subject"], "date": "2030-01-01", "height": "171", "weight": "80"},
    ]
    sheets["disposition"] = [
        *(row for row in sheets.get("disposition", ()) if row["subject"] != second["subject"]),
        {"subject": second["subject"], "status": "DISCONTINUED", "reason": "DEATH", "date": "2026-03-08"},
        {"subject": "999", "status": "DISCONTINUED", "reason": "SCREEN FAILURE", "date": "2026-01-05"},
    ]
    return trial_of(study_type, sheets, blind)


def derived_through_files(trial, folder):
    for table in map(for_transport, trial.tabulations()):
        if table.dataset.name in ("DM", "SUPPDM", "DS", "VS"):
            write_transport(folder / table.file_name, table, text_lengths([table]), NOW)
    return derive_adsl(read_sdtm(folder)[0])


@pytest.mark.parametrize("finished", [True, *thorough(False)], ids=["final", "blind and under way"])
@pytest.mark.parametrize(("name", "design"), DESIGNS, ids=[name for name, _ in DESIGNS])
def test_adsl_from_our_own_sdtm_is_the_exported_one(name, design, finished, tmp_path):
    trial = trial_with_everything(name, design, finished, blind=not finished)
    exported, derived = trial.analysis()[0], derived_through_files(trial, tmp_path).table
    patches, periods = trial.study_type.patches, "TRT02P" in exported.columns
    assert derived.columns.keys() - exported.columns.keys() <= (END_OF_TREATMENT if patches else FIRST_PERIOD)
    names = (derived.columns.keys() & exported.columns.keys()) - LETTERED - (FIRST_PERIOD if periods else set())
    by_subject = {row["USUBJID"]: row for row in rows_of(derived)}
    assert by_subject.keys() == set(exported.columns["USUBJID"])
    for row in rows_of(exported):
        theirs = by_subject[row["USUBJID"]]
        ours = {**row, "RACESP": row["RACESP"].replace("á", "a")}
        # FDA's safety population is of patches where ADSL is, and leaves out those who had only a run-in.
        compared = names - {"SAFFL", *END_OF_TREATMENT} if is_safety_fdas_own(row, periods) else names
        assert {each: theirs[each] or None for each in compared} == {each: ours[each] or None for each in compared}
        if not patches and not periods:
            assert theirs["TRT01P"] == TREATMENT_NAMES.get(row["TRT01P"], "")
            assert theirs["TRT01A"] == TREATMENT_NAMES.get(row["TRT01A"], "")


def is_safety_fdas_own(row, periods):
    run_in_only = periods and row["TR01SDT"] and not row["TR02SDT"] and "EOTSTT" in row
    return row["SAFFL"] == "N" and ("PATCH" in row or run_in_only)


def test_crossover_has_a_date_for_each_period_and_for_the_whole():
    sheets = {
        "subjects": [{"subject": "1", "site": "01", "age": "60"}],
        "patches": [
            {"subject": "1", "patch": "1", "applied": "2026-01-05 23:30", "ended": "2026-01-06 23:30"},
            {"subject": "1", "patch": "2", "applied": "2026-01-12 08:00", "ended": "2026-01-13 08:00"},
        ],
        "vital_signs": [
            {"subject": "1", "date": "2026-01-05", "weight": "70.5"},
            {"subject": "1", "date": "2026-01-06", "weight": "72", "height": "180"},
        ],
    }
    trial = trial_of(study_type_of("adhesion", layout="crossover", hours=[12, 24]), sheets, blind=True)
    (row,) = rows_of(trial.analysis()[0])
    dates = [row[name] for name in ("TRTSDT", "TR01SDT", "TR01EDT", "TR02SDT", "TR02EDT", "TRTEDT")]
    assert dates == [date(2026, 1, day) for day in (5, 5, 6, 12, 13, 13)]
    assert (row["TRTDURD"], row["WEIGHTBL"], row["AGEGR1"], row["AGEGR1N"]) == (9, 70.5, ">= 60 Years", 2)
    assert (row["COMPLFL"], row["ENRLFL"], "HEIGHTBL" in row) == ("N", "N", False)
