"""The controls on records and signatures, each tried for what it must allow and what it must refuse."""

import shutil
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from exporters.common.manifest import read_anchor
from exporters.reports.lock_certificate import save_certificate
from exporters.submission import package
from exporters.submission.verify_folder import check_folder
from importers.setup.randomization import read_randomization
from qualification.history_controls import HISTORY_CONTROLS
from qualification.practice_study import (
    ADMINISTRATOR,
    INVESTIGATOR,
    MONITOR,
    SCORE,
    STAFF,
    PracticeStudy,
    PracticeTemplate,
)
from qualification.reference_studies import DESPITE, MANAGER, PASSWORD
from qualification.requirements import Requirement, RequirementNotMet, expect, expect_refusal
from storage.accounts.administration import change_account
from storage.audit import audit_trail
from storage.closeout import locking, snapshots, unblinding
from storage.entry import subject_views
from storage.files.backup_folders import BackupOccasion
from storage.files.study_file import SUFFIX, StudyFile
from storage.integrity.backups import back_up
from storage.integrity.restoring import restore
from storage.integrity.verification import verify
from storage.records.access_events import Event
from storage.records.verification_result import Anchor
from storage.review import sdv_and_signatures
from storage.review.review_status import SdvState
from storage.session.user_session import sign_in

_REASON = "Misread the source"


def requirements() -> list[Requirement]:
    template = PracticeTemplate()

    def on_a_copy(check: Callable[[PracticeStudy], str], folder: Path) -> str:
        with template.copied_to(folder) as study:
            return check(study)

    return [
        Requirement(f"C{number}", statement, partial(on_a_copy, check))
        for number, (check, statement) in enumerate((_CONTROLS | HISTORY_CONTROLS).items(), 1)
    ]


def _scale(study: PracticeStudy) -> str:
    refusal = expect_refusal("An adhesion score of 5", study.score, STAFF, "5")
    study.score(STAFF, "4")
    expect("The score in the file", study.saved_score(), "4")
    return f"4 was saved, and read back from the file. For 5: {refusal}"


def _audit_trail(study: PracticeStudy) -> str:
    began = datetime.now(UTC)
    study.score(STAFF, "1")
    refusal = expect_refusal("A correction with no reason", study.score, INVESTIGATOR, "2")
    study.score(INVESTIGATOR, "2", _REASON)
    lines = audit_trail.trail(
        study.session(MONITOR), audit_trail.AuditFilter(study.subject, SCORE.form, field=SCORE.field)
    )
    found = [(line.author, line.before[:1], line.value[:1], line.reason) for line in lines]
    expect("The trail", found, [(INVESTIGATOR, "1", "2", _REASON), (STAFF, "", "1", "")])
    slack = timedelta(seconds=1)
    expect("Both are timed now", all(began - slack <= line.at <= datetime.now(UTC) + slack for line in lines), True)
    return f"The trail has 1 by {STAFF}, then 1 to 2 by {INVESTIGATOR} with the reason. Without one: {refusal}"


def _passwords(study: PracticeStudy) -> str:
    refusal = expect_refusal("Signing in with a wrong password", sign_in, study.file, STAFF, PASSWORD.upper())
    sign_in(study.file, STAFF, PASSWORD)
    latest = [(each.user, each.event) for each in audit_trail.accesses(study.session(MANAGER))[:2]]
    expect("The access log", latest, [(STAFF, Event.SIGNED_IN), (STAFF, Event.FAILED)])
    return f"The access log has the failure and the sign-in. {refusal}"


def _deactivation(study: PracticeStudy) -> str:
    study.score(STAFF, "1")
    change_account(study.session(ADMINISTRATOR), STAFF, study.session(STAFF).account.grants, False, "Has left")
    expect_refusal("Entry by a deactivated account", study.score, STAFF, "2", _REASON)
    return expect_refusal("Signing in to a deactivated account", sign_in, study.file, STAFF, PASSWORD)


def _roles(study: PracticeStudy) -> str:
    refusals = [
        expect_refusal("Entry by a monitor", study.score, MONITOR, "1"),
        expect_refusal("Entry at another site", study.score, STAFF, "1", "", "02"),
        expect_refusal("Reading by an administrator", subject_views.view, study.session(ADMINISTRATOR), study.subject),
        expect_refusal("Locking by site staff", locking.lock, study.session(STAFF), DESPITE),
    ]
    study.score(STAFF, "1")
    study.score(INVESTIGATOR, "1", "", "02")
    expect(
        "The score that a monitor sees",
        subject_views.view(study.session(MONITOR), study.subject).casebook.value(SCORE),
        "1",
    )
    locking.lock(study.session(MANAGER), DESPITE)
    return f"Each was allowed to the right role, and refused to a wrong one: {' '.join(refusals)}"


def _signatures(study: PracticeStudy) -> str:
    study.score(STAFF, "1")
    monitor, investigator = study.session(MONITOR), study.session(INVESTIGATOR)

    def review_state() -> tuple[str, list[str]]:
        review = subject_views.view(monitor, study.subject).review
        return review.check(SCORE).name, [signature.user for signature in review.in_force]

    sdv_and_signatures.verify_values(monitor, monitor.subject(study.subject), [SCORE])
    sign = partial(sdv_and_signatures.sign, investigator, [investigator.subject(study.subject)], INVESTIGATOR)
    expect_refusal("Signing with a wrong password", sign, PASSWORD.upper())
    sign(PASSWORD)
    expect("After verifying and signing", review_state(), (SdvState.VERIFIED.name, [INVESTIGATOR]))
    study.score(STAFF, "2", _REASON)
    expect("After a correction", review_state(), (SdvState.CHANGED.name, []))
    return "A wrong password did not sign. A correction voided the signature, and marked the value as changed."


def _lock(study: PracticeStudy) -> str:
    manager = study.session(MANAGER)
    expect_refusal("Locking with open items and no reason", locking.lock, manager)
    locking.lock(manager, DESPITE)
    refusal = expect_refusal("Entry after the lock", study.score, STAFF, "1")
    expect_refusal("Unlocking with no reason", locking.unlock, manager, "")
    expect("The score in the locked file", study.saved_score(), "")
    locking.unlock(manager, "A score was left out")
    study.score(STAFF, "1")
    return f"Entry worked again only after an unlock with a reason. While locked: {refusal}"


def _blind(study: PracticeStudy) -> str:
    manager = study.session(MANAGER)
    refusals = [
        expect_refusal("Unblinding before the lock", _unblind, study),
        expect_refusal("A final export before the lock", package.export, manager, study.folder / "early"),
    ]
    locking.lock(manager, DESPITE)
    expect("Blind before unblinding", snapshots.for_results(manager).blind, True)
    _unblind(study)
    expect("Blind after unblinding", snapshots.for_results(manager).blind, False)
    return f"Results by treatment came only after the lock and unblinding. Before: {' '.join(refusals)}"


def _tampering(study: PracticeStudy) -> str:
    study.score(STAFF, "1")
    study.score(STAFF, "2", _REASON)
    expect("Faults in the untouched file", _first_problem(study.file.path), "")
    content, altered = study.file.path.read_bytes(), study.folder / f"altered{SUFFIX}"
    page = study.file.on_disk.value("SELECT encrypted FROM pages WHERE number = 0")[:32]
    if page not in content:
        raise RequirementNotMet("The study's first page is not in the file, so it could not be altered.")
    altered.write_bytes(content.replace(page, page[::-1]))
    refusal = expect_refusal("Reading a file whose bytes had been altered", _first_problem, altered)
    return f"The file was sound. With 32 of its bytes rewritten: {refusal}"


def _secrecy(study: PracticeStudy) -> str:
    study.score(STAFF, "1")
    study.score(STAFF, "2", _REASON)
    backup = back_up(study.session(STAFF), BackupOccasion.REQUEST).backup.path
    texts = _REASON, INVESTIGATOR, SCORE.form
    found = [text for path in (study.file.path, backup) for text in texts if text.encode() in path.read_bytes()]
    expect("Text that can be read without a password", found, [])
    return "A reason, a user name and a form's name were looked for in the study and in its backup, and not found."


def _older_file(study: PracticeStudy) -> str:
    older = shutil.copyfile(study.file.path, study.folder / f"older{SUFFIX}")
    study.score(STAFF, "1")
    locking.lock(study.session(MANAGER), DESPITE)
    save_certificate(study.session(MANAGER), certificate := study.folder / "certificate.pdf")
    expect("Faults in the locked file", _first_problem(study.file.path, read_anchor(certificate)), "")
    if not (problems := _first_problem(older, read_anchor(certificate))):
        raise RequirementNotMet("An older file passed against the lock's certificate.")
    return f"The locked file matched its certificate. The older one: “{problems}”"


def _exports(study: PracticeStudy) -> str:
    study.score(STAFF, "1")
    locking.lock(study.session(MANAGER), DESPITE)
    _unblind(study)
    first, second = (package.export(study.session(MANAGER), study.folder / name) for name in ("first", "second"))
    differing = [str(f) for f in first.files if (first.folder / f).read_bytes() != (second.folder / f).read_bytes()]
    expect("Files that differ between two exports", differing, [])
    expect("Faults in the untouched export", check_folder(first.folder).problems, [])
    dataset = next(first.folder.rglob("adsl.xpt"))
    dataset.write_bytes(dataset.read_bytes().replace(b"101", b"102"))
    problems = [(Path(place).name, cause) for place, cause in check_folder(first.folder).problems]
    expect("Faults in the altered export", problems, [(dataset.name, "changed")])
    return f"Two exports had the same {len(first.files)} files. A subject number changed in {dataset.name} was found."


def _backups(study: PracticeStudy) -> str:
    study.score(STAFF, "3")
    backup = back_up(study.session(STAFF), BackupOccasion.REQUEST).backup.path
    study.file.close()
    study.file.path.write_bytes(study.file.path.read_bytes()[:5000])
    expect_refusal("Opening a file that was cut short", StudyFile, study.file.path)
    expect_refusal("Restoring by site staff", restore, study.file.path, backup, STAFF, PASSWORD)
    restore(study.file.path, backup, MANAGER, PASSWORD)
    expect("The score in the restored file", study.saved_score(), "3")
    expect("Faults in the restored file", _first_problem(study.file.path), "")
    return "The file was cut short, and refused. The data manager restored it: it was sound, and held the last score."


def _unblind(study: PracticeStudy) -> None:
    manager = study.session(MANAGER)
    unblinding.unblind(manager, *read_randomization(manager, study.randomization()))


def _first_problem(path: Path, anchor: Anchor | None = None) -> str:
    """The first problem that verification finds in the study file, or ""."""
    with StudyFile(path) as file:
        return next(map(str, verify(sign_in(file, MANAGER, PASSWORD), anchor).problems), "")


_CONTROLS: dict[Callable[[PracticeStudy], str], str] = {
    _scale: "A score is saved as it is entered, and one outside its scale is refused.",
    _audit_trail: "A correction needs a reason. The audit trail keeps who, when, and the old and new values.",
    _passwords: "Signing in takes the right password, and each attempt is logged.",
    _deactivation: "A deactivated account can neither sign in nor go on working.",
    _roles: "Entering, reading and locking are each limited by role and by site.",
    _signatures: "A signature takes the password. A later change voids it, and the verification against source.",
    _lock: "A locked study takes no data. Locking with open items, and unlocking, each need a reason.",
    _blind: "A blinded study cannot be unblinded or finally exported before the lock.",
    _tampering: "A study file that another program has changed is refused.",
    _older_file: "Verification against the lock's certificate finds a file replaced by an older one.",
    _exports: "A locked study exports the same bytes each time, and a change to an export is found.",
    _backups: "A damaged study is refused, and its backup restores it.",
    _secrecy: "A study and its backups cannot be read without a password.",
}
