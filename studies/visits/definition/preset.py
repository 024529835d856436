"""The wizard's page for a visit study."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from scoring.forms import Field
from scoring.kinds import Number, Text, Unreadable, split_list
from scoring.wording import plain
from studies.settings.base import as_toml_number
from studies.study_type import Answers, Preset
from studies.visits.definition.design import Visit, VisitDesign

_WINDOW = r" ?(?:±|\+/?-) ?([0-9]{1,3})| ?- ?([0-9]{1,3}) ?/? ?\+ ?([0-9]{1,3})"  # Either side; or before and after.
_VISIT = re.compile(rf"(.+): ?(?:day )?(-?[0-9]{{1,4}})(?:{_WINDOW})?", re.IGNORECASE)
_SCHEDULE = Field("visits", "Visits (name: day +-window; …)", Text(2000), required=True)
_QUESTIONS = (
    Field("treatment_days", "Days of treatment", Number(1, 3650), required=True),
    Field("doses_per_day", "Doses a day", Number(1, 24), required=True),
    Field("compliance", "Compliant from, to (%)", Text(), required=True),
    Field("max_missed_days", "Most days in a row without a dose", Number(0, 365), required=True),
)


def visit_preset(
    settings: type[VisitDesign], questions: Sequence[Field] = (), criteria: tuple[Mapping[str, Any], ...] = ()
) -> Preset:
    """The wizard's page: the schedule, dosing, and the type's own `questions`.

    Each question is named after a setting, and starts with its default. One of kind Text takes a list of numbers.
    """
    default_design, fields = settings.model_validate({}), (*_QUESTIONS, *questions)
    defaults = {field.name: _written(getattr(default_design, field.name)) for field in fields}
    schedule = "; ".join(map(_written_visit, default_design.visits))

    def design(answers: Answers) -> dict[str, Any]:
        visits = [_visit(text.strip()) for text in answers["visits"].split(";") if text.strip()]
        return {"visits": visits, **{field.name: _setting(field, answers[field.name]) for field in fields}}

    return Preset((_SCHEDULE, *fields), {"visits": schedule, **defaults}, design, criteria=criteria)


def _written(setting: str | float | list[float]) -> str:
    if isinstance(setting, str):
        return setting
    return ", ".join(map(plain, setting)) if isinstance(setting, list) else plain(setting)


def _written_visit(visit: Visit) -> str:
    if visit.before != visit.after:
        return f"{visit.name}: {visit.day} -{visit.before}/+{visit.after}"
    window = f" +-{visit.after}" if visit.after else ""
    return f"{visit.name}: {visit.day}{window}"


def _visit(text: str) -> dict[str, Any]:
    if not (parts := _VISIT.fullmatch(text)):
        raise Unreadable(f"“{text}” is not a visit: write its name, day and window as in Week 4: 29 +-2, or 29 -2/+5")
    window = [int(parts[4]), int(parts[5])] if parts[4] else int(parts[3] or 0)
    return {"name": parts[1].strip(), "day": int(parts[2]), "window": window}


def _setting(field: Field, answer: str) -> str | float | list[float]:
    if isinstance(field.kind, Number):
        return _number(answer)
    if not isinstance(field.kind, Text):
        return answer
    return [_number(word) for word in split_list(answer)]


def _number(word: str) -> float:
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", word):
        raise Unreadable(f"“{word}” is not a number")
    return as_toml_number(word)
