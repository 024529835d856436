"""The variables of ADIS: section 2.2.2 of FDA's datasets specification."""

from collections.abc import Iterator

from scoring.datasets import (
    NO_YES,
    Codelist,
    Dataset,
    DataType,
    Parameter,
    Variable,
    assigned,
    collected,
    derived,
    flag,
    shortened,
)
from scoring.kinds import Choice, Option
from studies.adam.adsl import IDENTIFIERS
from studies.adam.bds import event_flags, treatment_variables
from studies.adam.imputation import moment_variables
from studies.crf.observations import SOURCE
from studies.crf.treatments import TREATMENT_NAMES
from studies.patch.forms import ADHESION_SCORES
from studies.types.irritation.design import Phase
from studies.types.irritation.forms import DERMAL_SCALE, OTHER_POINTS, OTHER_SCALE

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
TREATMENTS = tuple(TREATMENT_NAMES)
PARAMETERS = {"DERMAL": "Dermal Response", "OTHER": "Other Effects", "COMBINED": "Combined Score"}
PHASE_NAMES = Codelist.of("APHASE", "Phase", Choice.of(*map(str, Phase)))
DERMAL_SCORES = Codelist.of("DERMAL", "Dermal Response", DERMAL_SCALE)
LETTERS = Codelist("OTHER", "Other Effects", tuple(each for each in OTHER_SCALE.options if each.code in OTHER_POINTS))
PATCH = collected("PATCH", "Patch Number", INTEGER, "The number under which the patch was read.")
CONDITIONS = {
    "ACON1": "Combined score >= 2 at the last evaluation after 24 hours in the Challenge Phase",
    "ACON2": "Maximum combined score in the Challenge Phase > maximum in the Induction Phase",
    "ACON3": "Combined score >= 2 at the last evaluation after 24 hours in the Rechallenge Phase",
    "ACON4": "Maximum combined score in the Rechallenge Phase > maximum in the Induction Phase",
}
_DERIVATION_TYPES = (
    Option("LOCF", "Earlier reading of the original site carried forward"),
    Option("AVERAGE", "Average of values"),
    Option("MAXIMUM", "Maximum of values"),
)
_CARRYING = (
    "With no DTYPE: as observed at the original site. LOCF, in induction only: from the first reading of a moved "
    "site, or after the last reading of an induction discontinued for irritation, the original site's last reading "
    "up to then (with the protocol's carry set to highest, its highest combined score, the latest of equals); "
    "before that, the previous reading, on a day without one that has a later reading or is in a completed induction."
)


def adis_dataset(moves: int) -> Dataset:
    """Declare ADIS, with SCOREi and OTHERi for so many moves."""
    variables = (
        *IDENTIFIERS,
        *treatment_variables(TREATMENTS),
        PATCH,
        *_timing(),
        *_values(moves),
        *_sensitization(),
        flag("SAFRFL", "Safety Analysis Record-Level Flag", "ADSL.SAFFL of the patch."),
        shortened(
            flag("IPPRFL", "Irritation PP Record-Level Flag", "ADSL.IPPFL of the patch."),
            "Irritation Per-Protocol Record-Level Flag",
        ),
        shortened(
            flag("SPPRFL", "Sensitization PP Record-Level Flag", "ADSL.SPPFL of the patch."),
            "Sensitization Per-Protocol Record-Level Flag",
        ),
        *_wear(),
        *event_flags(
            "from the phase's visit before (or its first application) to this one; for a summary, of all its visits"
        ),
        collected("EVAL", "Evaluator Initials", TEXT, "Irritation: evaluator, of the reading that gives ADTM."),
        *SOURCE,
    )
    points = "A is 0, B is 1, C is 2, and F, G and H are 3; no letter is 0."
    values = (
        "the patch's COMBINED rows of the phase with ATPTN and ANL01FL Y. A moved site's scores are not among them."
    )
    value_level = (
        Parameter("DERMAL", derived("AVAL", PARAMETERS["DERMAL"], INTEGER, _CARRYING, DERMAL_SCORES)),
        Parameter("OTHER", derived("AVAL", PARAMETERS["OTHER"], INTEGER, f"{points} Carried along with DERMAL.")),
        Parameter("COMBINED", derived("AVAL", PARAMETERS["COMBINED"], INTEGER, "DERMAL plus OTHER.")),
        Parameter("COMBINED", derived("AVAL", "Mean Combined Score", FLOAT, f"The mean of {values}"), ("AVERAGE",)),
        Parameter(
            "COMBINED", derived("AVAL", "Maximum Combined Score", INTEGER, f"The highest of {values}"), ("MAXIMUM",)
        ),
    )
    structure = "One record per subject, patch, phase, time, parameter and derivation"
    keys = ("STUDYID", "USUBJID", "PATCH", "APHASEN", "AVISITN", "PARAMCD", "DTYPE")
    label = "Irritation/Sensitization Analysis Data"
    return Dataset("ADIS", label, structure, keys, variables, value_level)


def _timing() -> Iterator[Variable]:
    numbers = Codelist("APHASEN", "Phase (N)", tuple(Option(str(phase.number), str(phase)) for phase in Phase))
    yield collected("APHASE", "Phase", TEXT, "Irritation: phase.", PHASE_NAMES)
    yield assigned("APHASEN", "Phase (N)", INTEGER, "APHASE as a number.", numbers)
    yield assigned("AVISIT", "Analysis Visit", TEXT, "The phase and ATPT; for a summary, the phase and Overall.")
    yield assigned(
        "AVISITN",
        "Analysis Visit (N)",
        INTEGER,
        "100 times APHASEN, plus the visit's place in it, or 99 for a summary.",
    )
    yield assigned("ATPT", "Analysis Timepoint", TEXT, "ATPTN in words.")
    yield assigned(
        "ATPTN", "Analysis Timepoint (N)", FLOAT, "The scheduled day of induction, else hours after removal."
    )
    yield derived("ADT", "Analysis Date", DataType.DATE, "The date of ADTM.")
    seen = "Irritation: assessed, on the site's clock. On an LOCF row, that of the moved site's reading, if any."
    yield from moment_variables("A", "Analysis Datetime", "Assessment", seen)
    day = "The day of ADT, where day 1 is the subject's first application or, if that has no time, randomization."
    yield derived("ADY", "Analysis Relative Day", INTEGER, day)


def _values(moves: int) -> Iterator[Variable]:
    codes = Codelist("PARAMCD", "Parameter Code", tuple(Option(*each) for each in PARAMETERS.items()))
    types = Codelist("DTYPE", "Derivation Type", _DERIVATION_TYPES)
    yield assigned("PARAM", "Parameter", TEXT, "PARAMCD in words.")
    yield assigned("PARAMCD", "Parameter Code", TEXT, "What was scored.", codes)
    value = "See the value-level metadata. Blank where only a moved site was ever read."
    yield derived("AVAL", "Analysis Value", FLOAT, value)
    yield derived("DTYPE", "Derivation Type", TEXT, "How AVAL was derived; blank on an observed row.", types)
    analysed = "Y on the rows analysed. Blank where AVAL is, and on a reading of the original site after a move."
    yield flag("ANL01FL", "Analysis Flag 01", analysed)
    letter = "The other-effects letter of the reading that gives AVAL; blank for none."
    yield derived("OTHERLET", "Other Effect Character Score", TEXT, letter, LETTERS)
    for i in range(1, moves + 1):
        site = f"of the site in use after move {i}"
        yield derived(f"SCORE{i}", f"Irritation Scores After Move {i}", INTEGER, f"This parameter's score {site}.")
        label = f"Other Effect Char Score After Move {i}"
        yield shortened(
            collected(f"OTHER{i}", label, TEXT, f"Irritation: other, {site}; blank for none.", LETTERS),
            f"Other Effect Character Score After Move {i}",
        )


def _sensitization() -> Iterator[Variable]:
    late = "Y if the last {0} reading is later than 24 hours and its COMBINED is at least 2."
    above = "Y if the {0} MAXIMUM is over the induction MAXIMUM; N also where induction has none."
    blank = " On all of a patch's rows. Blank with no {0} reading"
    for number, rule in enumerate((late, above, late, above), 1):
        phase, unless = ("challenge", ".") if number <= 2 else ("rechallenge", ", or unless that phase is completed.")
        yield assigned(f"ACON{number}", f"Analysis Condition {number}", TEXT, "The condition in words.")
        label = f"Analysis Condition {number} Evaluation Result"
        yield flag(f"ACON{number}FL", label, (rule + blank).format(phase) + unless)
    rule = "Y on all of a patch's rows if ACON1FL and ACON2FL are Y, and neither ACON3FL nor ACON4FL is N."
    yield flag("PSFL", "Potential Sensitization Flag", rule)


def _wear() -> Iterator[Variable]:
    applied = "Irritation: applied; lacking that, in a challenge or on induction's first day, Phases: first applied."
    removed = (
        "Irritation: removed; lacking that, in a challenge or on a completed induction's last day, "
        "Phases: last removed."
    )
    yield from moment_variables("AST", "Analysis Start Datetime", "Application", applied)
    yield from moment_variables("AEN", "Analysis End Datetime", "Removal", removed, latest=True)
    hours = "Real hours from ASTDTM to DTDTM, or lacking that to AENDTM. Blank if either was imputed."
    yield derived("TRDURH", "Treatment Duration (Hours)", FLOAT, hours)
    yield collected("ADH", "Adhesion Scores", INTEGER, "Irritation: adhesion.", ADHESION_SCORES)
    yield flag("DTFL", "Patch Detachment Flag", "Y if DTDTM is filled or ADH is 4. Blank on a row with no record.")
    too_long = (
        "Y if DTDTM is more than 24 real hours before RADTM, or lacking that the assessment; "
        "with an imputed time, if a whole day lies between them. Blank where DTFL is."
    )
    yield flag("DT24FL", "Patch Detachment Over 24 Hrs. Flag", too_long)
    yield from moment_variables("DT", "Patch Detachment Datetime", "Detachment", "Irritation: detached.")
    yield from moment_variables(
        "RA", "Patch Reapplication Datetime", "Reapplication", "Irritation: reapplied.", latest=True
    )
    yield collected("RIFL", "Reinforcement Flag", TEXT, "Irritation: reinforced.", NO_YES)
    moved = "Y at the last visit on record before each move. Blank on a summary."
    yield flag("MOVRFL", "Patch Move Record-Level Flag", moved)
