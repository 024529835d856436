"""The Review page's background tasks. No Qt here."""

from pathlib import Path

from desktop.jobs.task_kinds import killable
from importers.crf import safety_database
from importers.setup.dictionary_files import read_dictionary
from scoring.report import Bars
from scoring.wording import counted
from storage.closeout import snapshots
from storage.session.user_session import Session
from studies.crf.coding import DICTIONARIES
from studies.crf.suggestions import TermIndex
from studies.monitoring.scoring_review import scoring_review
from system.progress import Progress


@killable
def scoring_charts(progress: Progress, session: Session, site: str) -> dict[str, tuple[Bars, ...]]:
    trial = snapshots.for_results(session)
    return scoring_review(trial.study_type, [each for each in trial.casebooks if site in ("", each.site)])


@killable
def compare_serious_events(progress: Progress, session: Session, sheet: Path) -> safety_database.SafetyComparison:
    return safety_database.compare(session, sheet)


@killable
def load_dictionary(progress: Progress, session: Session, path: Path, name: str) -> TermIndex:
    return read_dictionary(path, DICTIONARIES[name], session.study_type.protocol)


def save_queries(progress: Progress, session: Session, path: Path, chosen: set[tuple[str, str]]) -> str:
    from exporters.oversight import query_file

    return f"Saved {counted(query_file.save_queries(session, path, chosen, progress), 'query', 'queries')} to {path}."


def save_status(progress: Progress, session: Session, path: Path, site: str) -> str:
    from exporters.oversight import status_pdf

    status_pdf.save_status(session, path, site)
    return f"Saved the status to {path}."


def save_validation_plan(progress: Progress, session: Session, path: Path) -> str:
    from exporters.oversight import validation_plan

    validation_plan.save_validation_plan(session, path)
    return f"Saved the validation plan to {path}."
