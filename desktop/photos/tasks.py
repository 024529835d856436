"""Adding photographs in the background. No Qt here."""

from collections.abc import Sequence
from pathlib import Path

from storage.entry import photographs
from storage.session.user_session import Session
from system import images
from system.progress import Progress


def add_photographs(
    progress: Progress,
    session: Session,
    subject: str,
    paths: Sequence[Path],
    caption: str,
    record: photographs.RecordKey | None,
) -> None:
    checked = []
    for number, path in enumerate(paths, 1):
        progress(f"Checking {number}")
        checked.append(images.read_image(path))
    progress("Saving")
    photographs.add(session, subject, checked, caption, record)
