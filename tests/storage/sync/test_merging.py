"""Whatever is done in three copies, and in whatever order they meet, they end alike."""

from contextlib import suppress
from datetime import datetime
from itertools import permutations
from random import Random
from types import SimpleNamespace

import pytest

from exporters.submission import package
from scoring.casebook import Address, Edit, new_id
from scoring.errors import UserError
from storage.accounts import administration
from storage.amendments import amending
from storage.closeout import freezing, locking
from storage.entry import saving, subject_views
from storage.reconcile import conflicts, held_changes, resolving
from storage.review import queries, sdv_and_signatures
from storage.sync import outgoing, packets
from tests.support.copies_on_disk import data, faults, send
from tests.support.split_studies import SplitStudy
from tests.support.studies_on_disk import GRANTS, PASSWORD, PROTOCOL

SCORE = Address("adhesion", "1|12", "score")


class Day:
    """Each method is something that may happen, in a copy chosen by chance."""

    def __init__(self, copies, random):
        self.copies, self.random, self.manager = copies, random, copies[0].session("manager")

    def run(self, steps):
        odds = {self.meet: 8, self.enrol: 2, self.score: 12, self.note_an_event: 1, self.withdraw: 1, self.query: 3}
        odds |= {
            self.vouch: 2,
            self.settle: 2,
            self.freeze: 1,
            self.dismiss: 1,
            self.admit: 1,
            self.amend: 1,
            self.lock: 1,
        }
        for step in self.random.choices(list(odds), list(odds.values()), k=steps):
            self.copy = self.random.choice(self.copies)
            with suppress(_NothingToDo):
                step()

    def attempt(self, action, *arguments):
        with suppress(UserError):
            action(*arguments)

    def one_of(self, choices):
        if not choices:
            raise _NothingToDo
        return self.random.choice(choices)

    def subject(self, copy=None):
        return self.one_of(subject_views.subjects((copy or self.copy).session("monitor")))

    def save(self, subject, form, row, /, **values):
        session = self.copy.session(self.random.choice(["staff", "investigator"]))
        self.attempt(saving.save, session, [Edit(subject, form, row, values)], "A reason")

    def meet(self):
        send(*self.random.sample(self.copies, 2))

    def enrol(self):
        number, site = f"00{self.random.randint(1, 6)}", self.random.choice(["01", "01", "02"])
        self.save(f"{self.random.getrandbits(64):x}", "subjects", "", subject=number, site=site)

    def score(self):
        self.save(
            self.subject().id, "adhesion", f"1|{self.random.choice([12, 48])}", score=self.random.choice([*"0123", ""])
        )

    def note_an_event(self):
        self.save(self.subject().id, "adverse_events", new_id(), term="Itch")

    def withdraw(self):
        self.save(self.subject().id, "adhesion", "1|12", withdrawn=self.random.choice(["Y", ""]))

    def query(self):
        subject, monitor = self.subject().id, self.copy.session("monitor")
        if self.random.random() < 0.4:
            self.attempt(queries.raise_query, monitor, subject, SCORE, "Sure?")
        id = self.one_of(
            [each for each in subject_views.view(monitor, subject).review.queries if not each.automatic]
        ).id
        move, user = self.random.choice(
            [(queries.answer, "staff"), (queries.close, "monitor"), (queries.reopen, "monitor")]
        )
        self.attempt(move, self.copy.session(user), subject, id, "Some words")

    def vouch(self):
        self.attempt(sdv_and_signatures.verify_values, self.copy.session("monitor"), self.subject(), [SCORE])
        self.attempt(
            sdv_and_signatures.sign, self.copy.session("investigator"), [self.subject()], "investigator", PASSWORD
        )

    def settle(self):
        session = self.copy.session("investigator")
        conflict = self.one_of(conflicts.find(session))
        self.attempt(resolving.keep_side, session, conflict, self.random.choice(conflict.sides), "A reason")

    def freeze(self):
        subject = self.subject(self.copies[0])
        act = freezing.unfreeze if self.manager.study_state.freezes else freezing.freeze
        self.attempt(
            act, self.manager, list(self.manager.study_state.freezes) or [(subject.site, subject.id)], "A reason"
        )

    def dismiss(self):
        admin = self.copy.session("admin")
        administration.change_account(
            admin, "staff", [GRANTS["staff"]], not admin.study_state.accounts["staff"].active, "A reason"
        )

    def admit(self):
        self.attempt(held_changes.admit, self.manager, held_changes.find(self.manager), "A reason")

    def amend(self):
        text = self.random.choice([PROTOCOL, PROTOCOL.replace(", 48]", "]")])
        self.attempt(lambda: amending.accept(self.manager, amending.preview(self.manager, text), "A reason"))

    def lock(self):
        self.attempt(locking.unlock if self.manager.study_state.lock else locking.lock, self.manager, "A reason")


class _NothingToDo(Exception):
    pass


def state(copy):
    manager = copy.session("manager")
    views = {subject.id: subject_views.view(manager, subject.id) for subject in subject_views.subjects(manager)}
    return {
        "data": data(copy),
        "reviews": {id: (view.review, view.status) for id, view in views.items()},
        "conflicts": sorted((each.text, [side.change for side in each.sides]) for each in conflicts.find(manager)),
        "held": sorted((each.id, each.why) for each in held_changes.find(manager)),
        "study": (manager.study_state.accounts, manager.study_state.freezes, manager.study_state.locks),
    }


def merged(clinic, network, seed):
    clinic.enrol("001"), clinic.enrol("002")
    copies, random = [clinic, network.issue_whole("First"), network.issue_whole("Second")], Random(seed)
    send(clinic, copies[1])
    for copy in copies:
        copy.session("staff")  # While it is still active.
    Day(copies, random).run(70)
    for pair in random.sample(list(permutations(copies, 2)), 6):
        send(*pair)
    assert state(copies[0]) == state(copies[1]) == state(copies[2])
    assert faults(*copies) == []
    return copies


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 20))]
)
def test_three_copies_end_with_the_same_data(clinic, network, seed):
    merged(clinic, network, seed)


@pytest.mark.parametrize("seed", range(100, 103))
@pytest.mark.thorough
def test_three_copies_end_with_the_same_export(clinic, network, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(
        "exporters.common.export_info.datetime", SimpleNamespace(now=lambda zone: datetime(2026, 3, 1, tzinfo=zone))
    )
    exports = []
    for number, copy in enumerate(merged(clinic, network, seed)):
        folder = package.export(copy.session("manager"), tmp_path / f"export-{number}", draft=True).folder
        exports.append({path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()})
    assert len(exports[0]) > 20
    assert [name for name, content in exports[0].items() if not content == exports[1][name] == exports[2][name]] == []


@pytest.mark.parametrize("name", ["tinea-pedis", "tnss"])
@pytest.mark.thorough
def test_study_split_over_its_sites_and_merged_by_packets_gives_its_expected_results(name, tmp_path):
    with SplitStudy(name, tmp_path) as study:
        for site in reversed(study.sites):
            session, path = study.session(site), tmp_path / f"{site}{packets.SUFFIX}"
            packets.send(session, outgoing.peer_named(session, "centre"), path)
            packets.receive(study.centre.session("manager"), path)
        study.assert_expected_results()
