from storage.audit import audit_trail
from storage.entry import subject_views
from tests.support.studies_on_disk import Clinic

PROTOCOL = """
study = "AK-1"
type = "actinic-keratosis"
time_zone = "America/New_York"
sites = ["01", "02"]
hide_earlier_scores = true
"""


def test_scores_of_an_unscheduled_visit_are_hidden_like_the_rest(tmp_path):
    with Clinic(tmp_path / "study", PROTOCOL) as clinic:
        subject = clinic.enrol("014")
        clinic.save(subject, "unscheduled", "first", date="2026-03-05", reason="Stinging", ak="4321", ery="2")

        def seen_by(user):
            return dict(
                subject_views.view(clinic.session(user), subject).casebook.record("unscheduled", "first").values
            )

        assert seen_by("staff") == {"date": "2026-03-05", "reason": "Stinging"}
        assert seen_by("monitor")["ak"] == "4321"
        assert "'4321'" not in repr(audit_trail.trail(clinic.session("staff"), audit_trail.AuditFilter()))
