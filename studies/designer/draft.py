"""A protocol that may be unfinished. It keeps every key that it was given, and every step can be undone."""

import re
import tomllib
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import tomli_w

from scoring.errors import Problem, UserError
from studies.designer.references import Tables
from studies.monitoring.verification_plan import usual_critical
from studies.registry import STUDY_TYPES, read_protocol
from studies.study_type import AnyStudy
from studies.templates.library import DECLARED, TYPE_TEMPLATES

_ADDED = "added"  # Marks a field of [[fields]] that is on one of the protocol's own forms, so that it goes back there.
_FIELD_PLACE = re.compile(r"(forms, item [0-9]+\.)?fields, item [0-9]+")
_OF_ONE_STUDY = ("title", "site_time_zones", "pooled_sites", "target_subjects", "tabulation", "definition")
_ASKED_OF_EACH_STUDY = ("double_entry", "monitoring")


class Draft:
    """In `tables`, the fields of the protocol's own forms are listed with the added ones, each naming its form."""

    def __init__(self, text: str) -> None:
        self.tables = _with_fields_together(tomllib.loads(text))
        self.type: str = self.tables["type"]
        self.study_type = STUDY_TYPES[self.type]
        if self.type in TYPE_TEMPLATES and "visits" not in self.design:
            usual = self.tables.get("definition", {}).get("usual", {}).get("visits")
            self.design["visits"] = deepcopy(usual) or self.study_type.settings().model_dump()["visits"]
        self._text, self.original = text, deepcopy(self.tables)
        self._history: list[Tables] = []
        self._undone: list[Tables] = []
        self._step: Hashable = None

    @property
    def design(self) -> Tables:
        design: Tables = self.tables.setdefault("design", {})
        return design

    @property
    def is_declared(self) -> bool:
        return self.type == DECLARED

    @property
    def is_edited(self) -> bool:
        return _without_blanks(self.tables) != _without_blanks(self.original)

    @property
    def visit_names(self) -> list[str]:
        return [each["name"] for each in self.items("design.visits") if each.get("name")]

    def items(self, path: str) -> list[Tables]:
        items: list[Tables] = value_at(self.tables, path) or []
        return items

    @contextmanager
    def changing(self, step: Hashable = None) -> Iterator[None]:
        """One step to undo, which changes nothing if it is refused.

        With the same `step` as the last, it replaces that one. So each key typed in a name renames the name as it was
        before the first key, and what is half typed never gets mixed up with another name.
        """
        if step is not None and step == self._step:
            self.tables = self._history.pop()
        self._history.append(deepcopy(self.tables))
        self._step, self._undone = step, []
        try:
            yield
        except UserError:
            self.tables, self._step = self._history.pop(), None
            raise

    def order_visits(self) -> bool:
        """By day, once each has one. Returns whether any moved."""
        visits = self.items("design.visits")
        days = [each["day"] for each in visits if isinstance(each.get("day"), int)]
        if len(days) < len(visits) or days == sorted(days):
            return False
        visits.sort(key=lambda each: each["day"])
        return True

    def end_step(self) -> None:
        self._step = None

    def undo(self) -> bool:
        return self._travel(self._history, self._undone)

    def redo(self) -> bool:
        return self._travel(self._undone, self._history)

    def protocol(self) -> Tables:
        """The tables as a protocol has them."""
        return _with_fields_apart(self.tables)[0]

    def unfinished_text(self) -> str:
        """Until something changes, this is the very text that it began with."""
        return tomli_w.dumps(self.protocol()) if self.is_edited else self._text

    def text(self) -> str:
        return with_usual_plan(self.unfinished_text())

    def read(self) -> tuple[AnyStudy | None, list[Problem]]:
        """The study, or else what is wrong, with each field's place as it is in `tables`."""
        try:
            return read_protocol(self.text()), []
        except UserError as error:
            places = _with_fields_apart(self.tables)[1]
            return None, [
                Problem(_FIELD_PLACE.sub(lambda found: places.get(found[0], found[0]), place), cause)
                for place, cause in error.problems or [Problem("", str(error))]
            ]

    def _travel(self, source: list[Tables], target: list[Tables]) -> bool:
        self._step = None
        while source and source[-1] == self.tables:
            source.pop()
        if not source:
            return False
        target.append(self.tables)
        self.tables = source.pop()
        return True


def from_template(text: str, settings: Mapping[str, Any]) -> str:
    """A template as the protocol of a new study that has these settings."""
    tables = tomllib.loads(text)
    kept = {key: value for key, value in tables.items() if key not in (*_OF_ONE_STUDY, *_ASKED_OF_EACH_STUDY)}
    return tomli_w.dumps(kept | dict(settings))


def from_nothing(settings: Mapping[str, Any]) -> str:
    return tomli_w.dumps({**settings, "design": {"visits": [{"name": "Baseline", "day": 1, "window": 0}]}})


def with_usual_plan(text: str) -> str:
    """A monitoring plan that names no critical values gets the usual ones, which follow from the design."""
    tables = tomllib.loads(text)
    if "monitoring" not in tables or "critical" in tables["monitoring"]:
        return text
    plan = tables.pop("monitoring")
    critical = usual_critical(read_protocol(tomli_w.dumps(tables), "This design"))
    return tomli_w.dumps(tables | {"monitoring": {"critical": critical, **plan}})


def value_at(table: Tables, path: str) -> Any:
    first, _, rest = path.partition(".")
    return value_at(table.get(first, {}), rest) if rest else table.get(first)


def put_at(table: Tables, path: str, value: object) -> None:
    """None removes the key, and any table that this leaves empty."""
    first, _, rest = path.partition(".")
    if rest:
        put_at(inner := table.get(first, {}), rest, value)
        value = inner or None
    if value is None:
        table.pop(first, None)
    else:
        table[first] = value


def _without_blanks(tables: Tables) -> Tables:
    return {key: value for key, value in tables.items() if value not in ([], {})}


def _with_fields_together(tables: Tables) -> Tables:
    forms, added = tables.get("forms", []), tables.get("fields", [])
    names = [form.get("name") for form in forms]
    own = [{**field, "form": form.get("name")} for form in forms for field in form.pop("fields", ())]
    marked = [{**field, _ADDED: True} if field.get("form") in names else field for field in added]
    return {**tables, "fields": own + marked}


def _with_fields_apart(together: Tables) -> tuple[Tables, dict[str, str]]:
    """And for each field's place there, its place in `together`."""
    tables, places = deepcopy(together), {}
    forms = {form["name"]: (n, form) for n, form in enumerate(tables.get("forms", ()), 1) if form.get("name")}
    for number, field in enumerate(tables.pop("fields", ()), 1):
        within, home = "", tables
        if not field.pop(_ADDED, False) and field.get("form") in forms:
            position, home = forms[field.pop("form")]
            within = f"forms, item {position}."
        home.setdefault("fields", []).append(field)
        places[f"{within}fields, item {len(home['fields'])}"] = f"fields, item {number}"
    return tables, places
