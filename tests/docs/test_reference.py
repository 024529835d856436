import pytest

from docs.reference import FORMS_PAGE, PAGES, SHARED_PAGES, refreshed
from studies.protocol import Protocol
from studies.registry import STUDY_TYPES, read_protocol
from studies.visits.definition.content import DerivedTable, EndpointTable, MeasureTable
from studies.visits.definition.dialects import derived_dialect


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_study_page_is_in_step_with_the_declarations(name):
    page = (PAGES / f"{name}.md").read_text(encoding="utf-8")
    assert page == refreshed(name, page), f"Run: uv run python docs/reference.py {name}"


@pytest.mark.parametrize("path", SHARED_PAGES, ids=lambda path: path.name)
def test_reference_page_is_in_step_with_the_declarations(path):
    page = path.read_text(encoding="utf-8")
    assert page == SHARED_PAGES[path](page), "Run: uv run python docs/reference.py"


def test_page_without_its_markers_is_refused():
    with pytest.raises(SystemExit, match="begin settings"):
        refreshed("adhesion", "# Adhesion")


def test_protocol_page_has_every_key_and_an_example_that_works():
    page = FORMS_PAGE.with_name("protocol.md").read_text(encoding="utf-8")
    assert [key for key in Protocol.model_fields if f"| `{key}` |" not in page] == []
    assert read_protocol(page.split("```")[1].removeprefix("toml")).protocol.study == "ADH-001"


def test_page_on_declared_studies_has_every_key_and_function_and_an_example_that_works():
    page = (PAGES / "visits.md").read_text(encoding="utf-8")
    keys = [key for model in (MeasureTable, DerivedTable, EndpointTable) for key in model.model_fields]
    assert [key for key in keys if f"`{key}`" not in page] == []
    assert [each.name for each in derived_dialect({}).functions if f"{each.name}(" not in page] == []
    assert read_protocol(page.split("```toml")[1].partition("```")[0]).cautions() == []
