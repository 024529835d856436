"""The designer: a tab for each part of a draft, a preview beside them, and what can be done with the whole."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QPushButton, QSplitter, QStackedWidget, QTabBar, QWidget

from desktop.common.folders import demo_folder, studies_folder
from desktop.designer import tasks
from desktop.designer.part_pages import ListPage, PartPage, SettingsPage
from desktop.designer.preview import DesignPreview
from desktop.designer.schedule_page import SchedulePage
from desktop.jobs.job_bar import JobBar
from importers.setup.saved_designs import save_template
from scoring.forms import Field
from scoring.kinds import Text
from storage.files.study_file import SUFFIX
from studies.designer.catalogue import SCHEDULE_PART, parts_of
from studies.designer.draft import Draft
from studies.designer.parts import DesignFault, ListPart, Part, located
from studies.designer.stand_in import usable_protocol
from system.atomic_files import unused_path
from widgets.base.building_blocks import Notice, button, column, give_focus, row, start_focus_at
from widgets.fields.editors import ENTER_KEYS
from widgets.fields.prompt_bar import PromptBar

_PAUSE_MILLISECONDS = 250  # Reading the whole design takes too long for each key.
_TEMPLATE = Field("name", "Name of the template", Text(60), required=True)
_PDF = Field("path", "Save it as", Text(1000), required=True)


class Designer(QWidget):
    settled = Signal()  # The draft has been read again after a change.
    finished = Signal(str)  # The text of a protocol that can be used.
    trial_made = Signal(Path)

    def __init__(self, draft: Draft, verb: str, *buttons: QPushButton) -> None:
        """`verb` names the button that finishes, and `buttons` go beside it."""
        super().__init__()
        self.draft, self._parts = draft, parts_of(draft)
        self.faults: list[DesignFault] = []
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self.tabs.setAccessibleName("Parts of the design")
        self.tabs.setDrawBase(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Each tab has its key, and typing goes on in its boxes.
        self.pages = [_page(draft, part) for part in self._parts]
        self._pause = QTimer(self, interval=_PAUSE_MILLISECONDS, singleShot=True)
        self._pause.timeout.connect(self.settle)
        for page in self.pages:
            self.tabs.addTab(page.part.title)
            self._stack.addWidget(page)
            page.changed.connect(self._pause.start)
        self.preview, self.prompt, self.job, self.state = DesignPreview(), PromptBar(), JobBar(), Notice()
        self._show_fault = self._button("Show me", "F8", self._go_to_fault)
        halves = QSplitter(childrenCollapsible=False, handleWidth=12)
        for half in (self._stack, self.preview):
            halves.addWidget(half)
        halves.setSizes([5600, 4400])
        actions = row(
            self._button(verb, "Ctrl+Return", lambda: self._with_text(self.finished.emit), primary=True),
            *buttons,
            None,
            self._button("Undo", "Ctrl+Z", lambda: self._travel(draft.undo)),
            self._button("Try it", "F5", lambda: self._with_text(self._try)),
            self._button("Specification…", "Ctrl+P", lambda: self._with_text(lambda text: self._ask_for_pdf())),
            button("Save as a temp&late…", lambda: self._with_text(lambda text: self._ask_for_template())),
            spacing=6,
        )
        status = row((self.state, 1), self._show_fault)
        self.setLayout(column(self.tabs, (halves, 1), self.prompt, self.job, status, actions, spacing=6))
        for keys, action in (
            ("Ctrl+Y", lambda: self._travel(draft.redo)),
            ("Ctrl+PgDown", lambda: self.step(1)),
            ("Ctrl+PgUp", lambda: self.step(-1)),
            ("F6", self._change_sides),
        ):
            QShortcut(QKeySequence(keys), self, action)
        self.tabs.currentChanged.connect(self._show_page)
        self._show_page()

    @property
    def page(self) -> PartPage:
        return self.pages[self.tabs.currentIndex()]

    @property
    def is_settled(self) -> bool:
        return not self._pause.isActive()

    def settle(self) -> None:
        """Read the draft again now, and show what is wrong with it and how it looks."""
        self._pause.stop()
        study, problems = self.draft.read()
        faults = dict.fromkeys(located(each, self._parts, self.draft) for each in problems)
        self.faults = sorted(faults, key=lambda each: self._parts.index(each.part) if each.part else 0)
        for index, part in enumerate(self._parts):
            self.tabs.setTabText(index, part.title + (" •" if any(each.part is part for each in faults) else ""))
        self.page.show_faults(self.faults)
        self.preview.show_study(study or usable_protocol(self.draft)[1], self.page.form)
        self._show_fault.setVisible(any(each.part for each in faults))
        if study is None:
            more = f"  ({len(faults) - 1} more)" if len(faults) > 1 else ""
            self.state.say(f"Still to do. {self.faults[0]}.{more}", "warn")
        else:
            # Said outright, since a visit that is added at the end becomes the primary one.
            names = self.draft.visit_names
            primary = [f"Its primary visit is {self.draft.design.get('primary_visit', names[-1])}."] if names else []
            cautions = study.cautions()
            self.state.say(" ".join(["The design can be used.", *primary, *cautions]), "warn" if cautions else "good")
        self.settled.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter adds items here, so one too many must not go on to whatever holds the designer."""
        if event.key() not in ENTER_KEYS:
            super().keyPressEvent(event)

    def _button(self, text: str, keys: str, action: Callable[[], object], primary: bool = False) -> QPushButton:
        made = button(f"{text} ({keys.replace('Return', 'Enter')})", action, primary)
        QShortcut(QKeySequence(keys), made, made.click)
        return made

    def _show_page(self) -> None:
        self.draft.order_visits()
        self._stack.setCurrentWidget(self.page)
        self.page.arrive()
        self.settle()
        start_focus_at(self, self.page)
        if self.isVisible():
            give_focus(self.page)
            if isinstance(box := self.focusWidget(), QLineEdit):
                box.selectAll()  # As Tab does, so that typing replaces the value and does not join it.

    def step(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % self.tabs.count())

    def _change_sides(self) -> None:
        self.settle()
        give_focus(self.page if self.preview.isAncestorOf(self.focusWidget() or self) else self.preview)

    def _travel(self, way: Callable[[], bool]) -> None:
        if way():
            self.page.refresh()
            self.settle()

    def _go_to_fault(self) -> None:
        self.settle()
        if fault := next((each for each in self.faults if each.part), None):
            self.tabs.setCurrentIndex(next(n for n, part in enumerate(self._parts) if part is fault.part))
            self.page.go_to(fault)
            self.settle()

    def _with_text(self, action: Callable[[str], object]) -> None:
        """Act on the protocol if it can be used, and otherwise lead to what is wrong."""
        if not self.page.refusal and self.draft.order_visits():
            self.page.refresh()
        self.settle()
        if self.page.refusal:
            self.state.say(f"First mend this. {self.page.refusal}.", "bad")
        elif self.faults:
            self._go_to_fault()
            self.state.say(f"First mend this. {self.faults[0]}.", "bad")
        else:
            action(self.draft.text())

    def _try(self, text: str) -> None:
        path = Path(tempfile.mkdtemp(prefix="demo-", dir=demo_folder())) / f"trial{SUFFIX}"
        self.job.start("Starting", tasks.simulate, None, path, text, done=self.trial_made.emit)

    def _ask_for_pdf(self) -> None:
        def saved(path: Path) -> None:
            self.state.say(f"The specification is saved as {path}, to print and sign.", "good")

        def answered(values: dict[str, str]) -> None:
            path = studies_folder() / Path(values[_PDF.name].strip('"')).expanduser()
            self._with_text(
                lambda now: self.job.start("Saving", tasks.write_specification, None, path, now, done=saved)
            )

        path = unused_path(studies_folder(), f"{self.draft.tables['study']}-specification", ".pdf")
        self.prompt.ask_values(
            "A PDF of the whole design, with lines to sign", [_PDF], {_PDF.name: str(path)}, answered
        )

    def _ask_for_template(self) -> None:
        def answered(values: dict[str, str]) -> None:
            self._with_text(partial(save, values[_TEMPLATE.name]))

        def save(name: str, now: str) -> None:
            path = save_template(name, now)
            self.state.say(f"New study now offers this template. Its file is {path}.", "good")

        title = "Keep this design for the next study on this computer"
        self.prompt.ask_values(title, [_TEMPLATE], {_TEMPLATE.name: self.draft.tables.get("title", "")}, answered)


def _page(draft: Draft, part: Part) -> PartPage:
    if part is SCHEDULE_PART:
        return SchedulePage(draft, part)
    return ListPage(draft, part) if isinstance(part, ListPart) else SettingsPage(draft, part)
