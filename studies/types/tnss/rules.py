"""The means of a diary, whether the subject qualifies, and the populations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from scoring.casebook import Casebook
from scoring.grid import Mark
from scoring.times import day_span, study_day
from studies.crf.forms import DISCONTINUED, DISPOSITION, ONGOING, rescue_medications, stage, widest_span
from studies.parallel.populations import MISSED_DOSES, NONCOMPLIANT, Cause, Populations, noncompletion, populations
from studies.types.tnss.design import AM, DiarySlot, TnssDesign
from studies.types.tnss.diary import Diary, Rating, read_diary
from studies.types.tnss.forms import DOSED, RECALLS, REFLECTIVE, SCORES, Recall
from studies.types.tnss.renumbering import Slip, find_slip

LACK_OF_EFFICACY, ADVERSE_EVENT = "LACK OF EFFICACY", "ADVERSE EVENT"
PLACEBO_RESPONDER = Cause("Placebo responder", permanent=True)
NO_BASELINE = Cause("No baseline mean")
NO_TREATMENT_MEAN = Cause("No treatment mean")
FEW_BASELINE_RATINGS = Cause("Too few baseline ratings", letter="D")
FEW_TREATMENT_RATINGS = Cause("Too few ratings on treatment", letter="D")


class Average(NamedTuple):
    """The sum and count of the totals that exist among some scheduled ratings."""

    sum: int
    ratings: int
    scheduled: int

    @property
    def mean(self) -> Fraction | None:
        return Fraction(self.sum, self.ratings) if self.ratings else None

    @property
    def compliance(self) -> Fraction:
        return Fraction(100 * self.ratings, self.scheduled)


class SymptomMeans(NamedTuple):
    baseline: Average
    treatment: Average  # Of the ratings that are analysed, which leaves out the days after a rescue.
    rated: Average  # Of all the treatment period's ratings, for compliance.
    in_mitt: bool

    @property
    def carries_baseline(self) -> bool:
        """Whether the baseline mean stands in for the treatment mean, since there is no total to use."""
        return self.in_mitt and not self.treatment.ratings and bool(self.baseline.ratings)

    @property
    def treatment_mean(self) -> Fraction | None:
        return self.baseline.mean if self.carries_baseline else self.treatment.mean

    @property
    def change(self) -> Fraction | None:
        before, after = self.baseline.mean, self.treatment_mean
        return None if before is None or after is None else after - before


class Adherence(NamedTuple):
    """The ratings made and doses taken, over the part of the treatment period that is judged for PP."""

    ratings: Average
    doses: tuple[bool, ...]  # By day, from day 1.

    @property
    def longest_gap(self) -> int:
        return max((len(list(days)) for dosed, days in groupby(self.doses) if not dosed), default=0)


_NOT_JUDGED = Adherence(Average(0, 0, 0), ())


@dataclass(frozen=True, slots=True)
class DiaryResult:
    casebook: Casebook
    day_one: date | None
    diary: Diary
    slip: Slip | None  # Where the diary is numbered for another day 1 than the real one.
    rescue_day: int | None  # The study day on which the subject was rescued, if they were.
    analysed_slots: tuple[DiarySlot, ...]  # Those of the treatment mean.
    endpoints: Mapping[Recall, SymptomMeans]
    responder: bool | None  # None with no baseline.
    baseline_final: bool  # Whether the baseline's ratings are all in, under their right numbers.
    adherence: Adherence
    populations: Populations

    def doses(self, period: int) -> list[Rating]:
        """The mornings with a dose, on extra days too. That of day 1 belongs to period 2."""
        return [each for each in self.diary.values() if each.dosed and (each.slot.day > 0) == (period == 2)]


def derive_subject(design: TnssDesign, casebook: Casebook) -> DiaryResult:
    day_one, diary = read_diary(design, casebook)
    slip, rescue_day = find_slip(design, casebook, diary), _rescue_day(design, casebook)
    analysed = tuple(slot for slot in design.treatment_slots if rescue_day is None or slot.day <= rescue_day)
    dosed = any(rating.dosed for rating in diary.values() if rating.slot.day > 0)
    in_mitt = populations(casebook, dosed).mitt.included
    spans = (design.baseline_slots, analysed, design.treatment_slots)
    endpoints = {}
    for recall in RECALLS:
        baseline, treatment, rated = (average(diary, slots, recall) for slots in spans)
        endpoints[recall] = SymptomMeans(baseline, treatment, rated, in_mitt)
    primary = endpoints[REFLECTIVE]
    responder = None if primary.baseline.mean is None else primary.baseline.mean < design.threshold
    final = not slip and not any(_awaited(diary[slot]) for slot in design.baseline_slots)
    excluded = [PLACEBO_RESPONDER] if responder and (final or rescue_day or stage(casebook) != ONGOING) else []
    adherence = _NOT_JUDGED if rescue_day else _adherence(design, casebook, day_one, diary)
    excluded += _shortfalls(design, primary, adherence)
    if not rescue_day:
        excluded += noncompletion(casebook, (LACK_OF_EFFICACY, ADVERSE_EVENT))
    memberships = populations(casebook, dosed, pp=excluded, analysable=primary.change is not None)
    return DiaryResult(
        casebook, day_one, diary, slip, rescue_day, analysed, endpoints, responder, final, adherence, memberships
    )


def _rescue_day(design: TnssDesign, casebook: Casebook) -> int | None:
    """The first day of treatment on which a rescue medication started, or by a partial or blank date may have."""
    if not (first := casebook.subject.day("randomized")):
        return None
    days = []
    for medication in rescue_medications(casebook):
        earliest, ended = widest_span(medication)
        latest = day_span(start)[1] if (start := medication.text("start")) else ended
        if latest >= first and (day := study_day(max(earliest, first), first)) <= design.treatment_days:
            days.append(day)
    return min(days, default=None)


def average(diary: Diary, slots: Sequence[DiarySlot], recall: Recall) -> Average:
    totals = [diary[slot].totals[recall] for slot in slots if recall in diary[slot].totals]
    return Average(sum(totals), len(totals), len(slots))


def _awaited(rating: Rating) -> bool:
    return rating.blank == Mark.PENDING and bool(rating.blanks(field.name for field in SCORES[REFLECTIVE]))


def _adherence(design: TnssDesign, casebook: Casebook, day_one: date | None, diary: Diary) -> Adherence:
    """A subject who left is judged on the days before leaving, and one still in the study on what is in so far."""
    slots, mornings = design.treatment_slots, [diary[DiarySlot(day, AM)] for day in range(1, design.treatment_days + 1)]
    if stage(casebook) == ONGOING:
        slots = tuple(slot for slot in slots if diary[slot].blank != Mark.CLOSED and not _awaited(diary[slot]))
        randomized = bool(casebook.subject.text("randomized"))
        mornings = [
            each for each in mornings if randomized and (each.blank == Mark.MISSED or each.record.text(DOSED.name))
        ]
    elif stage(casebook) == DISCONTINUED:
        end = casebook.record(DISPOSITION.name)
        left = end.day("date")
        unjudged_from = study_day(left, day_one) if left and day_one else design.treatment_days + 1
        if end.text("reason") == LACK_OF_EFFICACY:
            unjudged_from = 1
        slots = tuple(slot for slot in slots if slot.day < unjudged_from)
        mornings = [each for each in mornings if each.slot.day < unjudged_from]
    return Adherence(average(diary, slots, REFLECTIVE), tuple(each.dosed for each in mornings))


def _shortfalls(design: TnssDesign, endpoint: SymptomMeans, adherence: Adherence) -> Iterator[Cause]:
    baseline = endpoint.baseline
    checks = (
        (baseline.ratings, NO_BASELINE),
        (endpoint.treatment_mean is not None, NO_TREATMENT_MEAN),
        (design.complies(baseline.ratings, baseline.scheduled), FEW_BASELINE_RATINGS),
        (design.complies(adherence.ratings.ratings, adherence.ratings.scheduled), FEW_TREATMENT_RATINGS),
        (design.complies(sum(adherence.doses), len(adherence.doses)), NONCOMPLIANT),
        (adherence.longest_gap <= design.max_missed_days, MISSED_DOSES),
    )
    return (cause for met, cause in checks if not met)
