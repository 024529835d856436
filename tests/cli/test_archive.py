from tests.support.studies_on_disk import Clinic


def test_an_archive_is_saved_and_fills_a_new_study(trialscore, clinic, tmp_path):
    clinic.score(clinic.enrol("007"), "2")
    file = tmp_path / "study.xml"
    assert "must end in .xml" in trialscore("archive", clinic.path, tmp_path / "study.csv", status=1)
    said = trialscore("archive", clinic.path, file)
    assert said == f"Saved a blind archive of 1 subject at sites 01 and 02 to {file}.\n"
    with Clinic(tmp_path / "new.trialscore") as new:
        trialscore("import", new.path, file)
        assert new.file.database.rows("SELECT value FROM entries WHERE field = 'score'") == [("2",)]


def test_dataset_json_is_written_only_on_request(trialscore, clinic, tmp_path):
    clinic.enrol("007")
    trialscore("export", clinic.path, tmp_path / "plain", "--draft", "--only", "adam")
    trialscore("export", clinic.path, tmp_path / "both", "--draft", "--only", "adam", "--dataset-json")
    assert not (tmp_path / "plain" / "dataset-json").exists()
    assert (tmp_path / "both" / "dataset-json" / "adam" / "adsl.json").exists()
