"""An adhesion study in SDTM's terms."""

from collections.abc import Iterator, Mapping

from studies.adhesion.design import AdhesionDesign
from studies.adhesion.rules import Course
from studies.common.exposure import TREATMENT, Arm, Exposure, actual_letter
from studies.common.treatments import TREATMENT_NAMES, Code


def arm(design: AdhesionDesign, given: Mapping[str, str]) -> Arm:
    worn = [(article.period, given[article.number]) for article in design.articles if article.number in given]
    periods = {period: sorted({letter for p, letter in worn if p == period}) for period, _ in worn}
    name = " then ".join(" and ".join(TREATMENT_NAMES[letter] for letter in letters) for letters in periods.values())
    epochs = {_epoch(period): "+".join(letters) for period, letters in periods.items()}
    return Arm("-".join(epochs.values()), name, epochs)


def exposures(course: Course, code: Code) -> Iterator[Exposure]:
    for wear in (wear for wear in course.patches if wear.applied):
        record, patch = wear.record, wear.article.number
        details = {
            "EXDOSFRM": "PATCH",
            "EXLOC": record.text("location"),
            "EXOUT": wear.outcome,
            "EXREAS": record.text("reason"),
            "EXREASP": record.text("detail"),
        }
        start, end = record.text("applied"), record.text("ended")
        yield Exposure(start, end, actual_letter(code, patch), patch, _epoch(wear.article.period), details)


def _epoch(period: int) -> str:
    return f"{TREATMENT} {period}"
