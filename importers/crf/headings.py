"""What a heading means on a form: a field, and perhaps a time point too, as in “Score 12 h” or “IGA, week 2”."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import product

from importers.crf.adam_names import cdisc_names, own_code
from importers.crf.times_of_day import clock_fields
from importers.parsing.values import SUBJECT
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from importers.readers.sheets import EVENT_HEADING, folded
from scoring.forms import Field, Form
from scoring.kinds import Choice, Scale, Text
from scoring.times import Moment
from studies.crf.coding import DICTIONARIES

# A sheet may have these columns, whatever its form.
SITE, STUDY = Field("site", "Site", Text()), Field("study", "Study", Text())
PARAMETER, VALUE = Field("parameter", "Parameter", Text()), Field("value", "Value", Text())
DERIVATION = Field("derivation", "Derivation type", Text())
EVENT = Field("redcap_event", EVENT_HEADING, Text())

_HOURS, _DAYS = ("h", "hr", "hrs", "hour", "hours"), ("d", "day")
_UNITS = {"hour": (*_HOURS, "t"), "day": _DAYS, "time": (*_HOURS, *_DAYS, "t"), "patch": ("p",)}
_FILLERS = ("at", "score")
_WORD = re.compile(r"(-)?([0-9]+(?:[.,][0-9]+)?)|[^\W\d_]+")
_LONGEST_HEADING = 120
_MOST_DOUBTFUL_HYPHENS = 4
Words = tuple[str, ...]


def takes_parameters(form: Form) -> bool:
    """Whether its sheet may have a row for each parameter. A protocol's own form may have other uses for the names."""
    return not form.log and form.by_name.keys().isdisjoint(each.name for each in (PARAMETER, VALUE, DERIVATION))


def sheet_fields(form: Form) -> dict[str, Field]:
    """What a column of the form's sheet can hold, by name."""
    by_parameter = (PARAMETER, VALUE, DERIVATION) if takes_parameters(form) else ()
    fields = (SUBJECT, *form.fields, *clock_fields(form).values(), SITE, STUDY, *by_parameter, EVENT)
    return {each.name: each for each in fields} | dict(form.by_name)


class FormHeadings(Vocabulary):
    """The headings that one form's sheet can have."""

    def __init__(self, form: Form) -> None:
        fields = sheet_fields(form)
        super().__init__(form.name, form.title, fields.values(), {name: cdisc_names(form, name) for name in fields})
        self.form = form
        self.entered = (*form.entered_fields, *clock_fields(form).values())
        self.time_keys = {each.name: each.kind for each in form.row_fields if isinstance(each.kind, Choice)}
        self._phrases: dict[Words, set[tuple[str, str]]] = defaultdict(set)  # What each can give: (key, code).
        self._learn_phrases()

    @property
    def sole_score(self) -> str:
        """The field meant by a heading that names just a time point, if the form leaves no doubt."""
        first, *others = self.form.entered_fields
        leads = isinstance(first.kind, Scale) and not any(isinstance(each.kind, Scale) for each in others)
        return first.name if leads or not others else ""

    def meaning(self, heading: str, given: Collection[str]) -> ColumnMeaning | None:
        meaning = self.plain(heading) or self.timed(heading, given)
        if meaning and meaning.field == VALUE.name and PARAMETER.name not in given and takes_parameters(self.form):
            return meaning._replace(field=self.sole_score) if self.sole_score else None
        return meaning

    def loose(self, heading: str) -> ColumnMeaning | None:
        """“Date” and “Time” are those of the record's stamp, or of its only field that has both."""
        moments = [each.name for each in self.form.fields if isinstance(each.kind, Moment)]
        moment = self.form.stamp.when if self.form.stamp else moments[0] if len(moments) == 1 else ""
        if (clock := clock_fields(self.form).get(moment)) and not self.form.log:
            parts = {"date": moment, "adt": moment, "time": clock.name, "atm": clock.name}
            if name := parts.get(folded(heading)):
                return ColumnMeaning(name)
        return super().loose(heading)

    def rank(self, heading: str, field: str) -> int:
        """Two columns for a key say the same, but two for a value may not."""
        return super().rank(heading, field) if field in (SUBJECT.name, PARAMETER.name, *self.time_keys) else -1

    def may_ignore(self, heading: str, matched: Collection[str]) -> bool:
        return True

    def can_be_timed(self, field: str) -> bool:
        return field in (VALUE.name, *(each.name for each in self.entered))

    def suggestions(self) -> list[str]:
        return list(self.form.by_name)

    def lacking(self, meanings: Sequence[ColumnMeaning]) -> list[str]:
        """The required fields that have no column. A part of the key may be in the headings or the events instead."""
        form, plain = self.form, {each.field for each in meanings if not each.keys}
        if EVENT.name in plain:
            plain.update(self.time_keys)
        timed = [dict(each.keys) for each in meanings if each.keys]
        needed = [] if form.name in DICTIONARIES else [SUBJECT.name]
        needed += (name for name in form.key if form.by_name[name].required)
        by_parameter = PARAMETER.name in plain and takes_parameters(self.form)
        if by_parameter and not self.sole_score and all(each.field != VALUE.name for each in meanings):
            needed.append(VALUE.name)
        return [name for name in needed if name not in plain and not (timed and all(name in keys for keys in timed))]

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
            if field in self.entered or field is VALUE:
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
    if len(text) > _LONGEST_HEADING:
        return []
    options: list[Words] = []
    for word in _WORD.finditer(text):
        number = f"{float(word[2].replace(',', '.')):.15g}" if word[2] else word[0]
        joined = word[1] and word.start() and text[word.start() - 1].isalnum()
        options.append((number, f"-{number}") if joined else (f"-{number}" if word[1] else number,))
    if sum(len(each) > 1 for each in options) > _MOST_DOUBTFUL_HYPHENS:
        return []
    return list(product(*options))
