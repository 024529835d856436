"""A signed-in user of an open study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from scoring.casebook import Casebook
from scoring.errors import UserError
from scoring.wording import listed
from storage.db.database import Database
from storage.db.file_key import FileKey
from storage.files import computer_memory, covers
from storage.files.study_file import StudyFile
from storage.ledger import casebook_reader, change_store, history, projection
from storage.local import access_log, acknowledgement_store, file_identity, local_settings
from storage.policy import roles
from storage.policy.change_types import ACCOUNT_CHANGES, ChangeType, is_centre_only
from storage.policy.copy_records import Copy
from storage.policy.roles import Account, Permission
from storage.policy.study_state import StudyState
from storage.records import signing
from storage.records.access_events import Event
from storage.records.changes import STUDY, Entry, Source, workstation
from storage.records.enrolment import EnrolledSubject
from storage.records.free_text import clean_line
from storage.records.milestones import Milestone, decisive_in_words
from storage.session.casebook_cache import CasebookCache
from storage.session.passwords import NewPasswordNeeded, open_key, why_replace
from studies.study_type import AnyStudy


class _RollBackError(Exception):
    pass


@dataclass(frozen=True)
class Session:
    file: StudyFile
    user: str
    key: signing.PrivateKey = field(repr=False)
    _reader: CasebookCache = field(default_factory=CasebookCache, init=False, repr=False, compare=False)

    @property
    def database(self) -> Database:
        return self.file.database

    @property
    def study_state(self) -> StudyState:
        return self.file.study_state

    @property
    def study_type(self) -> AnyStudy:
        return self.study_state.study_type

    @property
    def account(self) -> Account:
        return self.study_state.accounts[self.user]

    @property
    def superseded(self) -> str:
        """Why the key that this session opened is no longer the account's, or ""."""
        return "" if self._public_key == self.account.key else f"The password of {self.user} has been reset."

    @cached_property
    def _public_key(self) -> str:
        return signing.public_key(self.key)

    @property
    def copy(self) -> Copy:
        """The copy of the study that this file is."""
        return local_settings.this_copy(self.database, self.study_state)

    def sites(self, permission: Permission) -> list[str]:
        """The sites in this copy at which the user has the permission."""
        study_state = self.study_state
        own_sites = filter(
            local_settings.this_copy(self.database, study_state).has_site, study_state.study_type.protocol.sites
        )
        return study_state.accounts[self.user].sites(permission, list(own_sites))

    def require(self, permission: Permission, site: str = "") -> None:
        """Refuse unless the user has the permission at the site or, with no site, for the whole study."""
        if why_not := self.superseded or self.account.why_not(permission, site):
            raise UserError(why_not)
        if site and not self.copy.has_site(site):
            raise UserError(f"This copy of the study does not hold site {site}.")
        if permission == roles.EXPORT and not all(map(self.copy.has_site, self.study_type.protocol.sites)):
            raise UserError("This copy does not hold every site, so the study can be exported only at the centre.")

    def why_not_here(self, kind: ChangeType) -> str:
        """Why this file is not the place for such an act, or "": it is not the centre, or may lack its decisions."""
        if not is_centre_only(kind):
            return ""
        if not (copy := self.copy).is_centre:
            return f"That can be done only in the centre's study file. This is the copy “{copy.name}”."
        return "" if kind in (ChangeType.RECOVER, ChangeType.RESTORE, ChangeType.WAIVE) else self.why_waiting()

    def why_waiting(self) -> str:
        """Why a centre that has been restored cannot yet decide anything for the whole study, or ""."""
        unheard = acknowledgement_store.unheard_since_restore(self.database, self.study_state)
        if not unheard or not self.copy.is_centre:
            return ""
        names = sorted({f"“{copy.name}”" for copies in unheard.values() for copy in copies})
        return (
            f"This file was restored, and {listed(names)} may hold decisions that it lost. Send a packet to each and "
            "receive its answer, or record why you cannot wait: on the Copies page, or with “trialscore stop-waiting”."
        )

    def note_place(self) -> None:
        """Notice if this file has been moved to another computer or duplicated. Call it before writing or syncing."""
        if self.study_state.copies and not self.file.read_only:
            file_identity.note_place(self.database, self.file.real_path)

    def compare_with_computer(self) -> list[Milestone]:
        """Carry into the centre's file any lock or unblinding that this computer has seen and the file lacks.

        That happens when an older file, or a duplicate, is put in place by hand. The computer then remembers all that
        the file has. Returns what could not be carried, because the file is read-only.
        """
        if not self.copy.is_centre:
            return []
        with self.reading() if self.file.read_only else self.writing():
            database, state = self.database, self.study_state
            in_file = history.milestones(database, state)
            lost = history.lacking(computer_memory.recall(state), in_file)
            if decisive := decisive_in_words(lost):
                if self.file.read_only:
                    return lost
                detail = f"This computer had seen {listed(decisive)}, which the file lacked."
                history.record_restore(database, state, self.user, self.key, lost, history.BY_HAND, detail)
                in_file = history.milestones(database, self.study_state)
        computer_memory.remember(state, in_file)
        return []

    def require_possible_here(self, kind: ChangeType) -> None:
        if why := self.why_not_here(kind):
            raise UserError(why)

    def hides_scores(self, site: str) -> bool:
        """Whether the protocol keeps the site's saved scores from this user, as it may until the lock."""
        study_state = self.study_state
        hiding = study_state.study_type.protocol.hide_earlier_scores and not study_state.lock
        return hiding and not self.account.may(roles.SEE_HIDDEN_SCORES, site)

    def subject(self, id: str) -> EnrolledSubject:
        """The subject with this id. Refuses one that this user may not see."""
        subject = projection.subject_by_id(self.database, id)
        if subject is None:
            raise UserError("That subject is not in this study.")
        self.require(roles.READ, subject.site)
        return subject

    def casebook(self, subject: str) -> Casebook:
        """The subject's values, for the rules to run on. The caller checks permission, and masks what is hidden."""
        return self._reader.read(self.file, subject)

    def casebooks(self, snapshot: Database) -> list[Casebook]:
        """As `casebook`, for every subject of a snapshot, by number."""
        return sorted(casebook_reader.casebooks(snapshot), key=lambda book: (len(book.number), book.number))

    def reading(self) -> AbstractContextManager[None]:
        """Several reads that see one state of the file. Keep it short: another window's save waits for it."""
        return self.database.reading()

    @contextmanager
    def rolled_back(self) -> Iterator[None]:
        """A transaction that is always undone, for seeing what an operation would do."""
        with suppress(_RollBackError), self.writing():
            yield
            raise _RollBackError

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction. What an operation reads in it cannot change before it commits."""
        if self.file.read_only:
            raise UserError(f"{self.file.path.name} cannot be changed. {self.file.read_only}")
        is_outermost = not self.database.in_transaction
        with self.database.transaction():
            yield
            if is_outermost and covers.is_stale(self.database):
                covers.refresh(self.database, self.study_state)

    def commit(
        self,
        kind: ChangeType,
        entries_by_scope: Mapping[str, Sequence[Entry]],
        reason: str = "",
        sources: Sequence[Source] = (),
    ) -> None:
        """Sign and store one act. Refuses, having written nothing, unless this user may make it here and now."""
        reason = clean_line("reason", reason)
        with self.writing():
            if self.superseded:
                raise UserError(self.superseded)
            self.require_possible_here(kind)
            if not entries_by_scope:
                return
            if kind in ACCOUNT_CHANGES and kind != ChangeType.CLAIM:
                self._require_own_accounts(entries_by_scope[STUDY])
            self.note_place()
            # Whatever was confirmed as the copy's last change no longer is.
            local_settings.set_setting(self.database, local_settings.CONFIRMED_BY, "")
            access_log.watch_clock(self.database, self.user, self.key)
            change_store.append(
                self.database, self.study_state, self.user, self.key, kind, entries_by_scope, reason, sources
            )

    def log(self, event: Event, detail: str = "") -> None:
        """Add a signed line to the access log, unless the file is read-only."""
        if self.superseded:
            raise UserError(self.superseded)
        if not self.file.read_only:
            access_log.record(self.database, self.user, self.key, event, detail)

    def _require_own_accounts(self, entries: Sequence[Entry]) -> None:
        """A change to an account lists the heads of the sites where it works, so the copy must hold those."""
        accounts, copy = self.study_state.accounts, self.copy
        before = [grant for entry in entries if entry.row in accounts for grant in accounts[entry.row].grants]
        after = [grant for entry in entries if entry.field == "roles" for grant in roles.read_grants(entry.value)]
        if not all(copy.has_site(grant.site) for grant in (*before, *after)):
            raise UserError("That account has roles beyond this copy's sites, so it can be changed only at the centre.")

    def ticket(self) -> "SessionTicket":
        secrets = self.key.private_bytes_raw(), self.database.key.secret
        return SessionTicket(self.file.path, bool(self.file.read_only), self.user, *secrets)


@dataclass(frozen=True)
class SessionTicket:
    """Carries a session to a background process. It holds the keys: pass it in memory, never on disk."""

    path: Path
    read_only: bool
    user: str
    secret: bytes = field(repr=False)
    file_secret: bytes = field(repr=False)

    @contextmanager
    def session(self) -> Iterator[Session]:
        with StudyFile(self.path, self.read_only) as file:
            file.unlock(FileKey(self.file_secret))
            file.finish_conversion()
            yield Session(file, self.user, signing.PrivateKey.from_private_bytes(self.secret))


def user_name(typed: str) -> str:
    """The user name as it is stored: in lower case, with single spaces."""
    return " ".join(typed.split()).casefold()


def sign_in(file: StudyFile, user: str, password: str) -> Session:
    """Open the user's key. Success and failure both go in the access log."""
    key = open_key(file, user_name(user), password)
    session = Session(file, user_name(user), key)
    if cause := why_replace(file, session.account, password):
        raise NewPasswordNeeded(cause)
    session.log(Event.SIGNED_IN)
    with suppress(ValueError):  # Damage must not keep people from signing in to verify the file.
        session.compare_with_computer()
        if not file.read_only:
            covers.refresh(file.database, file.study_state)
    return session


def confirm_identity(session: Session, user: str, password: str) -> None:
    """Ask again for both parts of the signature, as each signing does. A failure counts as at sign-in."""
    if user_name(user) != session.user:
        raise UserError(f"Only {session.user}, who is signed in, can sign here.")
    open_key(session.file, session.user, password)
    session.log(Event.SIGNED_IN, "To sign")


def clock_warning(session: Session) -> str:
    """Says so if this workstation's clock has gone backwards since the user's sign-in before this one."""
    visits = access_log.latest(session.database, 2, user=session.user, event=Event.SIGNED_IN, detail="")
    since = visits[1].seq if len(visits) > 1 else 0
    lines = access_log.latest(session.database, 1, since, event=Event.CLOCK_WENT_BACK, workstation=workstation())
    if not lines:
        return ""
    return f"This computer's clock has gone backwards. {lines[0].detail}. That is on record; check the date and time."
