"""Issuing a copy for a workstation, and retiring one. A copy is built from nothing, so it holds only what is put in."""

import json
import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from scoring.casebook import new_id
from scoring.refusal import Refusal
from scoring.wording import listed
from storage import key_store, ledger, photograph_store, projection, rivals, roles, schema, withholding
from storage.access_log import Event
from storage.acts import Act
from storage.changes import STUDY, Change, Entry, Signed, site_scope
from storage.copy_register import CENTRE, COPY, THE_CENTRE, Copy, Numbers
from storage.credentials import account_named
from storage.database import Database
from storage.exchange import identity, outgoing
from storage.exchange.parcels import Kind
from storage.exchange.sealing import CopyKey
from storage.free_text import recordable
from storage.holds import ACCEPTED
from storage.placing import staged_file
from storage.session import Session

_BLOCK = 100


def issue(
    session: Session,
    path: Path,
    name: str,
    sites: Sequence[str],
    numbers: Numbers | None = None,
    users: Sequence[str] = (),
) -> Copy:
    """Write a new file for one workstation. It has the keys of those with a role at its sites, and of `users`."""
    session.require(roles.ISSUE)
    session.require_possible_here(Act.ISSUE)
    key = CopyKey()
    with staged_file(path) as unfinished, session.writing():
        named = tuple(sorted({account_named(session, user).user for user in users}))
        copy = Copy(new_id(), recordable("name", name, 60), tuple(sorted(set(sites))), named, numbers, key.public)
        _check(session, copy)
        session.commit(Act.ISSUE, {STUDY: [*_centre(session), *_entries(session, copy)]})
        with closing(Database.open(unfinished, "rw", known_as=path)) as database, database.transaction():
            _fill(database, session, copy, key)
        session.log(Event.ISSUED, copy.name)
    return session.governance.copies[copy.id]


def retire(session: Session, copy: Copy, reason: str) -> None:
    """Its packets are refused from now on, none is made for it, and the lock no longer waits for it."""
    if copy.retired:
        raise Refusal(f"“{copy.name}” has been retired already.")
    session.commit(Act.ISSUE, {STUDY: [Entry("", COPY, copy.id, "retired", "Y")]}, reason.strip())


def free_numbers(session: Session) -> Numbers:
    """A hundred numbers above all that are in use, or set aside for a copy."""
    ranges = [copy.numbers.last for copy in session.governance.copies.values() if copy.numbers]
    used = [Numbers.place_of(each.number) or 0 for each in projection.enrolled(session.database)]
    start = math.ceil(max([_BLOCK, *ranges, *used]) / _BLOCK) * _BLOCK  # The first hundred is left to the centre.
    return Numbers(start + 1, start + _BLOCK)


def _check(session: Session, copy: Copy) -> None:
    governance = session.governance
    if not copy.name or not copy.sites:
        raise Refusal("A copy needs a name, and at least one site.")
    if strays := [site for site in copy.sites if site not in governance.study_type.protocol.sites]:
        raise Refusal(f"The protocol has no site {strays[0]}.")
    for other in (THE_CENTRE, *governance.copies.values()):
        if copy.name.casefold() in (other.name.casefold(), other.id):
            raise Refusal(f"There is already a copy named “{other.name}”. Each workstation needs one of its own.")
        overlap = copy.numbers and other.numbers and copy.numbers.overlaps(other.numbers)
        if overlap and copy.sites != other.sites and not other.retired:
            raise Refusal(f"The numbers {copy.numbers} overlap those of “{other.name}”, which has {other.numbers}.")
    if not any(account.active and copy.keeps_key_of(account) for account in governance.accounts.values()):
        raise Refusal(
            f"Nobody could sign in to that copy: no account has a role at site {listed(copy.sites, 'or')}. "
            "Add one first, or name the users who will work in it."
        )


def _centre(session: Session) -> list[Entry]:
    """With the first copy, the centre gets a key of its own."""
    if CENTRE in session.governance.copies:
        return []
    key = CopyKey()
    identity.remember(session.database, identity.SECRET, key.secret)
    return _entries(session, THE_CENTRE._replace(key=key.public))


def _entries(session: Session, copy: Copy) -> list[Entry]:
    scopes = set(map(site_scope, copy.sites))
    heads = {scope: ids for scope, ids in projection.site_heads(session.database).items() if scope in scopes}
    values = {"name": copy.name, "sites": json.dumps(copy.sites), "users": json.dumps(copy.users)}
    values |= {"numbers": str(copy.numbers or ""), "key": copy.key, ACCEPTED: json.dumps(heads)}
    return [Entry("", COPY, copy.id, *each) for each in values.items()]


def _fill(database: Database, session: Session, copy: Copy, key: CopyKey) -> None:
    source, governance = session.database, session.governance
    schema.migrate(database)
    seqs = outgoing.of_scopes(source, copy.scopes_shared_with(THE_CENTRE))
    for kind, _, id, body, signature in outgoing.changes(source, seqs):
        if kind == Kind.CHANGE:
            ledger.store(database, Signed(id, Change.decode(body), body, signature))
        else:
            photograph_store.keep(database, id, body)
    withholding.update(database, governance)
    rivals.note(database, [id for (id,) in database.rows("SELECT id FROM subjects")])
    for account in filter(copy.keeps_key_of, governance.accounts.values()):
        if account.active and (wrapping := key_store.wrapping(source, account.key)):
            key_store.keep(database, wrapping)
    identity.remember(database, identity.ID, copy.id)
    identity.remember(database, identity.SECRET, key.secret)
