"""A subject's row in the review matrix: one state for each time point and each form."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Address
from scoring.forms import Form
from scoring.grid import Cell, Grid, Mark
from storage.entry.subject_views import SubjectView
from storage.review.review_status import SdvState, values_to_verify


class ReviewState(StrEnum):
    EMPTY = "Empty"
    PARTIAL = "Partial"
    COMPLETE = "Complete"
    QUERIED = "Queried"
    VERIFIED = "Verified"
    SIGNED = "Signed"
    NOT_PLANNED = "Nothing to verify"  # It is complete, and the monitoring plan has none of it verified.


class MatrixCell(NamedTuple):
    progress: ReviewState
    address: Address | None  # Where it opens.


def headings(layouts: Sequence[Grid], forms: Sequence[Form]) -> list[str]:
    times = [time if len(layouts) == 1 else f"{grid.title} {time}" for grid in layouts for time in grid.times]
    return [*times, *(form.title for form in forms)]


def matrix_row(view: SubjectView, forms: Sequence[Form]) -> Iterator[MatrixCell]:
    """In the order of the headings. A query shows over all else, then a signature, then verification."""
    waiting = set(view.review.waiting(view.casebook))
    by_record: dict[tuple[str, str], list[Address]] = {}
    for address in values_to_verify(view.casebook):
        by_record.setdefault(address[:2], []).append(address)
    for grid in view.grids:
        for time in range(len(grid.times)):
            cells: list[Cell] = [lane.cells[time] for lane in grid.lanes if lane.cells[time].address]
            places = [cell.address for cell in cells if cell.address]
            records = dict.fromkeys(place[:2] for place in places)
            blank = [cell.address for cell in cells if cell.mark in (Mark.PENDING, Mark.MISSED) and cell.address]
            values = [address for record in records for address in by_record.get(record, ())]
            values = _in_order(values, places)
            queried = [each.address for each in view.status.findings if each.address[:2] in records]
            yield _box(view, waiting, values, blank, queried, places[0] if places else None)
    for form in forms:
        values = [address for record, addresses in by_record.items() if record[0] == form.name for address in addresses]
        rows = sorted({address.row for address in values})
        values = _in_order(values, [Address(form.name, row, name) for row in rows for name in form.by_name])
        blank = [task.address for task in view.status.tasks if task.address.form == form.name]
        queried = [each.address for each in view.status.findings if (each.address.form or SUBJECTS) == form.name]
        yield _box(view, waiting, values, blank, queried, Address(form.name, "", ""))


def _in_order(values: list[Address], places: Sequence[Address]) -> list[Address]:
    """As the screen has them. Those with no place of their own, such as a score's time, come last."""
    position = {place: index for index, place in enumerate(places)}
    return sorted(values, key=lambda address: position.get(address, len(position)))


def _box(
    view: SubjectView,
    waiting: set[Address],
    values: list[Address],
    blank: list[Address],
    queried: list[Address],
    first: Address | None,
) -> MatrixCell:
    unverified = [address for address in values if address in waiting]
    if queried:
        return MatrixCell(ReviewState.QUERIED, queried[0])
    if not values:
        return MatrixCell(ReviewState.EMPTY, blank[0] if blank else first)
    if view.review.in_force:
        return MatrixCell(ReviewState.SIGNED, (unverified or values)[0])
    if blank:
        return MatrixCell(ReviewState.PARTIAL, blank[0])
    if unverified:
        return MatrixCell(ReviewState.COMPLETE, unverified[0])
    if any(view.review.check(address) == SdvState.VERIFIED for address in values):
        return MatrixCell(ReviewState.VERIFIED, values[0])
    return MatrixCell(ReviewState.NOT_PLANNED, values[0])
