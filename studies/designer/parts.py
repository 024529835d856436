"""A part is one tab of the designer: some settings, or a list such as the measures, with what keeps it consistent."""

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from scoring.errors import Problem, UserError
from scoring.transliteration import to_ascii
from scoring.wording import listed
from studies.designer.draft import Draft, put_at
from studies.designer.entries import DesignEntry
from studies.designer.references import Renamer, Tables
from studies.protocol_problems import REQUIRED


class Naming(NamedTuple):
    """How the items of a list are named, where other parts of the protocol use those names."""

    key: str
    pattern: str
    rule: str  # The pattern in words.
    rivals: Callable[[Draft, Tables], list[Tables]]  # The items that cannot share a name with this one.
    follow: Callable[[Renamer, Tables], list[str]]
    propose: Callable[[str, str], str] | None = None  # From its label, and the name of the item before.


@dataclass(frozen=True)
class Part:
    title: str  # With & before the letter that opens it.
    guide: str
    entries: tuple[DesignEntry, ...]

    @property
    def name(self) -> str:
        return self.title.replace("&", "")

    def table(self, draft: Draft, index: int) -> Tables:
        return draft.tables

    def edit(self, draft: Draft, index: int, entry: DesignEntry, text: str) -> None:
        with draft.changing((self.title, entry.key)):
            entry.put(draft.tables, text)


@dataclass(frozen=True)
class ListPart(Part):
    path: str
    noun: str
    columns: tuple[str, ...]  # The keys of the entries that its list shows.
    fewest: int = 0
    naming: Naming | None = None
    start: Callable[[Draft], Tables] = lambda draft: {}  # What a new item has, besides what is carried.
    complete: Callable[[Draft, Tables], None] = lambda draft, table: None  # Fills in what follows from an edit.

    def table(self, draft: Draft, index: int) -> Tables:
        """Past the last item, what a new one starts with."""
        items = draft.items(self.path)
        if index < len(items):
            return items[index]
        carried = [key for entry in self.entries if entry.carried for key in entry.keys]
        return {key: deepcopy(items[-1][key]) for key in carried if items and key in items[-1]} | self.start(draft)

    def edit(self, draft: Draft, index: int, entry: DesignEntry, text: str) -> None:
        """Past the last item, this adds one. Raises UserError for a name that cannot replace the present one."""
        with draft.changing((self.title, index, entry.key)):
            table, items = self.table(draft, index), draft.items(self.path)
            if index >= len(items):
                if not text:
                    return
                put_at(draft.tables, self.path, [*items, table])
            if self.naming and entry.key == self.naming.key:
                self._rename(draft, table, self.naming, entry.shown(table), entry.notation.read(text))
            entry.put(table, text)
            if entry.options:
                for other in (each for each in self.entries if not each.applies(draft, table)):
                    other.put(table, "")
            if self.naming and entry.key == "label" and text and self.naming.key not in table:
                self._propose_name(draft, table, self.naming, items[index - 1] if index else {})
            self.complete(draft, table)

    def remove(self, draft: Draft, index: int) -> None:
        """Refuses, naming them, while other parts of the protocol need the item."""
        with draft.changing():
            items = draft.items(self.path)
            table = items.pop(index)
            if self.naming and (name := self._entry(self.naming.key).shown(table)):
                if self.path == "forms":
                    draft.tables["fields"] = [each for each in draft.items("fields") if each.get("form") != name]
                if uses := self.naming.follow(Renamer(draft.tables, name, ""), table):
                    raise UserError(f"{name} was not removed: it is used by {listed(uses)}. Change that first.")
                if self.naming.key == "code":
                    draft.design.get("collected_at", {}).pop("", None)
            put_at(draft.tables, self.path, items or None)

    def move(self, draft: Draft, index: int, to: int) -> None:
        with draft.changing():
            items = draft.items(self.path)
            items.insert(to, items.pop(index))

    def describe(self, draft: Draft, index: int) -> str:
        table = self.table(draft, index)
        name = table.get(self.naming.key) if self.naming else table.get("id")
        return f"{self.noun.capitalize()} {name or index + 1}"

    def _entry(self, key: str) -> DesignEntry:
        return next(each for each in self.entries if each.key == key)

    def _rename(self, draft: Draft, table: Tables, naming: Naming, old: str, new: str) -> None:
        still = f", so it is still {old}" if old else ""
        if new.casefold() in _names_beside(draft, table, naming):
            raise UserError(f"{new} is already in use{still}")
        if not re.fullmatch(naming.pattern, new) and (old or new):
            raise UserError(f"{naming.rule}{still and f'. Until then it is {old}'}")
        if old:
            naming.follow(Renamer(draft.tables, old, new), table)

    def _propose_name(self, draft: Draft, table: Tables, naming: Naming, before: Tables) -> None:
        if naming.propose and (name := naming.propose(table["label"], before.get(naming.key, ""))):
            taken = _names_beside(draft, table, naming)
            numbered = (f"{name[: max(len(name), 8) - len(str(n))]}{n}" if n > 1 else name for n in count(1))
            table[naming.key] = next(each for each in numbered if each.casefold() not in taken)


@dataclass(frozen=True)
class DesignFault:
    """A problem, and where in the designer it is mended."""

    cause: str
    where: str
    part: Part | None = None
    index: int = 0
    entry: DesignEntry | None = None

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


def located(problem: Problem, parts: Sequence[Part], draft: Draft) -> DesignFault:
    place = problem.place
    cause = "this is needed" if problem.cause == REQUIRED else problem.cause
    for part in (each for each in parts if isinstance(each, ListPart)):
        if found := re.match(rf"{re.escape(part.path)}(?:$|, item ([0-9]+)\.?(\w*))", place):
            size = len(draft.items(part.path))
            if not found[1]:
                advice = f"add {'another' if size else 'the first'} {part.noun}"
                return DesignFault(advice if size < part.fewest else cause, part.name, part, size)
            index = int(found[1]) - 1
            if (part.path, found[2]) == ("forms", "fields"):
                fields = next(each for each in parts if isinstance(each, ListPart) and each.path == "fields")
                return DesignFault("add a field to it", part.describe(draft, index), fields, len(draft.items("fields")))
            entry = next((each for each in part.entries if found[2] in each.keys), None)
            table = part.table(draft, index)
            blanks = [each for each in part.entries if each.needed and each.applies(draft, table)]
            if not found[2] and blanks and not blanks[0].shown(table):
                entry, cause = blanks[0], "this is needed"
            where = part.describe(draft, index) + (f", {entry.label}" if entry else "")
            return DesignFault(cause, where, part, index, entry)
    for settings in (each for each in parts if not isinstance(each, ListPart)):
        for entry in settings.entries:
            if re.match(rf"{re.escape(entry.key)}\b", place):
                return DesignFault(cause, entry.label, settings, 0, entry)
    return DesignFault(cause, "" if place == "design" else place)


def proposed_code(label: str, before: str) -> str:
    """PAIN2 after PAIN1; otherwise from the label's first word."""
    if series := re.fullmatch(r"(.*?)([0-9]+)", before):
        return f"{series[1]}{int(series[2]) + 1}"[:8].upper()
    return proposed_name(label, before).partition("_")[0][:8].upper()


def proposed_name(label: str, before: str) -> str:
    return "_".join(re.findall(r"[a-z][a-z0-9]*", to_ascii(label).lower()))[:31]


def _names_beside(draft: Draft, table: Tables, naming: Naming) -> set[str]:
    return {
        each[naming.key].casefold() for each in naming.rivals(draft, table) if each is not table and naming.key in each
    }
