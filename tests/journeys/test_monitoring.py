"""From a query through correction, verification and signature to the lock and the export, as four people would."""

import pytest

from tests.support.studies_in_memory import DEMOGRAPHICS
from tests.support.studies_on_disk import PASSWORD
from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def finished_subject(clinic):
    """Subject 014 wore both patches to the end, and every score is 0."""
    subject = clinic.enrol("014", randomized="2026-02-02", **DEMOGRAPHICS)
    for patch, day in (("1", 2), ("2", 16)):
        wear = {"applied": f"2026-02-{day:02} 08:00", "ended": f"2026-02-{day + 2:02} 08:10", "outcome": "WORN"}
        clinic.save(subject, "patches", patch, **wear)
        for hour in (12, 24, 36, 48):
            assessed = f"2026-02-{day + (8 + hour) // 24:02} {(8 + hour) % 24:02}:00"
            clinic.save(subject, "adhesion", f"{patch}|{hour}", score="0", assessed=assessed)
    clinic.save(subject, "disposition", "", status="COMPLETED", date="2026-02-19")


def hand_over(user, name):
    user.type(f"{{Ctrl+L}}{name}{{Tab}}{PASSWORD}{{Enter}}")


def test_from_a_query_to_the_export(user, clinic, tmp_path):
    finished_subject(clinic)
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    user.type("{F8}{Enter}" + "{Right}{F9}The source says 2{Enter}")

    hand_over(user, "staff")
    user.type("{Ctrl+1}{Enter}2")
    assert "change 0 to 2. This voids the verification of 1 value on subject 014." in user.words()
    user.type("T{Ctrl+1}aCorrected, thank you{Enter}")

    hand_over(user, "monitor")
    user.type("{@Review}{Ctrl+Tab}{Enter}")
    assert "staff answered: Corrected, thank you" in user.words()
    user.type("C{Enter}" + "{Ctrl+Tab}{Enter}{F6}")
    assert "✓ All verified." in user.words()

    hand_over(user, "investigator")
    user.open_subject("014")
    user.type(f"{{F10}}investigator{{Tab}}{PASSWORD}{{Enter}}")
    assert "✎ Signed by investigator" in user.words()

    hand_over(user, "manager")
    (tmp_path / "list.csv").write_text("subject,patch,treatment\n014,1,A\n014,2,B\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    assert clinic.file.study_state.lock.despite == ""
    test = [row["AVAL"] for row in read_xpt(datasets / "adad.xpt") if (row["TRTA"], row["ANL01FL"]) == ("A", "Y")]
    assert test == [0, 2, 2, 2, 1.5]
