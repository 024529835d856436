from storage.entry import subject_views
from tests.studies.custom.declarations import SKIN, check, protocol_text
from tests.support.studies_on_disk import Clinic


def test_own_forms_and_fields_are_typed_and_queried(user, tmp_path):
    added = [SKIN, {"form": "adverse_events", "name": "size", "label": "Size", "kind": "integer", "required": True}]
    protocol = protocol_text(fields=added, checks=[check('tube_weight_1 > 60 and subjects.skintype == "II"')])
    with Clinic(tmp_path / "own.trialscore", protocol) as clinic:
        user.open(clinic.path, "investigator")
        user.type("{Ctrl+2}{Ctrl+E}1{Tab}01{Enter}")
        user.open_subject("1")
        user.open_tab("Demographics")
        user.fill("Skin type", "II{Tab}")
        user.open_tab("Adverse events")
        user.tab_to("Confirm no adverse events")
        user.type("{Ctrl+E}Rash{Tab}")
        assert "Adverse events: “Size” is blank." in user.words()
        user.open_tab("Tubes: dispensed/returned, and weighed")
        user.type("{Ctrl+E}2026-03-01{Tab}{Tab}70.5{Tab}")
        assert "Please confirm." in user.words()
        monitor = clinic.session("monitor")
        (tube,) = monitor.casebook(subject_views.subjects(monitor)[0].id).records("tubes")
        assert tube.values == {"dispensed": "2026-03-01", "tube_weight_1": "70.5"}
