"""From assumptions to a sample size, with its report and dataset."""

from collections.abc import Sequence
from dataclasses import replace

from scoring.datasets import Dataset, DataType, Row, derived
from scoring.errors import UserError
from scoring.report import Chart, Paragraph, ReportTable, Section, Series, Trace, Verdict
from scoring.statistics import FEWEST_SUBJECTS, Interval, Outcome
from scoring.wording import fixed, listed, percent
from tools.output import ToolOutput, prose, table_of
from tools.planning.assumptions import PLANNED, PlannedEndpoint
from tools.planning.scores import PatchSimulator
from tools.planning.sizing import TRIALS, Power, power_of, simulator_for, size_for
from tools.planning.trials import Simulator, ThreeArmSimulator
from tools.settings import Answers

_CURVE = (0.4, 0.55, 0.7, 0.85, 1.2, 1.4, 1.7)  # Times the number of subjects.
_CURVE_TRIALS = 5_000
_HIGHEST_TYPE_ONE_ERROR = 0.055  # Over 5% by three standard errors of the simulation.
_SEARCH = (
    f"Power is the share of {TRIALS:,} simulated trials that pass every primary test. Each subject is left out by "
    "chance, and then of every test. A proposed number is the first found whose power is at least that wanted even at "
    "the lower end of the simulation's 95% interval. "
    f"It is never under {FEWEST_SUBJECTS}."
)
_THREE_ARMS = "Endpoints are independent, and sites and baseline take no degrees of freedom."
_NO_PLACEBO = "This study has no placebo arm, so only equivalence is tested."
_METHODS = {
    PlannedEndpoint.SCORES: (
        "Each patch's mean is drawn on the discrete scale, from a beta distribution with the mean and SD assumed. A "
        "share of subjects equal to the correlation has both patches at the same quantile; in the rest they are "
        "independent. The upper end of the 90% t interval must be at most the margin, with at least "
        f"{FEWEST_SUBJECTS} subjects analysed. A proposed number is always over that of the normal approximation."
    ),
    PlannedEndpoint.MEANS: (
        "Falls are normal. Fieller's 90% interval must lie within 0.80 to 1.25, and each drug must beat placebo with "
        f"a two-sided p under 0.05. {_THREE_ARMS}"
    ),
    PlannedEndpoint.RATES: (
        "Successes are binomial. The 90% interval with Yates's correction must lie within ±0.20, and each drug must "
        "beat placebo by Fisher's exact test, with a two-sided p under 0.05. Endpoints are independent."
    ),
    PlannedEndpoint.PRESSURES: (
        "Pressures are normal, and equally correlated between any two times. Every 95% interval must lie within the "
        "margin, and over half of them within the narrower one."
    ),
    PlannedEndpoint.EXPOSURE: (
        f"The parameter is log-normal. Its 90% interval must lie within 80 to 125%, with at least {FEWEST_SUBJECTS} "
        "subjects analysed. Plan for the most variable parameter, which is most often Cmax."
    ),
}
POWER = Dataset(
    "POWER",
    "Simulated Power",
    "One record per number of subjects",
    ("SUBJECTS",),
    (
        derived("SUBJECTS", "Subjects Randomized", DataType.INTEGER, "The planned number, and some on either side."),
        derived("POWER", "Share of Trials That Passed", DataType.FLOAT, "By simulation."),
        derived("TRIALS", "Trials Simulated", DataType.INTEGER, "Most at the planned number."),
    ),
)


def plan_study(type_name: str, answers: Answers) -> ToolOutput:
    """Propose a number of subjects; or if the answers give one, find its power."""
    planned, wanted, seed = PLANNED[type_name], float(answers["power"]) / 100, int(answers["seed"])
    simulator = simulator_for(planned, answers)
    unit, asked = simulator.unit, int(answers["subjects"] or 0)
    if asked % unit:
        raise UserError(f"{asked} subjects cannot be shared out evenly: give a multiple of {unit}.")
    power = power_of(simulator, asked, seed) if asked else size_for(simulator, wanted, seed)
    others = {max(2, round(power.subjects * times / unit)) * unit for times in _CURVE} - {power.subjects}
    curve = sorted([power, *(power_of(simulator, each, seed, _CURVE_TRIALS) for each in others)])
    outcome = Outcome(
        "power", planned.title, power.subjects, Interval(power.overall, *power.interval), power.overall >= wanted
    )
    conclusion = _conclusion(simulator, power, answers)
    checks, remarks, warnings = (
        _checks(simulator, power, wanted, seed) if isinstance(simulator, PatchSimulator) else ({}, [], [])
    )
    if type_name == "adhesion" and wanted < 0.8:
        warnings.append("The adhesion guidance asks for a power of 80% or more.")
    assumed = {field.label: field.show(answers[field.name]) for field, _ in planned.settings if answers[field.name]}
    rows: list[Row] = [{"SUBJECTS": each.subjects, "POWER": each.overall, "TRIALS": each.trials} for each in curve]
    return ToolOutput(
        "Sample size and power",
        planned.title,
        {"Subjects": str(power.subjects), "Power": percent(power.overall, 1)},
        [conclusion, *remarks],
        [
            Section("Result", (Verdict(conclusion, bool(outcome.passed)), *map(Paragraph, [*remarks, *warnings]))),
            Section("Assumptions", (ReportTable("", ("Assumption", "Value"), tuple(assumed.items())),)),
            _curve_section(curve, power, wanted),
            prose(
                "Method",
                [_METHODS[planned.endpoint], *([_NO_PLACEBO] if answers.get("per_placebo") == "0" else []), _SEARCH],
            ),
        ],
        [table_of(POWER, rows)],
        [outcome],
        {"power": {"type": type_name, "assumptions": answers, "by_test": power.by_test, **checks}},
        warnings,
    )


def _conclusion(simulator: Simulator, power: Power, answers: Answers) -> str:
    arms = ""
    if isinstance(simulator, ThreeArmSimulator):
        sizes = zip(simulator.arms(power.subjects), ("test", "reference", "placebo"), strict=False)
        arms = f" ({listed([f'{size} on {arm}' for size, arm in sizes])})"
    lower, upper = (percent(end, 1) for end in power.interval)
    return (
        f"{power.subjects} randomized subjects{arms} give {percent(power.overall, 1)} power (95% interval of the "
        f"simulation {lower} to {upper}), with {answers['dropout']}% left out of the analysis. "
        f"{answers['power']}% is wanted."
    )


def _checks(
    scores: PatchSimulator, power: Power, wanted: float, seed: int
) -> tuple[dict[str, float], list[str], list[str]]:
    """How far the normal theory holds on this scale: figures for results.json, remarks, and warnings."""
    figures = {"difference_sd": scores.difference_sd}
    remarks = [f"The assumptions give test minus reference an SD of {fixed(scores.difference_sd, 3)}."]
    if scores.difference < scores.margin:
        figures["normal_approximation"] = normal = scores.normal_size(wanted)
        remarks.append(f"The normal approximation would ask for {normal} subjects, with the same dropout.")
    try:
        error = power_of(replace(scores, difference=scores.margin), power.subjects, seed).overall
    except UserError:
        return figures, remarks, ["The type I error is unknown: a test worse by the margin could not have this SD."]
    remarks.append(
        f"A test product worse by just the margin passes in {percent(error, 1)} of trials, for a nominal 5%."
    )
    warnings = []
    if error > _HIGHEST_TYPE_ONE_ERROR:
        warnings.append(
            "The t interval errs too often with so few subjects on this scale. Consider more than are proposed."
        )
    return {**figures, "type_one_error": error}, remarks, warnings


def _curve_section(curve: Sequence[Power], chosen: Power, wanted: float) -> Section:
    series = (
        Series("Simulated", tuple((each.subjects, 100 * each.overall) for each in curve)),
        Series("Wanted", tuple((each.subjects, 100 * wanted) for each in (curve[0], curve[-1])), Trace.STEPS, 1),
    )
    tests = list(chosen.by_test) if len(chosen.by_test) > 1 else []
    rows = tuple(
        (str(each.subjects), *(percent(share, 1) for share in (*map(each.by_test.__getitem__, tests), each.overall)))
        for each in curve
    )
    chart = Chart("Power by number of subjects", "Subjects randomized", "Power, %", series, y_range=(0, 100))
    return Section("Power", (chart, ReportTable("Trials that pass", ("Subjects", *tests, "Power"), rows)))
