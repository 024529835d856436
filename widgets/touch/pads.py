"""Pads that type in an editor: digits, letters, a list's options, and subjects' numbers."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, repeat

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QWidget

from scoring.kinds import Number
from widgets.base.building_blocks import column, pad_button, row
from widgets.base.targets import TARGET
from widgets.fields.editors import ChoiceEditor, SubjectBox

GAP = 4
_LETTERS = ("1234567890-", "qwertyuiop/", "asdfghjkl':", "zxcvbnm,.?")
_SYMBOLS = ("1234567890-", "!@#$%^&*()/", "_+=[]{}<>':", ';"\\|~`µ,.°')
_SUBJECTS_ACROSS, _SUBJECTS_SHOWN = 6, 18


class Pad(QWidget):
    done = Signal()  # The value is whole.
    dismissed = Signal()
    letters_wanted = Signal()

    def key(self, text: str, action: Callable[[], object], name: str = "", wide: float = 1) -> QPushButton:
        """A button at least `wide` targets wide."""
        made = pad_button(text, action, name)
        made.setFixedSize(max(round(wide * (TARGET + GAP)) + 8, made.sizeHint().width() + 16), TARGET)
        return made

    def typing_key(self, editor: QLineEdit, text: str) -> QPushButton:
        return self.key(text, partial(editor.insert, text))

    def hide_key(self) -> QPushButton:
        return self.key("Hide", self.dismissed.emit)

    def done_key(self, text: str, wide: float = 2) -> QPushButton:
        made = self.key(text, self.done.emit, wide=wide)
        made.setProperty("primary", True)
        return made


def grid_of(keys: Sequence[QWidget], across: int) -> QGridLayout:
    """The keys in lines, with each as wide as the widest."""
    grid, width = QGridLayout(), max((key.minimumWidth() for key in keys), default=0)
    grid.setSpacing(GAP)
    for index, key in enumerate(keys):
        key.setFixedWidth(width)
        grid.addWidget(key, *divmod(index, across))
    return grid


def clear(editor: QLineEdit) -> None:
    editor.selectAll()
    editor.del_()


class NumberPad(Pad):
    def __init__(self, editor: QLineEdit, kind: Number, done: str) -> None:
        super().__init__()
        digits = [self.typing_key(editor, digit) for digit in "7894561230.-"]
        digits[-2].setEnabled(kind.decimals)
        digits[-1].setEnabled(kind.lowest < 0)
        others = (
            self.key("⌫", editor.backspace, "Backspace"),
            self.key("Clear", partial(clear, editor)),
            self.hide_key(),
            self.done_key(done, 1.5),
        )
        self.setLayout(row(grid_of(digits, 3), grid_of(others, 1), spacing=2 * GAP))


class LetterPad(Pad):
    def __init__(self, editor: QLineEdit, done: str) -> None:
        super().__init__()
        self._editor, self._keys = editor, dict[tuple[int, int], QPushButton]()
        self._shift, self._symbols = self.key("⇧", self._relabel, "Shift"), self.key("#+=", self._relabel, "Symbols")
        self._shift.setCheckable(True)
        self._symbols.setCheckable(True)
        for line, letters in enumerate(_LETTERS):
            for index, letter in enumerate(letters):
                self._keys[line, index] = self.key(letter, partial(self._type, line, index))
        last_line = (
            self._symbols,
            self.key("Clear", partial(clear, editor)),
            self.key("Space", partial(editor.insert, " "), wide=4),
            self.key("⌫", editor.backspace, "Backspace"),
            None,
            self.hide_key(),
            self.done_key(done),
        )
        letter_keys = grid_of([*self._keys.values(), self._shift], len(_LETTERS[0]))
        self.setLayout(column(letter_keys, row(*last_line, spacing=GAP), spacing=GAP))

    def _character(self, line: int, index: int) -> str:
        if self._symbols.isChecked():
            return _SYMBOLS[line][index]
        return _LETTERS[line][index].upper() if self._shift.isChecked() else _LETTERS[line][index]

    def _type(self, line: int, index: int) -> None:
        self._editor.insert(self._character(line, index))
        if self._shift.isChecked():
            self._shift.click()

    def _relabel(self) -> None:
        for place, key in self._keys.items():
            key.setText(self._character(*place).replace("&", "&&"))
            key.setAccessibleName(self._character(*place))


class ChoicePad(Pad):
    def __init__(self, editor: ChoiceEditor) -> None:
        super().__init__()
        options = [
            self.key(editor.itemText(index), partial(self._choose, editor, index), wide=2)
            for index in range(1, editor.count())
        ]
        others = self.key("Clear", partial(self._choose, editor, 0)), None, self.hide_key()
        across = 3 if len(options) > 8 else 2
        self.setLayout(column(grid_of(options, across), row(*others, spacing=GAP), spacing=GAP))

    def _choose(self, editor: ChoiceEditor, index: int) -> None:
        editor.setCurrentIndex(index)
        editor.edited.emit()
        self.done.emit()


class SubjectPad(Pad):
    def __init__(self, box: SubjectBox) -> None:
        super().__init__()
        self._box, self._numbers, self._first = box, box.choices(), 0
        widest = max(self._numbers, key=len, default="")
        self._keys = [
            self.key(widest, partial(self._choose, index), wide=1.5)
            for index in range(min(_SUBJECTS_SHOWN, len(self._numbers)))
        ]
        self._back = self.key("‹", partial(self._turn, -1), "Earlier subjects")
        self._on = self.key("›", partial(self._turn, 1), "Further subjects")
        others = self._back, self._on, None, self.key("Type…", self.letters_wanted.emit), self.hide_key()
        self.setLayout(column(grid_of(self._keys, _SUBJECTS_ACROSS), row(*others, spacing=GAP), spacing=GAP))
        self._turn(0)

    def _turn(self, pages: int) -> None:
        self._first += pages * _SUBJECTS_SHOWN
        self._back.setEnabled(self._first > 0)
        self._on.setEnabled(self._first + _SUBJECTS_SHOWN < len(self._numbers))
        for key, number in zip(self._keys, chain(self._numbers[self._first :], repeat("")), strict=False):
            key.setText(number)
            key.setAccessibleName(f"Subject {number}")
            key.setEnabled(bool(number))

    def _choose(self, index: int) -> None:
        self._box.setText(self._numbers[self._first + index])
        self.done.emit()
