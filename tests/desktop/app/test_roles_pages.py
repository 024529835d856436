"""Each role has its own pages, in its own words."""

import re

import pytest

from demo.demo_study import create_demo
from studies.registry import STUDY_TYPES

ANALYSIS = re.compile(r"\bPP\b|per-protocol|mITT|analysed|imputed|carried|The mean|treatment mean")


@pytest.mark.parametrize(
    ("name", "pages"),
    [
        ("staff", "Today, Subjects, Round, Import, Audit trail, Setup, Copies"),
        ("investigator", "Today, Subjects, Round, Import, Review, Results, Audit trail, Setup, Copies"),
        ("monitor", "Today, Subjects, Review, Results, Export, Audit trail, Setup, Copies"),
        ("admin", "Audit trail, Setup, Copies"),
    ],
)
def test_pages_have_icons_and_keys_in_their_order(user, clinic, name, pages):
    user.open(clinic.path, name)
    items = [user.workspace.rail.item(row) for row in range(user.workspace.rail.count())]
    assert [(item.text(), item.toolTip()) for item in items] == [
        (title, f"Ctrl+{number}") for number, title in enumerate(pages.split(", "), 1)
    ]
    assert not any(item.icon().pixmap(16).isNull() for item in items)
    user.type("{Ctrl+3}")
    assert user.page.title == pages.split(", ")[2]


def test_site_staff_read_detached_and_see_the_analysis_if_they_ask(user, paired):
    user.open_subject("104")
    user.type("40715{Enter}")
    assert "✕ Patch 1: Detached" in user.words() and "Patch 1 came off at 2026-03-02 07:15." in user.words()
    assert user.grid() == [["4", "", ""], ["", "", ""]] and not ANALYSIS.search(user.words())
    user.press("Show analysis")
    assert "✓ Patch 1 in PP" in user.words() and user.grid()[1] == ["4", "↦4", "↦4", "4.00"]
    user.type("{Ctrl+Z}")
    assert paired.scores("104") == {}


@pytest.mark.thorough
@pytest.mark.parametrize("type_name", STUDY_TYPES)
def test_no_study_type_speaks_of_the_analysis_to_site_staff(user, tmp_path, type_name):
    create_demo(tmp_path / "demo.trialscore", type_name)
    user.window.open_study(tmp_path / "demo.trialscore")
    user.type("{Ctrl+2}")
    context, said = user.workspace.context, set()
    for line in user.page.table.lines:
        view = context.view(line.item)
        said |= {f"{each.label} {each.reason}" for each in context.standings(view.status)}
        lanes = (lane for grid in view.grids for lane in context.as_shown(grid).lanes)
        said |= {context.explanation(cell) for lane in lanes for cell in lane.cells}
    assert len(said) > 5 and [text for text in said if ANALYSIS.search(text)] == []
