"""The designer as a step of the wizard. Its draft is written to a file at each pause, until the study is created."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from desktop.designer.designer import Designer
from importers.setup.saved_designs import UNFINISHED, designs_folder, write_design
from scoring.errors import UserError
from studies.designer.draft import Draft
from system.atomic_files import unused_path
from widgets.base.building_blocks import Notice, add_tab_shortcuts, button, column, label, row, start_focus_at


class DesignerStep(QWidget):
    def __init__(self, text: str, path: Path | None, go_back: Callable[[], None], keep_at_once: bool) -> None:
        """`path` is the file of an unfinished design. Unless `keep_at_once`, a new one gets it when edited."""
        super().__init__()
        draft = Draft(text)
        self.path, self._kept = path, "" if keep_at_once else text
        self._warned = False
        self.designer = Designer(draft, "Next", button("&Back", go_back))
        self._title, self._note, self._problem = label(role="title"), label(role="muted"), Notice()
        self.setLayout(
            column(row(self._title, None, self._note), self._problem, (self.designer, 1), margin=12, spacing=4)
        )
        self.designer.settled.connect(self._keep)
        add_tab_shortcuts(self, self.designer.step)
        start_focus_at(self, self.designer)
        self._keep()

    def may_leave(self) -> bool:
        """False, the first time, if the draft cannot be written to its file."""
        self._keep()
        if self._problem.text() and not self._warned:
            self._warned = True
            self._problem.say(f"{self._problem.text()[2:]} Leave again to drop this design.", "bad")
            return False
        return True

    def forget(self) -> None:
        """The design is now in a study."""
        self.designer.settled.disconnect(self._keep)
        self._kept = self.designer.draft.unfinished_text()
        if self.path:
            self.path.unlink(missing_ok=True)

    def _keep(self) -> None:
        draft = self.designer.draft
        self._title.setText(f"The design of {draft.tables.get('study', 'a new study')}")
        if (text := draft.unfinished_text()) == self._kept:
            return
        try:
            self.path = self.path or unused_path(designs_folder(UNFINISHED), "design", ".toml")
            write_design(self.path, text, replacing=True)
        except (UserError, OSError) as error:
            self._problem.say(f"The design is only in this window. {error}", "bad")
        else:
            self._kept, self._warned = text, False
            self._problem.say("")
            self._note.setText("Kept as you type. If you leave, New study offers it again.")
