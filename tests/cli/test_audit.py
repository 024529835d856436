def test_audit_saves_what_its_filters_match(trialscore, clinic, tmp_path):
    clinic.score(clinic.enrol("014"), "1")
    filters = ("--subject", "014", "--form", "Adhesion", "--by", "investigator", "--kind", "enter")
    assert "Saved 1 line " in trialscore("audit", clinic.path, tmp_path / "a.csv", *filters, "--from", "2001-01-01")
    assert "Saved 0 lines" in trialscore("audit", clinic.path, tmp_path / "b.pdf", "--to", "2001-01-01")
    assert "Saved 2 lines" in trialscore("audit", clinic.path, tmp_path / "c.csv", "--access-log", "--kind", "exported")


def test_mistyped_filter_is_refused_and_not_taken_to_match_nothing(trialscore, clinic, tmp_path):
    for option in ("--subject", "--form", "--by", "--kind"):
        assert "slip" in trialscore("audit", clinic.path, tmp_path / "a.csv", option, "slip", status=1)
    assert not (tmp_path / "a.csv").exists()


def test_casebook_saves_one_subject_or_all(trialscore, clinic, tmp_path):
    for number in ("014", "015"):
        clinic.enrol(number)
    trialscore("casebook", clinic.path, tmp_path / "one.pdf", "--subject", "014")
    assert "Saved 2 casebooks" in trialscore("casebook", clinic.path, tmp_path / "all")
    assert len(list(tmp_path.rglob("*.pdf"))) == 3
