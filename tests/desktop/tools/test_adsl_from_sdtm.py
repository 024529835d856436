from storage.ledger import projection
from tests.support.sdtm_examples import DM, sdtm_folder, write_xpt
from tests.support.transport_reader import read_xpt


def test_adsl_is_derived_from_the_menu_with_no_study(user, tmp_path):
    folder = sdtm_folder(tmp_path, dm=DM)
    (tools,) = (each.menu() for each in user.window.menuBar().actions() if each.text() == "&Tools")
    tools.actions()[0].trigger()
    screen = user.window.current
    user.type(f"{folder}{{Enter}}")
    assert "Name both folders first." in screen.job.notice.text()
    user.fill("A new folder for ADSL", f"{tmp_path / 'out'}{{Enter}}")
    user.wait(lambda: not screen.job.busy)
    assert "with 4 subjects" in screen.job.notice.text()
    assert "Fallback for RANDFL" in screen.report.toPlainText()
    assert len(read_xpt(tmp_path / "out/adsl.xpt")) == 4


def test_import_page_enrols_the_subjects_of_a_dm_file(user, clinic, tmp_path):
    user.open(clinic.path, "manager")
    user.type("{@Import}")
    user.page.preview([write_xpt(tmp_path / "dm.xpt", DM)])
    user.wait()
    assert "“ARM”, “ACTARM”, “RFXSTDTC”" in user.page.job.notice.text()
    user.tab_to("Import")
    user.type(" ")
    user.wait()
    assert sorted(each.number for each in projection.enrolled(clinic.file.database)) == ["007", "008", "009", "010"]
