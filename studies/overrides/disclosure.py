"""Where overrides are shown, alike for every study type: a subject's status, a listing, and the report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scoring.casebook import Casebook
from scoring.datasets import NO_YES, Dataset, DataType, Row, Table, assigned, collected, conditional, derived, flag
from scoring.report import ReportTable
from scoring.status import Finding, Standing, Status
from scoring.wording import yes_no
from studies.overrides.rulings import BLIND, DECISION, IN, REASON, Force, Ruling, lowered

TEXT = DataType.TEXT
Overridden = Sequence[tuple[Casebook, Ruling]]

LISTING = Dataset(
    "OVLIST",
    "Overrides of Analysis Populations",
    "One record per override",
    ("SITEID", "SUBJID", "PATCH", "POP"),
    (
        collected("SUBJID", "Subject identifier", TEXT, "Demographics: subject."),
        collected("SITEID", "Study center", TEXT, "Demographics: site."),
        conditional(assigned("PATCH", "Patch number", DataType.INTEGER, "The patch that the override is about.")),
        assigned("POP", "Population", TEXT, "The population that the override is about."),
        derived("RULEREAS", "Reason for exclusion by the rules", TEXT, "The first that applies; blank if none does."),
        assigned("DECISION", "Decision", TEXT, "IN or OUT, as the data manager decided."),
        assigned("OVREAS", "Reason for the override", TEXT, "In the data manager's words."),
        assigned("BLINDFL", "Decided blind", TEXT, "Y if the randomization had not been loaded.", NO_YES),
        derived("FORCE", "Force", TEXT, "Holds; Not needed, if the rules say the same; or Lapsed."),
        flag("POPFL", "In the population", "As the analysis datasets have it."),
    ),
    note="Lapsed: the rules have a reason for exclusion that the override did not waive, so they decide. "
    "The audit trail has who decided and when, and the overrides that were taken back.",
)


def override_sentence(ruling: Ruling) -> str:
    """An override and its present effect, in a sentence.

    Evaluators see it, so it leaves out the data manager's own words, which may quote a score.
    """
    done = f"{ruling.name}: {DECISION.show(ruling.decision).lower()} at data review"
    if ruling.force == Force.LAPSED:
        return f"{done}, but that has lapsed ({lowered(ruling.obstacle)})."
    if ruling.force == Force.NEEDLESS:
        return f"{done}, and the rules now say the same."
    return f"{done}, despite {'; '.join(map(lowered, ruling.causes))}." if ruling.decision == IN else f"{done}."


def with_overrides(status: Status, casebook: Casebook, rulings: Sequence[Ruling]) -> Status:
    """Add a badge if the subject has any override, and a finding if one has lapsed, so that the lock notices it."""
    overridden = [ruling for ruling in rulings if ruling.force]
    if not overridden:
        return status
    reason = " ".join(map(override_sentence, overridden))
    lapsed = " ".join(override_sentence(ruling) for ruling in overridden if ruling.force == Force.LAPSED)
    if not lapsed:
        return replace(status, standings=(*status.standings, Standing("Overridden", None, reason)))
    message = f"{lapsed} The data manager must decide again, or take it back."
    return replace(
        status,
        standings=(*status.standings, Standing("Override lapsed", False, reason)),
        findings=(*status.findings, Finding("override", casebook.subject.at("subject"), message)),
    )


def override_listing(overridden: Overridden) -> Table:
    """OVLIST, with a row for each override."""
    table = Table(LISTING)
    table.extend(list(_rows(overridden)))
    return table


def override_table(overridden: Overridden) -> ReportTable:
    # One long column: with two, a page is too narrow and the table is cut in halves.
    """The report's table of the overrides, with what the rules alone would have decided."""
    rows = tuple((casebook.number, ruling.name, _decision_and_reason(ruling)) for casebook, ruling in overridden)
    headings, note = ("Subject", "Population", "Decision and reason"), f"This report follows them. {LISTING.note}"
    return ReportTable("Overrides of populations, decided by the data manager", headings, rows, note=note)


def _decision_and_reason(ruling: Ruling) -> str:
    blind = "" if ruling.override.yes(BLIND.name) else ", not blind (the randomization had been loaded)"
    rules = f"out ({'; '.join(map(lowered, ruling.causes))})" if ruling.causes else "in"
    return (
        f"{DECISION.show(ruling.decision)}{blind}: “{ruling.override.text(REASON.name)}” By the rules: {rules}. "
        f"{ruling.force}, so {'in' if ruling.included else 'out'}."
    )


def _rows(overridden: Overridden) -> Iterator[Row]:
    for casebook, ruling in overridden:
        yield {
            "SUBJID": casebook.number,
            "SITEID": casebook.site,
            "PATCH": int(ruling.patch) if ruling.patch else None,
            "POP": ruling.population,
            "RULEREAS": ruling.causes[0] if ruling.causes else "",
            "DECISION": ruling.decision,
            "OVREAS": ruling.override.text(REASON.name),
            "BLINDFL": ruling.override.text(BLIND.name),
            "FORCE": str(ruling.force),
            "POPFL": yes_no(ruling.included),
        }
