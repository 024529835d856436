"""Comparing a backup with the study that it would replace."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.errors import InaccessibleFileError
from storage.file_names import is_backup
from storage.files import computer_memory
from storage.files.backup_folders import BackupOccasion, occasion_of
from storage.files.study_file import StudyFile
from storage.ledger import history
from storage.local.local_settings import this_copy
from storage.policy.copy_records import CENTRE
from storage.records.cover import id_start
from storage.records.milestones import Milestone, MilestoneKind, decisive_in_words


class RestorePreview(NamedTuple):
    loss: str  # How much the backup lacks, in words.
    milestones: Sequence[Milestone]  # Those that it lacks.
    may_lose_changes: bool
    is_unseen: bool = False  # Neither the centre's present file nor this computer can tell what has happened since.
    is_of_lock_backup: bool = False

    @property
    def needs_reason(self) -> bool:
        return bool(decisive_in_words(self.milestones)) or (self.is_unseen and self.is_of_lock_backup)

    def __str__(self) -> str:
        sentences = [self.loss]
        if decisive := decisive_in_words(self.milestones):
            sentences.append(f"It is from before {listed(decisive)}.")
        elif self.needs_reason:
            sentences.append("It was made just before a lock.")
        if breaks := sum(each.kind == MilestoneKind.CODE_BREAK for each in self.milestones):
            sentences.append(f"It lacks {counted(breaks, 'code break')}, which must be recorded again.")
        return " ".join(sentences)


def preview(study: Path, backup: Path) -> RestorePreview:
    """What restoring would leave behind. It goes by the files' covers, and so takes no password."""
    require_two_files(study, backup)
    with StudyFile(backup, read_only=True) as older, present_file(study) as present:
        return compare(study, present, older)


def require_two_files(study: Path, backup: Path) -> None:
    if is_backup(study) or study.is_dir() or not study.name:
        raise UserError(f"{study} is not a study file's name. Name the study to replace, or a new file.")
    if study.exists() and backup.exists() and study.samefile(backup):
        raise UserError(f"{backup} is the study itself. Name one of its backups.")


@contextmanager
def present_file(study: Path) -> Iterator[StudyFile | None]:
    """None if it is gone or damaged. One that is busy is not to be replaced."""
    with ExitStack() as stack:
        try:
            file: StudyFile | None = stack.enter_context(StudyFile(study))
            if file and not file.read_only:
                with file.on_disk.transaction():
                    pass
        except UserError as refusal:
            if isinstance(refusal, InaccessibleFileError) and refusal.busy:
                raise
            file = None
        yield file


def require_same_copy(study: Path, present: StudyFile, older: StudyFile) -> None:
    ours, theirs = present.cover, older.cover
    if ours.outline.fingerprint != theirs.outline.fingerprint:
        raise UserError(f"{older.path} is a backup of another study than {study}. Restore it under a new name.")
    if ours.copy != theirs.copy:
        name = f", {this_copy(older.database, older.study_state).name}" if older.is_unlocked else ""
        raise UserError(f"{older.path} is a backup of another copy{name}. Only its own can replace {study}.")


def compare(study: Path, present: StudyFile | None, older: StudyFile) -> RestorePreview:
    cover, in_backup, lacking = older.cover, _changes(older), None
    is_centre, known = cover.copy == CENTRE, []
    # The computer's memory serves where the study is gone or damaged, or is restored under a new name.
    if is_centre and older.is_unlocked:
        known = computer_memory.recall(older.study_state)
    elif is_centre:
        known = computer_memory.recall_outlines(cover.outline.fingerprint)
    if present:
        require_same_copy(study, present, older)
        with suppress(UserError, ValueError):  # Damage in a long table shows only now.
            known += _milestones(present)
            lacking = _changes(present) - in_backup
    holds = f"The backup holds {counted(len(in_backup), 'change')} of {cover.outline.study}"
    if lacking is None:
        unknown = f" {study.name} cannot be read, so what the backup lacks is not known." if study.exists() else ""
        loss = f"{holds}.{unknown}"
    elif present and lacking:
        among = "" if lacking.isdisjoint(map(id_start, present.cover.amendments)) else ", among them an amendment"
        loss = f"{holds}, and lacks {len(lacking)} that {study.name} has{among}."
    else:
        loss = f"{holds}: all that {study.name} has."
    return RestorePreview(
        loss=loss,
        milestones=history.lacking(known, _milestones(older)),
        may_lose_changes=lacking != set(),
        is_unseen=lacking is None and not known and is_centre,
        is_of_lock_backup=occasion_of(older.path) == BackupOccasion.LOCK,
    )


def _changes(file: StudyFile) -> set[bytes]:
    if file.is_unlocked:
        return {id_start(id) for (id,) in file.database.stream("SELECT id FROM changes")}
    return {start for (start,) in file.on_disk.stream("SELECT start FROM change_ids")}


def _milestones(file: StudyFile) -> Sequence[Milestone]:
    return history.milestones(file.database, file.study_state) if file.is_unlocked else file.cover.milestones
