"""The controls that hold when a study is in several files, or is put back to an earlier one."""

from collections.abc import Callable

from qualification.practice_study import INVESTIGATOR, SCORE, STAFF, PracticeStudy
from qualification.reference_studies import DESPITE, MANAGER, PASSWORD
from qualification.requirements import expect, expect_refusal
from scoring.casebook import Edit
from storage.closeout import lock_history, locking
from storage.entry import saving
from storage.files.backup_folders import BackupOccasion
from storage.files.study_file import SUFFIX, StudyFile
from storage.integrity.backups import back_up
from storage.integrity.restoring import restore
from storage.reconcile import conflicts, resolving
from storage.records.milestones import MilestoneKind
from storage.session.user_session import sign_in
from storage.sync import issuing, outgoing, packets


def _conflict(study: PracticeStudy) -> str:
    manager, packet = study.session(MANAGER), study.folder / f"to-centre{packets.SUFFIX}"
    issuing.issue(manager, copy := study.folder / f"site{SUFFIX}", "Site", ["01"])
    with StudyFile(copy) as file:
        at_site = sign_in(file, STAFF, PASSWORD)
        saving.save(at_site, [Edit(study.subject, SCORE.form, SCORE.row, {SCORE.field: "1"})])
        packets.send(at_site, outgoing.peers(at_site)[0], packet)
    study.score(INVESTIGATOR, "2")
    packets.receive(manager, packet)
    expect("The score while in conflict", study.saved_score(), "")
    refusal = expect_refusal("Locking with a conflict", locking.lock, manager, DESPITE)
    (conflict,) = conflicts.find(manager)
    sides = {side.shown[:1]: side for side in conflict.sides}
    expect("The conflict's sides", sorted(sides), ["1", "2"])
    resolving.keep_side(study.session(INVESTIGATOR), conflict, sides["1"], "As in the source")
    expect("The score that was kept", study.saved_score(), "1")
    return f"A site's 1 and the centre's 2 left no score until the investigator chose. Meanwhile: {refusal}"


def _restored_lock(study: PracticeStudy) -> str:
    backup = back_up(study.session(MANAGER), BackupOccasion.REQUEST).backup.path
    locking.lock(study.session(MANAGER), DESPITE)
    study.file.close()
    arguments = study.file.path, backup, MANAGER, PASSWORD
    refusal = expect_refusal("Restoring to before the lock, with no reason", restore, *arguments)
    restore(*arguments, "The wrong study was locked")
    with StudyFile(study.file.path) as file:
        kinds = [each.kind for each in lock_history.for_user(sign_in(file, MANAGER, PASSWORD)).milestones]
    expect("The restored file's history", kinds, [MilestoneKind.LOCK, MilestoneKind.RESTORE])
    return f"The restored file's history has the lock and the restore. With no reason: {refusal}"


HISTORY_CONTROLS: dict[Callable[[PracticeStudy], str], str] = {
    _conflict: "Where two copies disagree, there is no value and no lock until a person chooses.",
    _restored_lock: "Restoring to before a lock needs a reason, and the lock stays in the study's history.",
}
