import tomllib

import pytest
import tomli_w

from scoring.errors import UserError
from studies.designer import schedule
from studies.designer.catalogue import parts_of
from studies.designer.draft import Draft
from studies.designer.notations import PHRASES, WINDOW
from studies.designer.parts import ListPart, located
from studies.designer.stand_in import usable_protocol
from studies.protocol_diff import changed_settings
from studies.registry import STUDY_TYPES, read_protocol, with_definition
from studies.templates.library import template

OWN = """
[[forms]]
name = "tubes"
label = "Tubes"
fields = [{ name = "grams", label = "Weight", kind = "decimal", max = 80 }]
[[fields]]
form = "tubes"
name = "note"
label = "Note"
required = true
[[checks]]
form = "visits"
when = 'pain1 > 3 and tubes.grams > 9 and visit == "Week 2"'
message = "Please confirm."
[[criteria]]
id = "I1"
kind = "inclusion"
text = "In pain"
formula = "baseline_pain1 >= 2"
[monitoring]
critical = ["visits.pain1", "tubes.grams"]
seed = 1
[tabulation]
sponsor = "A sponsor"
"""
KNEE = template("knee-pain").text + OWN


def part(draft, name):
    return next(each for each in parts_of(draft) if each.name == name)


def type_in(draft, name, index, key, text):
    """Key by key, as the window does. Returns the last key's refusal."""
    own, refusal = part(draft, name), ""
    for length in range(1, len(text) + 1):
        try:
            own.edit(draft, index, next(each for each in own.entries if each.key == key), text[:length])
            refusal = ""
        except UserError as error:
            refusal = str(error)
    draft.end_step()
    return refusal


def test_a_code_is_renamed_everywhere_though_other_codes_are_passed_on_the_way():
    draft = Draft(KNEE)
    type_in(draft, "Measures", 0, "code", "pain2w")
    assert tomllib.loads(draft.text()) == tomllib.loads(KNEE.replace("PAIN1", "PAIN2W").replace("pain1", "pain2w"))


def test_a_name_that_is_taken_changes_nothing():
    draft = Draft(KNEE)
    assert type_in(draft, "Measures", 0, "code", "VAS") == "VAS is already in use, so it is still PAIN1"
    assert draft.text() == KNEE


@pytest.mark.parametrize(
    ("name", "index", "old", "new"),
    [("Visits", 1, "Week 2", "Day 15"), ("Forms", 0, "tubes", "jars"), ("Fields", 0, "grams", "mass")],
)
def test_other_names_are_followed_too(name, index, old, new):
    draft = Draft(KNEE)
    type_in(draft, name, index, "name", new)
    assert tomllib.loads(draft.text()) == tomllib.loads(KNEE.replace(old, new))
    assert draft.undo() and draft.text() == KNEE


def test_what_is_used_cannot_be_removed():
    draft = Draft(KNEE)
    with pytest.raises(UserError, match="used by the formula of PAIN, criterion I1 and check 1"):
        part(draft, "Measures").remove(draft, 0)
    with pytest.raises(UserError, match="used by check 1"):
        part(draft, "Forms").remove(draft, 0)
    assert draft.text() == KNEE
    part(draft, "Measures").remove(draft, 5)
    assert "VAS" not in draft.text() and draft.read()[1] == []


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_typing_again_what_each_box_shows_changes_no_setting(name):
    preset = STUDY_TYPES[name].preset
    tables = {"study": "S", "type": name, "time_zone": "UTC", "sites": ["01"], "criteria": list(preset.criteria)}
    text = with_definition(tomli_w.dumps(tables | {"design": preset.design(preset.defaults)}))
    draft = Draft(text)
    for own in parts_of(draft):
        for table in draft.items(own.path) if isinstance(own, ListPart) else [draft.tables]:
            for entry in own.entries:
                entry.put(table, entry.shown(table))
    assert changed_settings(read_protocol(text), read_protocol(draft.text())) == []
    assert {"Forms", "Fields", "Checks", "Criteria"} <= {each.name for each in parts_of(draft)}


def test_a_fault_is_placed_at_its_box_and_the_rest_still_has_a_preview():
    draft = Draft(KNEE)
    type_in(draft, "Fields", 0, "max", "lots")
    (fault,) = (located(each, parts_of(draft), draft) for each in draft.read()[1])
    assert (fault.where, fault.index) == ("Field grams, Highest", 0)
    assert "pain1" in usable_protocol(draft)[1].forms["visits"].by_name


def test_time_points_are_set_by_visit():
    draft = Draft(KNEE)
    schedule.set_hours(draft, schedule.schedule_rows(draft)[5], "Week 4", "0, 0.5", everywhere=False)
    assert schedule.planned_rows(draft.read()[0])[5].hours == {"Baseline": "", "Week 4": "0, 0.5"}
    schedule.toggle(draft, schedule.schedule_rows(draft)[5], "Week 4")
    assert not draft.is_edited


@pytest.mark.parametrize(("typed", "window"), [("2", 2), ("±2", 2), ("+/-2", 2), ("-2/+5", [2, 5]), ("-0 +2", [0, 2])])
def test_windows(typed, window):
    assert WINDOW.read(typed) == window


@pytest.mark.parametrize("phrases", [["None", "Mild"], ["None", "Mild, slight"], ["A; b", "C, d"], ["One, only"]])
def test_phrases_keep_their_own_commas(phrases):
    assert PHRASES.read(PHRASES.write(phrases)) == phrases
