"""What a tool asks for. Each setting is declared once, and is both a flag of its command and a field of its screen."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.errors import Problem, UserError
from scoring.forms import Field
from scoring.kinds import Kind, Unreadable

Answers = Mapping[str, str]


class Setting(NamedTuple):
    field: Field
    default: str

    @property
    def flag(self) -> str:
        return _flag(self.field.name)


def needed(name: str, label: str, kind: Kind, default: str = "") -> Setting:
    return Setting(Field(name, label, kind, required=True), default)


def optional(name: str, label: str, kind: Kind) -> Setting:
    return Setting(Field(name, label, kind), "")


def read_settings(settings: Sequence[Setting], typed: Mapping[str, str | None]) -> Answers:
    """Each setting's canonical value, or its default. Refuses with every fault at once."""
    answers, problems = {}, []
    for field, default in settings:
        try:
            answers[field.name] = field.parse(typed.get(field.name) or default, ZoneInfo("UTC"))
            if field.required and not answers[field.name]:
                raise Unreadable("this is needed")
        except Unreadable as error:
            problems.append(Problem(f"{_flag(field.name)} ({field.label})", str(error)))
    known = {each.field.name for each in settings}
    problems += [
        Problem(_flag(name), "this does not apply here") for name in typed if typed[name] and name not in known
    ]
    if problems:
        raise UserError.listing("The settings cannot be used.", problems)
    return answers


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
