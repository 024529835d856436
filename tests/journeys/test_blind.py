"""A blinded study holds no treatment until it is unblinded. Each search is shown to find one afterwards."""

import re
import zipfile

import pytest
from PySide6.QtWidgets import QApplication, QLabel, QTableView

from demo.demo_study import DEMO_PASSWORD, create_demo, randomization_path
from desktop.results.page import ResultsPage
from exporters.submission.package import export
from importers.crf.pipeline import prepare
from importers.setup.randomization import read_randomization
from scoring.errors import UserError
from storage.closeout import locking
from storage.closeout.unblinding import unblind
from storage.entry import subject_views
from storage.files.study_file import StudyFile
from storage.session.user_session import sign_in
from tests.exporters.exportable import pdf_pages
from tests.support.altered_studies import decrypted
from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


# “Test” is also a field of the laboratory's form, and SDTM's labels have other references.
NAMED = re.compile(r"\b(Reference(?! Range| Time Point)|Placebo)\b")
CODED = re.compile(r"(ACT)?ARM(CD)?|(EX)?TRT(\d\d|SEQ)?[PA]?N?")
TRIAL_DESIGN = ("ta", "te", "ts")  # They name the protocol's arms, and no subject.


def in_file(study):
    with StudyFile(study, read_only=True) as file:
        sign_in(file, "data-manager", DEMO_PASSWORD)
        return re.findall(rb'"(?:treatment|actual)":\["[A-D]"', decrypted(file))


def in_view(window):
    texts = [label.text() for label in window.findChildren(QLabel) if label.isVisible()]
    for model in (table.model() for table in window.findChildren(QTableView) if table.isVisible()):
        cells = ((row, column) for row in range(model.rowCount()) for column in range(model.columnCount()))
        texts += [str(model.index(*cell).data()) for cell in cells]
    return {text for text in texts if NAMED.search(text)}


def on_every_screen(user):
    found, workspace = set(), user.workspace
    for row in range(workspace.rail.count()):
        workspace.rail.itemActivated.emit(workspace.rail.item(row))
        if isinstance(workspace.page, ResultsPage):
            user.wait()
            contents = workspace.page.report.contents
            for section in range(contents.count()):
                contents.setCurrentRow(section)
                QApplication.processEvents()
                found |= in_view(user.window)
        for index in range(len(getattr(workspace.page, "parts", ()))):
            workspace.page.tabs.setCurrentIndex(index)
            user.wait()
            found |= in_view(user.window)
        found |= in_view(user.window)
    workspace.open_subject(subject_views.subjects(workspace.context.session)[0].id, None)
    for tab in workspace.page.tabs:
        workspace.page.show_tab(tab)
        found |= in_view(user.window)
    return found


def in_datasets(folder):
    datasets = (path for path in folder.rglob("*.xpt") if path.stem not in TRIAL_DESIGN)
    cells = {cell for path in datasets for row in read_xpt(path) for cell in row.items()} - {("EXTRT", "UNKNOWN")}
    return {(name, value) for name, value in cells if value and (CODED.fullmatch(name) or NAMED.search(str(value)))}


def parts_of(workbook):
    with zipfile.ZipFile(workbook) as parts:
        return [parts.read(name).decode() for name in parts.namelist() if name.endswith(".xml") and "style" not in name]


def in_documents(folder):
    sheets = (text for kind in ("xlsx", "docx") for path in folder.rglob(f"*.{kind}") for text in parts_of(path))
    # The list of files holds no values, and has SDTM's labels, such as Reference Range Indicator.
    documents = (path for path in folder.rglob("*.pdf") if path.name != "file-list.pdf")
    texts = [*sheets, *(page for path in documents for page in pdf_pages(path))]
    return {found[0] for text in texts for found in re.finditer(rf".{{0,30}}{NAMED.pattern}.{{0,30}}", text)}


@pytest.mark.parametrize("type_name", ["adhesion", "lesion-count"])
def test_file_screens_and_draft_hold_no_treatment_before_unblinding(user, tmp_path, type_name):
    study = tmp_path / "demo.trialscore"
    create_demo(study, type_name, subjects=4, finished=True)
    user.window.open_study(study, "data-manager", DEMO_PASSWORD)
    manager, code = user.workspace.context.session, randomization_path(study)
    with pytest.raises(UserError, match="only after the lock"):
        read_randomization(manager, code)
    with pytest.raises(UserError, match="unblind"):
        prepare(manager, [code])
    locking.lock(manager, "Simulated data is not monitored")
    draft = export(manager, tmp_path / "draft", draft=True).folder
    assert in_file(study) == []
    assert on_every_screen(user) == set()
    assert in_datasets(draft) == set()
    assert in_documents(draft) == set()

    unblind(manager, *read_randomization(manager, code))
    final = export(manager, tmp_path / "final").folder
    user.workspace.go_to(ResultsPage)
    user.page.tabs.setCurrentIndex(0)
    user.wait()
    user.page.report.contents.setCurrentRow(2)  # The disposition, by arm.
    QApplication.processEvents()
    assert all((in_file(study), in_view(user.window), in_datasets(final), in_documents(final)))
