"""Keeping what a file has in the clear in step with its ledger: its cover, and who can open it."""

from pydantic import TypeAdapter

from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError
from storage.ledger import history
from storage.local import file_keys, key_store, letterboxes, local_settings
from storage.policy.change_types import ChangeType
from storage.policy.copy_records import CENTRE, THE_CENTRE
from storage.policy.study_state import StudyState
from storage.records.cover import Cover, StudyOutline, user_tag

_CODEC = TypeAdapter(Cover)


def read(file: SqliteFile) -> Cover:
    try:
        return _CODEC.validate_json(file.value("SELECT content FROM cover") or "")
    except ValueError:
        raise DamagedFileError.file(file.name, "its cover cannot be read") from None


def describe(database: Database, state: StudyState) -> Cover:
    """The cover as the ledger gives it."""
    protocol = state.study_type.protocol
    return Cover(
        outline=outline_of(database, state),
        demo=state.demo,
        copy=local_settings.this_copy(database, state).id,
        has_copies=bool(state.copies),
        keys={user_tag(state.fingerprint, user): each.key for user, each in state.recorded_accounts.items()},
        deactivated=[each.key for each in state.recorded_accounts.values() if not each.active],
        recovery_key=state.recovery_key,
        failures=protocol.accounts.failures,
        lockout_minutes=protocol.accounts.lockout_minutes,
        milestones=[each.outline for each in history.milestones(database, state)],
        amendments=[each.id for each in state.of_kind(ChangeType.AMEND)],
    )


def outline_of(database: Database, state: StudyState) -> StudyOutline:
    """As `outline`, with the centre's key even before a copy has been issued."""
    found = outline(state)
    if found.centre_key or not local_settings.get_setting(database, local_settings.SECRET):
        return found
    return found._replace(centre_key=local_settings.own_key(database).public)


def outline(state: StudyState) -> StudyOutline:
    protocol, centre_key = state.study_type.protocol, state.copies.get(CENTRE, THE_CENTRE).key
    # A retired copy's sites too, so that its password at the hub can be replaced.
    site_sets = [*((site,) for site in protocol.sites), *sorted(copy.sites for copy in state.copies.values())]
    return StudyOutline(state.fingerprint, protocol.study, [*filter(None, site_sets)], centre_key, [*state.purges])


def is_stale(database: Database) -> bool:
    """Quick enough for every key press."""
    return bool(database.file.value("SELECT made_from FROM cover") != _made_from(database))


def refresh(database: Database, state: StudyState) -> None:
    """Call it last in a transaction that may have changed the study's scope. It writes only what differs."""
    file, copy = database.file, local_settings.this_copy(database, state)
    with database.transaction():
        row = _made_from(database), _CODEC.dump_json(describe(database, state)).decode()
        if file.rows("SELECT made_from, content FROM cover") != [row]:
            file.run("INSERT OR REPLACE INTO cover VALUES (1, ?, ?)", *row)
        held, active = key_store.public_keys(file), (each for each in state.recorded_accounts.values() if each.active)
        openers = [each.key for each in active if copy.keeps_key_of(each) or each.key in held]
        file_keys.seal_for_only(database, [*openers, state.recovery_key])
        if state.copies:
            senders = [each for each in state.copies.values() if copy.exchanges_with(each) and not each.retired]
            letterboxes.keep_for_only(database, local_settings.own_key(database), senders)


def _made_from(database: Database) -> str:
    """The last change of the study's scope, and the last code break. An unblinding comes with one of the first."""
    sql = """SELECT (SELECT id FROM changes WHERE scope = 'study' ORDER BY seq DESC LIMIT 1) || ' '
                    || (SELECT ifnull(max(change), 0) FROM acts WHERE kind = ?)"""
    return str(database.value(sql, ChangeType.CODE_BREAK))
