import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PART_11 = ROOT / "docs/reference/part-11.md"


def targets(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    return {(page.parent / link).resolve() for link in links}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    assert [target for target in targets(page) if not target.exists()] == []


def test_readme_links_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} - targets(PAGES[0]) == set()


def test_tests_that_the_part_11_table_names_exist():
    named = re.findall(r"`([\w/]+/test_\w+\.py)`", PART_11.read_text(encoding="utf-8"))
    assert named and [name for name in named if not (ROOT / "tests" / name).exists()] == []


@pytest.mark.parametrize(
    "page", [ROOT / "docs/contributing.md", *sorted(ROOT.glob("docs/internals/*.md"))], ids=lambda page: page.name
)
def test_source_files_that_a_page_for_developers_names_exist(page):
    named = re.findall(r"`([\w.]+/[\w./]+)`", page.read_text(encoding="utf-8"))
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_picture_is_on_some_page():
    shown = set().union(*map(targets, PAGES))
    assert [picture.name for picture in (ROOT / "docs/images").iterdir() if picture.resolve() not in shown] == []
