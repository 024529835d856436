"""The trough samples of a simulated study."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from random import Random

from scoring.wording import fixed, wall_clock
from studies.study_type import Sheets
from studies.types.adgs.demo import on_placebo
from studies.types.atopic_dermatitis.design import AtopicDermatitisDesign
from studies.visits.definition.declarations import VISITS

_LIMIT_OF_QUANTIFICATION = 0.25


def simulate_troughs(
    design: AtopicDermatitisDesign, sheets: Sheets, random: Random, finished: bool
) -> Iterator[dict[str, str]]:
    """A row of the trough form for each subject. Levels come only once the study is finished, and not on placebo."""
    visits, placebo = sheets[VISITS], on_placebo(sheets)
    last_seen = {row["subject"]: date.fromisoformat(row["date"]) for row in visits}
    for index, baseline in enumerate(row for row in visits if row["visit"] == design.names[design.baseline - 1]):
        subject, day = baseline["subject"], date.fromisoformat(baseline["date"]) + timedelta(design.trough_day - 1)
        if index % 20 == 10 or day > last_seen[subject]:
            yield {"subject": subject, "not_taken": "Did not come back for it"}
            continue
        dosed = datetime.combine(day, time(7, random.randint(0, 59)))
        sampled = dosed + timedelta(
            hours=design.trough_hours, minutes=random.uniform(-0.4, 0.4) * design.trough_window_minutes
        )
        full, level = random.uniform(42, 52), random.lognormvariate(-0.7, 0.8)
        row = {"subject": subject, "dosed": wall_clock(dosed), "sampled": wall_clock(sampled)}
        row |= {"wgt_bef": fixed(full), "wgt_aft": fixed(full - random.uniform(2, 5))}
        if finished and subject not in placebo:
            row |= {"blq": "Y"} if level < _LIMIT_OF_QUANTIFICATION else {"blq": "N", "pktrgh": fixed(level)}
        yield row
