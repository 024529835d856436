"""Issuing a copy for a workstation, and retiring one. A copy is built from nothing, so it holds only what is put in."""

import json
import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from scoring.casebook import new_id
from scoring.errors import UserError
from scoring.wording import listed
from storage.accounts.credentials import account_named
from storage.db import migrations
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.files import covers
from storage.ledger import change_store, concurrent_edits, hold_rules, photograph_store, projection
from storage.local import acknowledgement_store, file_identity, key_store, local_settings
from storage.local.copy_key import CopyKey
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.copy_records import CENTRE, COPY, THE_CENTRE, Copy, NumberRange, retired_file_field
from storage.records.access_events import Event
from storage.records.changes import STUDY, Change, Entry, SignedChange, site_scope
from storage.records.free_text import clean_line
from storage.records.lock_records import ACCEPTED
from storage.session.user_session import Session
from storage.sync import outgoing, scope_keys
from storage.sync.parcels import ParcelKind
from system.atomic_files import staged_file

_BLOCK = 100


def issue(
    session: Session,
    path: Path,
    name: str,
    sites: Sequence[str],
    numbers: NumberRange | None = None,
    users: Sequence[str] = (),
) -> Copy:
    """Write a new file for one workstation. It has the keys of those with a role at its sites, and of `users`."""
    session.require(roles.ISSUE)
    session.require_possible_here(ChangeType.ISSUE)
    key = CopyKey()
    with staged_file(path) as unfinished, session.writing():
        named = tuple(sorted({account_named(session, user).user for user in users}))
        copy = Copy(new_id(), clean_line("name", name, 60), tuple(sorted(set(sites))), named, numbers, key.public)
        _check(session, copy)
        session.commit(ChangeType.ISSUE, {STUDY: [*_centre(session), *_entries(session, copy)]})
        with closing(SqliteFile.open(unfinished, "rw", known_as=path)) as file:
            database = migrations.create(file)
            with database.transaction():
                _fill(database, session, copy, key)
        session.log(Event.ISSUED, copy.name)
    return session.study_state.copies[copy.id]


def retire(session: Session, copy: Copy, reason: str) -> None:
    """Retire a copy: its packets are refused from now on, none is made for it, and the lock no longer waits for it."""
    if copy.retired:
        raise UserError(f"“{copy.name}” has been retired already.")
    session.commit(ChangeType.ISSUE, {STUDY: [Entry("", COPY, copy.id, "retired", "Y")]}, reason.strip())


def retire_file(session: Session, copy: Copy, file: str, reason: str) -> None:
    """Stop waiting for one of the files of a copy that was moved or duplicated, unless it is heard from again."""
    files = {each.id: each for each in acknowledgement_store.files_of(session.database, copy)}
    if copy.is_centre and file == file_identity.this_file(session.database):
        raise UserError("That is this file itself.")
    if len(files) < 2 and not copy.is_centre:
        raise UserError(f"“{copy.name}” has only one file in use. To stop waiting for it, retire the copy.")
    if not file or file not in files:
        raise UserError(f"“{copy.name}” has no file {file}. It has: {listed(sorted(filter(None, files)))}.")
    entry = Entry("", COPY, copy.id, retired_file_field(file), str(files[file].generation))
    session.commit(ChangeType.ISSUE, {STUDY: [entry]}, reason.strip())


def free_numbers(session: Session) -> NumberRange:
    """A hundred numbers above all that are in use, or set aside for a copy."""
    ranges = [copy.numbers.last for copy in session.study_state.copies.values() if copy.numbers]
    used = [NumberRange.trailing_number(each.number) or 0 for each in projection.enrolled(session.database)]
    start = math.ceil(max([_BLOCK, *ranges, *used]) / _BLOCK) * _BLOCK  # The first hundred is left to the centre.
    return NumberRange(start + 1, start + _BLOCK)


def _check(session: Session, copy: Copy) -> None:
    study_state = session.study_state
    if not copy.name or not copy.sites:
        raise UserError("A copy needs a name, and at least one site.")
    if strays := [site for site in copy.sites if site not in study_state.study_type.protocol.sites]:
        raise UserError(f"The protocol has no site {strays[0]}.")
    for other in (THE_CENTRE, *study_state.copies.values()):
        if copy.name.casefold() in (other.name.casefold(), other.id):
            raise UserError(f"There is already a copy named “{other.name}”. Each workstation needs one of its own.")
        overlap = copy.numbers and other.numbers and copy.numbers.overlaps(other.numbers)
        if overlap and copy.sites != other.sites and not other.retired:
            raise UserError(f"The numbers {copy.numbers} overlap those of “{other.name}”, which has {other.numbers}.")
    if not any(account.active and copy.keeps_key_of(account) for account in study_state.recorded_accounts.values()):
        raise UserError(
            f"Nobody could sign in to that copy: no account has a role at site {listed(copy.sites, 'or')}. "
            "Add one first, or name the users who will work in it."
        )


def _centre(session: Session) -> list[Entry]:
    """With the first copy, the centre's key is put on record."""
    if CENTRE in session.study_state.copies:
        return []
    return _entries(session, THE_CENTRE._replace(key=local_settings.own_key(session.database).public))


def _entries(session: Session, copy: Copy) -> list[Entry]:
    scopes = set(map(site_scope, copy.sites))
    heads = {scope: ids for scope, ids in projection.site_heads(session.database).items() if scope in scopes}
    values = {"name": copy.name, "sites": json.dumps(copy.sites), "users": json.dumps(copy.users)}
    values |= {"numbers": str(copy.numbers or ""), "key": copy.key, ACCEPTED: json.dumps(heads)}
    return [Entry("", COPY, copy.id, *each) for each in values.items()]


def _fill(database: Database, session: Session, copy: Copy, key: CopyKey) -> None:
    source, study_state = session.database, session.study_state
    seqs = outgoing.of_scopes(source, copy.scopes_shared_with(THE_CENTRE))
    for kind, _, id, body, signature in outgoing.change_parcels(source, seqs):
        if kind == ParcelKind.CHANGE:
            change_store.store(database, SignedChange(id, Change.decode(body), body, signature))
        else:
            photograph_store.save_bytes(database, id, body)
    hold_rules.refresh_held_changes(database, study_state)
    concurrent_edits.refresh_conflict_flags(database, [id for (id,) in database.rows("SELECT id FROM subjects")])
    for account in filter(copy.keeps_key_of, study_state.recorded_accounts.values()):
        if account.active and (stored_key := key_store.wrapped_key(source.file, account.key)):
            key_store.save_wrapped_key(database.file, stored_key)
    local_settings.set_setting(database, local_settings.ID, copy.id)
    local_settings.set_setting(database, local_settings.SECRET, key.secret)
    scope_keys.keep(database, scope_keys.for_copy(session, copy))
    covers.refresh(database, study_state)
