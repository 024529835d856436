"""ADSL of an irritation study, a row for each subject and patch: section 2.2.1 of FDA's datasets specification."""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from scoring.datasets import (
    Codelist,
    Dataset,
    DataType,
    Datum,
    Row,
    Variable,
    assigned,
    collected,
    conditional,
    derived,
    flag,
    shortened,
)
from scoring.times import day_span, imputed_moment
from scoring.wording import yes_no
from studies.adam.adsl import STATUSES, adsl
from studies.adam.imputation import EARLIEST, date_flag, moment_values, moment_variables, time_flag
from studies.crf.forms import DISCONTINUED, ONGOING
from studies.crf.treatments import TREATMENT_NAMES, TREATMENT_NUMBERS, Code, treatment_codelists
from studies.overrides.rulings import overridable_flag, overridable_reason
from studies.patch.forms import STOPPING_REASON
from studies.study_type import Subject
from studies.types.irritation.datasets.adis_variables import PATCH, TREATMENTS
from studies.types.irritation.design import Phase
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.visits import PatchPhase

TEXT, INTEGER, DATETIME = DataType.TEXT, DataType.INTEGER, DataType.DATETIME
_REASONS = Codelist.of("DCTRS", "Reason for Discontinuing a Phase", STOPPING_REASON)


def adsl_dataset(moves: int) -> Dataset:
    """Declare ADSL, with MOViDTM for so many moves."""
    letters, numbers = treatment_codelists(TREATMENTS)
    actual = "The randomization's actual treatment; else that of the kit dispensed; else TRT01P. Blank if not applied."
    dataset = adsl(
        PATCH,
        *_populations(),
        assigned("ARM", "Description of Planned Arm", TEXT, "The subject's planned treatments, patch by patch."),
        derived(
            "ACTARM", "Description of Actual Arm", TEXT, "ARM if each patch applied was as planned; else those applied."
        ),
        assigned("TRT01P", "Planned Treatment", TEXT, "From the randomization.", letters),
        assigned("TRT01PN", "Planned Treatment (N)", INTEGER, "TRT01P as a number.", numbers),
        derived("TRT01A", "Actual Treatment", TEXT, actual, letters),
        assigned("TRT01AN", "Actual Treatment (N)", INTEGER, "TRT01A as a number.", numbers),
        *(
            conditional(variable) if phase == Phase.RECHALLENGE else variable
            for phase in Phase
            for variable in _phase_variables(phase)
        ),
        flag("MOVFL", "Patch Move Flag", "Y if NMOV is over 0."),
        derived("NMOV", "Number of Patch Moves", INTEGER, "The highest move on record in induction."),
        *(variable for number in range(1, moves + 1) for variable in _move_variables(number)),
    )
    return replace(dataset, structure="One record per subject and patch", keys=(*dataset.keys, "PATCH"))


def adsl_rows(subject: Subject[IrritationResult], zone: ZoneInfo) -> list[Row]:
    patches, code = subject.result.patches, subject.code
    arms = {
        "ARM": ", ".join(TREATMENT_NAMES[code[patch.number].planned] for patch in patches if code),
        "ACTARM": _actual_arm(
            code, [patch.number for patch in patches], [each.number for each in patches if each.applied]
        ),
    }
    rows: list[Row] = []
    for patch in patches:
        row = {**arms, **_patch_values(patch, zone)}
        if code:
            planned, actual = code[patch.number]
            row |= {"TRT01P": planned, "TRT01PN": TREATMENT_NUMBERS[planned]}
            row |= {"TRT01A": actual, "TRT01AN": TREATMENT_NUMBERS[actual]} if patch.applied else {}
        rows.append(row)
    return rows


def _populations() -> Iterator[Variable]:
    yield flag("SAFFL", "Safety Population Flag", "Y once the patch has a record of any phase or reading.")
    irritation = (
        "Y if induction is completed, or a moved site was read, or it was discontinued for irritation; "
        "and the patch has a mean, no DT24FL at its original site in induction, and no major deviation."
    )
    sensitization = (
        "Y if induction is completed, and the patch has no DT24FL in induction or challenge, "
        "a challenge reading later than 24 hours, and no major deviation."
    )
    for name, rule in (("Irritation", irritation), ("Sensitization", sensitization)):
        stem = f"{name[0]}PP"
        yield shortened(
            overridable_flag(flag(f"{stem}FL", f"{name} PP Population Flag", rule)),
            f"{name} Per-Protocol Population Flag",
        )
        first = f"Why {stem}FL is N: the first reason that applies."
        yield shortened(
            overridable_reason(derived(f"{stem}REAS", f"Reason for Excl from {name} PP", TEXT, first)),
            f"Reason for Exclusion from {name} Per-Protocol Population",
        )
    for phase in Phase:
        rule = f"Y if the outcome of the patch's {phase.lower()} is COMPLETED."
        yield flag(f"COMPL{phase.number}FL", f"Completers of Phase {phase.number} Flag", rule)


def _phase_variables(phase: Phase) -> Iterator[Variable]:
    w, name = phase.number, phase.lower()
    first = f"The first application on record in {name}."
    yield from moment_variables(f"TR{w}S", f"Datetime of First Exposure in Phase {w}", f"Phase {w} Start", first)
    last = f"The last removal, or detachment without reapplication, in {name}. Blank while that is ongoing."
    yield from moment_variables(
        f"TR{w}E", f"Datetime of Last Exposure in Phase {w}", f"Phase {w} End", last, latest=True
    )
    days = f"The date of TR{w}EDTM minus that of TR{w}SDTM, plus 1."
    yield derived(f"TR{w}DURD", f"Treatment Duration in Phase {w} (Days)", INTEGER, days)
    yield derived(f"PH{w}SDTM", f"Phase {w} Start Datetime", DATETIME, f"TR{w}SDTM.")
    end = f"The later of TR{w}EDTM and the last assessment in {name}. Blank while that is ongoing."
    yield derived(f"PH{w}EDTM", f"Phase {w} End Datetime", DATETIME, end)
    status = f"Phases: outcome of {name}; ONGOING until there is one; blank if it never began."
    yield derived(f"EOT{w}STT", f"End of Treatment Status in Phase {w}", TEXT, status, STATUSES)
    yield shortened(
        collected(
            f"DCT{w}RS", f"Reason for Discont of Trt in Phase {w}", TEXT, "Phases: reason, if discontinued.", _REASONS
        ),
        f"Reason for Discontinuation of Treatment in Phase {w}",
    )
    yield shortened(
        collected(f"DCT{w}RSP", f"Reason Spec for Disc of Trt in Phase {w}", TEXT, "Phases: detail, if discontinued."),
        f"Reason Specify for Discont of Treatment in Phase {w}",
    )
    yield collected(f"LOC{w}", f"Location of Patch Application in Phase {w}", TEXT, f"Phases: location in {name}.")


def _move_variables(i: int) -> Iterator[Variable]:
    source = f"Irritation: applied, on the first record of move {i}. {EARLIEST}"
    yield collected(f"MOV{i}DTM", f"Datetime of Patch Move {i}", DATETIME, source)
    yield date_flag(f"MOV{i}DTFL", f"Date of Patch Move {i} Flag", f"MOV{i}DTM")
    yield time_flag(f"MOV{i}TMFL", f"Time of Patch Move {i} Flag", f"MOV{i}DTM")


def _patch_values(patch: Patch, zone: ZoneInfo) -> dict[str, Datum]:
    row: dict[str, Datum] = {
        "PATCH": int(patch.number),
        "SAFFL": yes_no(patch.applied),
        "IPPFL": yes_no(not patch.irritation_exclusion),
        "IPPREAS": str(patch.irritation_exclusion or ""),
        "SPPFL": yes_no(not patch.sensitization_exclusion),
        "SPPREAS": str(patch.sensitization_exclusion or ""),
        "MOVFL": yes_no(bool(patch.moves)),
        "NMOV": len(patch.moves),
    }
    for move in patch.moves:
        names = (f"MOV{move.number}{part}" for part in ("DTM", "DTFL", "TMFL"))
        row |= zip(names, imputed_moment(move.applied, zone), strict=True)
    for phase, patch_phase in patch.phases.items():
        row[f"COMPL{phase.number}FL"] = yes_no(patch_phase.completed)
        row |= _phase_values(patch_phase, zone) if patch_phase.begun else {}
    return row


def _phase_values(patch_phase: PatchPhase, zone: ZoneInfo) -> Row:
    w, own, stopped = patch_phase.phase.number, patch_phase.record, patch_phase.outcome == DISCONTINUED
    started, ended = patch_phase.first_exposure, patch_phase.last_exposure if patch_phase.outcome else ""
    ends = (ended, *(record.text("assessed") for record in patch_phase.records() if patch_phase.outcome))
    return {
        **moment_values(f"TR{w}S", started, zone),
        **moment_values(f"TR{w}E", ended, zone, latest=True),
        f"TR{w}DURD": (day_span(ended)[1] - day_span(started)[0]).days + 1 if started and ended else None,
        f"PH{w}SDTM": imputed_moment(started, zone).value,
        f"PH{w}EDTM": max(filter(None, (imputed_moment(end, zone, latest=True).value for end in ends)), default=None),
        f"EOT{w}STT": patch_phase.outcome or ONGOING,
        f"DCT{w}RS": own.text("reason") if stopped else "",
        f"DCT{w}RSP": own.text("detail") if stopped else "",
        f"LOC{w}": own.text("location"),
    }


def _actual_arm(code: Code, patches: list[str], applied: list[str]) -> str:
    if not (code and applied):
        return ""
    if all(code[patch].actual == code[patch].planned for patch in applied):
        return ", ".join(TREATMENT_NAMES[code[patch].planned] for patch in patches)
    return ", ".join(TREATMENT_NAMES[code[patch].actual] for patch in applied)
