"""What a heading means on a form: a field, and perhaps a time point too, as in “Score 12 h” or “IGA, week 2”."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from importers.crf.adam_names import adam_names, own_code
from importers.parsing.values import SUBJECT
from importers.readers.sheets import by_heading, folded
from scoring.forms import Field, Form
from scoring.kinds import Choice, Scale, Text

# A sheet may have these columns, whatever its form.
SITE, STUDY = Field("site", "Site", Text()), Field("study", "Study", Text())
PARAMETER, VALUE = Field("parameter", "Parameter", Text()), Field("value", "Value", Text())
DERIVATION = Field("derivation", "Derivation type", Text())

_HOURS, _DAYS = ("h", "hr", "hrs", "hour", "hours"), ("d", "day")
_UNITS = {"hour": (*_HOURS, "t"), "day": _DAYS, "time": (*_HOURS, *_DAYS, "t"), "patch": ("p",)}
_FILLERS = ("at", "score")
_WORD = re.compile(r"(-)?([0-9]+(?:[.,][0-9]+)?)|[^\W\d_]+")
_LONGEST_HEADING = 120
_MOST_DOUBTFUL_HYPHENS = 4
Words = tuple[str, ...]


class ColumnMeaning(NamedTuple):
    field: str
    keys: tuple[tuple[str, str], ...] = ()  # The parts of the record's key that the heading gives, with their codes.

    def __str__(self) -> str:
        """A heading that would be read with this meaning."""
        return " ".join([self.field, *(f"{name} {code}" for name, code in self.keys)])


def takes_parameters(form: Form) -> bool:
    """Whether its sheet may have a row for each parameter. A protocol's own form may have other uses for the names."""
    return not form.log and form.by_name.keys().isdisjoint(each.name for each in (PARAMETER, VALUE, DERIVATION))


def sheet_fields(form: Form) -> dict[str, Field]:
    """What a column of the form's sheet can hold, by name."""
    by_parameter = (PARAMETER, VALUE, DERIVATION) if takes_parameters(form) else ()
    return {each.name: each for each in (SUBJECT, *form.fields, SITE, STUDY, *by_parameter)} | dict(form.by_name)


class FormHeadings:
    """The headings that one form's sheet can have."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.fields = sheet_fields(form)
        adam = {folded(each): field for name, field in self.fields.items() for each in adam_names(form, name)}
        self.known = adam | dict(by_heading(self.fields.values()))
        self.time_keys = {each.name: each.kind for each in form.row_fields if isinstance(each.kind, Choice)}
        self._phrases: dict[Words, set[tuple[str, str]]] = defaultdict(set)  # What each can give: (key, code).
        self._learn_phrases()

    @property
    def sole_score(self) -> str:
        """The field meant by a heading that names just a time point, if the form leaves no doubt."""
        first, *others = self.form.entered_fields
        leads = isinstance(first.kind, Scale) and not any(isinstance(each.kind, Scale) for each in others)
        return first.name if leads or not others else ""

    def plain(self, heading: str) -> ColumnMeaning | None:
        field = self.known.get(folded(heading))
        return ColumnMeaning(field.name) if field else None

    def timed(self, heading: str, given_keys: Collection[str] = ()) -> ColumnMeaning | None:
        """The meaning of a heading that names a time point, or None unless it has exactly one.

        `given_keys` are the parts of the key that other columns give.
        """
        for fillers in ((), _FILLERS):  # “Dosed at day 1” is of dosed_at, though it could be of dosed.
            meanings = {
                ColumnMeaning(parts.get("", VALUE.name), keys)
                for words in _spellings(heading)
                for parts in self._parses(words, frozenset(given_keys), fillers)
                if (keys := tuple((name, parts[name]) for name in self.time_keys if name in parts))
            }
            if meanings:
                return meanings.pop() if len(meanings) == 1 else None
        return None

    def code(self, key: str, text: str) -> str:
        """A key's code, from a cell such as “12 h” or “Day 3”. Any other text is left for its field to parse."""
        text = own_code(self.form, key, text)
        codes = {code for words in _spellings(text) for name, code in self._phrases.get(words, ()) if name == key}
        return codes.pop() if len(codes) == 1 and text not in self.time_keys[key].codes else text

    def _learn_phrases(self) -> None:
        for heading, field in self.known.items():
            if field in self.form.entered_fields or field is VALUE:
                for words in _spellings(heading):
                    self._phrases[words].add(("", field.name))
        for name, choice in self.time_keys.items():
            units = [(unit,) for unit in _UNITS.get(name, ())]
            before = [(), *_spellings(name), *_spellings(self.fields[name].label), *units]
            for code in choice.codes:
                for words in _spellings(code):
                    for phrase in (*(start + words for start in before), *(words + unit for unit in units)):
                        self._phrases[phrase].add((name, code))

    def _parses(self, words: Words, taken: frozenset[str], fillers: Words) -> Iterator[dict[str, str]]:
        if not words:
            yield {}
        elif words[0] in fillers and words[:1] not in self._phrases:
            yield from self._parses(words[1:], taken, fillers)
        for length in range(1, len(words) + 1):
            for part, code in self._phrases.get(words[:length], ()):
                if part not in taken:
                    yield from ({part: code, **rest} for rest in self._parses(words[length:], taken | {part}, fillers))


def _spellings(text: str) -> list[Words]:
    """The text as words and numbers. The hyphen of “Day-7” may or may not be a minus, so both readings are given."""
    text = text.casefold().replace("−", "-").replace("–", "-")
    options: list[Words] = []
    for word in _WORD.finditer(text):
        number = f"{float(word[2].replace(',', '.')):.15g}" if word[2] else word[0]
        joined = word[1] and word.start() and text[word.start() - 1].isalnum()
        options.append((number, f"-{number}") if joined else (f"-{number}" if word[1] else number,))
    if len(text) > _LONGEST_HEADING or sum(len(each) > 1 for each in options) > _MOST_DOUBTFUL_HYPHENS:
        return []
    return list(product(*options))
