"""Converting a file of format 1, which anyone can read, to this version's format. It takes no password."""

from storage.db import migrations
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError, InaccessibleFileError
from storage.files import covers
from storage.ledger import change_store, concurrent_edits, hold_rules, photograph_store, projection
from storage.local import failed_sign_ins
from storage.records.cover import id_start


class Conversion:
    """The converted study is made in a nameless file. The original stays as it is until `overwrite_original`."""

    def __init__(self, original: SqliteFile) -> None:
        self._original, file = original, SqliteFile.nameless(original.name)
        try:
            with original.reading():
                self.database = migrations.create(file, rows_from=original)
                self._others_writes = original.others_writes
                with self.database.transaction():
                    self._copy_what_lies_outside_the_pages()
                    self._work_out_the_rest()
        except BaseException:
            file.close()
            raise

    @property
    def is_stale(self) -> bool:
        """Whether another window or command has since written to the original."""
        return self._original.others_writes != self._others_writes

    def copy_failures_to_original(self) -> None:
        """So that failed sign-ins count, and are on record, even if none ever succeeds."""
        with self._original.transaction():
            if not self.is_stale:
                last = self._original.value("SELECT ifnull(max(seq), 0) FROM access_log")
                lines = self.database.rows("SELECT * FROM access_log WHERE seq > ?", last)
                self._original.run_many("INSERT INTO access_log VALUES (?, ?, ?)", lines)

    def overwrite_original(self) -> None:
        """Replace every page of the original, free ones too, in one transaction."""
        with self._original.transaction_keeping_lock():
            if self.is_stale:
                raise InaccessibleFileError.because(self._original.name, "was changed as it was converted. Try again")
        self.database.file.copy_to(self._original)

    def _copy_what_lies_outside_the_pages(self) -> None:
        file = self.database.file
        file.run_many("INSERT INTO private_keys VALUES (?, ?, ?, ?)", self._original.rows("SELECT * FROM private_keys"))
        for sha256, picture in self._original.stream("SELECT sha256, bytes FROM photographs"):
            photograph_store.save_bytes(self.database, sha256, picture)

    def _work_out_the_rest(self) -> None:
        """The cover; and which changes are held or in conflict, since those rules have changed."""
        database = self.database
        try:
            ids = ((seq, id_start(id)) for seq, id in database.stream("SELECT seq, id FROM changes"))
            database.file.run_many("INSERT INTO change_ids VALUES (?, ?)", ids)
            state = change_store.read_study_state(database)
            if state.copies:
                hold_rules.refresh_held_changes(database, state)
                subjects = [id for (id,) in database.rows("SELECT id FROM subjects")]
                concurrent_edits.refresh_conflict_flags(database, subjects)
                projection.reapply(database, [id for (id,) in database.rows("SELECT id FROM subjects WHERE contested")])
            covers.refresh(database, state)
        except ValueError as error:
            raise DamagedFileError.file(database.name, f"one of its changes fails: {error}") from error
        for account in state.recorded_accounts.values():
            failed_sign_ins.take_from_access_log(database, account.key)
