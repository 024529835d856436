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


@pytest.mark.parametrize(
    ("name", "key", "text", "box"),
    [
        ("Submission", "tabulation.unii", "WM0HAQ4WNM", "tabulation.unii"),
        ("Submission", "tabulation.dose", "1", "tabulation.dose_unit"),
        ("Submission", "tabulation.site_countries", "77 = CAN", "tabulation.site_countries"),
        ("Study", "sites", "01, 01", "sites"),
        ("Study", "pooled_sites", "North = 77", "pooled_sites"),
        ("Study", "site_time_zones", "77 = UTC", "site_time_zones"),
        ("Design", "design.compliance", "125, 75", "design.compliance"),
        ("Design", "design.arms", "A, C", "design.arms"),
        ("Design", "design.primary_visit", "Baseline", "design.primary_visit"),
        ("Measures", "values", "1, 2, 3", "values"),
        ("Measures", "values", "9 to 1", "values"),
    ],
)
def test_settings_that_disagree_are_placed_at_a_box(name, key, text, box):
    draft = Draft(KNEE)
    type_in(draft, name, 0, key, text)
    (fault,) = (located(each, parts_of(draft), draft) for each in draft.read()[1])
    assert (fault.part.name, fault.entry.key) == (name, box)


def test_decimal_commas_small_letters_and_commas_between_pairs_are_read():
    draft = Draft(KNEE)
    type_in(draft, "Submission", 0, "tabulation.dose", "0,5")
    type_in(draft, "Submission", 0, "tabulation.site_countries", "01 = can, 02 = mex")
    type_in(draft, "Study", 0, "pooled_sites", "North = 01, 02, South = 03")
    type_in(draft, "Measures", 5, "values", "0 to 10,5")
    tabulation, measure = draft.tables["tabulation"], draft.items("design.measures")[5]
    assert (tabulation["dose"], tabulation["site_countries"]) == (0.5, {"01": "CAN", "02": "MEX"})
    assert draft.tables["pooled_sites"] == {"North": ["01", "02"], "South": ["03"]}
    assert (measure["max"], measure["decimals"]) == (10.5, 1)
    type_in(draft, "Submission", 0, "tabulation.dose", "1,000")
    assert draft.tables["tabulation"]["dose"] == "1,000"


def test_a_new_measure_is_carried_forward_and_an_endpoint_that_is_not_is_cautioned():
    draft = Draft(template("rosacea").text)
    assert draft.items("design.measures")[-1]["role"] == "reaction"
    type_in(draft, "Measures", 3, "label", "Fissures")
    assert "role" not in draft.items("design.measures")[3]
    assert draft.read()[0].cautions() == []
    type_in(draft, "Measures", 0, "role", "reaction")
    (caution,) = draft.read()[0].cautions()
    assert caution == "A primary endpoint needs LESIONS, which is not carried forward: its role is not efficacy."


def test_a_changed_visit_is_a_line_of_its_own():
    draft = Draft(KNEE)
    type_in(draft, "Visits", 1, "window", "3")
    changes = changed_settings(read_protocol(KNEE), read_protocol(draft.text()))
    assert changes == [("design.visits.Week 2.window", "2", "3")]


def test_a_greek_letter_counts_as_one_in_the_length_of_a_label():
    assert read_protocol(KNEE.replace("Pain on walking", "β-" + "x" * 148))
