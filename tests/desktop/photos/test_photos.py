import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QColorSpace, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication

from storage.entry import photographs
from system.images import read_image
from tests.support.pictures import picture
from tests.support.studies_on_disk import PROTOCOL, Clinic

pytestmark = pytest.mark.thorough


AT_12_H = ("adhesion", "1|12")


@pytest.fixture
def stored_photographs(clinic, worn):
    return lambda: photographs.of_subject(clinic.session("monitor"), worn[0])


def drop_on_cell(user, path, position):
    table, tab, files = user.panel.table, user.page.tab, QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(path))])
    point = table.viewport().mapTo(tab, table.visualRect(table.model().index(*position)).center())
    how = Qt.DropAction.CopyAction, files, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(tab, QDragEnterEvent(point.toPointF(), *how))
    QApplication.sendEvent(tab, QDropEvent(point.toPointF(), *how))


def decoded(user, view):
    user.wait(lambda: isinstance(view.picture, QImage))
    return view.picture


def test_a_photograph_added_by_keys_shows_upright_beside_its_score_alone(nurse, stored_photographs, saved, tmp_path):
    strip = nurse.page.tab.photographs
    assert strip.isHidden()
    nurse.type(f"{{Ctrl+P}}{picture(tmp_path / 'a.jpg', sideways=True)}{{Enter}}Edge lifting{{Enter}}")
    nurse.wait(strip.isVisible)
    assert [(each.name, each.caption, each.record) for each in stored_photographs()] == [
        ("a.jpg", "Edge lifting", AT_12_H)
    ]
    assert decoded(nurse, strip.thumbnails[0]).size().toTuple() == (40, 60)

    nurse.type("1")
    assert (saved(*AT_12_H)["score"], strip.isHidden()) == ("1", True)
    nurse.type("{Left}")
    nurse.tab_to("Photograph 1")
    nurse.type("{Enter}")
    assert decoded(nurse, QApplication.activeModalWidget().view).size().toTuple() == (40, 60)
    nurse.type("{Esc}")
    assert QApplication.activeModalWidget() is None


def test_a_colour_profile_is_applied(nurse, clinic, worn, tmp_path):
    linear = QColorSpace(QColorSpace.NamedColorSpace.SRgbLinear).iccProfile().data()
    Image.new("RGB", (4, 4), (128, 0, 0)).save(tmp_path / "a.png", icc_profile=linear)
    photographs.add(clinic.session("staff"), worn[0], [read_image(tmp_path / "a.png")])
    nurse.open_tab("Photos")
    # sRGB's 1.055 × (128 / 255) ^ (1 / 2.4) − 0.055 is 188 / 255.
    assert decoded(nurse, nurse.page.tab.picture).pixelColor(0, 0).getRgb() == (188, 0, 0, 255)


def test_a_dropped_file_goes_to_the_cell_under_it_unless_it_is_no_image(nurse, stored_photographs, tmp_path):
    (tmp_path / "notes.jpg").write_text("No picture")
    drop_on_cell(nurse, tmp_path / "notes.jpg", (0, 2))
    nurse.type("{Enter}")
    nurse.wait()
    assert "Nothing was added to subject 014. notes.jpg is not an image" in nurse.words()
    drop_on_cell(nurse, picture(tmp_path / "a.png"), (0, 2))
    assert "Add a.png to Subject 014, Adhesion, patch 1, hour 36?" in nurse.words()
    nurse.type("{Enter}")
    nurse.wait()
    assert [each.record for each in stored_photographs()] == [("adhesion", "1|36")]


def test_signing_out_at_once_does_not_lose_a_photograph(nurse, stored_photographs, tmp_path):
    drop_on_cell(nurse, picture(tmp_path / "a.png"), (0, 0))
    nurse.type("{Enter}{Ctrl+L}")
    assert [each.name for each in stored_photographs()] == ["a.png"]


def test_staff_correct_and_withdraw_and_the_data_manager_purges(user, clinic, worn, stored_photographs, tmp_path):
    photographs.add(clinic.session("staff"), worn[0], [read_image(picture(tmp_path / "a.png"))], "Lfit", AT_12_H)
    user.open(clinic.path, "staff")
    user.open_subject("014")
    user.open_tab("Photos")
    user.tab_to("Correct the caption")
    user.type("{Enter}{Ctrl+A}Lift{Tab}Typing error{Enter}")
    user.tab_to("Strike out")
    user.type("{Enter}W")
    assert user.page.tab.table.lines[0].texts == ("1 Struck out", "Adhesion, patch 1, hour 12", "Lift", "a.png")
    user.open_tab("Adhesion")
    assert user.page.tab.photographs.isHidden()

    user.open(clinic.path, "manager")
    user.open_subject("014")
    user.open_tab("Photos")
    decoded(user, user.page.tab.picture)
    user.tab_to("Purge")
    user.type("{Enter}A face{Enter}{Enter}")
    assert stored_photographs()[0].purge is None
    user.type("E")
    assert stored_photographs()[0].purge.reason == "A face"
    assert user.page.tab.picture.picture.startswith("Purged by manager")


def test_hidden_photographs_are_not_shown_to_site_staff(user, tmp_path):
    with Clinic(tmp_path / "hiding.trialscore", "hide_earlier_scores = true\n" + PROTOCOL) as clinic:
        image = read_image(picture(tmp_path / "a.png"))
        photographs.add(clinic.session("staff"), clinic.enrol("014"), [image], "Edge lifting", AT_12_H)
        user.open(clinic.path, "staff")
    user.open_subject("014")
    assert user.page.tab.photographs.thumbnails[0].picture == "Not shown"
    user.open_tab("Photos")
    assert user.page.tab.table.lines[0].texts[2:] == ("•", "•")
    assert user.page.tab.picture.picture.startswith("The protocol hides")
