"""An adhesion study in SDTM's terms."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from scoring.datasets import Row
from scoring.wording import plain
from studies.crf.course import CROSSOVER, SINGLE_GROUP, Course, PlannedVisit
from studies.crf.exposure import TREATMENT, Arm, Exposure, actual_letter
from studies.crf.observations import FINDINGS_ABOUT, Measurement, Panel, TimePoint, evaluated_by
from studies.crf.treatments import Code, treatment_names
from studies.patch.forms import exposure_details
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import ADHESION, PERCENT, SCORE
from studies.types.adhesion.rules import AdhesionReading, AdhesionResult, Wear


def arm(design: AdhesionDesign, given: Mapping[str, str]) -> Arm:
    worn = [(article.period, given[article.number]) for article in design.articles if article.number in given]
    periods = {period: sorted({letter for p, letter in worn if p == period}) for period, _ in worn}
    name = " then ".join(map(treatment_names, periods.values()))
    epochs = {_epoch(period): "+".join(letters) for period, letters in periods.items()}
    return Arm("-".join(epochs.values()), name, epochs)


def course(design: AdhesionDesign) -> Course:
    crossover = design.layout == "crossover"
    return Course(
        CROSSOVER if crossover else SINGLE_GROUP,
        tuple(PlannedVisit(each, f"Period {each}", None, f"Application in period {each}") for each in design.periods),
        None if crossover else math.ceil(design.hours[-1] / 24),  # The design does not say how long a washout is.
        "To show that the test patch adheres no worse than the reference patch",
        ("Mean adhesion score",),
    )


def exposures(result: AdhesionResult, code: Code) -> Iterator[Exposure]:
    for wear in (wear for wear in result.patches if wear.applied):
        record, patch = wear.record, wear.article.number
        start, end = record.text("applied"), record.text("ended")
        yield Exposure(
            start, end, actual_letter(code, patch), patch, _epoch(wear.article.period), exposure_details(record)
        )


def _epoch(period: int) -> str:
    return f"{TREATMENT} {period}"


def _panel(about: str) -> Panel:
    percent = Measurement(FINDINGS_ABOUT, "PCTADH", "Percent Adhered", PERCENT.kind, {"--OBJ": about, "--ORRESU": "%"})
    score = Measurement(FINDINGS_ABOUT, "ADHESION", "Adhesion Score", SCORE.kind, {"--OBJ": about})
    return Panel(ADHESION, [(SCORE.name, score), (PERCENT.name, percent)])


_PATCH, _OVERLAY = _panel("PATCH"), _panel("OVERLAY")


def measurements(design: AdhesionDesign) -> list[Measurement]:
    return [*_PATCH, *(_OVERLAY if any(each.is_overlay for each in design.articles) else ())]


def time_points(result: AdhesionResult) -> Iterator[TimePoint]:
    """A time point for each reading on record. Each period of wear is one visit."""
    for wear in result.wears:
        period, panel = wear.article.period, _OVERLAY if wear.article.is_overlay else _PATCH
        for index, reading in enumerate(wear.readings):
            if (record := reading.record).values:
                timing: Row = {
                    "--GRPID": wear.article.number,
                    **evaluated_by(record),
                    "VISITNUM": period,
                    "VISIT": f"Period {period}",
                    "EPOCH": _epoch(period),
                    "--DTC": record.text("assessed"),
                    "--TPT": f"{plain(reading.hour)} hr",
                    "--TPTNUM": reading.hour,
                }
                entered = dict(record.values)
                if reading.score is not None and record.whole(SCORE.name) is None:
                    entered.pop(SCORE.name, None)
                    given = replace(record, values={SCORE.name: str(reading.score)})
                    yield TimePoint({**timing, "--DRVFL": "Y"}, panel.observations(given, _place(wear, index)))
                yield TimePoint(timing, panel.observations(replace(record, values=entered), _place(wear, index)))


def source(wear: Wear, reading: AdhesionReading) -> Row:
    """SRCDOM, SRCVAR and SRCSEQ, which point from a row of ADAD to this reading's score in FA."""
    return _PATCH.source(SCORE.name, _place(wear, wear.readings.index(reading)))


def _place(wear: Wear, index: int) -> int:
    return (int(wear.article.number) - 1) * len(wear.readings) + index
