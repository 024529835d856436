"""Small visit studies for tests: lesion counts, and two made up to reach the rest of the engine."""

from fractions import Fraction

from scoring.kinds import Number
from studies.parallel.populations import Cause
from studies.protocol import Protocol
from studies.visits.definition.declarations import (
    CollectedAt,
    Declaration,
    DemoProfile,
    DerivedParameter,
    EachTime,
    EnteredParameter,
    Success,
    scale,
)
from studies.visits.definition.design import VisitDesign
from studies.visits.study import VisitStudy
from tests.support.studies_in_memory import rows_of, status_of, study_type_of, trial_of

SCHEDULE = {
    "visits": [
        {"name": "Baseline", "day": 1, "window": 0},
        {"name": "Week 1", "day": 8, "window": 1},
        {"name": "Week 2", "day": 15, "window": 2},
    ],
    "treatment_days": 10,
    "doses_per_day": 2,
}
DATES = {"Baseline": "2026-03-01", "Week 1": "2026-03-08", "Week 2": "2026-03-15"}
DOSING = {"first_dose": "2026-03-01 09:00", "last_dose": "2026-03-10 20:00", "doses_taken": 20, "longest_gap_days": 0}
COMPLETED = {"status": "COMPLETED", "date": "2026-03-20"}


class Pressures(VisitStudy):
    settings, treatments = VisitDesign, ("A", "B")

    def declare(self):
        kind, demo_profile = Number(0, 80, decimals=True, may_be_not_done=True), DemoProfile(22, 30, 0.7)
        eyes = [EnteredParameter(code, code, code, kind, demo_profile=demo_profile) for code in ("L", "R")]
        both = DerivedParameter(
            "M", "Mean", "Mean", ("L", "R"), lambda now, _: Fraction(sum(now.values()), 2), "their mean"
        )
        endpoint = EachTime("M", "Mean", Fraction(3, 2), Fraction(1))
        return Declaration("ADP", "Pressures", (*eyes, both), (endpoint,), hours=(0, 2), carries=False)


class Cultures(VisitStudy):
    settings = VisitDesign

    def declare(self):
        sign = EnteredParameter("SIGN", "Sign", "Sign", scale("0", "1", "2", "3"))
        culture = EnteredParameter(
            "CULT", "Culture", "Culture", scale("No", "Yes"), at=CollectedAt.BASELINE_AND_PRIMARY, awaited_days=28
        )
        inputs = ("SIGN", "CULT")
        total = DerivedParameter(
            "SUM", "Sum", "Sum", inputs, lambda now, _: sum(now.values()), "a sum", derivation_type="SUM"
        )
        cure = DerivedParameter(
            "CURE", "Cure", "Cure", ("SUM",), lambda now, _: now["SUM"] == 0, "all is 0", True, flag=("CUREFL", "Cure")
        )
        return Declaration("ADC", "Cultures", (sign, culture, total, cure), (Success("CURE", "Cure"),))

    def own_mitt_causes(self, scores):
        return [] if scores.baseline.observed("CULT") == 1 else [Cause("No positive culture")]


def made_up(kind):
    return kind(Protocol(study="S-1", type="made-up", time_zone="America/New_York", sites=["01"], design=SCHEDULE))


def lesions(**design):
    return study_type_of("lesion-count", **{**SCHEDULE, **design})


def visit(name, **values):
    return {"visit": name, "date": DATES.get(name, ""), "evaluator": "EV", **values}


def counts(*numbers):
    """A visit for each number that is not None, with both counts at that number."""
    return [visit(name, numinf=n, numnon=n) for name, n in zip(DATES, numbers, strict=False) if n is not None]


def rescue(start):
    return [{"drug": "Doxycycline", "start": start, "rescue": "Y"}]


def sheets_of(visits, subject="001", site="01", treatment="A", dosing=DOSING, end=COMPLETED, **others):
    sheets = {
        "subjects": [{"site": site, "eligible": "Y", "randomized": "2026-03-01"}],
        "randomization": [{"treatment": treatment}],
        "visits": visits,
        "dosing": [dosing] if dosing else [],
        "disposition": [end] if end else [],
        **others,
    }
    return {
        name: [{"subject": subject, **{key: str(value) for key, value in row.items()}} for row in rows]
        for name, rows in sheets.items()
    }


def joined(subjects):
    return {name: [row for sheets in subjects for row in sheets[name]] for name in subjects[0]}


class Case:
    """One subject, as the screen and the datasets have them."""

    def __init__(self, study, visits, **sheets):
        trial = trial_of(study, sheets_of(visits, **sheets))
        self.result = trial.subjects[0].result
        self.status, (self.grid,) = status_of(study, self.result), study.grids(self.result)
        analysis, listings = trial.tables()
        (self.adsl,), self.rows = map(rows_of, analysis[:2])
        self.listings = {table.dataset.name: rows_of(table) for table in listings}

    def of(self, code, *names):
        rows = [tuple(row[name] for name in names) for row in self.rows if row["PARAMCD"] == code]
        return rows if len(names) > 1 else [row[0] for row in rows]

    def lane(self, label):
        return next(lane for lane in self.grid.lanes if lane.label == label)

    def findings(self, rule):
        return [finding.message for finding in self.status.findings if finding.rule == rule]
