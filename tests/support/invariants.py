"""What must be true of every copy at every moment, worked out from its signed changes alone."""

from contextlib import contextmanager
from functools import lru_cache

from scoring.casebook import Address
from scoring.forms import WITHDRAWN
from storage.closeout import lock_history
from storage.ledger import casebook_reader, history, projection
from storage.reconcile import conflicts
from storage.records.changes import Change
from tests.support.copies_on_disk import data

_decode = lru_cache(maxsize=2000)(Change.decode)


class Ledger(dict):
    """A file's changes by id, and for each the ids of all that its author had seen in its scope."""

    def __init__(self, copy):
        rows = copy.file.database.rows("SELECT id, body FROM changes ORDER BY seq")
        super().__init__((id, _decode(body)) for id, body in rows)
        self.seen = {}
        for id, change in self.items():
            self.seen[id] = set(change.parents).union(*(self.seen[parent] for parent in change.parents))

    def unanswered(self, kind, answers, row):
        """The changes of that kind to that row which no answering change to the same row has seen."""
        own = {id: each.kind for id, each in self.items() if any(entry.row == row for entry in each.entries)}
        answered = set().union(*(self.seen[id] for id in own if own[id] in answers))
        return {id for id in own if own[id] == kind} - answered


def locked_content(copy):
    return data(copy), copy.file.study_state.protocol_text


@contextmanager
def locked_data_stays(copy):
    """Receiving never changes locked data. It may complete a lock whose data was lost in a restore."""
    state = copy.file.study_state
    is_whole = state.lock and not history.sites_lacking(copy.file.database, state, state.lock.heads)
    before = locked_content(copy) if is_whole else None
    yield
    if is_whole and state.lock.id in Ledger(copy).unanswered("lock", ["unlock"], ""):
        assert (copy.file.study_state.lock.id, locked_content(copy)) == (state.lock.id, before)


def assert_locks_and_freezes_stand(copy):
    """A lock ends only by an unlock that saw it, and so does a freeze. Two locks are a conflict."""
    ledger, state = Ledger(copy), copy.file.study_state
    locks = ledger.unanswered("lock", ["unlock"], "")
    assert {lock.id for lock in state.locks} == locks
    if len(locks) > 1:
        assert any("two locks" in each.text for each in conflicts.find(copy.session("manager")))
    places = {entry.row for each in ledger.values() if each.kind == "freeze" for entry in each.entries} - {""}
    frozen = {place for place in places if ledger.unanswered("freeze", ["unfreeze"], place)}
    assert {f"{site}|{subject}" for site, subject in state.freezes} == frozen


def assert_no_value_is_lost(copy):
    """Each value is current, was replaced by someone who saw it, is in conflict, or is held and disclosed."""
    ledger, manager, database = Ledger(copy), copy.session("manager"), copy.file.database
    held = {each.id for each in lock_history.for_user(manager).held}
    applied = [(id, entry) for id, each in ledger.items() if id not in held for entry in each.entries]
    replaced = {(old, *entry[:4]) for id, entry in applied for old in entry.replaces if old in ledger.seen[id]}
    casebooks = {id: casebook_reader.casebook(database, id) for id in {entry.subject for _, entry in applied} - {""}}
    listed = conflicts.find(manager)
    in_conflict = {(side.subject.id, each.address) for each in listed for side in each.sides if side.subject}
    for each in listed:
        for side in each.sides if each.address else ():
            at = each.address._replace(row=side.row or each.address.row)
            fields = {*side.values, WITHDRAWN} if side.row else side.values
            in_conflict |= {(side.subject.id, at._replace(field=field)) for field in fields}
    doubled = {(side.subject.id, side.row) for each in listed for side in each.sides if side.row}
    for id, entry in applied:
        if not entry.subject or entry.form.startswith("~") or (id, *entry[:4]) in replaced:
            continue
        casebook, at = casebooks[entry.subject], Address(*entry[1:4])
        if at in casebook.conflicts:
            assert not casebook.value(at) or at.field in (WITHDRAWN, "subject")
        if casebook.value(at) != entry.value and (entry.subject, at.row) not in doubled:
            is_withdrawn = casebook.value(at._replace(field=WITHDRAWN)) or not casebook.subject.values
            assert (entry.subject, at) in in_conflict or is_withdrawn, entry
        assert projection.subject_by_id(database, entry.subject) or held, entry


def assert_unblinding_is_disclosed(centre, as_unblinded):
    """The history never says that nothing has changed since unblinding, when something has."""
    found = lock_history.for_user(centre.session("manager"))
    assert found.unblinded
    assert found.late_changes or locked_content(centre) == as_unblinded
