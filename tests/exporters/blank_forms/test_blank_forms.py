import csv
from datetime import UTC, date, datetime
from random import Random

import openpyxl
import pytest
from pypdf import PdfReader

from exporters.blank_forms.writer import save_blank
from importers.crf.pipeline import prepare
from scoring.casebook import Casebook
from scoring.errors import UserError
from storage.entry import saving
from studies.registry import STUDY_TYPES
from tests.importers.table_makers import preset_protocol
from tests.support.studies_on_disk import Clinic

each_type = pytest.mark.parametrize(
    "type_name", [pytest.param(name, marks=() if name == "adhesion" else pytest.mark.thorough) for name in STUDY_TYPES]
)


def as_typed(text, number_format):
    """What a spreadsheet makes of typing in a cell of this format."""
    if number_format == "yyyy-mm-dd":
        return date.fromisoformat(text)
    return float(text) if number_format == "General" and text[0].isdigit() else text


def pages(session, folder):
    save_blank(session, folder / "forms.pdf")
    reader = PdfReader(folder / "forms.pdf")
    return [" ".join(page.extract_text().split()) for page in reader.pages], [each.title for each in reader.outline]


@each_type
def test_the_workbook_once_filled_imports_as_the_same_sheets_in_csv_do(tmp_path, type_name):
    with Clinic(tmp_path / "study.trialscore", preset_protocol(type_name)) as clinic:
        session = clinic.session("manager")
        save_blank(session, path := tmp_path / "blank.xlsx")
        assert prepare(session, [path]).edits == []
        book, forms = openpyxl.load_workbook(path), session.study_type.forms
        sheets = session.study_type.demo(6, Random(1), datetime(2026, 6, 1, tzinfo=UTC), finished=True)
        for name, rows in sheets.items():
            if name not in forms or not rows:
                continue
            columns, sheet = list(dict.fromkeys(["subject", *forms[name].by_name])), book[forms[name].title]
            formats = {
                at: each.number_format
                for each in sheet.column_dimensions.values()
                for at in range(each.min, each.max + 1)
            }
            for row in rows:
                sheet.append(
                    [as_typed(row[each], formats[at]) if row.get(each) else None for at, each in enumerate(columns, 1)]
                )
            with (tmp_path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([columns, *([row.get(each) for each in columns] for row in rows)])
        book.save(path)
        edits, sources, _ = prepare(session, [path])
        saved = saving.save(session, edits, "", sources)
        again = saving.preview(session, prepare(session, list(tmp_path.glob("*.csv"))).edits, importing=True)
        assert (again.differences, again.unchanged) == ([], len(saved.differences))
        assert again.unchanged > 100


def test_a_scale_is_a_drop_down_and_a_subjects_number_stays_text(clinic, tmp_path):
    save_blank(clinic.session("staff"), path := tmp_path / "blank.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["Adhesion"]
    assert [cell.value for cell in sheet[1]][:5] == ["Subject", "Patch", "Hour", "Score", "Percent adhered"]
    rules = {str(rule.sqref)[0]: rule for rule in sheet.data_validations.dataValidation}

    def options(column):
        title, cells = rules[column].formula1.replace("$", "").split("!")
        return [cell.value for (cell,) in book[title][cells]]

    assert (options("C"), options("D")) == (["12", "24", "36", "48"], ["0", "1", "2", "3", "4", "ND"])
    assert (rules["E"].type, rules["E"].formula1, rules["E"].formula2) == ("decimal", "0", "100")
    assert sheet.column_dimensions["A"].number_format == "@"


@each_type
def test_paper_has_every_field_and_time_in_the_order_of_the_screen(tmp_path, type_name):
    with Clinic(tmp_path / "study.trialscore", preset_protocol(type_name)) as clinic:
        study = clinic.session("manager").study_type
        texts, titles = pages(clinic.session("manager"), tmp_path)
    grids, whole = study.grids(study.derive_subject(Casebook(""))), " ".join(texts)
    assert titles == [each.title for each in (*grids, *(form for form in study.forms.values() if not form.in_grid))]
    assert [
        each.label for form in study.forms.values() for each in form.entered_fields if each.label not in whole
    ] == []
    assert [time for grid in grids for time in grid.times if time not in whole] == []
    assert all("Subject" in text and "Signature" in text for text in texts)
    for grid in grids:
        page = next(text for text in texts if f"{grid.title} " in text and grid.times[0] in text)
        labels = [lane.label if grid.times_run_down else lane.field.label for lane in grid.lanes if lane.field]
        position = 0
        for label in dict.fromkeys(" ".join(each.split()) for each in labels):
            position = page.index(label, position)


@pytest.mark.thorough
def test_where_earlier_scores_are_hidden_each_time_has_its_own_page_and_text_is_not_markup(tmp_path):
    protocol = preset_protocol("adhesion", hide_earlier_scores=True).replace("Aged 18 or over", "<b>Aged</b> & 18")
    with Clinic(tmp_path / "study.trialscore", protocol) as clinic:
        texts, _ = pages(clinic.session("staff"), tmp_path)
    assert ["12 h" in texts[0], "24 h" in texts[0], "24 h" in texts[1]] == [True, False, True]
    assert "<b>Aged</b> & 18" in " ".join(texts)


def test_a_blank_replaces_nothing_and_needs_a_name_that_says_which(clinic, tmp_path):
    (filled := tmp_path / "filled.xlsx").write_text("A week's work")
    for path, cause in ((filled, "exists"), (tmp_path / "blank.csv", r"must end in \.xlsx")):
        with pytest.raises(UserError, match=cause):
            save_blank(clinic.session("staff"), path)
    assert filled.read_text() == "A week's work"
