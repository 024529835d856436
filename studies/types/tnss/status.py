"""Where a subject stands: whether they qualify, how they comply, and what is still to type."""

from collections.abc import Iterator
from fractions import Fraction
from zoneinfo import ZoneInfo

from scoring.casebook import Edit
from scoring.grid import Mark, SubjectAction
from scoring.kinds import not_done
from scoring.status import Standing, Status, Task
from scoring.wording import counted, fixed, plain
from studies.crf.forms import DISPOSITION, ONGOING, end_of_study_task, stage
from studies.types.tnss.design import LAST_OF_RUN_IN, TnssDesign
from studies.types.tnss.findings import findings
from studies.types.tnss.forms import DIARY, REFLECTIVE, RUN_IN_START, SCORE_NAMES
from studies.types.tnss.grid import due
from studies.types.tnss.renumbering import renumbering
from studies.types.tnss.rules import DiaryResult

_VISIT_WINDOW = 24 * 60  # Minutes. A diary comes back at a visit, whatever the hour.


def tnss_status(design: TnssDesign, result: DiaryResult, zone: ZoneInfo, with_scores: bool) -> Status:
    """The subject's status. Staff always see its badges, so without `with_scores` they quote no mean."""
    blanks = [(rating, rating.blank_count) for rating in result.diary.values() if rating.blank != Mark.CLOSED]
    standings = [_qualification(design, result, with_scores)]
    at_bedside = standings.copy()
    if result.casebook.subject.text("randomized"):
        at_bedside = [standings[0]._replace(reason=""), _compliance(design, result, with_scores=False)]
        standings += [_compliance(design, result, with_scores), result.populations.pp.standing]
    return Status(
        stage=stage(result.casebook),
        standings=tuple(standings),
        findings=tuple(findings(design, result, zone)),
        tasks=tuple(_tasks(design, result, zone)),
        entered=sum(len(SCORE_NAMES) - count for _, count in blanks),
        pending=sum(count for rating, count in blanks if rating.blank == Mark.PENDING),
        at_bedside=tuple(at_bedside),
    )


def actions(design: TnssDesign, result: DiaryResult) -> Iterator[SubjectAction]:
    """Renumbering the run-in if day 1 slipped, and otherwise marking the missed scores not done."""
    casebook = result.casebook
    if result.slip and (renumber := renumbering(design, casebook, result.diary, result.slip)):
        yield renumber
        return
    gaps = {
        slot: each.blanks() for slot, each in result.diary.items() if each.blank == Mark.MISSED and each.blank_count
    }
    if gaps:
        reason = "Blank in the diary"
        edits = (
            Edit(casebook.id, DIARY, slot.row, dict.fromkeys(names, not_done(reason))) for slot, names in gaps.items()
        )
        explanation = (
            f"This marks {counted(sum(map(len, gaps.values())), 'missed score')} in {counted(len(gaps), 'rating')}, "
            f"from {next(iter(gaps)).label}, as not done. Check that the paper diary is blank there too."
        )
        yield SubjectAction("Mark missed scores not done", explanation, tuple(edits), reason)


def _qualification(design: TnssDesign, result: DiaryResult, with_scores: bool) -> Standing:
    baseline, needed = result.endpoints[REFLECTIVE].baseline, plain(design.threshold)
    if result.slip:
        return Standing("Day 1 moved", None, "The baseline is not right until the run-in is renumbered.")
    if baseline.mean is None:
        if result.baseline_final:
            return Standing("No baseline", False, "None of the baseline's reflective ratings is complete.")
        span = f"{design.baseline_slots[0].label} to {LAST_OF_RUN_IN.label}"
        return Standing("In run-in", None, f"To qualify, the mean rTNSS from {span} must be at least {needed}.")
    figure = f" {_shown(baseline.mean, design.threshold)}" if with_scores else ""
    mean = f"baseline rTNSS{figure} ({baseline.ratings} of {baseline.scheduled} ratings)"
    if not result.baseline_final:
        return Standing("In run-in", None, f"Not decided yet: {mean} so far. It must be at least {needed}.")
    if result.responder:
        return Standing(
            "Placebo responder", False, f"Responded to placebo, and does not qualify: {mean} is under {needed}."
        )
    if not design.complies(baseline.ratings, baseline.scheduled):
        reason = f"The {mean} is at least {needed}, but {plain(design.min_compliance)}% of the ratings are needed."
        return Standing("Too few ratings", False, reason)
    return Standing("Qualifies", True, f"Qualifies: {mean} is at least {needed}.")


def _shown(mean: Fraction, threshold: Fraction) -> str:
    """The mean, with as many decimals as it takes not to look like the threshold."""
    return fixed(mean, 4 if mean != threshold and fixed(mean) == fixed(threshold) else 2)


def _compliance(design: TnssDesign, result: DiaryResult, with_scores: bool) -> Standing:
    (ratings, doses), endpoint = result.adherence, result.endpoints[REFLECTIVE]
    sentences = []
    if with_scores and endpoint.treatment.mean is not None:
        change = "" if endpoint.change is None else f", a change of {fixed(endpoint.change)}"
        sentences.append(f"Treatment rTNSS {fixed(endpoint.treatment.mean)}{change}.")
    if result.rescue_day:
        sentences.append(f"The subject was rescued on day {result.rescue_day}, so later days are not analysed.")
    counts = [each for each in ((ratings.ratings, ratings.scheduled), (sum(doses), len(doses))) if each[1]]
    if not counts:
        return Standing("Compliance –", None, " ".join([*sentences, "No day of treatment counts toward compliance."]))
    sentences.append(f"Rated {ratings.ratings} of {ratings.scheduled}, dosed {sum(doses)} of {len(doses)}.")
    lowest = min(100 * done // scheduled for done, scheduled in counts)
    good = all(design.complies(*each) for each in counts) and result.adherence.longest_gap <= design.max_missed_days
    return Standing(f"Compliance {lowest}%", good, " ".join(sentences))


def _tasks(design: TnssDesign, result: DiaryResult, zone: ZoneInfo) -> Iterator[Task]:
    """A diary is due when it comes back to the site, not rating by rating."""
    casebook = result.casebook
    if stage(casebook) != ONGOING:
        return
    if not result.day_one:
        yield Task("Enter the start of the run-in", casebook.subject.at(RUN_IN_START))
    awaited = next((each for each in result.diary.values() if each.blank == Mark.PENDING and each.blanks()), None)
    if awaited:
        name, last = ("run-in", LAST_OF_RUN_IN) if awaited.slot.period == 1 else ("treatment", design.schedule[-1])
        label, address = f"Type the {name} diary from {awaited.slot.label}", awaited.record.at(awaited.blanks()[0])
        if result.day_one:
            yield Task(label, address, due(design, result.diary[last], zone), _VISIT_WINDOW)
    elif casebook.subject.text("randomized"):
        yield end_of_study_task(casebook)
    elif result.responder is False:
        yield Task("Randomize, or record the screen failure", casebook.subject.at("randomized"))
    else:
        yield Task("Record the screen failure", casebook.record(DISPOSITION.name).at("status"))
