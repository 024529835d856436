"""Small studies with three subjects under way, for tests of what site staff do."""

from storage.entry import subject_views
from tests.support.studies_in_memory import DEMOGRAPHICS
from tests.support.studies_on_disk import PROTOCOL, Clinic

_COMMON = PROTOCOL.partition("[design]")[0]
PAIRED = _COMMON + '[design]\nlayout = "paired"\nhours = [24, 48, 72]\n'
IRRITATION = _COMMON.replace("adhesion", "irritation") + "[design]\npatches = 2\ninduction_days = [3, 5, 8]\n"
DIARY = _COMMON.replace("adhesion", "tnss") + "[design]\n"
TWO_PATCHES_ON = {
    ("patches", patch): {"location": place, "applied": "2026-03-01 08:00"}
    for patch, place in (("1", "Left arm"), ("2", "Right arm"))
}
TWO_IN_INDUCTION = {
    ("phases", f"Induction|{patch}"): {"location": place, "applied": "2026-02-28 08:00"}
    for patch, place in ((1, "Left back"), (2, "Right back"))
}


class Ward(Clinic):
    """Subjects 104 to 106, each with the same records, and `user` signed in as site staff."""

    def __init__(self, folder, user, protocol, records, numbers=("104", "105", "106")):
        super().__init__(folder / "ward.trialscore", protocol)
        self.ids = {number: self.enrol(number, randomized="2026-02-27", **DEMOGRAPHICS) for number in numbers}
        for subject in self.ids.values():
            for (form, row), values in records.items():
                self.save(subject, form, row, **values)
        user.open(self.path, "staff")

    def records(self, number, form):
        """As the file has them, read through a connection other than the window's."""
        casebook = subject_views.view(self.session("monitor"), self.ids[number]).casebook
        return {record.row: dict(record.values) for record in casebook.records(form)}

    def scores(self, number):
        return {row: values["score"] for row, values in self.records(number, "adhesion").items()}

    def findings(self, number):
        return [each.message for each in subject_views.view(self.session("monitor"), self.ids[number]).status.findings]
