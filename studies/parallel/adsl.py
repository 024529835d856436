"""The ADSL variables of every parallel-arm study, beyond those that every study has."""

from scoring.casebook import Casebook
from scoring.datasets import DataType, Datum, Row, Variable, assigned, derived, flag, shortened
from scoring.wording import yes_no
from studies.adam.adsl import LEAVING_REASONS, STATUSES, exclusion_reason
from studies.crf.forms import DISCONTINUED, DISPOSITION, stage
from studies.crf.treatments import TREATMENT_NAMES, TREATMENT_NUMBERS, Code, treatment_codelists
from studies.overrides.rulings import overridable_flag, overridable_reason
from studies.parallel.populations import Populations

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER


def parallel_variables(treatments: tuple[str, ...], mitt: str, pp: str, period: int = 1) -> tuple[Variable, ...]:
    """The variables for populations, arms and the end of treatment.

    `mitt` and `pp` give the type's own rules in sentences. `period` is that of the randomized treatment.
    """
    first = "The first reason that applies, where {} is N."
    shared = "Y if in mITT, eligible, with no major deviation, given the planned treatment, and as follows."
    fallback = "where the end of treatment has no status of its own"
    return (
        flag("SAFFL", "Safety Population Flag", "Y if randomized and dosed."),
        shortened(
            derived("SAFEREAS", "Reason for Excl from Safety Population", TEXT, first.format("SAFFL")),
            "Reason for exclusion from safety population",
        ),
        flag("ITTFL", "Intent-To-Treat Population Flag", "Y if randomized."),
        overridable_flag(flag("MITTFL", "Modified Intent-To-Treat Population Flag", mitt)),
        shortened(
            overridable_reason(
                derived("MITTREAS", "Reason for Excl from mITT Population", TEXT, first.format("MITTFL"))
            ),
            "Reason for exclusion from mITT population",
        ),
        overridable_flag(flag("PPROTFL", "Per-Protocol Population Flag", f"{shared} {pp}")),
        overridable_reason(exclusion_reason(first.format("PPROTFL"))),
        assigned("ARM", "Description of Planned Arm", TEXT, "The planned treatment in words."),
        derived("ACTARM", "Description of Actual Arm", TEXT, "The actual treatment in words; blank if never dosed."),
        *period_variables(treatments, period),
        derived(
            "EOTSTT",
            "End of Treatment Status",
            TEXT,
            f"End of study: treatment status; EOSSTT {fallback}. Blank if never dosed.",
            STATUSES,
        ),
        derived(
            "DCTREAS",
            "Reason for Discontinuation of Treatment",
            TEXT,
            f"If EOTSTT is DISCONTINUED: the reason for stopping treatment; DCSREAS {fallback}.",
            LEAVING_REASONS,
        ),
        shortened(
            derived("DCTREASP", "Reason Spec for Discont of Treatment", TEXT, "The detail of DCTREAS, likewise."),
            "Reason Spec for Discontinuation of Treatment",
        ),
    )


def parallel_values(casebook: Casebook, blind: Populations, code: Code, period: int = 1) -> Row:
    """The values of `parallel_variables`. Pass the populations as derived blind: the code is applied here."""
    safety, mitt, pp = blind.with_code(code)
    row: dict[str, Datum] = {
        "SAFFL": safety.flag,
        "SAFEREAS": safety.reason,
        "ITTFL": yes_no(bool(casebook.subject.text("randomized"))),
        "MITTFL": mitt.flag,
        "MITTREAS": mitt.reason,
        "PPROTFL": pp.flag,
        "PPREAS": pp.reason,
    }
    if safety.included:
        row |= zip(("EOTSTT", "DCTREAS", "DCTREASP"), end_of_treatment(casebook), strict=True)
    if code:
        planned, actual = code[""].planned, code[""].actual if safety.included else ""
        row |= {"ARM": TREATMENT_NAMES[planned], "ACTARM": TREATMENT_NAMES.get(actual, "")}
        row |= period_values(planned, actual, period)
    return row


def period_variables(treatments: tuple[str, ...], period: int, source: str = "") -> tuple[Variable, ...]:
    """TRTxxP, TRTxxPN, TRTxxA and TRTxxAN. `source` is for a period whose treatment is not the randomized one."""
    letters, numbers = treatment_codelists(treatments)
    xx = f"{period:02d}"
    planned = source or "From the randomization."
    actual = source or f"The randomization's actual treatment; else that of the kit dispensed; else TRT{xx}P."
    return (
        assigned(f"TRT{xx}P", f"Planned Treatment for Period {xx}", TEXT, planned, letters),
        assigned(f"TRT{xx}PN", f"Planned Treatment for Period {xx} (N)", INTEGER, f"TRT{xx}P as a number.", numbers),
        derived(f"TRT{xx}A", f"Actual Treatment for Period {xx}", TEXT, f"{actual} Blank if never dosed.", letters),
        assigned(f"TRT{xx}AN", f"Actual Treatment for Period {xx} (N)", INTEGER, f"TRT{xx}A as a number.", numbers),
    )


def period_values(planned: str, actual: str, period: int) -> Row:
    """The values of `period_variables`, from the letters of the planned and actual treatments."""
    stem = f"TRT{period:02d}"
    return {
        f"{stem}P": planned,
        f"{stem}PN": TREATMENT_NUMBERS.get(planned),
        f"{stem}A": actual,
        f"{stem}AN": TREATMENT_NUMBERS.get(actual),
    }


def end_of_treatment(casebook: Casebook) -> tuple[str, str, str]:
    """The status, reason and detail of the end of treatment: the end of study's, unless it has its own status."""
    end = casebook.record(DISPOSITION.name)
    prefix = "treatment_" if end.text("treatment_status") else ""
    status = end.text("treatment_status") or stage(casebook)
    if status != DISCONTINUED:
        return status, "", ""
    return status, end.text(f"{prefix}reason"), end.text(f"{prefix}detail")
