"""An entry is one box of the designer: its words, and the keys of the protocol that it reads and writes."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from scoring.formulas.dialect import Dialect
from scoring.kinds import YES_NO, Option
from studies.designer.draft import Draft, put_at, value_at
from studies.designer.notations import (
    FLAG,
    NUMBER,
    NUMBER_PATTERN,
    NUMBERS,
    PHRASES,
    TEXT,
    Notation,
    pairs,
    with_decimal_points,
)
from studies.designer.references import Tables

Options = Callable[[Draft], Sequence[Option]]
_RANGE = re.compile(rf"({NUMBER_PATTERN}) ?(?:to|-|–|\.\.) ?({NUMBER_PATTERN})", re.IGNORECASE)


@dataclass(frozen=True)
class DesignEntry:
    key: str  # With a point for each table that it lies within.
    label: str
    help: str = ""
    notation: Notation = TEXT
    blank: str = ""  # What a blank means, or an example. For a list of options, the code of the default.
    options: Options | None = None
    dialect: Callable[[Draft, Tables], Dialect | None] | None = None  # For a formula.
    applies: Callable[[Draft, Tables], bool] = lambda draft, table: True
    wide: bool = False
    needed: bool = False  # Where the protocol's reader would say so in terms of its keys.
    terms: tuple[str, ...] = ()  # Offered for picking. Any other text is taken too.
    carried: bool = False  # The next item of the list starts with the same.

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.key,)

    def shown(self, table: Tables) -> str:
        value = value_at(table, self.key)
        if value is None:
            return self.blank if self.options else ""
        return self.notation.write(value)

    def put(self, table: Tables, text: str) -> None:
        is_default = not text or (self.options and text == self.blank)
        put_at(table, self.key, None if is_default else self.notation.read(text))

    def echo(self, table: Tables) -> str:
        """How what was typed has been understood, where that could be in doubt."""
        return ""


class ValuesEntry(DesignEntry):
    """A measure's scale, or its range."""

    @property
    def keys(self) -> tuple[str, ...]:
        return "levels", "min", "max"

    def shown(self, table: Tables) -> str:
        return f"{table['min']} to {table['max']}" if "min" in table else PHRASES.write(table.get("levels", ()))

    def put(self, table: Tables, text: str) -> None:
        for key in self.keys:
            table.pop(key, None)
        if ends := _RANGE.fullmatch(with_decimal_points(text)):
            table["min"], table["max"] = map(NUMBER.read, ends.groups())
            if places := max(len(end.partition(".")[2]) for end in ends.groups()):
                table.setdefault("decimals", places)
        elif text:
            table["levels"] = PHRASES.read(text)
            table.pop("decimals", None)

    def echo(self, table: Tables) -> str:
        scores = ",  ".join(f"{score} = {meaning}" for score, meaning in enumerate(table.get("levels", ())))
        return scores and f"Scored as  {scores}"


def fixed_options(**meanings: str) -> Options:
    return lambda draft: [Option(code, meaning) for code, meaning in meanings.items()]


def flag(key: str, label: str, help: str, default: str = "N", **more: Any) -> DesignEntry:
    return DesignEntry(key, label, help, FLAG, default, lambda draft: YES_NO.options, **more)


def entries_of(model: type[BaseModel], within: str = "", omit: Collection[str] = ()) -> Iterator[DesignEntry]:
    """An entry for each of the model's settings that fits on a line, so that a new setting needs no code here."""
    for name, schema in model.model_json_schema()["properties"].items():
        kind = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
        if name in omit or (notation := _notation(kind)) is None:
            continue
        label = model.model_fields[name].title or name.replace("_", " ").capitalize()
        help = schema.get("description", "").replace("`", "")
        default = "" if schema.get("default") is None else notation.write(schema["default"])
        options = None
        if notation is FLAG:
            options = fixed_options(Y="Yes", N="No")
        elif "enum" in kind:
            options = fixed_options(**{str(each): str(each).capitalize() for each in kind["enum"]})
        yield DesignEntry(within + name, label, help, notation, default, options)


def _notation(schema: Mapping[str, Any]) -> Notation | None:
    match schema.get("type"):
        case "array":
            item = _notation(schema.get("items", {}))
            return None if item is None else NUMBERS if item is NUMBER else PHRASES
        case "object":
            values = schema.get("additionalProperties") or next(iter(schema.get("patternProperties", {}).values()), 0)
            item = _notation(values) if isinstance(values, Mapping) else None
            return item and pairs(item)
    return {"boolean": FLAG, "integer": NUMBER, "number": NUMBER, "string": TEXT}.get(schema.get("type", ""))
