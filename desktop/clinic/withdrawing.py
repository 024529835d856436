"""Withdrawing a subject: one action that ends their study and closes their patches."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from desktop.common.save_with_reason import save_or_ask
from desktop.common.study_context import StudyContext
from scoring.forms import Field
from scoring.kinds import YES_NO
from scoring.times import Moment
from scoring.wording import listed
from storage.entry import procedures
from storage.entry.subject_views import SubjectView
from studies.crf.forms import DISPOSITION
from widgets.fields.prompt_bar import PromptBar

_OFF_AT = Field("off_at", "Taken off, if known", Moment())
_MAY_BE_IRRITATION = ("ADVERSE EVENT", "WITHDRAWAL BY SUBJECT", "OTHER")


def ask_to_withdraw(context: StudyContext, prompt: PromptBar, view: SubjectView) -> None:
    """Nothing is saved until every question has been answered."""
    session, subject = context.session, view.subject.id
    who, patches = context.describe(subject, None), procedures.open_patches(session, subject)
    fields = [replace(DISPOSITION.by_name[name], required=name != "detail") for name in ("reason", "date", "detail")]
    if any(patch.time for patch in patches):
        fields.append(_OFF_AT)

    def ask_about_irritation(values: dict[str, str]) -> None:
        off_at = values.pop(_OFF_AT.name, "")
        closing = procedures.open_patches(session, subject, datetime.fromisoformat(off_at) if off_at else None)
        stopped = [Field(patch.label, patch.label.capitalize(), YES_NO, True) for patch in closing if patch.reason]
        if stopped and values["reason"] in _MAY_BE_IRRITATION:
            question = f"{who}: was each patch stopped because of irritation?"
            prompt.ask_values(question, stopped, {}, lambda answers: save(values, off_at, answers))
        else:
            save(values, off_at, {})

    def save(ending: Mapping[str, str], off_at: str, answers: Mapping[str, str]) -> None:
        irritating = [label for label, answer in answers.items() if answer == "Y"]
        edits = procedures.withdrawing(session, subject, ending, off_at, irritating)
        save_or_ask(context, prompt, edits, lambda: None, lambda: None)

    closes = f" This also closes {listed([patch.label for patch in patches])}." if patches else ""
    title = f"{who} leaves the study before its end.{closes}"
    prompt.ask_values(title, fields, {}, ask_about_irritation, clock=lambda: context.clock(view.subject.site))
