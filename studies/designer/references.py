"""Following a new name into every part of a draft that uses the old one."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from scoring.casebook import SUBJECTS
from studies.visits.definition.declarations import UNSCHEDULED, VISITS

Tables = dict[str, Any]
_QUOTED_OR_NAME = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])([A-Za-z_][\w.]*)""")


class Renamer:
    """Changes the tables in place. Each method returns the uses, in words, that would be left with nothing to name."""

    def __init__(self, tables: Tables, old: str, new: str) -> None:
        self._tables, self._design, self._old, self._new = tables, tables.get("design", {}), old, new
        self._uses: list[str] = []

    def code(self) -> list[str]:
        old, new, design = self._old, self._new, self._design
        for table in design.get("derived", ()):
            self._in_formula(table, "formula", f"the formula of {table.get('code')}", old, new)
        self._in_formula(design, "mitt", "the rule for mITT", old, new)
        for number, table in enumerate(design.get("endpoints", ()), 1):
            self._in_formula(table, "covariate", f"endpoint {number}", old, new)
            if table.get("parameter", "").upper() == old:
                self._set(table, "parameter", new, f"endpoint {number}")
        if "collected_at" in design:
            design["collected_at"] = {new if k.upper() == old else k: v for k, v in design["collected_at"].items()}
        for place, table in self._criteria():
            for key in ("formula", "measure"):
                self._in_formula(table, key, place, f"baseline_{old.lower()}", f"baseline_{new.lower()}")
        for form in (VISITS, UNSCHEDULED):
            self._column(form, old.lower(), new.lower())
        return self._uses

    def visit(self) -> list[str]:
        design = self._design
        for key in ("baseline_visit", "primary_visit"):
            self._if_named(design, key, f"the {key.replace('_', ' ')}")
        for number, table in enumerate(design.get("endpoints", ()), 1):
            self._if_named(table, "visit", f"endpoint {number}")
        for table in design.get("measures", ()):
            self._in_list(table, "visits", self._old, self._new)
            if isinstance(hours := table.get("hours"), dict) and self._old in hours:
                moved = {self._new if name == self._old else name: each for name, each in hours.items()}
                table["hours"] = {name: each for name, each in moved.items() if name}
        for code in design.get("collected_at", ()):
            self._in_list(design["collected_at"], code, self._old, self._new)
        named = re.compile(rf"""(\bvisit\s*[=!]=\s*)(["']){re.escape(self._old)}\2""", re.IGNORECASE)
        for place, table in self._checks():
            self._set(table, "when", named.sub(lambda found: f'{found[1]}"{self._new}"', table.get("when", "")), place)
        return self._uses

    def form(self) -> list[str]:
        old, new = self._old, self._new

        def renamed(name: str) -> str:
            return new + name.removeprefix(old) if name.startswith(f"{old}.") else name

        for table in self._tables.get("fields", ()):
            self._if_named(table, "form", f"the field {table.get('name')}")
        for place, table in self._checks():
            self._if_named(table, "form", place)
            self._rewrite(table, "when", place, renamed)
        for place, table in self._criteria():
            self._rewrite(table, "formula", place, renamed)
        self._in_list(self._tables, "double_entry", old, new)
        plan = self._tables.get("monitoring", {})
        for name in [each for each in plan.get("critical", ()) if each.partition(".")[0] == old]:
            self._in_list(plan, "critical", name, new and new + name.removeprefix(old))
        return self._uses

    def field(self, form: str) -> list[str]:
        self._column(form, self._old, self._new)
        for table in self._tables.get("forms", ()):
            if table.get("name") == form and self._old in table.get("key", ()):
                self._in_list(table, "key", self._old, self._new)
                self._uses.append(f"the key of {form}")
        return self._uses

    def _column(self, form: str, old: str, new: str) -> None:
        formulas = [(place, table, "when", table.get("form")) for place, table in self._checks()]
        formulas += [(place, table, "formula", SUBJECTS) for place, table in self._criteria()]
        for place, table, key, about in formulas:
            self._in_formula(table, key, place, f"{form}.{old}", f"{form}.{new}")
            if about == form:
                self._in_formula(table, key, place, old, new)
        self._in_list(self._tables.get("monitoring", {}), "critical", f"{form}.{old}", new and f"{form}.{new}")

    def _checks(self) -> Iterator[tuple[str, Tables]]:
        return ((f"check {number}", each) for number, each in enumerate(self._tables.get("checks", ()), 1))

    def _criteria(self) -> Iterator[tuple[str, Tables]]:
        return ((f"criterion {each.get('id')}", each) for each in self._tables.get("criteria", ()))

    def _in_formula(self, table: Tables, key: str, place: str, old: str, new: str) -> None:
        self._rewrite(table, key, place, lambda name: new if name == old else name)

    def _rewrite(self, table: Tables, key: str, place: str, renamed: Callable[[str], str]) -> None:
        text = table.get(key, "")

        def replacement(found: re.Match[str]) -> str:
            is_function = text[found.end() :].lstrip().startswith("(")
            return found[0] if found[1] or is_function else renamed(found[2])

        self._set(table, key, _QUOTED_OR_NAME.sub(replacement, text), place)

    def _if_named(self, table: Tables, key: str, place: str) -> None:
        if table.get(key) == self._old:
            self._set(table, key, self._new, place)

    def _set(self, table: Tables, key: str, value: str, place: str) -> None:
        if table.get(key, "") != value:
            table[key] = value
            if place not in self._uses:
                self._uses.append(place)

    @staticmethod
    def _in_list(table: Tables, key: str, old: str, new: str) -> None:
        """A list only mentions a name, so one that is deleted simply leaves it."""
        if old in table.get(key, ()):
            table[key] = [new if each == old else each for each in table[key] if new or each != old]
