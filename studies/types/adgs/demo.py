"""What the simulated studies in the ADGS layout share."""

from random import Random

from scoring.wording import fixed
from studies.crf.treatments import PLACEBO
from studies.study_type import Sheets
from studies.visits.definition.declarations import DOSING


def weigh_doses(sheets: Sheets, grams_a_dose: float, random: Random) -> None:
    """Add a total weight to each simulated dosing row that counts its doses."""
    for row in sheets[DOSING]:
        if "doses_taken" in row:
            row["tdose"] = fixed(int(row["doses_taken"]) * grams_a_dose * random.uniform(0.6, 1.4), 1)


def on_placebo(sheets: Sheets) -> set[str]:
    """The numbers of the simulated subjects on placebo. Each is randomized under their own number."""
    return {row["number"] for row in sheets.get("randomization", ()) if row["treatment"] == PLACEBO}
