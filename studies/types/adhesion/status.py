"""Where an adhesion subject stands: each patch's population, what is odd, and what is due."""

from collections.abc import Iterator
from datetime import timedelta

from scoring.grid import Mark
from scoring.status import Finding, Standing, Status, Task
from scoring.wording import lateness, wall_clock
from studies.checks.duplicates import shared_place
from studies.crf.forms import COMPLETED, DISPOSITION, ONGOING, end_of_study_task, stage
from studies.patch.bedside import CHECKED_BY, check_fault
from studies.patch.forms import OFF
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import DETACHED, REINFORCED, REMOVED, WORN, score_for
from studies.types.adhesion.grid import mark
from studies.types.adhesion.rules import AdhesionExclusion, AdhesionReading, AdhesionResult, AdhesionRule, Wear


def adhesion_status(design: AdhesionDesign, result: AdhesionResult) -> Status:
    marks = [mark(wear, *each) for wear in result.wears for each in zip(wear.readings, wear.analysed, strict=True)]
    return Status(
        stage=stage(result.casebook),
        standings=tuple(map(_standing, result.patches)),
        findings=tuple(_findings(design, result)),
        tasks=tuple(_tasks(design, result)),
        entered=marks.count(Mark.OBSERVED) + marks.count(Mark.NOT_DONE),
        pending=marks.count(Mark.PENDING),
        at_bedside=tuple(map(_wear_so_far, result.patches)),
    )


def _standing(wear: Wear) -> Standing:
    label = wear.article.label
    match wear.exclusion:
        case None if wear.ruling.causes:
            return Standing(f"{label} in PP", True, f"{label} is in the per-protocol population by an override.")
        case None:
            how = "it detached, which counts against it" if wear.detached else "it was worn to the end"
            return Standing(f"{label} in PP", True, f"{label} is in the per-protocol population: {how}.")
        case AdhesionExclusion.NOT_APPLIED:
            return Standing(f"{label} not applied", None, f"{label} has not been applied.")
        case AdhesionExclusion.STILL_ON:
            reason = f"{label} joins the per-protocol population when it is worn to the end or detaches."
            return Standing(f"{label} on", None, reason)
        case exclusion:
            reason = f"{label} is out of the per-protocol population: {exclusion.lower()}."
            return Standing(f"{label} not in PP", False, reason)


def _wear_so_far(wear: Wear) -> Standing:
    label, ended = wear.article.label, wear.record.moment("ended")
    at = f" at {wall_clock(ended)}" if ended else ""
    if wear.detached:
        return Standing(f"{label}: Detached", False, f"{label} came off{at}.")
    if wear.outcome == WORN:
        return Standing(f"{label}: Worn to the end", True, "")
    if wear.outcome == REMOVED:
        return Standing(f"{label}: Removed early", False, f"{label} was removed{at}.")
    if not wear.applied:
        return Standing(f"{label}: Not applied", None, "")
    applied = wear.record.moment("applied")
    return Standing(f"{label}: On", None, f"{label} was applied at {wall_clock(applied)}." if applied else "")


def _tasks(design: AdhesionDesign, result: AdhesionResult) -> Iterator[Task]:
    if stage(result.casebook) != ONGOING:  # A patch that is left without an outcome is a finding.
        return
    window = design.window_minutes
    unfinished = [wear for wear in result.wears if not wear.outcome]
    for wear in unfinished:
        label = result.name_of(wear)
        if wear.applied:
            for reading, analysed in zip(wear.readings, wear.analysed, strict=True):
                if analysed.rule == AdhesionRule.PENDING:
                    yield Task(f"Score {label} at {reading.label}", reading.record.at("score"), reading.due, window)
            if not wear.detached:
                due = wear.readings[-1].due
                yield Task(f"End {label}", wear.record.at("outcome"), due, window, activity="Remove the patches")
        elif wear.article.period == min(each.article.period for each in unfinished):
            yield Task(f"Apply {label}", wear.record.at("location"))
    if not unfinished:
        yield end_of_study_task(result.casebook)


def _findings(design: AdhesionDesign, result: AdhesionResult) -> Iterator[Finding]:
    for period in sorted({wear.article.period for wear in result.patches}):
        worn = (wear for wear in result.wears if wear.article.period == period and not wear.article.is_overlay)
        yield from shared_place(
            (wear.article.label, wear.record.at("location"), wear.record.text("location")) for wear in worn
        )
    for wear in result.wears:
        yield from _wear_findings(design, wear)
        yield from _against_subject(result, wear)
        for reading, analysed in zip(wear.readings, wear.analysed, strict=True):
            place = f"{wear.article.label} at {reading.label}"
            if mark(wear, reading, analysed) == Mark.MISSED:
                yield Finding("missed", reading.record.at("score"), f"{place} has no score, nor is it marked not done.")
            for rule, field, fault in _reading_faults(design, wear, reading):
                yield Finding(rule, reading.record.at(field), f"{place} {fault}.")


def _reading_faults(design: AdhesionDesign, wear: Wear, reading: AdhesionReading) -> Iterator[tuple[str, str, str]]:
    percent, assessed = reading.record.number("percent"), reading.record.moment("assessed")
    if percent is not None and score_for(percent) != reading.score:
        yield "contradiction", "percent", "has a percent adhered that does not give its score"
    if reinforced := reading.record.text(REINFORCED.name):
        yield "reinforced", REINFORCED.name, f"was {REINFORCED.show(reinforced).lower()}, which the guidance forbids"
    if reading.score is None:
        return
    if not assessed:
        yield "incomplete", "assessed", "has no time of assessment"
        return
    if reading.due and abs(assessed - reading.due) > timedelta(minutes=design.window_minutes):
        yield "out-of-window", "assessed", f"was scored {lateness(assessed - reading.due)}"
    ended = wear.record.moment("ended")
    if ended and reading.score != OFF and (assessed > ended or assessed == wear.detached_at):
        yield "after-end", "assessed", f"was scored as on the skin, but had ended at {wall_clock(ended)}"


def _wear_findings(design: AdhesionDesign, wear: Wear) -> Iterator[Finding]:
    patch, outcome = wear.record, wear.outcome
    applied, ended, last_due = patch.moment("applied"), patch.moment("ended"), wear.readings[-1].due
    early = ended and last_due and last_due - ended > timedelta(minutes=design.window_minutes)
    checks = (
        (wear.applied and not applied, "incomplete", "applied", "has no time of application"),
        (outcome and not ended, "incomplete", "ended", "has an outcome but no time of ending"),
        (ended and not outcome, "incomplete", "outcome", "has ended but has no outcome"),
        (outcome == REMOVED and not patch.text("reason"), "incomplete", "reason", "was removed with no reason given"),
        (outcome != REMOVED and patch.text("reason"), "contradiction", "reason", "has a reason but was not removed"),
        (applied and ended and ended < applied, "out-of-order", "ended", "ended before it was applied"),
        (outcome == WORN and early, "contradiction", "ended", "is marked worn to the end, but ended early"),
        (
            wear.detached and outcome != DETACHED,
            "contradiction",
            "outcome",
            "was scored as off, but not marked detached",
        ),
    )
    if unchecked := check_fault(design, patch):
        yield Finding("unchecked", patch.at(CHECKED_BY.name), f"{wear.article.label} {unchecked}.")
    for applies, rule, field, fault in checks:
        if applies:
            yield Finding(rule, patch.at(field), f"{wear.article.label} {fault}.")


def _against_subject(result: AdhesionResult, wear: Wear) -> Iterator[Finding]:
    casebook, label, applied = result.casebook, wear.article.label, wear.record.moment("applied")
    randomized, left = casebook.subject.day("randomized"), casebook.record(DISPOSITION.name).day("date")
    if wear.applied and not randomized and wear is next(each for each in result.wears if each.applied):
        yield Finding("incomplete", casebook.subject.at("randomized"), "A patch is on, with no date of randomization.")
    if applied and randomized and applied.date() < randomized:
        yield Finding("out-of-order", wear.record.at("applied"), f"{label} was applied before randomization.")
    if applied and left and applied.date() > left:
        yield Finding("out-of-order", wear.record.at("applied"), f"{label} was applied after the end of study.")
    earlier = (each.record.moment("ended") for each in result.wears if each.article.period < wear.article.period)
    if applied and any(ended and applied < ended for ended in earlier):
        yield Finding("out-of-order", wear.record.at("applied"), f"{label} was applied before period 1 had ended.")
    if not wear.outcome and stage(casebook) != ONGOING and (wear.applied or stage(casebook) == COMPLETED):
        yield Finding(
            "incomplete", wear.record.at("outcome"), f"The subject has left, but {label.lower()} has no outcome."
        )
