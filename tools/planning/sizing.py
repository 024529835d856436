"""The power of a number of subjects, and the number that has the power wanted."""

import math
from collections.abc import Mapping
from typing import NamedTuple, assert_never

import numpy as np

from scoring.errors import UserError
from scoring.statistics import FEWEST_SUBJECTS
from scoring.wording import plain
from tools.planning.assumptions import MOST_SUBJECTS, Planned, PlannedEndpoint
from tools.planning.scores import PatchSimulator
from tools.planning.trials import MeansSimulator, PkSimulator, PressureSimulator, RatesSimulator, Simulator
from tools.settings import Answers

TRIALS = 20_000
_SCOUTING_TRIALS = 2_000


class Power(NamedTuple):
    subjects: int
    overall: float  # The share of trials that passed every test.
    by_test: Mapping[str, float]
    trials: int

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval for the power, from the error of the simulation."""
        half_width = 1.96 * math.sqrt(self.overall * (1 - self.overall) / self.trials)
        return max(0, self.overall - half_width), min(1, self.overall + half_width)


def power_of(simulator: Simulator, subjects: int, seed: int, trials: int = TRIALS) -> Power:
    passes = simulator.run(subjects, np.random.default_rng([seed, subjects, trials]), trials)
    overall = float(np.all(list(passes.values()), axis=0).mean())
    return Power(subjects, overall, {name: float(passed.mean()) for name, passed in passes.items()}, trials)


def size_for(simulator: Simulator, wanted: float, seed: int) -> Power:
    """The first number of subjects found whose power is at least `wanted`, even at its interval's lower end.

    It is never under the fewest with which a test can pass. Short runs find where to start.
    Raises UserError if no number up to the largest will do.
    """
    unit = simulator.unit
    most = MOST_SUBJECTS // unit
    fewest = simulator.normal_size(wanted) // unit + 1 if isinstance(simulator, PatchSimulator) else 2
    low = high = max(fewest, math.ceil(FEWEST_SUBJECTS / unit))

    def is_near(units: int) -> bool:
        return power_of(simulator, units * unit, seed, _SCOUTING_TRIALS).interval[1] >= wanted

    while high <= most and not is_near(high):
        low, high = high + 1, most + 1 if high == most else min(2 * high, most)
    while low < high <= most:
        middle = (low + high) // 2
        low, high = (low, middle) if is_near(middle) else (middle + 1, high)
    while high <= most:
        if (power := power_of(simulator, high * unit, seed)).interval[0] >= wanted:
            return power
        high += 1 + high // 100
    raise UserError(
        f"Even {MOST_SUBJECTS:,} subjects do not give {plain(100 * wanted)}% power. The products are assumed to "
        "differ by nearly the margin or more, or a drug is assumed to do little better than placebo."
    )


def simulator_for(planned: Planned, answers: Answers) -> Simulator:
    given = {name: float(text) for name, text in answers.items() if text and name != "layout"}
    for name in sorted(given.keys() & {"sd", "cv", "ratio", "margin", "majority_margin"}):
        if not given[name]:
            raise UserError(f"The {name.replace('_', ' ')} must be over 0.")
    if given.get("correlation") == 1:
        raise UserError("The correlation must be under 1.")
    if "per_placebo" in given and bool(given["per_placebo"]) != ("placebo" in given):
        raise UserError("Give either what placebo is assumed to do or, with no placebo, 0 subjects for one on it.")
    dropout = given["dropout"] / 100
    match planned.endpoint:
        case PlannedEndpoint.SCORES:
            figures = (given[name] for name in ("reference", "difference", "sd", "correlation", "margin"))
            mean, difference, sd, correlation, margin = figures
            if difference >= margin and "subjects" not in given:
                raise UserError(
                    "The test is assumed to be worse by the margin or more, so no number of subjects will do."
                )
            crossover = answers.get("layout") == "crossover"
            return PatchSimulator(
                planned.top, int(given["times"]), mean, difference, sd, correlation, margin, crossover, dropout
            )
        case PlannedEndpoint.MEANS:
            sign = -1 if given["reference"] < 0 else 1  # A ratio of two falls is that of their sizes.
            reference, placebo = sign * given["reference"], sign * given.get("placebo", 0)
            means, counts = (given["ratio"] * reference, reference, placebo), (given["per_placebo"], given["endpoints"])
            lower = planned.either_way and reference < placebo
            return MeansSimulator(means, int(counts[0]), int(counts[1]), dropout, given["sd"], lower)
        case PlannedEndpoint.RATES:
            if not 0 <= (test := given["reference"] + given["difference"]) <= 100:
                raise UserError(f"The difference makes the test's rate of success {plain(test)}%, which cannot be.")
            rates = test / 100, given["reference"] / 100, given.get("placebo", 0) / 100
            return RatesSimulator(rates, int(given["per_placebo"]), int(given["endpoints"]), dropout)
        case PlannedEndpoint.PRESSURES:
            margins = given["margin"], given["majority_margin"]
            return PressureSimulator(
                given["difference"], given["sd"], given["correlation"], int(given["times"]), *margins, dropout
            )
        case PlannedEndpoint.EXPOSURE:
            return PkSimulator(given["ratio"], given["cv"] / 100, dropout)
        case _:
            assert_never(planned.endpoint)
