import csv
from pathlib import Path

import openpyxl

from scoring.casebook import Address
from scoring.status import WHOLE_SUBJECT
from storage.review import queries

ODDITIES = Path(__file__).with_name("oddities")
WORDS = {
    "103": "after the end of study",
    "104": "randomization number 900",
    "105": "randomization number 900",
    "106": "Age, 0,",
    "107": "“Consented” is blank",
    "108": "“Sex” is blank",
    "109": "later than the moment",
    "110": "before 2000",
    "111": "did not end in death",
    "112": "has not resolved",
    "113": "has no end",
    "114": "“Severity”",
    "115": "entered twice",
    "116": "screen failure",
    "117": "none is recorded",
    "118": "Systolic pressure (mmHg), 210,",
    "119": "worn for 8,784 hours",
    "120": "same place",
}


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_every_planted_error_is_queried_for_its_own_reason_and_no_clean_subject_is(trialscore, tmp_path):
    study, saved = tmp_path / "odd.trialscore", tmp_path / "queries.csv"
    trialscore("new", study, "--protocol", ODDITIES / "protocol.toml")
    trialscore("import", study, *ODDITIES.glob("*.csv"))
    trialscore("queries", study, saved)
    rows, planted = rows_of(saved), rows_of(ODDITIES / "expected" / "planted.csv")
    assert {row["subject"] for row in rows} == {row["subject"] for row in planted if row["error"]} == set(WORDS)
    assert {row["subject"] for row in rows if WORDS[row["subject"]] in row["query"]} == set(WORDS)


def test_queries_leaves_out_the_closed_and_keeps_text_as_text(trialscore, clinic, tmp_path):
    subject, monitor = clinic.enrol("007"), clinic.session("monitor")
    queries.raise_query(monitor, subject, Address("adverse_events", "", ""), "None at all?")
    queries.close(monitor, subject, queries.of_subject(clinic.file.database, subject, [])[0].id)
    queries.raise_query(monitor, subject, WHOLE_SUBJECT, "=1+1")
    for name in ("q.csv", "q.xlsx"):
        assert "Saved 1 query" in trialscore("queries", clinic.path, tmp_path / name)
    (row,) = rows_of(tmp_path / "q.csv")
    assert (row["subject"], row["record"], row["query"]) == ("007", "The whole subject", "'=1+1")
    cells = openpyxl.load_workbook(tmp_path / "q.xlsx").active[2]
    assert [(cells[n].value, cells[n].data_type) for n in (0, 9)] == [("007", "s"), ("=1+1", "s")]
    trialscore("casebook", clinic.path, tmp_path / "book.pdf", "--subject", "007")


def test_wrong_kind_of_file_and_a_user_with_no_site_are_refused(trialscore, clinic, tmp_path):
    for command in ("queries", "status", "checks"):
        assert "must end in" in trialscore(command, clinic.path, tmp_path / "out.txt", status=1)
    assert "may not read" in trialscore("queries", clinic.path, tmp_path / "out.csv", "--user", "admin", status=1)
    assert not list(tmp_path.glob("out.*"))


def test_status_counts_by_site_and_only_the_users_own(trialscore, clinic, tmp_path):
    clinic.save(clinic.enrol("101", randomized="2026-03-01"), "patches", "1", applied="2026-03-01 20:00")
    clinic.enrol("201", site="02")
    lines = {" ".join(line.split()) for line in trialscore("status", clinic.path).splitlines()}
    assert {"Screened 2 1 1", "Ongoing 1 1 0", "Overdue visits and scores 5 5 0", "Missing data 1 1 0"} <= lines
    assert "1 screened" in trialscore("status", clinic.path, "--user", "staff")
    for command in ("status", "checks"):
        trialscore(command, clinic.path, saved := tmp_path / f"{command}.pdf")
        assert saved.read_bytes().startswith(b"%PDF")
