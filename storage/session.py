"""A signed-in user of an open study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from scoring.casebook import Casebook
from scoring.kinds import Unreadable, tidy
from scoring.refusal import Refusal
from storage import access_log, keys, ledger, projection, roles
from storage.access_log import Event
from storage.casebook_reader import CasebookReader
from storage.changes import Entry, Source
from storage.database import Database
from storage.governance import Act, Governance
from storage.legibility import require_legible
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

    def sites(self, permission: Permission) -> list[str]:
        return self.account.sites(permission, self.study_type.protocol.sites)

    def require(self, permission: Permission, site: str = "") -> None:
        if objection := self.account.objection(permission, site):
            raise Refusal(objection)

    def hides_scores(self, site: str) -> bool:
        """Whether the protocol keeps the site's saved scores from this user, as it may until the lock."""
        hiding = self.study_type.protocol.hide_earlier_scores and not self.governance.lock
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
        try:
            reason = tidy(reason)
        except Unreadable as error:
            raise Refusal(f"The reason cannot be recorded: {error}.") from None
        with self.writing():
            ledger.append(self.database, self.governance, self.user, self.key, kind, entries_by_scope, reason, sources)

    def log(self, event: Event, detail: str = "") -> None:
        if not self.file.read_only:
            access_log.record(self.database, self.user, self.key, event, detail)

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
    account = file.governance.accounts.get(user_name(user))
    key = open_key(file, account, password) if account else None
    if account and key and account.active:
        session = Session(file, account.user, key)
        session.log(Event.SIGNED_IN)
        return session
    if not file.read_only:
        # A name that is no account is left out: it is too often a password typed in the wrong box.
        detail = "Deactivated account" if key else "Wrong password" if account else "No such account"
        access_log.record(file.database, account.user if account else "", None, Event.FAILED, detail)
    if account and key:
        raise Refusal(f"The account {account.user} has been deactivated. Ask the study's administrator.")
    raise Refusal(f"The user name or the password is wrong for {file.path.name}.")


def confirm_identity(session: Session, user: str, password: str) -> None:
    """Ask again for both parts of the signature, as each signing does. A failure counts as at sign-in."""
    if user_name(user) != session.user:
        raise Refusal(f"Only {session.user}, who is signed in, can sign here.")
    sign_in(session.file, user, password)


def open_key(file: StudyFile, account: Account, password: str) -> keys.PrivateKey | None:
    wrapped = file.database.value("SELECT wrapped FROM private_keys WHERE public_key = ?", account.key)
    key = keys.unwrap(wrapped, password) if wrapped else None
    return key if key and keys.public_key(key) == account.key else None
