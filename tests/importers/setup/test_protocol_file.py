import pytest

from importers.setup.protocol_file import read_protocol_file
from scoring.errors import UserError
from studies.registry import STUDY_TYPES, read_protocol
from tests.importers.table_makers import preset_protocol
from tests.support.studies_on_disk import PROTOCOL

TEXT = PROTOCOL.replace("A test study", "Étude “B”")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("É", "E\u0301").encode(),
        TEXT.replace('"adhesion"', "“adhesion”").replace(" = ", "\xa0= ").encode(),
    ],
)
def test_a_protocol_as_editors_save_it_reads_as_the_clean_one(tmp_path, content):
    (path := tmp_path / "protocol.toml").write_bytes(content)
    assert read_protocol_file(path) == TEXT


def test_a_mistyped_key_is_refused_with_the_file_and_a_suggestion(tmp_path):
    (path := tmp_path / "protocol.toml").write_text(PROTOCOL.replace("hours", "huors"))
    with pytest.raises(UserError, match=r"protocol.toml cannot be used.\s+design.huors: .* did you mean hours\?"):
        read_protocol_file(path)


TYPED = """
Study = " ADH-1 "
TYPE = Adhesion  # As in the guidance.
time-zone = "america/new york"
sites = ["01"]
blinded = No
hide_earlier_scores = "YES"
[Accounts]
failures = 4.0
[DESIGN]
layout = "Paired"
Hours = [12.0, "24", "36,5"]
margin = 0,2
"""


def test_other_spellings_of_keys_and_values_are_read_as_what_they_can_only_mean(tmp_path):
    (path := tmp_path / "protocol.toml").write_text(TYPED)
    study = read_protocol(read_protocol_file(path))
    protocol, design = study.protocol, study.design
    assert (protocol.study, protocol.type, protocol.time_zone) == ("ADH-1", "adhesion", "America/New_York")
    assert (protocol.blinded, protocol.hide_earlier_scores, protocol.accounts.failures) == (False, True, 4)
    assert (design.layout, list(design.hours), design.margin) == ("paired", [12, 24, 36.5], 0.2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0,2", "1,000", "design.margin: it should be a valid number, not '1,000'"),
        ("= No", "= maybe", "blinded: it should be a valid boolean, not 'maybe'"),
        ("= No", "= No\nBlinded = true", "Blinded: there is no such key"),
        ("4.0", "4.5", "accounts.failures: it should be a valid integer"),
        ('["01"]', "[1]", "sites, item 1: 1 must be text, in quotes"),
        ('["01"]', '["01"', "not valid TOML.*line 6"),
    ],
)
def test_what_could_mean_something_else_is_still_refused(tmp_path, old, new, cause):
    (path := tmp_path / "protocol.toml").write_text(TYPED.replace(old, new))
    with pytest.raises(UserError, match=cause):
        read_protocol_file(path)


@pytest.mark.parametrize("type_name", STUDY_TYPES)
def test_a_protocol_that_needs_no_mending_is_kept_with_its_comments(tmp_path, type_name):
    (path := tmp_path / "protocol.toml").write_text(text := f"# Final\n{preset_protocol(type_name)}", encoding="utf-8")
    assert read_protocol_file(path) == text
