"""Small studies in the ADGS layout, on the schedule of the other visit examples."""

from scoring.report import ReportTable
from tests.studies.visits.visit_examples import DATES, SCHEDULE, joined, sheets_of, visit
from tests.support.studies_in_memory import study_type_of, trial_of


def psoriasis(**design):
    return study_type_of("psoriasis", **{**SCHEDULE, **design})


def atopic(**design):
    return study_type_of("atopic-dermatitis", **{**SCHEDULE, **design})


def graded(study, name, grade, **values):
    """A visit with every input of the primary endpoints at this grade."""
    return visit(name, **{code.lower(): grade for code in study.plan.primary_inputs} | values)


def visits_of(study, *grades):
    return [graded(study, name, grade) for name, grade in zip(DATES, grades, strict=False) if grade is not None]


def trial(study, *people, blind=False):
    """Each is a treatment, the grades at the three visits, and other sheets."""
    sheets = [
        sheets_of(**{"visits": visits_of(study, *grades), **others}, subject=str(number), treatment=arm)
        for number, (arm, grades, others) in enumerate(people)
    ]
    return trial_of(study, joined(sheets), blind)


def table(trial, title):
    blocks = (block for section in trial.report().sections for block in section.blocks)
    return next(block for block in blocks if isinstance(block, ReportTable) and block.title.startswith(title))
