"""Joining the randomization list to the subjects."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from scoring.casebook import Casebook
from scoring.datasets import Dataset, DataType, Row, Table, assigned, conditional, derived
from scoring.errors import Problem, UserError
from studies.adam.adsl import IDENTIFIERS, identifiers
from studies.crf.treatments import Allocation, Code, Treatment, treatment_codelists
from studies.study_type import AnyStudy, Subject

_Lines = Mapping[tuple[str, str, str], list[Allocation]]


def assign(study_type: AnyStudy, allocations: Sequence[Allocation], casebooks: Sequence[Casebook]) -> dict[str, Code]:
    """Each subject's treatment code, by id.

    Raises UserError, naming every subject at fault, if a randomized subject has no assignment, if any has two, or if
    the treatments do not fit the design.
    """
    lines: _Lines = defaultdict(list)
    for line in allocations:
        lines[line.subject, line.number, line.patch].append(line)
    subjects_by_number = Counter(casebook.subject.text("number") for casebook in casebooks)
    numbered = any(line.number for line in allocations)
    codes, problems = {}, []
    for casebook in casebooks:
        number = casebook.subject.text("number")
        try:
            if numbered and number and subjects_by_number[number] > 1:
                raise UserError(f"another subject has the same randomization number, {number}")
            codes[casebook.id] = _code(study_type, lines, casebook)
        except UserError as error:
            problems.append(Problem(f"Subject {casebook.number}", str(error)))
    if problems:
        raise UserError.listing("The randomization does not fit the subjects.", problems)
    return codes


def _code(study_type: AnyStudy, lines: _Lines, casebook: Casebook) -> Code:
    number, kit = casebook.subject.text("number"), casebook.subject.text("kit")
    found = {
        patch: lines.get((casebook.id, "", patch), []) + lines.get(("", number, patch), [])
        for patch in study_type.patches or ("",)
    }
    if not any(found.values()) and not casebook.subject.text("randomized"):
        return {}
    code = {}
    for patch, matches in found.items():
        which = f" for patch {patch}" if patch else ""
        if len(matches) != 1:
            raise UserError(f"the list has {'more than one' if matches else 'no'} assignment{which}")
        line = matches[0]
        actual = line.actual
        if not actual and number and kit not in ("", number):
            dispensed = lines.get(("", kit, patch))
            if not dispensed:
                raise UserError(
                    f"kit {kit} was dispensed, and the list has neither that number nor an actual treatment"
                )
            actual = dispensed[0].treatment
        code[patch] = Treatment(line.treatment, actual or line.treatment)
    if fault := study_type.code_fault(code):
        raise UserError(fault)
    return code


def randomization_table(
    study_type: AnyStudy, allocations: Sequence[Allocation], subjects: Sequence[Subject[Any]]
) -> Table:
    """The whole list, unused numbers too, each line with the subject who received it."""
    by_id = {subject.casebook.id: subject for subject in subjects}
    by_number = {subject.casebook.subject.text("number"): subject for subject in subjects}
    rows: list[Row] = []
    for line in allocations:
        recipient = by_id.get(line.subject) if line.subject else by_number.get(line.number)
        row: Row = {"RANDNUM": line.number, "PATCH": int(line.patch) if line.patch else None, "TRTP": line.treatment}
        if recipient:
            received = {"RANDNUM": recipient.casebook.subject.text("number"), "TRTA": recipient.code[line.patch].actual}
            rows.append({**row, **identifiers(study_type.protocol, recipient.casebook), **received})
        elif line.number:
            rows.append(row)
    rows.sort(key=lambda row: (str(row["RANDNUM"]).rjust(20), str(row.get("USUBJID")), row["PATCH"] or 0))
    table = Table(_dataset(study_type))
    table.extend(rows, {"STUDYID": study_type.protocol.study})
    return table


def _dataset(study_type: AnyStudy) -> Dataset:
    letters, _ = treatment_codelists(study_type.treatments)
    actual = "The list's actual treatment; else that of the kit dispensed; else the planned one."
    variables = (
        *IDENTIFIERS,
        conditional(assigned("RANDNUM", "Randomization Number", DataType.TEXT, "From the list, else Demographics.")),
        conditional(assigned("PATCH", "Patch Number", DataType.INTEGER, "From the list.")),
        assigned("TRTP", "Planned Treatment", DataType.TEXT, "From the list.", letters),
        derived("TRTA", "Actual Treatment", DataType.TEXT, actual, letters),
    )
    keys = ("STUDYID", "RANDNUM", "USUBJID", "PATCH")
    return Dataset("RANDOM", "Randomization Schedule", "One record per assignment", keys, variables)
