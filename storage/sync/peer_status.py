"""How the other copies stand, as this one last heard."""

from datetime import datetime
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import listed
from storage.local import acknowledgement_store, file_identity, local_settings
from storage.local.acknowledgement_store import PeerFile
from storage.policy.copy_records import Copy
from storage.records.changes import site_of
from storage.session.user_session import Session
from storage.sync import outgoing


class PeerStatus(NamedTuple):
    """Of one file of a copy. A copy has several only if its file has been moved to another computer, or duplicated."""

    copy: Copy
    heard: datetime | None  # When it made its latest acknowledgement, by its own clock.
    unsent: int  # Changes here that it has not acknowledged.
    confirmed_by: str  # Who there has said that its last change is made; blank unless this copy has all of them.
    twin: str = ""  # The file's id, if the copy has several.
    workstation: str = ""

    @property
    def name(self) -> str:
        return f"{self.copy.name} (file {self.twin}, on {self.workstation})" if self.twin else self.copy.name

    @property
    def last_heard(self) -> str:
        return f"last heard from on {self.heard:%Y-%m-%d %H:%M %z}" if self.heard else "never heard from"


def peer_statuses(session: Session) -> list[PeerStatus]:
    """One for each file of each peer and, at the centre, for any twin of its own that has been heard from."""
    statuses = []
    for peer in outgoing.peers(session):
        files = acknowledgement_store.files_of(session.database, peer)
        statuses += [_status(session, peer, file, is_twin=len(files) > 1) for file in files]
    return [*statuses, *_twins_of_the_centre(session)]


def confirm_last_change(session: Session) -> None:
    """Have the next packet or sync tell the centre that this copy is done. Any later change made here undoes it."""
    if session.copy.is_centre:
        raise UserError("It is the other copies that confirm their last change to the centre.")
    with session.writing():
        session.note_place()
        local_settings.set_setting(session.database, local_settings.CONFIRMED_BY, session.user)


def confirmed_by(session: Session) -> str:
    return local_settings.get_setting(session.database, local_settings.CONFIRMED_BY)


def twin_warning(session: Session) -> str:
    """Says so if this copy has also been worked in somewhere else, until the data manager retires that file."""
    copy = session.copy
    twins = file_identity.possible_twins(session.database, session.file.real_path)
    places = [f"{each.path} on {each.workstation}" for each in twins if each.id not in copy.retired_files]
    if not places or copy.is_centre:
        return ""
    return (
        f"The copy “{copy.name}” has also been used as {listed(places)}. If that file is still in use, both must "
        "send their changes and confirm the last one. If it is not, ask the data manager to retire it."
    )


def _status(session: Session, peer: Copy, file: PeerFile, is_twin: bool) -> PeerStatus:
    database, state = session.database, session.study_state
    confirmers = {
        scope: each.confirmed_by
        for scope, each in file.acknowledged.items()
        if acknowledgement_store.is_up_to_date(database, state, each)
    }
    scopes = filter(site_of, session.copy.scopes_shared_with(peer))
    return PeerStatus(
        copy=peer,
        heard=max((each.made for each in file.acknowledged.values()), default=None),
        unsent=len(outgoing.unsent_changes(session, peer, [file])),
        confirmed_by=min((confirmers.get(scope, "") for scope in scopes), default=""),  # Blank unless all are.
        twin=file.id if is_twin else "",
        workstation=file.workstation,
    )


def _twins_of_the_centre(session: Session) -> list[PeerStatus]:
    """A centre that was only moved leaves a file behind too, which says nothing new and is not waited for."""
    centre, database = session.copy, session.database
    if not centre.is_centre or not session.study_state.copies:
        return []
    known = file_identity.known_files(database)
    here, inherited = (known[-1].id, known[-1].inherited) if known else ("", 0)
    earlier = {each.id for each in known}
    return [
        PeerStatus(centre, max(each.made for each in file.acknowledged.values()), 0, "", file.id, file.workstation)
        for file in acknowledgement_store.files_of(database, centre)
        if file.id not in ("", here) and file.generation > (inherited if file.id in earlier else 0)
    ]
