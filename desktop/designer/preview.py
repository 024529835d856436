"""A made-up subject's grid, or one of their forms, under the design as it stands. Nothing typed here is kept."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from PySide6.QtWidgets import QFrame

from desktop.grid.keys import may_be_not_done
from scoring.casebook import Address, Casebook, Edit
from scoring.forms import Form
from scoring.grid import Lane
from scoring.kinds import NOT_DONE, Scale, Unreadable
from studies.designer.stand_in import STAND_IN
from studies.double_entry import scored_forms
from studies.study_type import AnyStudy
from widgets.base.building_blocks import Notice, button, column, holder, label, row, scrolling, start_focus_at
from widgets.fields.editors import DropDown
from widgets.fields.field_panel import FieldPanel, SiteClock
from widgets.fields.prompt_bar import PromptBar
from widgets.grid.grid_layouts import SubjectLayout
from widgets.grid.score_table import ScoreTable

_HOW = "Type values here to try the design (F6). They are not kept."
_A_RECORD = "tried"  # The row of a log's one record.


class DesignPreview(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self._study: AnyStudy | None = None
        self._tried: dict[Address, str] = {}
        self._form: Form | None = None
        self.fields: FieldPanel | None = None
        self._title, self._grids = label(role="heading"), DropDown("Grid to preview")
        self.prompt, self.queries, self.explanation = PromptBar(), Notice(), label(role="muted", wrap=True)
        self.table = ScoreTable(self.prompt, lambda spot: spot.name)
        self.table.setAccessibleName("Preview")
        self.table.typed.connect(self._type)
        self.table.opened.connect(lambda: self._type(""))
        self.table.cleared.connect(lambda: self._enter(""))
        self.table.skipped.connect(self._advance)
        self.table.moved.connect(self._explain)
        self._grids.activated.connect(self._draw)
        self._form_area = scrolling(holder(column()))
        self._clear = button("Clear", self._forget)
        top = row(self._title, None, self._grids, self._clear)
        parts = (self.table, 100), (self._form_area, 100), self.prompt, self.queries, self.explanation, None
        self.setLayout(column(top, *parts, margin=10, spacing=6))

    def show_study(self, study: AnyStudy | None, form_name: str) -> None:
        """With the name of a form that is not entered in a grid, it shows that form."""
        self._study = study
        form = study.forms.get(form_name) if study else None
        form = form if form and not form.in_grid else None
        if form != self._form:
            self._form, self.fields = form, FieldPanel(form.entered_fields, columns=2) if form else None
            self._form_area.setWidget(holder(column(*([self.fields] if self.fields else []), None, margin=6)))
            if self.fields and form:
                self.fields.fill({at.field: text for at, text in self._tried.items() if at.form == form.name})
                self.fields.finished.connect(self._read_field)
                self.fields.submitted.connect(self.fields.focusNextChild)
        self._draw()

    def _casebook(self, study: AnyStudy) -> Casebook:
        """With those of the tried values that the design still has a place for."""
        edits = []
        for (name, record, field), text in self._tried.items():
            form = study.forms.get(name)
            if form and field in form.by_name and not form.why_no_place(record, field):
                with suppress(Unreadable):
                    edits.append(
                        Edit("", name, record, {field: form.by_name[field].parse(text, study.protocol.zone())})
                    )
        return Casebook("").after(edits)

    def _draw(self) -> None:
        study, shown, titles, messages = self._study, None, [], []
        if study:
            casebook = self._casebook(study)
            grids = study.grids(study.derive_subject(casebook))
            titles = [each.title for each in grids]
            in_view = [self._form.name] if self._form else scored_forms(study)
            messages = [each.message for each in study.own_rules.findings(casebook) if each.address.form in in_view]
            grid = grids[min(max(self._grids.currentIndex(), 0), len(grids) - 1)]
            lanes = tuple(each for each in grid.lanes if each.label != STAND_IN and _says_something(each))
            if any(each.field for each in lanes) and not self._form:
                narrow = tuple(each._replace(widest="") for each in lanes)
                shown = SubjectLayout("", replace(grid, lanes=narrow))
        if titles != [self._grids.itemText(index) for index in range(self._grids.count())]:
            self._grids.clear()
            self._grids.addItems(titles)
        if shown:
            self.table.show_layout(shown)
            if self.table.spot() is None:
                self.table.move_to(shown.start())
        self._title.setText(self._form.title if self._form else "A subject's grid")
        self._grids.setVisible(len(titles) > 1 and shown is not None)
        self.table.setVisible(shown is not None)
        self._form_area.setVisible(self._form is not None)
        self._clear.setEnabled(bool(self._tried))
        self.queries.say("\n".join(f"Query: {each}" for each in dict.fromkeys(messages)), "warn")
        start_focus_at(self, self.fields or self.table)
        self._explain()

    def _explain(self) -> None:
        spot = self.table.spot()
        if self.table.isHidden():
            waiting = "The subject's grid appears here once there are two visits and a measure that can be used."
            self.explanation.setText(_HOW if self._form else waiting)
        elif spot and spot.field:
            self.explanation.setText(f"{spot.name}: {spot.field.kind.hint}.\n{_HOW}")
        else:
            self.explanation.setText(f"{spot.name}. {spot.cell.explanation}" if spot else _HOW)

    def _type(self, key: str) -> None:
        if not (spot := self.table.spot()) or not (field := spot.field):
            return
        if key.upper() == "X" and may_be_not_done(field):
            self._enter(NOT_DONE)
        elif isinstance(field.kind, Scale) and len(field.kind.codes) <= 10 and key.upper() in field.kind.codes:
            self._enter(key.upper())
        elif isinstance(field.kind, Scale) and len(field.kind.codes) <= 10 and key:
            self.explanation.setText(f"✕ “{key}” is not on the scale: use {field.kind.hint}, or X for not done.")
        else:
            self.prompt.ask_values(spot.name, [field], {}, lambda read: self._enter(read[field.name]), begun_with=key)

    def _enter(self, text: str) -> None:
        if (spot := self.table.spot()) and spot.cell.address:
            self._tried[spot.cell.address] = text
            self._draw()
            if text:
                self._advance()

    def _advance(self) -> None:
        layout, here = self.table.grid_layout, self.table.position
        # A patch that was never applied expects no score, though each can be typed.
        wears_patches = bool(self._study and self._study.patches)
        if layout and (to := layout.after(here) if wears_patches else layout.next_open(here)):
            self.table.move_to(to)

    def _read_field(self, name: str) -> None:
        if self._study and self._form and self.fields:
            read = self.fields.read(SiteClock(self._study.protocol.zone(), datetime.now(UTC)), [name])
            self._tried[Address(self._form.name, _A_RECORD if self._form.log else "", name)] = read.get(name, "")
            self._draw()

    def _forget(self) -> None:
        self._tried = {}
        if self.fields:
            self.fields.fill(dict.fromkeys(self.fields.fields, ""))
        self._draw()


def _says_something(lane: Lane) -> bool:
    """A lane about dates, such as the visits' windows, is empty for a subject who has none."""
    return bool(lane.field or lane.is_analysis or any(cell.text for cell in lane.cells))
