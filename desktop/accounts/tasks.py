"""Converting a study of an older format in the background. No Qt here."""

from pathlib import Path

from desktop.jobs.task_kinds import killable
from storage.files.study_file import StudyFile
from storage.session.passwords import open_key
from storage.session.user_session import user_name
from system.progress import Progress


@killable
def convert(progress: Progress, study: Path, user: str, password: str) -> None:
    with StudyFile(study) as file:
        open_key(file, user_name(user), password)
