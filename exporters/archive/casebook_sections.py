"""A casebook's tables, from the declarations of any study type."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exporters.pdf.long_tables import instant
from scoring.casebook import Address
from scoring.forms import WITHDRAWN, Form
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.report import ReportTable
from storage.closeout.site_archive import SubjectArchive
from storage.records.photograph_records import Photograph
from storage.review.queries import Query
from storage.review.review_status import SdvState, values_to_verify
from studies.crf.criteria import CHECKLIST

_CHECKS = {
    SdvState.VERIFIED: "Verified",
    SdvState.CHANGED: "Changed since verified",
    SdvState.UNVERIFIED: "Not verified",
}
_MOST_TIMES_ACROSS = 14
_IN_CONFLICT = "≠ conflict"
_CARRIED = "→"


class CasebookSection(NamedTuple):
    title: str
    tables: Sequence[ReportTable]
    when_empty: str = ""


def sections(archive: SubjectArchive) -> list[CasebookSection]:
    view = archive.view
    open_conflicts = ReportTable(
        "These have no value until they are settled", ("Conflict",), tuple(zip(archive.conflicts))
    )
    return [
        *([CasebookSection("Open conflicts", [open_conflicts])] if archive.conflicts else []),
        CasebookSection("Signatures", list(_signatures(archive)), "Nobody has signed this subject."),
        CasebookSection("Scores, as observed and as analysed", [table for grid in view.grids for table in _grid(grid)]),
        CasebookSection(
            "Forms",
            [
                (_records_table if form.key or form.log else _single_record_table)(archive, form)
                for form in archive.forms
            ],
        ),
        CasebookSection("Queries", [_query(archive, each) for each in view.review.queries], "There are none."),
        CasebookSection("Verification against source", list(_verification(archive)), "No value has been verified."),
        CasebookSection("Photographs", list(_photographs(archive)), "There are none."),
    ]


def _signatures(archive: SubjectArchive) -> Iterator[ReportTable]:
    review = archive.view.review
    rows = tuple(
        (
            f"{each.name} ({each.user})",
            instant(each.at),
            each.meaning,
            "Holds for the data in this casebook" if each in review.in_force else "Void: the data has changed since",
        )
        for each in review.signatures
    )
    if rows:
        yield ReportTable("", ("Signed by", "When", "Meaning", "State"), rows)


def _grid(grid: Grid) -> Iterator[ReportTable]:
    times = [*grid.times, *([grid.summary_title] if grid.summary_title else [])]
    lanes = [(label, [*lane.cells, lane.summary][: len(times)]) for label, lane in _labelled(grid.lanes)]
    matrix = [("", *times), *((label, *map(_cell, cells)) for label, cells in lanes)]
    if grid.times_run_down or len(times) > _MOST_TIMES_ACROSS:
        matrix = list(zip(*matrix, strict=True))
    carried = tuple(
        (label, time, cell.explanation)
        for label, cells in lanes
        for time, cell in zip(times, cells, strict=True)
        if cell and cell.mark == Mark.CARRIED
    )
    yield ReportTable(grid.title, matrix[0], tuple(matrix[1:]))
    if carried:
        yield ReportTable(f"{grid.title}: values set by a rule ({_CARRIED})", ("Value", "At", "Why"), carried)


def _labelled(lanes: Sequence[Lane]) -> Iterator[tuple[str, Lane]]:
    """A label that recurs, such as “analysed”, is told apart by the nearest one above it that does not."""
    uses, above = Counter(lane.label for lane in lanes), ""
    for lane in lanes:
        if uses[lane.label] == 1:
            above = lane.label
        yield lane.label if above in ("", lane.label) else f"{above}, {lane.label}", lane


def _cell(cell: Cell | None) -> str:
    if cell and cell.mark == Mark.CONFLICT:
        return _IN_CONFLICT
    if cell is None or not cell.text:
        return "missed" if cell and cell.mark == Mark.MISSED else ""
    return _CARRIED + cell.text if cell.mark == Mark.CARRIED else cell.text


def _single_record_table(archive: SubjectArchive, form: Form) -> ReportTable:
    values, review = archive.shown.forms.get(form.name, {}).get("", {}), archive.view.review
    rows = []
    for field in form.fields:
        value, check = values.get(field.name, ""), review.check(Address(form.name, "", field.name))
        rows.append((field.label, value, _CHECKS[check] if value or check == SdvState.CHANGED else ""))
    title = f"{form.title} (struck out)" if WITHDRAWN in values else form.title
    return ReportTable(title, ("Field", "Value", "Verification"), tuple(rows))


def _records_table(archive: SubjectArchive, form: Form) -> ReportTable:
    """A table with a row for each of the form's records, and a column for each field that any of them fills."""
    records = archive.shown.forms.get(form.name, {})
    if form.name == CHECKLIST and archive.criteria:
        return _criteria_table(archive, form)
    if not records:
        return ReportTable(form.title, ("Nothing has been entered.",), ())
    filled = [field for field in form.entered_fields if any(field.name in values for values in records.values())]
    blank = "; ".join(field.label for field in form.entered_fields if field not in filled)
    rows = []
    for number, row in enumerate(_in_order(archive, form), 1):
        place = str(number) if form.log else form.describe(row).removeprefix(f"{form.title}, ")
        values = (records[row].get(field.name, "") for field in filled)
        rows.append((place, *values, _verification_state(archive, form, row)))
    headings = ("Record", *(field.label for field in filled), "Verification")
    return ReportTable(form.title, headings, tuple(rows), note=blank and f"No record has a value for: {blank}.")


def _criteria_table(archive: SubjectArchive, form: Form) -> ReportTable:
    """Each criterion that applies to the subject, answered or not, in the words that it then had."""
    records, rows = archive.shown.forms.get(form.name, {}), []
    for row, wording in archive.criteria.items():
        values = (records.get(row, {}).get(field.name, "") for field in form.entered_fields)
        rows.append((wording, *values, _verification_state(archive, form, row) if row in records else ""))
    headings = ("Criterion", *(field.label for field in form.entered_fields), "Verification")
    return ReportTable(form.title, headings, tuple(rows))


def _in_order(archive: SubjectArchive, form: Form) -> list[str]:
    """The form's rows by key, with hour 12 before hour 108. A grid's records come in the order of its times."""
    records, grids = archive.shown.forms[form.name], archive.view.grids
    times = {
        cell.address.row: (number, time)
        for number, grid in enumerate(grids)
        for lane in grid.lanes
        for time, cell in enumerate(lane.cells)
        if cell.address and cell.address.form == form.name
    }

    def position(row: str) -> tuple[tuple[int, int], list[str]]:
        key = " ".join(records[row].get(name, "") for name in form.key) if form.log else row
        return times.get(row, (len(grids), 0)), [part.zfill(9) for part in re.split(r"(\d+)", key)]

    return sorted(records, key=position)


def _verification_state(archive: SubjectArchive, form: Form, row: str) -> str:
    values = archive.shown.forms[form.name][row]
    if WITHDRAWN in values:
        return "Record struck out"
    checks = {field: archive.view.review.check(Address(form.name, row, field.name)) for field in form.entered_fields}
    if changed := [field.label for field, check in checks.items() if check == SdvState.CHANGED]:
        return f"{_CHECKS[SdvState.CHANGED]}: {', '.join(changed)}"
    verified = sum(check == SdvState.VERIFIED for field, check in checks.items() if field.name in values)
    if 0 < verified < len(values):
        return f"{verified} of {len(values)} verified"
    return _CHECKS[SdvState.VERIFIED if verified else SdvState.UNVERIFIED]


def _query(archive: SubjectArchive, query: Query) -> ReportTable:
    name, row, field = query.address
    form = next((form for form in archive.forms if form.name == name), None)
    declared = form.by_name.get(field) if form else None
    about = ", ".join(
        filter(None, (form.describe(row) if form else name or "Subject", declared.label if declared else field))
    )
    rows = [
        *([("", "Automatic", "Open", query.text)] if query.automatic else []),
        *((instant(each.at), each.author, each.state.value, each.text) for each in query.thread),
        *([("", "Automatic", "Closed", "The data was mended.")] if query.mended else []),
    ]
    return ReportTable(
        f"{about}: {query.state.lower()} (query {query.id[-6:]})", ("When", "Who", "State", "Message"), tuple(rows)
    )


def _verification(archive: SubjectArchive) -> Iterator[ReportTable]:
    review = archive.view.review
    if not review.checks:
        return
    changed = {address for address, check in review.checks.items() if check == SdvState.CHANGED}
    counts = Counter((address.form, review.check(address)) for address in {*values_to_verify(archive.shown), *changed})
    rows = tuple((form.title, *(str(counts[form.name, check]) for check in _CHECKS)) for form in archive.forms)
    note = "Numbers of values. The history says who verified each, and when."
    yield ReportTable("", ("Form", *_CHECKS.values()), rows, note=note)


def _photographs(archive: SubjectArchive) -> Iterator[ReportTable]:
    forms = {form.name: form for form in archive.forms}
    rows = tuple(
        (
            str(each.number),
            each.shows(forms),
            each.caption,
            f"{each.by}, {instant(each.at)}",
            *_state_and_hash(each),
        )
        for each in archive.photographs
    )
    if rows:
        headings = ("No.", "Shows", "Caption", "Added", "State", "SHA-256")
        yield ReportTable("", headings, rows, note="The pictures themselves stay in the study file.")


def _state_and_hash(photograph: Photograph) -> tuple[str, str]:
    if purge := photograph.purge:
        return f"Purged by {purge.by}, {instant(purge.at)}: {purge.reason}", photograph.sha256
    return "Struck out" if photograph.withdrawn else "Kept", photograph.sha256
