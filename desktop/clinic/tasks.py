"""The calendar's background tasks. No Qt here."""

from collections.abc import Sequence
from pathlib import Path

from presenters.schedule import Round
from scoring.wording import counted
from storage.session.user_session import Session
from system.progress import Progress


def save_sheets(progress: Progress, session: Session, path: Path, rounds: Sequence[Round], paper: str) -> str:
    from exporters.blank_forms.round_sheets import RoundSheet, save_round_sheets

    sheets = [
        RoundSheet(f"{each.what} · {each.day} · {each.cohort}", *point, [one.subject.id for one in each.appointments])
        for each in rounds
        if (point := each.appointments[0].time_point)
    ]
    save_round_sheets(session, path, sheets, paper)
    return f"Saved the sheets for {counted(len(sheets), 'round')} to {path}."


def save_labels(progress: Progress, session: Session, path: Path, subjects: Sequence[str], paper: str) -> str:
    from exporters.blank_forms.wristbands import LABEL_SHEETS, save_wristbands

    save_wristbands(session, path, subjects, paper)
    advice = f"Print it at its actual size, on {LABEL_SHEETS[paper].name}."
    return f"Saved {counted(len(subjects), 'label')} to {path}. {advice}"
