from tests.support.studies_on_disk import PROTOCOL


def test_amend_previews_then_saves_a_version_that_can_be_listed_and_read(trialscore, clinic, tmp_path):
    subject, file = clinic.enrol("014", randomized="2026-03-01"), tmp_path / "protocol.toml"
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    clinic.score(subject, "1")
    file.write_text(PROTOCOL.replace("48]", "48, 60]"))
    amend = ("amend", clinic.path, "--protocol", file)

    printed = " ".join(trialscore(*amend, "--dry-run").split())
    assert "design.hours [12, 24, 36, 48] [12, 24, 36, 48, 60]" in printed
    assert "014 Scores pending 3 4" in printed
    assert "Give --reason" in trialscore(*amend, status=1)
    assert clinic.file.study_state.version.number == 1

    assert "version 2 changes 1 setting" in trialscore(*amend, "--reason", "Longer wear")
    assert trialscore("protocol", clinic.path).splitlines()[-1].endswith("manager  Longer wear")
    assert trialscore("protocol", clinic.path, "--version", 1) == PROTOCOL
    assert "no version 0" in trialscore("protocol", clinic.path, "--version", 0, status=1)

    dates = ("amend-dates", clinic.path, "--version", 2, "--reason", "Approved")
    printed = trialscore(*dates, "--effective", "2026-04-01", "--effective", "02=later")
    assert "Version 2 takes effect: from 2026-04-01 at 01; not yet at 02." in printed

    file.write_text(PROTOCOL.replace("12, ", ""))
    assert "Subject 014, Adhesion, patch 1, hour 12" in trialscore(*amend, "--reason", "Fewer", status=1)
