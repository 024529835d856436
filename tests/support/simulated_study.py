"""A centre and its copies, in which people do legal work at random, and at once. A seed always gives the same run."""

import platform
import secrets
import shutil
import uuid
from collections import Counter
from contextlib import suppress
from datetime import datetime
from itertools import count, permutations
from random import Random

from exporters.submission.rehearsal import with_dummy_code
from presenters import conflict_text
from scoring.casebook import Address, Edit, new_id
from scoring.errors import UserError
from scoring.forms import WITHDRAWN
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.amendments import amending
from storage.closeout import freezing, locking, population_overrides, snapshots, unblinding, waivers
from storage.entry import double_entry, grid_entry, photographs, saving, subject_views
from storage.errors import DamagedFileError
from storage.files.backup_folders import BackupOccasion, backups_of
from storage.ledger import change_store, projection
from storage.local import file_identity
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts, held_changes, resolving
from storage.records import signing
from storage.records.changes import digest
from storage.review import code_breaks, queries, review_status, sdv_and_signatures
from storage.session.user_session import sign_in
from storage.sync import packets
from storage.sync.receiving import MissingChangesError
from studies.double_entry import scored_forms
from studies.overrides.rulings import IN, OUT
from studies.registry import read_protocol
from studies.trial import Trial
from system.images import read_image
from tests.support import invariants
from tests.support.arbitrary_casebooks import any_value
from tests.support.clocks import Clock
from tests.support.copies_on_disk import Network, packet
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, SOURCE, Clinic

_VISITS = 'visits = [{{name = "Baseline", day = 1, window = 0}}, {}{{name = "End", day = 85, window = 4}}]'
DESIGNS = {  # Amendments go to and fro among a type's designs, so each takes away a place that another has.
    "adhesion": ["hours = [12, 24, 36, 48]", "hours = [6, 12, 24, 48]", "hours = [6, 24, 36, 48]"],
    "irritation": [f"patches = 2\ninduction_days = [{first}, 8, 15, 22]" for first in (2, 3, 4)],
    "tnss": [f"run_in_days = {days}\ntreatment_days = 7" for days in (5, 6, 7)],
    "lesion-count": [_VISITS.format(f'{{name = "Week {n}", day = {7 * n}, window = 2}}, ') for n in (2, 3, 4)],
}
_STAFF_GRANTS = [[Grant(Role.SITE_STAFF, "01")], [Grant(Role.MONITOR, "01")], [Grant(Role.INVESTIGATOR, "01")]]
_TEMPORARY = "for one use only"
WEIGHTS = {}
CLOSING_STEPS = (
    *(
        "score",
        "report_an_event",
        "settle",
        "send",
        "freeze_or_unfreeze",
        "admit",
        "amend",
        "lock_or_unlock",
        "unblind",
    ),
    *("back_up_or_restore", "stop_waiting", "duplicate_file", "be_a_newcomer", "dismiss_or_recall_the_administrator"),
)
"""With only these, the centre's decisions cross far more often."""


def step(weight):
    def noted(function):
        WEIGHTS[function.__name__] = weight
        return function

    return noted


def repeatable(monkeypatch, seed, folder):
    """Ids, keys, names, paths and times all go into a change's hash, which decides the order on which copies agree."""
    source = Random(seed)
    monkeypatch.setenv("TRIALSCORE_HOME", str(folder / "home"))
    monkeypatch.setattr(uuid, "uuid4", lambda: uuid.UUID(int=source.getrandbits(128)))
    monkeypatch.setattr(secrets, "token_hex", lambda size: source.randbytes(size).hex())
    monkeypatch.setattr(
        signing.PrivateKey, "generate", lambda: signing.PrivateKey.from_private_bytes(source.randbytes(32))
    )
    monkeypatch.setattr(signing, "PASSWORD_COST", signing.TOKEN_COST)
    monkeypatch.setattr(platform, "node", lambda: "desk")
    monkeypatch.setattr(change_store, "software_version", lambda: "1")
    monkeypatch.setattr(file_identity, "digest", lambda place: digest(place.replace(bytes(folder.resolve()), b"")))
    clock = Clock(monkeypatch)
    clock.now = datetime.fromisoformat("2026-03-06T12:00Z")
    return clock


def change_ids(copy):
    return {id for (id,) in copy.file.database.rows("SELECT id FROM changes")}


def can_exchange(one, other):
    """Twins meet only through the others."""
    return one.session("manager").copy.id != other.session("manager").copy.id


class Simulation(Network):
    """A step may be refused where it is tried. What one copy has saved, no other may refuse.

    What must always be true is checked after every step.
    """

    def __init__(self, folder, type, seed, monkeypatch):
        self.folder, self.type, self.random, self.clock = (
            folder,
            type,
            Random(seed),
            repeatable(monkeypatch, seed, folder),
        )
        self.options = ""
        self.options = f"double_entry = {scored_forms(read_protocol(self.protocol()))}"
        super().__init__(Clinic(folder / "centre.trialscore", self.protocol()))
        self.enter_context(self.centre)
        self.centre.enrol("1", randomized="2026-03-06")
        self.copies = [self.centre, self.issue_whole("First"), self.issue_whole("Second")]
        self.in_the_post, self.backups, self.saved, self.done = [], {}, set(), Counter()
        self.numbers, self.unblinded, self.checked = count(10), None, {}
        self.exchange_all()

    def protocol(self):
        heading = f'study = "SIM-1"\ntype = "{self.type}"\ntime_zone = "America/New_York"\nsites = ["01", "02"]'
        return f"{heading}\n{self.options}\n[design]\n{self.pick(DESIGNS[self.type])}"

    def run(self, steps, among=WEIGHTS):
        for name in self.random.choices(list(among), [WEIGHTS[name] for name in among], k=steps):
            self.attempt(name, self.pick(self.copies))

    def attempt(self, name, copy, *arguments):
        self.clock.move(minutes=1)
        try:
            getattr(self, name)(copy, *arguments)
            self.done[name] += 1
        except DamagedFileError:
            raise
        except UserError:
            pass
        self.saved |= change_ids(copy) | change_ids(self.centre)
        for each in self.copies:
            if self.checked.get(each.path) != (ids := change_ids(each)):
                self.checked[each.path] = ids
                self.check(each)

    def check(self, copy):
        invariants.assert_locks_and_freezes_stand(copy)
        invariants.assert_no_value_is_lost(copy)
        if copy is self.centre and self.unblinded:
            invariants.assert_unblinding_is_disclosed(copy, self.unblinded)

    def pick(self, things):
        if not (things := list(things)):
            raise UserError("There is none yet.")
        return self.random.choice(things)

    def typist(self, copy):
        return copy.session(self.pick(["staff", "investigator"]))

    def subject(self, copy):
        return self.pick(projection.enrolled(copy.file.database)[: self.pick([1, 2, 9])])

    def view(self, copy):
        return subject_views.view(copy.session("manager"), self.subject(copy).id)

    def cell(self, view):
        """Mostly one of the first few, so that the copies meet in it."""
        lane = self.pick([lane for grid in view.grids for lane in grid.lanes if lane.field][: self.pick([1, 1, 99])])
        return self.pick([cell.address for cell in lane.cells if cell.address][: self.pick([2, 2, 99])])

    def value(self, field):
        return "" if self.random.random() < 0.15 else any_value(field.kind, self.random)

    def value_at(self, session, address):
        return self.value(session.study_type.forms[address.form].by_name[address.field])

    # At the sites.

    @step(3)
    def enrol(self, copy):
        copy.enrol(self.pick("234"), self.pick(["01", "01", "02"]), randomized="2026-03-06")

    @step(16)
    def score(self, copy, session=None):
        session, view = session or self.typist(copy), self.view(copy)
        address, live_at = self.cell(view), self.pick([None, self.clock.now])
        typed = grid_entry.keystroke(session, view.subject.id, address, self.value_at(session, address), live_at)
        saving.save(session, typed.edits, "Looked again")

    @step(3)
    def import_scores(self, copy):
        session, view = self.typist(copy), self.view(copy)
        cells = [self.cell(view) for _ in range(4)]
        edits = [Edit(view.subject.id, *at[:2], {at.field: self.value_at(session, at)}) for at in cells]
        saving.save(session, edits, "From the sheet", [SOURCE])

    @step(10)
    def fill_in(self, copy):
        session, view = self.typist(copy), self.view(copy)
        forms, saved = session.study_type.forms, view.casebook.forms
        form = forms[self.pick(name for name in [*forms, *[*saved] * 6] if name in forms)]
        key = {each.name: each.parse(self.value(each), session.study_type.protocol.zone()) for each in form.row_fields}
        row = self.pick([*saved.get(form.name, ()), new_id() if form.log else form.row_of(key)])
        fields = [each for each in form.entered_fields if each.name not in ("subject", "site", "number", "kit")]
        values = {each.name: self.value(each) for each in fields if each.required or self.random.random() < 0.4}
        saving.save(session, [Edit(view.subject.id, form.name, row, values)], "As on the source")

    @step(3)
    def report_an_event(self, copy):
        """There are few to choose from, so that two copies often report the same."""
        values = {"term": self.pick(["Rash", "rash", "Itch"]), "severity": self.pick(["", "MILD", "SEVERE"])}
        saving.save(self.typist(copy), [Edit(self.subject(copy).id, "adverse_events", new_id(), values)], "Reported")

    @step(4)
    def withdraw_or_restore(self, copy):
        session = self.typist(copy)
        subject = self.pick([self.subject(copy), *projection.withdrawn(session.database)])
        casebook = session.casebook(subject.id)
        form = self.pick(casebook.forms)
        row = self.pick(casebook.forms[form])
        value = "" if casebook.value(Address(form, row, WITHDRAWN)) else "Y"
        saving.save(session, [Edit(subject.id, form, row, {WITHDRAWN: value})], "By mistake")

    @step(2)
    def photograph(self, copy):
        view, image = self.view(copy), read_image(picture(self.folder / "site.png", (self.pick(range(9)), 0, 0)))
        photographs.add(self.typist(copy), view.subject.id, [image], "Left", self.pick([None, self.cell(view)[:2]]))

    @step(4)
    def change_photograph(self, copy):
        session = self.typist(copy)
        shown = self.pick(photographs.of_subject(session, self.subject(copy).id))
        match self.pick(["caption"] * 3 + ["withdraw"] * 3 + ["purge"]):
            case "caption":
                photographs.correct_caption(session, shown, self.pick(["", "Right", "Left / right"]), "Mixed up")
            case "withdraw":
                (photographs.restore if shown.withdrawn else photographs.withdraw)(session, shown, "Mixed up")
            case "purge":
                photographs.purge(self.centre.session("manager"), shown, "It shows a face")

    @step(5)
    def query(self, copy):
        view, monitor = self.view(copy), copy.session("monitor")
        if query := self.pick([None, *view.review.queries[:3]]):
            move = self.pick([queries.answer, queries.close, queries.reopen])
            move(self.typist(copy) if move is queries.answer else monitor, view.subject.id, query.id, "It is")
        else:
            queries.raise_query(monitor, view.subject.id, self.cell(view), "Is that so?")

    @step(3)
    def verify(self, copy):
        view, verified = self.view(copy), self.random.random() < 0.8
        sdv_and_signatures.verify_values(
            copy.session("monitor"), view.subject, review_status.values_to_verify(view.casebook), verified
        )

    @step(2)
    def sign(self, copy):
        sdv_and_signatures.sign(copy.session("investigator"), [self.subject(copy)], "investigator", PASSWORD)

    @step(0.5)
    def break_code(self, copy):
        code_breaks.record(copy.session("investigator"), self.subject(copy).id, "2026-03-07 10:00", "An emergency")

    @step(7)
    def enter_twice(self, copy):
        session, view = self.typist(copy), self.view(copy)
        subject, address = view.subject.id, self.cell(view)
        match self.pick(["type", "type", "finish", "settle", "settle"]):
            case "type":
                double_entry.type_second(session, subject, address, self.value_at(session, address))
            case "finish":
                double_entry.finish(session, subject, address.form)
            case "settle":
                pair = self.pick(double_entry.differences(session, subject, address.form))
                value = self.pick([pair.first, pair.second, self.value_at(session, pair.address)])
                double_entry.settle(session, subject, pair, value, "As on the source")

    @step(1.5)
    def change_account(self, copy):
        active = self.random.random() < 0.8
        administration.change_account(copy.session("admin"), "staff", self.pick(_STAFF_GRANTS), active, "New duties")

    @step(0.7)
    def dismiss_or_recall_the_administrator(self, copy):
        manager = self.centre.session("manager")
        active = not manager.study_state.accounts["admin"].active
        administration.change_account(manager, "admin", [Grant(Role.ADMINISTRATOR)], active, "New duties")

    @step(3)
    def be_a_newcomer(self, copy):
        """Whose account is added, reset and claimed in any copy."""
        admin = copy.session("admin")
        if not (account := admin.study_state.accounts.get("nurse")):
            administration.add_account(admin, NewAccount("nurse", _TEMPORARY, self.pick(_STAFF_GRANTS), temporary=True))
        elif self.random.random() < 0.2:
            credentials.reset_password(admin, "nurse", _TEMPORARY, "Forgotten")
        elif account.temporary:
            credentials.sign_in_with_new_password(copy.file, "nurse", _TEMPORARY, PASSWORD)
        else:
            self.score(copy, sign_in(copy.file, "nurse", PASSWORD))

    @step(8)
    def settle(self, copy, conflict=None):
        conflict = conflict or self.pick(conflicts.find(copy.session("manager")))
        session, side = copy.session("investigator"), self.pick(conflict.sides)
        assert conflict_text.side_texts(session, conflict, side)
        if conflict.kind == conflicts.ConflictKind.DUPLICATE and self.random.random() < 0.4:
            resolving.keep_all(session, conflict, "They are two")
        elif conflict.kind in (conflicts.ConflictKind.VALUE, conflicts.ConflictKind.DUPLICATE):
            session = copy.session(self.pick(["investigator", "manager"]))
            resolving.keep_side(session, conflict, side, "As on the source")
        elif conflict.kind == conflicts.ConflictKind.ACCOUNT:
            resolving.confirm_account(copy.session("manager"), conflict, "That is right", self.pick([None, side]))
        elif conflict.user:
            credentials.reset_password(copy.session("manager"), conflict.user, _TEMPORARY, "It has two")
        elif conflict.kind == conflicts.ConflictKind.ELSEWHERE:
            self.amend(copy)
        elif self.random.random() < 0.6:
            resolving.merge_subjects(
                copy.session(self.pick(["investigator", "manager"])), conflict, side.subject, "One person"
            )
        else:
            resolving.renumber(session, conflict, side.subject, str(next(self.numbers)), "Two people")

    # At the centre, wherever the step fell.

    @step(2)
    def amend(self, copy):
        manager, title = self.centre.session("manager"), f'title = "Version {next(self.numbers)}"\n'
        amending.accept(manager, amending.preview(manager, title + self.protocol()), "Other times")

    @step(2)
    def freeze_or_unfreeze(self, copy):
        manager, subject = self.centre.session("manager"), self.subject(self.centre)
        if frozen := list(manager.study_state.freezes):
            freezing.unfreeze(manager, frozen, "More to enter")
        else:
            freezing.freeze(manager, [(subject.site, self.pick([subject.id, subject.id, ""]))])

    @step(1)
    def admit(self, copy):
        manager = self.centre.session("manager")
        held_changes.admit(manager, [self.pick(held_changes.find(manager))], "It was observed in time")

    @step(2)
    def override(self, copy):
        manager, subject = self.centre.session("manager"), self.subject(self.centre).id
        ruling = self.pick(population_overrides.rulings(manager, subject))
        if ruling.decision:
            population_overrides.take_back(manager, subject, ruling, "On second thoughts")
        else:
            population_overrides.override(
                manager, subject, ruling, self.pick([IN, OUT]), f"Meeting {next(self.numbers)}"
            )

    @step(4)
    def lock_or_unlock(self, copy):
        if self.centre.file.study_state.lock:
            locking.unlock(self.centre.session("manager"), "Too soon")
        else:
            self.centre.lock("In a hurry")
            self.run(self.pick([0, 0, 2]), among=["send", "unblind", "back_up_or_restore"])

    @step(2)
    def unblind(self, copy):
        manager = self.centre.session("manager")
        unblinding.require_may_unblind(manager)
        trial = Trial(manager.study_type, snapshots.for_results(manager).casebooks)
        unblinding.unblind(manager, with_dummy_code(trial).allocations, SOURCE, "For those enrolled since")
        self.unblinded = self.unblinded or invariants.locked_content(self.centre)

    @step(4)
    def stop_waiting(self, copy):
        waivers.stop_waiting(self.centre.session("manager"), "It cannot wait")

    # Between the copies.

    @step(14)
    def send(self, copy):
        recipient = self.pick(each for each in self.copies if can_exchange(copy, each))
        self.in_the_post.append((self.copies.index(recipient), packet(copy, recipient)))
        if self.random.random() < 0.8:
            index, path = self.in_the_post.pop(self.pick([-1, -1, self.random.randrange(len(self.in_the_post))]))
            self.receive(self.copies[index], path)

    def receive(self, copy, path):
        try:
            with invariants.locked_data_stays(copy), suppress(MissingChangesError):
                packets.receive(copy.session("investigator"), path)
        except UserError as refusal:
            raise AssertionError(f"A legal change was refused: {refusal}") from refusal

    @step(4)
    def back_up_or_restore(self, copy):
        copy = self.pick([copy, self.centre])
        kept = [each.path for each in backups_of(copy.path) if each.occasion == BackupOccasion.LOCK]
        if (backup := self.pick([self.backups.pop(copy.path, None), *kept[:1]])) is None:
            self.backups[copy.path] = shutil.copy(copy.path, self.folder / f"{next(self.numbers)}.trialscore-backup")
            return
        way = self.pick(["restore", "restore", "by hand", "by hand on another computer"])
        if way == "restore":
            copy.restore(backup, "To go back")
        else:
            copy.put_back(backup)
        if way == "by hand on another computer" and copy is self.centre:
            shutil.rmtree(self.folder / "home", ignore_errors=True)
            self.unblinded = None  # Only its copies can tell it now.
        self.saved &= set().union(*map(change_ids, self.copies))  # What had never left it is gone.

    @step(0.7)
    def duplicate_file(self, copy):
        if copy is not self.centre and len(self.copies) < 5:
            self.copies.append(self.duplicate(copy, f"twin-{next(self.numbers)}"))

    def exchange_all(self):
        """A restored copy's first packet only tells the others what it lacks, and a centre may then record that."""
        for turn in range(6):
            before = [change_ids(copy) for copy in self.copies]
            for sender, recipient in permutations(self.copies, 2):
                if can_exchange(sender, recipient):
                    self.clock.move(minutes=1)
                    self.receive(recipient, packet(sender, recipient))
            if before == [change_ids(copy) for copy in self.copies] and turn > 0:
                return
        raise AssertionError("The copies go on having news for each other.")

    def settle_all(self):
        manager = self.centre.session("manager")
        if manager.why_waiting():
            waivers.stop_waiting(manager, "There is more to settle")
        if manager.study_state.lock:
            locking.unlock(manager, "There is more to settle")
        if frozen := list(manager.study_state.freezes):
            freezing.unfreeze(manager, frozen, "There is more to settle")
        for _ in range(200):
            if not (found := conflicts.find(manager, afresh=True)):
                return
            self.attempt("settle", self.centre, self.pick(found))
        raise AssertionError(f"These cannot be settled: {[each.text for each in found]}")
