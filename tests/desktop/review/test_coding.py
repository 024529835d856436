from tests.support.studies_on_disk import PROTOCOL, Clinic


def test_coding_from_a_dictionary_from_an_earlier_choice_and_by_typing(user, tmp_path):
    (tmp_path / "drugs.csv").write_text("term,preferred\nBrandex,SUBSTANCE X\n", encoding="utf-8")
    with Clinic(tmp_path / "study.trialscore", PROTOCOL + '[tabulation]\nwhodrug = "B3"\n') as clinic:
        subject = clinic.enrol("101")
        for row, drug in enumerate(("Brandex", "Brandex syrup", "Tea")):
            clinic.save(subject, "medications", str(row), drug=drug)
        user.open(clinic.path, "manager")
        user.window.setFixedSize(1366, 705)
        user.type("{@Review}")
        user.click_tab("Coding")
        tab = user.page.current_tab
        tab.file.suggest(tmp_path / "drugs.csv")
        user.press("Read the dictionary")
        user.wait(lambda: "Read 1 term of WHODrug" in user.words())
        user.type("{Enter}{Enter}")
        assert tab.suggestions.lines[0].texts == ("Earlier choice", "Brandex", "SUBSTANCE X")
        user.type("{Enter}{Enter}tHERB{Enter}")
        user.type("tLEAF{Enter}Nearer{Enter}")
        assert [(line.texts[0], line.texts[-1]) for line in tab.table.lines] == [
            ("Coded", "LEAF"),
            ("Coded", "SUBSTANCE X"),
            ("Coded", "HERB"),
        ]
        user.open_subject("101")
        assert "WHODrug" not in [each.title for each in user.page.tabs]
