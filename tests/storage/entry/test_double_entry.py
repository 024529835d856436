"""Second entries, their differences, and settling them."""

import pytest
import tomli_w

from presenters import double_entry_grids
from scoring.casebook import SUBJECTS, Address, Edit
from scoring.errors import UserError
from scoring.grid import Mark
from scoring.status import Unconfirmed
from storage.audit import audit_trail
from storage.closeout import checklist, freezing, locking
from storage.entry import double_entry, saving, subject_views
from storage.integrity import verification
from storage.ledger import casebook_reader
from storage.policy.change_types import SECOND, SETTLED, ChangeType
from storage.records.changes import site_scope
from storage.review import sdv_and_signatures
from storage.review.double_entry_status import entry_about
from studies.double_entry import doubled_fields, scored_forms
from studies.registry import STUDY_TYPES, read_protocol
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, SOURCE, Clinic

DOUBLED = f'double_entry = ["adhesion", "patches", "subjects"]{PROTOCOL}'


def at(hour):
    return Address("adhesion", f"1|{hour}", "score")


class Study:
    """The investigator makes the first entry of subject 014, and site staff the second."""

    def __init__(self, clinic):
        self.clinic, self.staff, self.id = clinic, clinic.session("staff"), clinic.enrol("014")

    def first(self, *scores):
        for hour, score in zip((12, 24, 36, 48), scores, strict=False):
            self.clinic.score(self.id, score, hour)

    def second(self, *scores, finish=True):
        for hour, score in zip((12, 24, 36, 48), scores, strict=False):
            double_entry.type_second(self.staff, self.id, at(hour), score)
        if finish:
            double_entry.finish(self.staff, self.id, "adhesion")

    def differences(self, user="staff"):
        return double_entry.differences(self.clinic.session(user), self.id, "adhesion")

    def settle(self, value, reason="Checked"):
        double_entry.settle(self.staff, self.id, self.differences()[0], value, reason)

    @property
    def view(self):
        return subject_views.view(self.clinic.session("monitor"), self.id)

    @property
    def waiting(self):
        return [each[:3] for each in self.view.status.unconfirmed]

    def chores(self, user):
        view = self.view
        return [
            chore.text for chore in double_entry.pending_tasks(self.clinic.session(user), view.subject, view.status)
        ]


@pytest.fixture
def study(tmp_path):
    with Clinic(tmp_path / "study.trialscore", DOUBLED) as clinic:
        yield Study(clinic)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ('["diary"]', "item 1: “diary” is not a form of this study: use adhesion, patches, subjects or disposition"),
        ('["adhesion", "medications"]', "item 2: “medications” is a log"),
        ('["adhesion", "adhesion"]', "item 2: “adhesion” is named twice"),
    ],
)
def test_protocol_refuses_a_form_that_cannot_be_entered_twice(names, cause):
    with pytest.raises(UserError, match=cause):
        read_protocol(f"double_entry = {names}{PROTOCOL}")


@pytest.mark.parametrize("timed", [False, True])
def test_diary_times_are_typed_twice_only_where_the_cursor_stops_for_them(timed):
    preset = STUDY_TYPES["tnss"].preset
    settings = {"study": "S", "type": "tnss", "time_zone": "UTC", "sites": ["01"], "double_entry": ["diary"]}
    design = preset.design(preset.defaults) | {"clock_times": timed}
    fields = doubled_fields(read_protocol(tomli_w.dumps({**settings, "design": design})))["diary"]
    assert ("recorded" in fields, len(fields)) == (timed, 9 + timed)


def test_agreement_shows_only_once_the_typist_has_finished(study):
    study.first("0", "ND: Subject absent")
    assert study.view.status.unconfirmed == (Unconfirmed("adhesion", 2, 0, ("investigator",)),)
    assert [study.chores(user) for user in ("staff", "investigator", "monitor")] == [
        ["Adhesion: type it a second time"],
        [],
        [],
    ]
    study.second("0", "ND", finish=False)
    assert (study.waiting, study.differences()) == ([("adhesion", 2, 0)], [])
    study.second()
    assert study.waiting == []


def test_second_entry_stays_out_of_the_casebook_and_voids_nothing(study):
    study.first("0")
    sdv_and_signatures.sign(study.clinic.session("investigator"), [study.view.subject], "investigator", PASSWORD)
    before = casebook_reader.casebooks(study.staff.database)
    study.second("3", "4")
    assert casebook_reader.casebooks(study.staff.database) == before and study.view.status.signed


def test_differences_include_what_only_one_has_and_are_settled_three_ways(study):
    study.first("0", "1", "2")
    study.second("0", "2", "", "3")
    assert [(each.address, each.first, each.second) for each in study.differences()] == [
        (at(24), "1", "2"),
        (at(36), "2", ""),
        (at(48), "", "3"),
    ]
    for value in ("0", "2", "3"):
        study.settle(value)
    assert [study.view.casebook.value(at(hour)) for hour in (12, 24, 36, 48)] == ["0", "0", "2", "3"]
    assert study.waiting == []
    lines = audit_trail.trail(study.staff, audit_trail.AuditFilter(study.id))[:7][::-1]
    assert [(line.action, line.record, line.value, line.reason) for line in lines] == [
        ("Second entry", "Adhesion, patch 1, hour 48", "3", ""),
        ("Compared", "Adhesion", "4 values", ""),
        ("Corrected", "Adhesion, patch 1, hour 24", "0", "Double entry: Checked"),
        ("Settled", "Adhesion, patch 1, hour 24", "Typed a third", "Checked"),
        ("Settled", "Adhesion, patch 1, hour 36", "Kept the first", "Checked"),
        ("Entered", "Adhesion, patch 1, hour 48", "3", "Double entry: Checked"),
        ("Settled", "Adhesion, patch 1, hour 48", "Took the second", "Checked"),
    ]
    assert verification.verify(study.staff).problems == []


def test_whoever_entered_or_imported_a_value_can_neither_type_nor_finish_it(study):
    study.first("0")
    saving.save(study.staff, [Edit(study.id, "adhesion", "1|24", {"score": "1"})], sources=[SOURCE])
    for user, hour in (("investigator", 12), ("staff", 24)):
        with pytest.raises(UserError, match="You entered this value"):
            double_entry.type_second(study.clinic.session(user), study.id, at(hour), "1")
    study.second("0")
    assert study.view.status.unconfirmed == (Unconfirmed("adhesion", 1, 0, ("staff",)),)
    with pytest.raises(UserError, match="Nothing in this form awaits a second entry by you"):
        study.second()


@pytest.mark.parametrize(("finished", "waiting"), [(False, (1, 0)), (True, (0, 1))])
def test_typing_the_second_and_then_the_first_confirms_nothing(study, finished, waiting):
    study.second("1", finish=finished)
    saving.save(study.staff, [Edit(study.id, "adhesion", "1|12", {"score": "1"})])
    assert study.waiting == [("adhesion", *waiting)]


def test_finished_value_is_not_typed_again_but_a_later_one_is(study):
    study.first("0")
    study.second("1")
    with pytest.raises(UserError, match="can no longer be typed again"):
        study.second("0")
    study.clinic.score(study.id, "2", 24)
    assert study.waiting == [("adhesion", 1, 1)]


def test_later_correction_reopens_a_settled_or_agreed_value_unless_it_matches_the_second(study):
    study.first("0", "1")
    study.second("1", "1")
    study.settle("0")
    for hour in (12, 24):
        study.clinic.score(study.id, "3", hour, because="Source was corrected")
    assert study.waiting == [("adhesion", 0, 2)]
    study.clinic.score(study.id, "1", 12, because="Slip")
    assert [each.address for each in study.differences()] == [at(24)]


def test_settling_on_another_value_voids_and_entails_what_a_correction_would(study):
    study.first("4")
    study.clinic.save(study.id, "patches", "1", applied="2026-03-01 20:00", outcome="Detached")
    sdv_and_signatures.verify_values(study.clinic.session("monitor"), study.view.subject, [at(12)])
    study.second("3")
    assert double_entry.consequences(study.staff, study.id, study.differences()[0], "3") == [
        "This also clears the detachment of patch 1.",
        "This voids the verification of 1 value on subject 014.",
    ]
    study.settle("3")
    assert (study.view.status.changed_since, study.view.casebook.record("patches", "1").text("outcome")) == (1, "")


def test_settling_is_refused_without_a_reason_off_the_scale_or_unseen(study):
    study.first("0")
    study.second("1")
    seen, revision = study.differences()[0], study.clinic.file.revision
    for value, reason, cause in (("1", " ", "needs a reason"), ("7", "Checked", "not on the scale")):
        with pytest.raises(UserError, match=cause):
            study.settle(value, reason)
    with pytest.raises(UserError, match="needs a reason"):
        study.staff.commit(
            ChangeType.SETTLE, {site_scope("01"): [entry_about(study.staff.database, study.id, SETTLED, at(12), "")]}
        )
    assert study.clinic.file.revision == revision
    study.clinic.score(study.id, "2", because="Slip")
    with pytest.raises(UserError, match="has just been settled or changed"):
        double_entry.settle(study.staff, study.id, seen, "0", "Checked")


@pytest.mark.parametrize(
    ("user", "address", "cause"),
    [
        ("monitor", at(12), "may not enter data"),
        ("manager", at(12), "may not enter data"),
        ("staff", at(13), "has no “1|13 score” to be entered twice"),
        ("staff", Address("adhesion", "1|12", "evaluator"), "to be entered twice"),
        ("staff", Address(SUBJECTS, "", "subject"), "to be entered twice"),
        ("staff", Address("disposition", "", "detail"), "does not ask for double entry"),
    ],
)
def test_second_entry_is_refused(study, user, address, cause):
    with pytest.raises(UserError, match=cause):
        double_entry.type_second(study.clinic.session(user), study.id, address, "1")


def test_second_entry_cannot_write_an_observation(study):
    written = entry_about(study.staff.database, study.id, SECOND, at(12), "1")._replace(form="adhesion", row="1|12")
    with pytest.raises(UserError, match="cannot write there"):
        study.staff.commit(ChangeType.SECOND, {site_scope("01"): [written]})


def test_what_is_unconfirmed_holds_up_the_lock(study):
    def counts():
        found = checklist.items(study.staff.study_type, study.staff.database, [study.view.casebook])
        return [(item.text, item.address, item.amount) for item in found if item.line == "Awaiting double entry"]

    study.first("0")
    study.second("1")
    study.clinic.score(study.id, "2", 24)
    assert counts() == [("Adhesion has 1 value to type a second time and 1 difference to settle.", at(12), 2)]
    with pytest.raises(locking.ItemsOpen, match=r"(?i)awaiting double entry: 2"):
        locking.lock(study.clinic.session("manager"))
    study.settle("0")
    double_entry.type_second(study.staff, study.id, at(24), "2")
    study.second()
    assert counts() == []


@pytest.mark.parametrize("state", ["frozen", "locked"])
def test_frozen_or_locked_subject_takes_no_second_entry_and_no_settlement(study, state):
    study.first("0")
    study.second("1")
    if state == "frozen":
        freezing.freeze(study.clinic.session("manager"), [("01", study.id)])
    else:
        locking.lock(study.clinic.session("manager"), "Closing a test")
    for act in (lambda: study.settle("0"), lambda: double_entry.type_second(study.staff, study.id, at(24), "2")):
        with pytest.raises(UserError, match=state):
            act()


def test_hidden_scores_stay_hidden_and_an_investigator_settles(tmp_path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{DOUBLED}") as clinic:
        study = Study(clinic)
        study.first("0")
        study.second("1")
        assert double_entry.second_entry(study.staff, study.id, "adhesion").values == {at(12): "•"}
        assert audit_trail.trail(study.staff, audit_trail.AuditFilter(study.id))[1].value == "•"
        assert (study.chores("staff"), study.chores("investigator")) == ([], ["Adhesion: 1 difference to settle"])
        with pytest.raises(UserError, match="an investigator settles"):
            study.differences()


def test_study_without_double_entry_reads_nothing_for_it(clinic, monkeypatch):
    subject = clinic.enrol("014")
    monkeypatch.delattr("storage.review.double_entry_status.entry_pairs")
    clinic.score(subject, "1")
    assert subject_views.view(clinic.session("staff"), subject).status.unconfirmed == ()


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_every_type_is_typed_twice_in_grids_that_the_first_entry_leaves_unmarked(name, tmp_path):
    preset = STUDY_TYPES[name].preset
    settings = {
        "study": "S",
        "type": name,
        "time_zone": "UTC",
        "sites": ["01"],
        "design": preset.design(preset.defaults),
    }
    forms = scored_forms(read_protocol(tomli_w.dumps(settings)))
    with Clinic(tmp_path / "study.trialscore", tomli_w.dumps({"double_entry": forms, **settings})) as clinic:
        staff, subject, form = clinic.session("staff"), clinic.enrol("014"), forms[0]
        unscored = double_entry_grids.empty_grids(staff, subject, form)
        cells = (
            (lane.field.kind, cell) for lane in unscored[0].lanes for cell in lane.cells if cell.mark == Mark.PENDING
        )
        kind, cell = next((kind, cell) for kind, cell in cells if hasattr(kind, "codes") or hasattr(kind, "highest"))
        first, second = kind.codes[-2:] if hasattr(kind, "codes") else (str(kind.highest), str(kind.lowest))
        clinic.save(subject, form, cell.address.row, **{cell.address.field: first})
        known = double_entry.second_entry(staff, subject, form)
        assert [
            double_entry_grids.filled(grid, known) for grid in double_entry_grids.empty_grids(staff, subject, form)
        ] == unscored
        double_entry.type_second(staff, subject, cell.address, second)
        double_entry.finish(staff, subject, form)
        [difference] = double_entry.differences(staff, subject, form)
        double_entry.settle(staff, subject, difference, second, "Checked")
        view = subject_views.view(staff, subject)
        assert (view.casebook.value(cell.address), view.status.unconfirmed) == (second, ())
