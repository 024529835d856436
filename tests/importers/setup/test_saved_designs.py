import pytest
from click.testing import CliRunner

from cli.main import trialscore
from importers.setup.saved_designs import save_template
from scoring.errors import UserError
from studies.templates.designing import starting_protocol


def test_the_template_command_lists_and_prints_a_saved_template():
    text = starting_protocol("knee-pain").replace("STUDY-001", "OURS")
    save_template("Our knee", text)
    assert "Our knee" in CliRunner().invoke(trialscore, ["template"]).output
    assert CliRunner().invoke(trialscore, ["template", "Our knee"]).output == text


def test_a_saved_template_cannot_hide_a_shipped_one():
    with pytest.raises(UserError, match="comes with a template named Rosacea"):
        save_template("Rosacea", starting_protocol("rosacea"))
