"""A signed-in user of an open study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from scoring.casebook import Casebook
from scoring.refusal import Refusal
from storage import access_log, keys, ledger, projection, roles
from storage.access_log import Event
from storage.acts import ON_ACCOUNTS, Act, is_for_the_centre
from storage.casebook_reader import CasebookReader
from storage.changes import STUDY, Entry, Source, workstation
from storage.copy_register import Copy
from storage.database import Database
from storage.exchange import identity
from storage.free_text import recordable
from storage.governance import Governance
from storage.legibility import require_legible
from storage.passwords import NewPasswordNeeded, open_key, why_replace
from storage.projection import Enrolled
from storage.roles import Account, Permission
from storage.study_file import StudyFile
from studies.study_type import AnyStudy


@dataclass(frozen=True)
class Session:
    file: StudyFile
    user: str
    key: keys.PrivateKey = field(repr=False)
    _reader: CasebookReader = field(default_factory=CasebookReader, init=False, repr=False, compare=False)

    @property
    def database(self) -> Database:
        return self.file.database

    @property
    def governance(self) -> Governance:
        return self.file.governance

    @property
    def study_type(self) -> AnyStudy:
        return self.governance.study_type

    @property
    def account(self) -> Account:
        return self.governance.accounts[self.user]

    @property
    def superseded(self) -> str:
        """Why the key that this session opened is no longer the account's, or ""."""
        return "" if self._public_key == self.account.key else f"The password of {self.user} has been reset."

    @cached_property
    def _public_key(self) -> str:
        return keys.public_key(self.key)

    @property
    def copy(self) -> Copy:
        """The one that this file is."""
        return identity.this_copy(self.database, self.governance)

    def sites(self, permission: Permission) -> list[str]:
        """Of those that this copy holds."""
        governance = self.governance
        held = filter(identity.this_copy(self.database, governance).holds, governance.study_type.protocol.sites)
        return governance.accounts[self.user].sites(permission, list(held))

    def require(self, permission: Permission, site: str = "") -> None:
        if objection := self.superseded or self.account.objection(permission, site):
            raise Refusal(objection)
        if site and not self.copy.holds(site):
            raise Refusal(f"This copy of the study does not hold site {site}.")
        if permission == roles.EXPORT and not all(map(self.copy.holds, self.study_type.protocol.sites)):
            raise Refusal("This copy does not hold every site, so the study can be exported only at the centre.")

    def not_here(self, kind: Act) -> str:
        """Why this copy is not the place for such an act, or ""."""
        if is_for_the_centre(kind) and not (copy := self.copy).is_centre:
            return f"That can be done only in the centre's study file. This is the copy “{copy.name}”."
        return ""

    def require_possible_here(self, kind: Act) -> None:
        if why := self.not_here(kind):
            raise Refusal(why)

    def hides_scores(self, site: str) -> bool:
        """Whether the protocol keeps the site's saved scores from this user, as it may until the lock."""
        governance = self.governance
        hiding = governance.study_type.protocol.hide_earlier_scores and not governance.lock
        return hiding and not self.account.may(roles.SEE_HIDDEN_SCORES, site)

    def subject(self, id: str) -> Enrolled:
        """Refuses one that this user may not see."""
        subject = projection.subject_by_id(self.database, id)
        if subject is None:
            raise Refusal("That subject is not in this study.")
        self.require(roles.READ, subject.site)
        return subject

    def casebook(self, subject: str) -> Casebook:
        """For the rules to run on. The caller checks permission, and masks what is hidden."""
        return self._reader.read(self.file, subject)

    def casebooks(self, snapshot: Database) -> list[Casebook]:
        """Likewise, every subject of a snapshot, by number."""
        casebooks = sorted(projection.casebooks(snapshot), key=lambda book: (len(book.number), book.number))
        require_legible(self.file.path, self.study_type, casebooks)
        return casebooks

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction. What an operation reads in it cannot change before it commits."""
        if self.file.read_only:
            raise Refusal(f"{self.file.path.name} cannot be changed. {self.file.read_only}")
        with self.database.transaction():
            yield

    def commit(
        self,
        kind: Act,
        entries_by_scope: Mapping[str, Sequence[Entry]],
        reason: str = "",
        sources: Sequence[Source] = (),
    ) -> None:
        reason = recordable("reason", reason)
        with self.writing():
            if self.superseded:
                raise Refusal(self.superseded)
            self.require_possible_here(kind)
            if not entries_by_scope:
                return
            if kind in ON_ACCOUNTS and kind != Act.CLAIM:
                self._require_own_accounts(entries_by_scope[STUDY])
            identity.remember(self.database, identity.CONFIRMED_BY, "")  # This is now the copy's last change.
            access_log.watch_clock(self.database, self.user, self.key)
            ledger.append(self.database, self.governance, self.user, self.key, kind, entries_by_scope, reason, sources)

    def log(self, event: Event, detail: str = "") -> None:
        if self.superseded:
            raise Refusal(self.superseded)
        if not self.file.read_only:
            access_log.record(self.database, self.user, self.key, event, detail)

    def _require_own_accounts(self, entries: Sequence[Entry]) -> None:
        """A change to an account lists the heads of the sites where it works, so the copy must hold those."""
        accounts, copy = self.governance.accounts, self.copy
        before = [grant for entry in entries if entry.row in accounts for grant in accounts[entry.row].grants]
        after = [grant for entry in entries if entry.field == "roles" for grant in roles.read_grants(entry.value)]
        if not all(copy.holds(grant.site) for grant in (*before, *after)):
            raise Refusal("That account has roles beyond this copy's sites, so it can be changed only at the centre.")

    def ticket(self) -> "Ticket":
        return Ticket(self.file.path, bool(self.file.read_only), self.user, self.key.private_bytes_raw())


@dataclass(frozen=True)
class Ticket:
    """Carries a session to a background process. It holds the private key: pass it in memory, never on disk."""

    path: Path
    read_only: bool
    user: str
    secret: bytes = field(repr=False)

    @contextmanager
    def session(self) -> Iterator[Session]:
        with StudyFile(self.path, self.read_only) as file:
            yield Session(file, self.user, keys.PrivateKey.from_private_bytes(self.secret))


def user_name(typed: str) -> str:
    return " ".join(typed.split()).casefold()


def sign_in(file: StudyFile, user: str, password: str) -> Session:
    """Open the user's key. Success and failure both go in the access log."""
    key = open_key(file, file.governance.accounts.get(user_name(user)), password)
    session = Session(file, user_name(user), key)
    if cause := why_replace(file, session.account, password):
        raise NewPasswordNeeded(cause)
    session.log(Event.SIGNED_IN)
    return session


def confirm_identity(session: Session, user: str, password: str) -> None:
    """Ask again for both parts of the signature, as each signing does. A failure counts as at sign-in."""
    if user_name(user) != session.user:
        raise Refusal(f"Only {session.user}, who is signed in, can sign here.")
    open_key(session.file, session.account, password)
    session.log(Event.SIGNED_IN, "To sign")


def clock_warning(session: Session) -> str:
    """Says so if this workstation's clock has gone backwards since the user's sign-in before this one."""
    visits = access_log.latest(session.database, 2, user=session.user, event=Event.SIGNED_IN, detail="")
    since = visits[1].seq if len(visits) > 1 else 0
    lines = access_log.latest(session.database, 1, since, event=Event.CLOCK_WENT_BACK, workstation=workstation())
    if not lines:
        return ""
    return f"This computer's clock has gone backwards. {lines[0].detail}. That is on record; check the date and time."
