"""Taking each reference study from its sheets to its export."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from exporters.submission import package
from exporters.submission.verify_folder import check_folder
from importers.crf.pipeline import prepare
from importers.setup.protocol_file import read_protocol_file
from importers.setup.randomization import read_randomization
from qualification.expected import compare_dataset, compare_results
from qualification.requirements import Requirement, RequirementNotMet, expect
from qualification.shipped import EXAMPLES
from scoring.wording import counted, listed
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.closeout.locking import lock
from storage.closeout.unblinding import unblind
from storage.entry import saving, subject_views
from storage.files import computer_memory
from storage.files.study_file import SUFFIX, StudyFile
from storage.session.user_session import Session, sign_in
from studies.registry import STUDY_TYPES

MANAGER, PASSWORD = "manager", "only for qualifying"
DESPITE = "Simulated data is not monitored"
_RANDOMIZATION = "randomization.csv"


def requirements() -> list[Requirement]:
    """One requirement for each reference study. Its name begins with its type's, and a type that has none fails."""
    checks = [
        (f"{study_type.title}: “{example.name}” gives the expected datasets and tests.", partial(_reproduce, example))
        for name, study_type in STUDY_TYPES.items()
        for example in sorted(EXAMPLES.glob(f"{name}*")) or [EXAMPLES / name]
    ]
    return [Requirement(f"R{number}", *check) for number, check in enumerate(checks, 1)]


@contextmanager
def _unblinded(example: Path, path: Path) -> Iterator[Session]:
    create_study(path, read_protocol_file(example / "protocol.toml"), NewAccount(MANAGER, PASSWORD, FOUNDER_GRANTS))
    with StudyFile(path) as file:
        session = sign_in(file, MANAGER, PASSWORD)
        prepared = prepare(session, [sheet for sheet in sorted(example.glob("*.csv")) if sheet.name != _RANDOMIZATION])
        saving.save(session, prepared.edits, sources=prepared.sources)
        lock(session, DESPITE)
        unblind(session, *read_randomization(session, example / _RANDOMIZATION))
        try:
            yield session
        finally:
            computer_memory.forget(session.study_state.fingerprint)


def _reproduce(example: Path, folder: Path) -> str:
    datasets = sorted(example.glob("expected/*.csv"))
    if len(datasets) < 2:
        raise RequirementNotMet(f"{example} lacks its expected datasets. Install Trialscore again.")
    with _unblinded(example, folder / f"study{SUFFIX}") as session:
        subjects, export = len(subject_views.subjects(session)), package.export(session, folder / "export").folder
    checked = check_folder(export)
    expect("Files that differ from the manifest", checked.problems, [])
    adam = next(export.glob("m5/datasets/*/analysis/adam/datasets"))
    rows = [f"{compare_dataset(each, adam / f'{each.stem}.xpt'):,} rows of {each.stem.upper()}" for each in datasets]
    figures = compare_results(example / "expected" / "results.json", export / "results" / "results.json")
    agreeing = listed([*rows, counted(figures, "test result")])
    return f"{counted(subjects, 'subject')}, {counted(checked.files, 'file')} exported. {agreeing} agree."
