"""Small visit studies for tests: lesion counts, and declared ones that reach the rest of the engine."""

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


def declared(measures, derived, endpoints, **design):
    """A declared study. A measure is its keys by its code, and a derived parameter is its formula by its code."""
    tables = {
        "measures": [{"code": code, "label": code.title(), **keys} for code, keys in measures.items()],
        "derived": [{"code": code, "label": code.title(), "formula": formula} for code, formula in derived.items()],
        "endpoints": [each if isinstance(each, dict) else {"parameter": each} for each in endpoints],
    }
    return study_type_of("visits", **{**SCHEDULE, **tables, **design})


def pressures():
    eye = {"min": 0, "max": 80, "decimals": "any", "demo": [22, 30, 0.7]}
    endpoint = {"parameter": "M", "title": "Mean", "test": "each-time", "margin": 1.5, "majority_margin": 1}
    timing = {"hours": [0, 2], "hour_zero": "08:00", "carry_forward": False}
    return declared({"L": eye, "R": eye}, {"M": "mean(L, R)"}, [endpoint], arms=["A", "B"], **timing)


def cultures():
    culture = {"label": "Culture", "levels": ["No", "Yes"], "visits": ["Baseline", "Week 2"], "awaited_days": 28}
    measures = {"SIGN": {"levels": ["0", "1", "2", "3"]}, "CULT": culture}
    return declared(measures, {"SUM": "SIGN + CULT", "CURE": "SUM == 0"}, ["CURE"], mitt="CULT")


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
        analysis, listings = trial.analysis(), trial.listings()
        (self.adsl,), self.rows = map(rows_of, analysis[:2])
        self.listings = {table.dataset.name: rows_of(table) for table in listings}

    def of(self, code, *names):
        rows = [tuple(row[name] for name in names) for row in self.rows if row["PARAMCD"] == code]
        return rows if len(names) > 1 else [row[0] for row in rows]

    def lane(self, label):
        return next(lane for lane in self.grid.lanes if lane.label == label)

    def findings(self, rule):
        return [finding.message for finding in self.status.findings if finding.rule == rule]
