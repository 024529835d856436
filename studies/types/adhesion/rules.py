"""From a patch's scores to its analysed values, mean and population. Blind, and run on every keystroke."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.derived import Derived
from scoring.forms import row_key
from scoring.times import hours_after, hours_between
from scoring.wording import counted, fixed, wall_clock
from studies.overrides.rulings import EXCLUDED_AT_REVIEW, NOTHING_TO_ANALYSE, Ruling, override_of
from studies.patch.bedside import with_place
from studies.patch.forms import IRRITATION, OFF, SUBJECT_LEFT
from studies.types.adhesion.design import AdhesionDesign, Article
from studies.types.adhesion.forms import ADHESION, DETACHED, PATCHES, REMOVED, WORN, score_for

PP = "PP"


class AdhesionRule(StrEnum):
    AS_OBSERVED = "stands"
    HIGHEST = "highest so far"
    DETACHMENT = "detachment"
    MISSED = "missed"
    AFTER_REMOVAL = "after removal"
    PENDING = "pending"


class AdhesionExclusion(StrEnum):
    """Why a patch is not in the per-protocol population. The first that applies is given."""

    NOT_APPLIED = "Patch not applied"
    IRRITATION = "Patch removed early for irritation"
    DISCONTINUED = "Patch removed early as the subject discontinued"
    REMOVED = "Patch removed early for another reason"
    STILL_ON = "Patch wear not ended"
    NO_MEAN = "No adhesion score after application"
    OVERRIDDEN = EXCLUDED_AT_REVIEW


class AdhesionReading(NamedTuple):
    """A scheduled time, and whatever was observed at it."""

    hour: Fraction
    label: str
    weight: Fraction
    record: Record
    score: int | None
    due: datetime | None
    moment: datetime | None  # When it was scored, else when it was due.
    in_conflict: bool = False  # It was scored, and two copies disagree on how.


Analysed = Derived[int | None]


@dataclass(frozen=True, slots=True)
class Wear:
    """One patch or overlay on one subject: its readings, their analysed values and its mean."""

    article: Article
    record: Record
    readings: tuple[AdhesionReading, ...]
    analysed: tuple[Analysed, ...]  # One for each reading.
    detached: bool
    mean: Derived[Fraction | None]
    observed_mean: Fraction | None
    override: Record

    @property
    def outcome(self) -> str:
        return self.record.text("outcome")

    @property
    def applied(self) -> bool:
        """Whether anything on record shows that the patch was applied, even if nobody recorded when."""
        recorded = any(self.record.text(name) for name in ("applied", "ended", "outcome"))
        return recorded or any(reading.score is not None or reading.in_conflict for reading in self.readings)

    @property
    def removed_for_irritation(self) -> bool:
        return self.outcome == REMOVED and self.record.text("reason") == IRRITATION

    @property
    def detached_at(self) -> datetime | None:
        return self.record.moment("ended") if self.outcome == DETACHED else None

    @property
    def hours_worn(self) -> Fraction | None:
        applied, ended = self.record.moment("applied"), self.record.moment("ended")
        return hours_between(applied, ended) if applied and ended else None

    @property
    def ruling(self) -> Ruling:
        cause = self._ruled_exclusion
        causes = (str(cause),) if cause else ()
        unfinished = str(cause) if cause in (AdhesionExclusion.NOT_APPLIED, AdhesionExclusion.STILL_ON) else ""
        unwaivable = unfinished or (NOTHING_TO_ANALYSE if self.mean.value is None else "")
        return Ruling(PP, self.article.label, self.override, causes, cause == AdhesionExclusion.STILL_ON, unwaivable)

    @property
    def exclusion(self) -> AdhesionExclusion | None:
        return AdhesionExclusion(words) if (words := self.ruling.exclusion) else None

    @property
    def _ruled_exclusion(self) -> AdhesionExclusion | None:
        if not self.applied:
            return AdhesionExclusion.NOT_APPLIED
        if self.detached or self.outcome == WORN:
            return AdhesionExclusion.NO_MEAN if self.mean.value is None else None
        if self.outcome != REMOVED:
            return AdhesionExclusion.STILL_ON
        reasons = {IRRITATION: AdhesionExclusion.IRRITATION, SUBJECT_LEFT: AdhesionExclusion.DISCONTINUED}
        return reasons.get(self.record.text("reason"), AdhesionExclusion.REMOVED)

    @property
    def in_pp(self) -> bool:
        return self.exclusion is None

    def values(self) -> list[tuple[AdhesionReading, int]]:
        """Each reading that has an analysed value, with that value."""
        pairs = zip(self.readings, self.analysed, strict=True)
        return [(reading, analysed.value) for reading, analysed in pairs if analysed.value is not None]

    @property
    def removed_from(self) -> Fraction | None:
        """The first scheduled hour that an early removal left without a value, if there is one.

        Where the removal has no time on record, that is the first blank after the last score.
        """
        if self.outcome != REMOVED:
            return None
        unfilled = (AdhesionRule.AFTER_REMOVAL, AdhesionRule.PENDING)
        times = zip(self.readings, self.analysed, strict=True)
        return next((reading.hour for reading, analysed in times if analysed.rule in unfilled), None)

    def mean_past_removal(self, worst_case: bool = False) -> Fraction | None:
        """The mean, with each time that a removal left empty at the highest score before it, or at worst at 4."""
        if (removed_from := self.removed_from) is None:
            return self.mean.value
        values: list[tuple[AdhesionReading, int]] = []
        highest = None
        for reading, analysed in zip(self.readings, self.analysed, strict=True):
            value = analysed.value
            if value is not None:
                highest = value
            elif reading.hour >= removed_from:
                value = OFF if worst_case else highest
            if value is not None:
                values.append((reading, value))
        return weighted_mean(values)

    def first_hour_at(self, score: int) -> Fraction | None:
        """The first scheduled hour whose analysed value is at least this score, if any is."""
        return next((reading.hour for reading, value in self.values() if value >= score), None)


class AdhesionResult(NamedTuple):
    casebook: Casebook
    wears: tuple[Wear, ...]

    @property
    def patches(self) -> list[Wear]:
        """The wears that the endpoints use, which leaves out overlays."""
        return [wear for wear in self.wears if not wear.article.is_overlay]

    def place_of(self, wear: Wear) -> str:
        return place_of(wear.article, self.casebook)

    def name_of(self, wear: Wear) -> str:
        """Such as “patch 1 (Left upper arm)”."""
        return with_place(wear.article.label.lower(), self.place_of(wear))


def place_of(article: Article, casebook: Casebook) -> str:
    """Blank if it is not on record. An overlay is where its patch is."""
    own, covered = (casebook.record(PATCHES, number).text("location") for number in (article.number, article.patch))
    return own or covered


def derive_subject(design: AdhesionDesign, casebook: Casebook) -> AdhesionResult:
    return AdhesionResult(casebook, tuple(_wear(design, casebook, article) for article in design.articles))


def observed_score(record: Record) -> int | None:
    """The score as typed, else the one that the percent adhered gives."""
    if record.text("score"):
        return record.whole("score")
    percent = record.number("percent")
    return None if percent is None else score_for(percent)


def analyse(readings: Sequence[AdhesionReading], patch: Record) -> Iterator[Analysed]:
    """Yield each time's value: a patch that has lifted does not stick again, and one that is off stays off."""
    outcome, ended = patch.text("outcome"), patch.moment("ended")
    last_scored = max((each.hour for each in readings if each.score is not None or each.in_conflict), default=-1)
    disputed = next((reading for reading in readings if reading.in_conflict), None)
    finished = outcome == WORN or _has_detached(readings, patch)
    highest: AdhesionReading | None = None
    came_off = False
    for reading in readings:
        after_end = bool(ended and reading.moment and reading.moment >= ended)
        came_off = came_off or (outcome == DETACHED and after_end)
        if reading.score is not None and (highest is None or reading.score > (highest.score or 0)):
            highest = reading
        if reading.score == OFF:
            yield _as_scored(reading)
        elif came_off and ended:
            yield _off(reading, f"the patch came off at {wall_clock(ended)}", patch, "ended")
        elif highest and highest.score == OFF:
            yield _off(reading, f"the patch was off at {highest.label}", highest.record, "score")
        elif highest and reading.score is not None:
            yield (
                _as_scored(reading)
                if reading.score == highest.score
                else _carried(reading, highest, AdhesionRule.HIGHEST)
            )
        elif outcome == REMOVED and after_end:
            sentence = f"{reading.label} has no value: the patch had been removed."
            yield Derived(None, AdhesionRule.AFTER_REMOVAL, sentence, (patch.at("ended"),))
        elif disputed and disputed.hour <= reading.hour:  # The highest score so far is not known.
            sentence = f"{reading.label} has no value until the conflict at {disputed.label} is settled."
            yield Derived(None, AdhesionRule.PENDING, sentence)
        elif (
            reading.record.not_done("score")
            or reading.hour < last_scored
            or finished
            or (outcome == REMOVED and ended and reading.moment)  # It fell due before the removal.
        ):
            unfilled = f"{reading.label} was missed and has no value: there is no earlier score to carry."
            yield (
                _carried(reading, highest, AdhesionRule.MISSED)
                if highest
                else Derived(None, AdhesionRule.MISSED, unfilled)
            )
        else:
            yield Derived(None, AdhesionRule.PENDING, f"{reading.label} has not been scored yet.")


def weighted_mean(values: Sequence[tuple[AdhesionReading, int]]) -> Fraction | None:
    """The mean of the values, each weighted by its scheduled interval. None if none has any weight."""
    scale = lcm(*(reading.weight.denominator for reading, _ in values))  # Whole numbers add far faster than fractions.
    weighed = [(reading.weight.numerator * scale // reading.weight.denominator, value) for reading, value in values]
    total = sum(weight for weight, _ in weighed)
    return Fraction(sum(weight * value for weight, value in weighed), total) if total else None


def _wear(design: AdhesionDesign, casebook: Casebook, article: Article) -> Wear:
    patch = casebook.record(PATCHES, article.number)
    applied = patch.moment("applied")
    readings = []
    for hour, code, weight in zip(design.schedule, design.hour_codes, design.weights, strict=True):
        record = casebook.record(ADHESION, row_key(article.number, code))
        # A score that is undisputed stands, whatever percent came with it.
        in_conflict = not record.text("score") and casebook.in_conflict(record, "score", "percent")
        score, due = None if in_conflict else observed_score(record), hours_after(applied, hour) if applied else None
        assessed = None if score is None else record.moment("assessed")
        readings.append(AdhesionReading(hour, f"{code} h", weight, record, score, due, assessed or due, in_conflict))
    analysed = tuple(analyse(readings, patch))
    values = [(reading, each.value) for reading, each in zip(readings, analysed, strict=True) if each.value is not None]
    scores = [(reading, reading.score) for reading in readings if reading.score is not None]
    detached = _has_detached(readings, patch)
    mean, override = _mean(design, values), override_of(casebook, PP, article.number)
    return Wear(article, patch, tuple(readings), analysed, detached, mean, weighted_mean(scores), override)


def _has_detached(readings: Sequence[AdhesionReading], patch: Record) -> bool:
    return patch.text("outcome") == DETACHED or any(reading.score == OFF for reading in readings)


def _as_scored(reading: AdhesionReading) -> Analysed:
    sentence = f"{reading.label} is analysed as scored: {reading.score}."
    return Derived(reading.score, AdhesionRule.AS_OBSERVED, sentence, (reading.record.at("score"),))


def _off(reading: AdhesionReading, why: str, source: Record, field: str) -> Analysed:
    return Derived(OFF, AdhesionRule.DETACHMENT, f"{reading.label} is analysed as {OFF}: {why}.", (source.at(field),))


def _carried(reading: AdhesionReading, highest: AdhesionReading, rule: AdhesionRule) -> Analysed:
    verb = "was missed and is analysed" if rule == AdhesionRule.MISSED else "is analysed"
    sentence = f"{reading.label} {verb} as {highest.score}: the highest score so far, from {highest.label}."
    return Derived(highest.score, rule, sentence, (highest.record.at("score"),))


def _mean(design: AdhesionDesign, values: Sequence[tuple[AdhesionReading, int]]) -> Derived[Fraction | None]:
    mean = weighted_mean(values)
    if mean is None:
        return Derived(None, "mean", "There is no mean until a time after application has a value.")
    weighed = [(reading, value) for reading, value in values if reading.weight]
    if design.evenly_spaced:
        how = f"({' + '.join(str(value) for _, value in weighed)}) / {len(weighed)}"
    else:
        how = f"{counted(len(weighed), 'value')}, each weighted by the hours since the time before"
    sources = tuple(reading.record.at("score") for reading, _ in weighed)
    return Derived(mean, "mean", f"The mean is {fixed(mean)}: {how}.", sources)
