"""The export tried out before the lock, so that nothing comes to light only after unblinding."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from exporters.common.export_info import ExportInfo
from exporters.conformance import Breach, errors
from exporters.submission.package import Package
from scoring.casebook import Casebook
from scoring.errors import UserError
from storage.closeout import unblinding, waivers
from storage.closeout.checklist import REHEARSAL, ChecklistItem
from storage.closeout.snapshots import Provenance, StudyPhotographs, for_export
from storage.session.user_session import Session
from studies.adam.adsl import identifiers
from studies.crf.treatments import Allocation, Code, Treatment
from studies.study_type import AnyStudy
from studies.trial import Trial
from system.progress import Progress, ignore_progress

_MOST_CODES = 24


class NamedSubject(NamedTuple):
    id: str = ""
    number: str = ""
    site: str = ""


class ConformanceResult(NamedTuple):
    breaches: list[Breach]
    subjects: dict[str, NamedSubject]  # By USUBJID.
    dummy: bool  # Whether the treatment code was made up.


class _Interrupted(BaseException):
    """Carries the user's cancelling past the handler that reports every Exception as a finding."""


def check_study(session: Session, progress: Progress = ignore_progress) -> ConformanceResult:
    """The conformance check on its own: on the real treatment code if a final export could be made, else a dummy."""
    is_final = session.study_state.lock and unblinding.is_unblinded(session)
    dummy = not is_final or bool(waivers.unwaived_late_changes(session))
    progress("Verifying the study file")
    trial, provenance, photographs = for_export(session, draft=dummy)
    try:
        breaches = _export_and_discard(
            with_dummy_code(trial) if dummy else trial, provenance, photographs, progress, documents=False
        )
    except OSError as error:
        raise UserError(f"Nothing was checked: the temporary folder cannot be written ({error}).") from error
    return ConformanceResult(breaches, _by_usubjid(trial), dummy)


def rehearse(session: Session, progress: Progress = ignore_progress) -> list[ChecklistItem]:
    """Try the export, and return what would stop it as items of the lock's checklist."""

    def step(name: str) -> None:
        try:
            progress(f"Rehearsing the export: {name[0].lower()}{name[1:]}")
        except Exception as cancelled:
            raise _Interrupted(cancelled) from None

    trial, provenance, photographs = for_export(session, draft=True)
    try:
        breaches = _export_and_discard(with_dummy_code(trial), provenance, photographs, step, documents=True)
    except _Interrupted as interrupted:
        raise interrupted.args[0] from None
    except Exception as error:  # A fault of Trialscore's own too: it is what is looked for, and must not bar a lock.
        text = str(error) if isinstance(error, UserError) else f"The export failed with {type(error).__name__}: {error}"
        return [_item(NamedSubject(), " ".join(text.split()))]
    subjects = _by_usubjid(trial)
    return [_item(subjects.get(min(each.subjects, default=""), NamedSubject()), str(each)) for each in errors(breaches)]


def with_dummy_code(trial: Trial) -> Trial:
    """Give the randomized subjects, in turn, the codes that the design allows. No real list is looked at."""
    randomized = [book for book in trial.casebooks if book.subject.text("randomized")]
    assigned = zip(randomized, cycle(islice(_possible_codes(trial.study_type), _MOST_CODES)), strict=False)
    return replace(trial, allocations=[line for book, code in assigned for line in _allocations(book, code)])


def _export_and_discard(
    trial: Trial, provenance: Provenance, photographs: StudyPhotographs, progress: Progress, documents: bool
) -> list[Breach]:
    """Make a draft, and return the breaches that were found. No data reaches the disk, so a kill leaves none there."""
    export_info = ExportInfo.of(trial.study_type.protocol, replace(provenance, draft=True))
    with TemporaryDirectory(prefix="trialscore-rehearsal-") as folder:
        package = Package(Path(folder), export_info, progress, discards_data=True)
        package.write(trial, photographs, only_adam=False, documents=documents)
    return package.breaches


def _by_usubjid(trial: Trial) -> dict[str, NamedSubject]:
    protocol = trial.study_type.protocol
    return {
        str(identifiers(protocol, book)["USUBJID"]): NamedSubject(book.id, book.number, book.site)
        for book in trial.casebooks
    }


def _item(subject: NamedSubject, text: str) -> ChecklistItem:
    return ChecklistItem(REHEARSAL, *subject, text, None, 1)


def _possible_codes(study_type: AnyStudy) -> Iterator[Code]:
    patches = study_type.patches or ("",)
    for letters in product(study_type.treatments, repeat=len(patches)):
        code = {patch: Treatment(letter, letter) for patch, letter in zip(patches, letters, strict=True)}
        if not study_type.code_fault(code):
            yield code


def _allocations(casebook: Casebook, code: Code) -> Iterator[Allocation]:
    """The subject's lines of a dummy list. Like a real list it goes by number, so a number given twice shows."""
    number = casebook.subject.text("number")
    return (Allocation("" if number else casebook.id, number, patch, *given) for patch, given in code.items())
