"""Overrides on casebooks in memory, written whether or not they could be made."""

from dataclasses import replace

from scoring.casebook import Edit


def rulings(study_type, casebook):
    return {ruling.name: ruling for ruling in study_type.rulings(study_type.derive_subject(casebook), {})}


def overridden(study_type, casebook, name, decision):
    ruling = rulings(study_type, casebook)[name]
    values = {"decision": decision, "reason": "Agreed at the meeting", "causes": "; ".join(ruling.causes), "blind": "Y"}
    return casebook.after([Edit(casebook.id, "overrides", ruling.override.row, values)])


def with_casebook(trial, casebook):
    return replace(trial, casebooks=[casebook if each.id == casebook.id else each for each in trial.casebooks])
