"""Each sheet's form and each column's field, for a person to check and to change."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from importers.parsing.column_mapping import ColumnMapping, MappedColumn, MatchedBy
from importers.parsing.options import LEFT_OUT
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from widgets.base.building_blocks import button, column, holder, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.tables.line_table import LineTable, TableLine

_MOST_KEYS = 3


class _Spot(NamedTuple):
    sheet: int
    column: int | None = None  # None on the sheet's own line.


class ColumnMap(QWidget):
    changed = Signal()
    keep_wanted = Signal()

    def __init__(self, *vocabularies: Vocabulary) -> None:
        """With one vocabulary there is no form to choose, and no mapping to keep."""
        super().__init__()
        self.sheets: dict[str, str] = {}
        self.columns: dict[str, dict[str, str]] = {}
        self._forms = forms = {each.name: each for each in vocabularies}
        self._mappings: Sequence[ColumnMapping] = ()
        values = "" if any(each.secret for each in vocabularies) else "First values"
        self.table = LineTable("Columns", ("Sheet and column", "Read as", "Why", values))
        self.table.moved.connect(self._show_choice)
        self.form, self.field = DropDown("Form of the sheet"), DropDown("Field of the column")
        self.table.opened.connect(lambda: (self.field if self.field.isEnabled() else self.form).setFocus())
        for title, name in (*((form.title, form.name) for form in forms.values()), ("Leave it out", LEFT_OUT)):
            self.form.addItem(title, name)
        self.form.setMinimumContentsLength(14)
        self.field.setMinimumContentsLength(24)
        self.keys = [DropDown("Time point") for _ in range(_MOST_KEYS)]
        self.form.activated.connect(self._choose_form)
        for each in (self.field, *self.keys):
            each.activated.connect(self._choose_meaning)
        self._rest = button("Leave out the unmatched", self._leave_out_the_rest)
        self._keep = button("Keep this mapping", self.keep_wanted.emit)
        sheet_is = label("Sheet is", "muted")
        choice = row(sheet_is, self.form, label("Column is", "muted"), self.field, *self.keys, None)
        self.setLayout(column((self.table, 1), holder(choice), holder(row(self._rest, self._keep, None)), margin=4))
        if len(forms) == 1:
            for part in (sheet_is, self.form, self._keep):
                part.hide()
        start_focus_at(self, self.table)

    @property
    def unmatched(self) -> int:
        """How many sheets have no form, and how many columns have values and no field."""
        return sum(line.tone == "bad" for line in self.table.lines)

    def forget(self) -> None:
        self.sheets, self.columns = {}, {}
        self.show_mappings(())

    def show_mappings(self, mappings: Sequence[ColumnMapping]) -> None:
        self._mappings, lines = mappings, []
        for number, mapping in enumerate(mappings):
            lines.append(self._sheet_line(number, mapping))
            shown = (each for each in enumerate(mapping.columns) if each[1].heading or each[1].filled)
            lines += [self._column_line(_Spot(number, index), mapping, each) for index, each in shown]
        passing = self.field.currentIndex() if self.field.hasFocus() else -1
        self.table.show_lines(lines)
        if lines and self.table.item() is None:
            self.table.select(next((line.item for line in lines if line.tone == "bad"), lines[0].item))
        self._rest.setEnabled(bool(self._unknown()))
        self._keep.setEnabled(any(each.how is MatchedBy.MAPPED for mapping in mappings for each in mapping.columns))
        self._show_choice()
        if passing >= 0:  # The arrow keys must get past a field that this column cannot be.
            self.field.setCurrentIndex(passing)

    def _sheet_line(self, number: int, mapping: ColumnMapping) -> TableLine:
        if mapping.form or mapping.left_out:
            read_as = self._forms[mapping.form].title if mapping.form else "Left out"
            return TableLine((mapping.sheet, read_as, "", ""), _Spot(number), "good" if mapping.form else "plain")
        return TableLine((mapping.sheet, "? Choose its form", "", ""), _Spot(number), "bad")

    def _column_line(self, spot: _Spot, mapping: ColumnMapping, each: MappedColumn) -> TableLine:
        if not mapping.form:
            return TableLine((f"      {each.heading or each.key}", "", "", ", ".join(each.sample)), spot)
        heading, *texts = each.shown(self._forms[mapping.form])
        return TableLine((f"      {heading}", *texts), spot, "bad" if each.unmatched else "plain")

    def _selected(self) -> tuple[ColumnMapping | None, MappedColumn | None]:
        if (spot := self.table.item()) is None or spot.sheet >= len(self._mappings):
            return None, None
        mapping = self._mappings[spot.sheet]
        return mapping, mapping.columns[spot.column] if mapping.form and spot.column is not None else None

    def _show_choice(self) -> None:
        mapping, chosen = self._selected()
        self.form.setEnabled(mapping is not None)
        self.form.setCurrentIndex(
            self.form.findData(mapping.form) if mapping and (mapping.form or mapping.left_out) else -1
        )
        self.field.setEnabled(chosen is not None)
        self.field.clear()
        open_keys, given = {}, dict(chosen.meaning.keys) if chosen and chosen.meaning else {}
        if mapping and chosen:
            vocabulary = self._forms[mapping.form]
            for title, name in (
                *((each.label, each.name) for each in vocabulary.fields.values()),
                ("Leave it out", ""),
            ):
                self.field.addItem(title, name)
            name = chosen.meaning.field if chosen.meaning else LEFT_OUT
            self.field.setCurrentIndex(-1 if chosen.how is MatchedBy.UNKNOWN else self.field.findData(name))
            plain = {each.meaning.field for each in mapping.columns if each.meaning and not each.meaning.keys}
            if vocabulary.can_be_timed(name):
                open_keys = {key: kind for key, kind in vocabulary.time_keys.items() if key not in plain}
        for drop_down, (key, kind) in zip(self.keys, open_keys.items(), strict=False):
            drop_down.clear()
            drop_down.setAccessibleName(f"{key.capitalize()} of the column")
            drop_down.addItem(f"No {key}", "")
            for code in kind.codes:
                drop_down.addItem(f"{key.capitalize()} {code}", code)
            drop_down.setProperty("key", key)
            drop_down.setCurrentIndex(drop_down.findData(given.get(key, "")))
        for index, drop_down in enumerate(self.keys):
            drop_down.setVisible(index < len(open_keys))

    def _choose_form(self) -> None:
        if mapping := self._selected()[0]:
            self.sheets[mapping.sheet] = self.form.currentData()
            self.changed.emit()

    def _choose_meaning(self) -> None:
        mapping, chosen = self._selected()
        if mapping and chosen:
            name = self.field.currentData()
            timed = [each for each in self.keys if self._forms[mapping.form].can_be_timed(name) and not each.isHidden()]
            keys = tuple((each.property("key"), each.currentData()) for each in timed if each.currentData())
            self._map([(mapping, chosen)], str(ColumnMeaning(name, keys)))

    def _unknown(self) -> list[tuple[ColumnMapping, MappedColumn]]:
        columns = ((mapping, each) for mapping in self._mappings if mapping.form for each in mapping.columns)
        return [(mapping, each) for mapping, each in columns if each.unmatched and each.heading]

    def _leave_out_the_rest(self) -> None:
        self.table.setFocus()  # The button is about to have nothing left to do.
        self._map(self._unknown(), LEFT_OUT)

    def _map(self, columns: Sequence[tuple[ColumnMapping, MappedColumn]], target: str) -> None:
        for mapping, each in columns:
            self.sheets[mapping.sheet] = mapping.form  # Or what is mapped could make it look like another form.
            self.columns.setdefault(mapping.form, {})[each.key] = target
        self.changed.emit()
