def test_freeze_and_unfreeze(trialscore, clinic):
    subject = clinic.enrol("001")
    assert "--site" in trialscore("freeze", clinic.path, status=1)
    assert "no subject 009" in trialscore("freeze", clinic.path, "--subject", "009", status=1)
    assert trialscore("freeze", clinic.path, "--site", "02", "--subject", "001") == "Froze site 02 and subject 001.\n"
    trialscore("unfreeze", clinic.path, "--site", "02", "--reason", "A late subject")
    assert list(clinic.file.study_state.freezes) == [("01", subject)]


def test_code_break_lock_certificate_and_unlock(trialscore, clinic, tmp_path):
    clinic.enrol("001")
    breaking = "code-break", clinic.path, "--subject", "001", "--when", "2026-01-06 03:10", "--reason"
    assert "names a treatment" in trialscore(*breaking, "Rash on placebo", status=1)
    assert "Recorded" in trialscore(*breaking, "Rash")
    locked = trialscore("lock", clinic.path, "--despite", "Stopped early")
    assert "  Unsigned subjects: 1\n" in locked
    trialscore("certificate", clinic.path, tmp_path / "lock.pdf")
    assert trialscore("unlock", clinic.path, "--reason", "A late diary").startswith("Unlocked")
    assert "holds the history" in trialscore("verify", clinic.path, "--against", tmp_path / "lock.pdf")
