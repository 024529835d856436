"""What is wrong with a protocol's settings, each fault with its key."""

import difflib
from collections.abc import Iterator, Sequence
from typing import get_args

from pydantic import BaseModel, ValidationError

from scoring.errors import Problem, SettingError

REQUIRED = "this key is required"


def setting_problems(error: ValidationError, model: type[BaseModel], table: tuple[str, ...]) -> Iterator[Problem]:
    for fault in error.errors():
        raised = fault.get("ctx", {}).get("error")
        path = (*table, *fault["loc"], *([raised.key] if isinstance(raised, SettingError) else []))
        place = ".".join(f"item {part + 1}" if isinstance(part, int) else part for part in path)
        match fault["type"]:
            case "extra_forbidden":
                *within, key = fault["loc"]
                near = difflib.get_close_matches(str(key).lower(), _keys(model, within), n=1)
                cause = "there is no such key" + (f"; did you mean {near[0]}?" if near else "")
            case "missing":
                cause = REQUIRED
            case "value_error":
                cause = str(raised)
            case "too_short":
                cause = f"it needs at least {fault['ctx']['min_length']}, and has {fault['ctx']['actual_length']}"
            case "string_type":
                cause = f"{fault['input']!r} must be text, in quotes"
            case _:
                cause = f"{fault['msg'].replace('Input', 'it')}, not {fault['input']!r}"
        yield Problem(place.replace(".item", ", item"), cause)


def _keys(model: type[BaseModel], within: Sequence[int | str]) -> list[str]:
    """The keys of a table that lies within the model's, by itself or in a list."""
    for name in (part for part in within if isinstance(part, str)):
        annotation = model.model_fields[name].annotation if name in model.model_fields else None
        tables = [
            each
            for each in (annotation, *get_args(annotation))
            if isinstance(each, type) and issubclass(each, BaseModel)
        ]
        if not tables:
            return []
        model = tables[0]
    return list(model.model_fields)
