"""The layouts and codes of a randomization list. Nothing here may quote a cell, since any may hold a treatment."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from importers.parsing.columns import Row
from importers.parsing.identifiers import without_decimal
from importers.parsing.options import SET_CODES, map_key
from importers.parsing.values import SUBJECT
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from importers.readers.header_detection import TextTable, column_letters
from importers.readers.sheets import ImportMessages, folded
from scoring.errors import UserError
from scoring.forms import Field, Form
from scoring.kinds import Choice, Text
from scoring.wording import listed

_SEQUENCE = Field("sequence", "Sequence", Text())
_ALIASES = {
    "subject": "subjid, participant, patient, volunteer",
    "number": "randomization, randomisation, randomisation number, random, rand, randno, randnum",
    "patch": "period, aperiod",
    "treatment": "planned treatment, assigned treatment, trtp, trt01p, trt, arm, armcd, treatment arm, "
    "treatment group, product, formulation, allocation, assignment",
    "actual": "trta, trt01a, actarm, actarmcd",
    "sequence": "treatment sequence, trtseqp, seq, order",
}
_WORDS = {
    "A": "t tst test generic",
    "B": "r ref reference rld",
    "C": "p pbo placebo v vehicle",
    "D": "positive_control",
}
_PADDING = re.compile(r"^(treatment|trt|arm|group)_|_(product|drug|patch|formulation|treatment|arm)$")
_PER_PATCH = re.compile(
    r"(?P<before>(?:actual_|planned_)?(?:treatment_|trt_|product_)?(?:in_|for_)?)(?:patch|period|per|p|trt|treatment)_?"
    r"0?(?P<patch>[0-9]{1,2}|i{1,3})(?P<after>_?(?:treatment|product|actual|[ap]))?"
)
_BETWEEN = re.compile(r"\s*(?:->|[-–/,;|+>→]|\bthen\b)\s*")


class ListColumns(Vocabulary):
    secret = True

    def __init__(self, form: Form) -> None:
        self.form, patch = form, form.by_name.get("patch")
        self.patches = patch.kind.codes if patch and isinstance(patch.kind, Choice) else ()
        fields = [replace(SUBJECT, required=False), *form.fields, *([_SEQUENCE] if patch else [])]
        super().__init__(form.name, form.title, fields, {each.name: _ALIASES[each.name].split(", ") for each in fields})
        self.time_keys = {"patch": Choice.of(*self.patches)} if patch else {}

    def meaning(self, heading: str, given: Collection[str]) -> ColumnMeaning | None:
        """“Period 1” holds that patch's treatment. With no column of patches, “Treatment” holds them all."""
        if not self.patches:
            return self.plain(heading)
        if not (found := _PER_PATCH.fullmatch(folded(heading))):
            holds_all = self.plain(heading) == ColumnMeaning("treatment") and not {"patch", "sequence"} & {*given}
            return ColumnMeaning(_SEQUENCE.name) if holds_all else self.plain(heading)
        patch = found["patch"] if found["patch"].isdigit() else str(len(found["patch"]))
        is_actual = "actual" in found[0] or found["after"] == "a"
        keys = (("patch", patch),)
        return ColumnMeaning("actual" if is_actual else "treatment", keys) if patch in self.patches else None

    def rank(self, heading: str, field: str) -> int:
        """Two columns of treatments may disagree, so neither wins."""
        return -1

    def can_be_timed(self, field: str) -> bool:
        return field in ("treatment", "actual")

    def lacking(self, meanings: Sequence[ColumnMeaning]) -> list[str]:
        fields = {each.field for each in meanings}
        lacking = [] if fields & {"subject", "number"} else ["subject or number"]
        if not fields & {"treatment", _SEQUENCE.name}:
            lacking.append("treatment or sequence, or one for each patch" if self.patches else "treatment")
        elif self.patches and not fields & {"patch", _SEQUENCE.name} and ColumnMeaning("treatment") in meanings:
            lacking.append("patch")
        return lacking


class TreatmentCodes:
    """What a list may call each of the study's treatments."""

    def __init__(self, treatments: Sequence[str], own: Mapping[str, str]) -> None:
        """`own` are the list's codes, each with a letter or a usual word for its treatment."""
        self.treatments = treatments
        self._letters = {word: each for each in treatments for word in (each.lower(), *_WORDS[each].split())}
        if "D" in treatments:
            self._letters.pop("p", None)  # It may be the placebo or the positive control.
        meant = {folded(code): self.letter(word) for code, word in own.items()}
        if not all(meant.values()):
            raise UserError(f"Each of the list's codes must stand for {listed(treatments, 'or')}, as in 1=A.")
        if any(self._letters.get(code, letter) != letter for code, letter in meant.items()):
            self._letters = {}  # If its A is not ours, nor can its B be taken to be.
        self._letters |= meant

    def letter(self, text: str) -> str:
        """The treatment's letter, or "". In “A (Reference)” and the like, the parts must agree."""
        word = folded(without_decimal(unicodedata.normalize("NFKC", text)))
        if letter := self._letters.get(word) or self._letters.get(word := _PADDING.sub("", word)):
            return letter
        letters = {self._letters.get(part, "") for part in word.split("_")}
        return letters.pop() if len(letters) == 1 else ""

    def sequence(self, text: str, length: int) -> list[str]:
        """The letters of TR, A-B or Test/Reference, or none unless there are so many."""
        for parts in (_BETWEEN.split(text[:200]), text.split(), list(text)):
            if len(parts) == length and all(letters := [self.letter(part) for part in parts]):
                return letters
        return []

    def is_told_by(self, text: str) -> bool:
        return any(self.letter(word) or self.sequence(word, len(word)) for word in folded(text).split("_") if word)


def without_telling_headings(
    table: TextTable, vocabulary: ListColumns, codes: TreatmentCodes, mapped: Collection[str]
) -> TextTable:
    """Name a column by its letter if its heading may be a treatment, as when a row of data is taken for the header."""
    headings = [
        f"Column {column_letters(index)}"
        if codes.is_told_by(heading)
        and not (map_key(heading) in mapped or vocabulary.meaning(heading, ()) or vocabulary.loose(heading))
        else heading
        for index, heading in enumerate(table.headings)
    ]
    return table._replace(headings=headings)


def assignments(row: Row, vocabulary: ListColumns, codes: TreatmentCodes, messages: ImportMessages) -> Iterator[Row]:
    """A row for each patch that this row assigns, with its treatments as letters."""
    texts, patches = dict(row.texts), vocabulary.patches
    advice = f"use {listed(codes.treatments, 'or')}, or {SET_CODES}"
    for name in [name for name in texts if name.startswith(("treatment", "actual"))]:
        spelled_out = name == "treatment" and "patch" not in texts and patches
        if not (letter := "" if spelled_out else codes.letter(texts[name])):
            cause = (
                "this does not say which patch it is for"
                if spelled_out
                else f"this cannot be read as the treatment: {advice}"
            )
            messages.error(row.at(name), cause)
            return
        texts[name] = letter
    if "patch" in texts:
        texts["patch"] = _patch_code(texts["patch"])
    order = dict(zip(patches, codes.sequence(texts.get(_SEQUENCE.name, ""), len(patches)), strict=False))
    has_treatments = any(name.startswith("treatment") for name in texts)
    if _SEQUENCE.name in texts and not order and not has_treatments:  # Beside them, it may be a mere label.
        cause = f"this cannot be read as a treatment for each of {len(patches)} patches: {advice}"
        messages.error(row.at(_SEQUENCE.name), cause)
        return
    is_wide = bool(order) or any(" patch " in name for name in row.headings)
    if "patch" in texts or not is_wide:
        own_patches = [texts.get("patch", "")]
    elif "actual" in texts and len(patches) > 1:
        messages.error(row.at("actual"), "this does not say which patch it is for")
        return
    else:
        own_patches = list(patches)
    for patch in own_patches:
        own = {name: texts[key] for name in ("treatment", "actual") if (key := f"{name} patch {patch}") in texts}
        planned = {each for each in (texts.get("treatment"), own.get("treatment"), order.get(patch)) if each}
        if len(planned) > 1:
            messages.error(row.place, "the row's sequence and its treatments disagree")
            return
        found = {"patch": patch, "treatment": next(iter(planned), "")}
        heading = row.headings.get(f"treatment patch {patch}", row.at("treatment").column)
        yield Row(row.place, texts | own | found, {**row.headings, "treatment": heading})


def _patch_code(text: str) -> str:
    found = re.fullmatch(r"(?:patch|period|per|p)?_?0?([0-9]+|i{1,3})", folded(text))
    return text if not found else found[1] if found[1].isdigit() else str(len(found[1]))
