import re

import pytest
import tomli_w
from click.testing import CliRunner
from lxml import etree

from cli.main import trialscore
from importers.crf.pipeline import prepare
from scoring.errors import UserError
from scoring.kinds import Unreadable
from storage.entry import saving
from tests.studies.visits.visit_examples import SCHEDULE, Case, counts, lesions, visit
from tests.support.studies_on_disk import PASSWORD, Clinic
from tests.support.transport_reader import read_xpt

OILY = {"code": "oily", "label": "Oiliness", "levels": ["None", "Slight", "Marked"], "role": "efficacy"}
SUN = {"name": "SUNEXP", "label": "Sun exposure", "kind": "yes-no"}
TUBES = {"name": "TUBES", "label": "Tubes returned", "kind": "whole", "form": "dosing"}


def visits(*days):
    return [{"name": name, "day": day} for name, day in days]


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"visits": visits(("A", 1), ("a", 2))}, "visits has “a” twice"),
        ({"visits": visits(("A", 0), ("B", 2))}, "there is no day 0"),
        ({"visits": visits(("A", 1), ("B", 1))}, "must rise"),
        ({"visits": visits((" ", 1), ("B", 2))}, "design.visits, item 1.name"),
        ({"primary_visit": "Week 9"}, "primary_visit: it names “Week 9”"),
        ({"primary_visit": "Baseline"}, "must come after the baseline"),
        ({"compliance": [125, 75]}, "the lowest percent and then the highest"),
        ({"collected_at": {"NOPE": []}}, "design.collected_at.NOPE: there is no such parameter"),
        ({"collected_at": {"NUMINF": ["Baseline"]}}, "needs it at Baseline and Week 2"),
        ({"signs": [OILY | {"code": "OILINESS1"}]}, "cannot be a name"),
        ({"signs": [OILY | {"label": "Oil (face"}]}, "without its partner"),
        ({"signs": [OILY | {"code": "IGA"}]}, "the name IGA is already in use"),
        ({"signs": [OILY | {"code": "SUCC"}]}, "the name SUCC is already in use"),
        ({"signs": [OILY | {"label": "Pain"}]}, "the label “Pain” is already in use"),
        ({"fields": [SUN | {"name": "AVAL"}]}, "design.fields, item 1: the name AVAL"),
        ({"fields": [SUN | {"name": "date"}]}, "the name DATE is already in use"),
        ({"fields": [TUBES | {"name": "AGE"}]}, "the name AGE is already in use"),
        ({"fields": [SUN, TUBES | {"name": "SUNEXP"}]}, "item 2: the name SUNEXP is already in use"),
        ({"signs": [OILY], "fields": [TUBES | {"name": "OILY"}]}, "the name OILY is already in use"),
        ({"fields": [SUN | {"name": "remedy"}]}, "ends in DY, as REMEDY does, is a study day: choose another name"),
        ({"fields": [SUN | {"name": "SUNDT"}]}, 'is a date: choose another name, or kind = "date"'),
        ({"fields": [TUBES | {"name": "TUBEFL"}]}, 'is a flag: choose another name, or kind = "yes-no"'),
        ({"fields": [SUN | {"kind": "choice"}]}, "needs choices"),
    ],
)
def test_faulty_design_is_refused(design, words):
    with pytest.raises(UserError, match=re.escape(words)):
        lesions(**design)


def test_field_may_have_the_ending_that_adam_gives_its_kind():
    study = lesions(fields=[SUN | {"name": "SUNFL"}, TUBES | {"name": "TUBEDT", "kind": "date"}])
    assert {"sunfl", "tubedt"} <= {field.name for form in study.own_forms() for field in form.fields}


def test_wizard_reads_a_schedule_and_says_what_it_cannot_read():
    preset = lesions().preset
    design = preset.design({**preset.defaults, "visits": "Day 1: start: 1; End: day 15 ± 3;"})
    assert design["visits"] == [
        {"name": "Day 1: start", "day": 1, "window": 0},
        {"name": "End", "day": 15, "window": 3},
    ]
    with pytest.raises(Unreadable, match="“Week 4” is not a visit"):
        preset.design({**preset.defaults, "visits": "Week 4"})


def test_wizard_reads_a_window_that_differs_before_and_after():
    preset = lesions().preset
    assert preset.design({**preset.defaults, "visits": "End: 21 -0/+9"})["visits"] == [
        {"name": "End", "day": 21, "window": [0, 9]}
    ]


def test_overlapping_windows_are_a_caution():
    visits = [{"name": "A", "day": 1}, {"name": "B", "day": 3, "window": 2}]
    assert lesions(visits=visits, treatment_days=3).cautions() == ["The windows of A and B overlap."]


def test_parameter_is_neither_missed_nor_carried_where_it_is_not_collected():
    study = lesions(collected_at={"iga": ["Baseline", "Week 2"]})
    assert Case(study, [visit("Baseline", iga=3), *counts(None, 1, 1)]).of("IGA", "AVISITN") == [1, 3]


def test_additions_and_odd_visit_names_go_from_sheets_to_the_export(tmp_path):
    design = SCHEDULE | {
        "visits": visits(("Día 1 | start", 1), ("<End>|2", 15)),
        "signs": [OILY],
        "fields": [SUN, TUBES],
    }
    protocol = {"study": "S", "type": "lesion-count", "time_zone": "UTC", "sites": ["01"], "design": design}
    sheets = {
        "subjects": "subject,site\n001,01\n",
        "visits": "subject,visit,date,oily,sunexp\n001,Día 1 | start,2026-03-01,2,Y\n001,<End>|2,2026-03-15,ND,\n",
        "dosing": "subject,tubes\n001,3\n",
        "unscheduled": "subject,date,oily\n001,2026-03-04,0\n",
    }
    for name, text in sheets.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    with Clinic(tmp_path / "s.trialscore", tomli_w.dumps(protocol)) as clinic:
        prepared = prepare(clinic.session("manager"), list(tmp_path.glob("*.csv")))
        saving.save(clinic.session("manager"), prepared.edits, "", prepared.sources)
    environment = {"TRIALSCORE_USER": "manager", "TRIALSCORE_PASSWORD": PASSWORD}
    arguments = ["export", str(clinic.path), str(tmp_path / "out"), "--draft", "--only", "adam"]
    exported = CliRunner().invoke(trialscore, arguments, env=environment)
    assert exported.exit_code == 0, exported.output

    folder = next((tmp_path / "out").glob("**/adam/datasets"))
    rows = [(r["AVISIT"], r["PARAMCD"], r["AVAL"], r["DTYPE"], r["SUNEXP"]) for r in read_xpt(folder / "adlc.xpt")]
    assert rows == [
        ("Dia 1 | start", "OILY", 2, "", "Y"),
        ("<End>|2", "OILY", 0, "LOCF", ""),
        ("Unscheduled", "OILY", 0, "", ""),
    ]
    assert read_xpt(folder / "adsl.xpt")[0]["TUBES"] == 3
    define = etree.parse(folder / "define.xml")
    assert {"IT.ADLC.SUNEXP", "IT.ADSL.TUBES", "IT.ADLC.AVAL.OILY"} <= {each.get("OID") for each in define.iter()}
    assert "Marked" in {each.text for each in define.iter("{*}TranslatedText")}


def test_unknown_visit_is_pointed_to_the_unscheduled_sheet():
    with pytest.raises(Unreadable, match="the sheet named unscheduled"):
        lesions().forms["visits"].by_name["visit"].parse("Extra", None)


def test_field_added_at_baseline_is_asked_for_and_reaches_adsl():
    study = lesions(
        fields=[{"name": "SKIN", "label": "Skin type", "kind": "choice", "choices": ["I", "II"], "form": "baseline"}]
    )
    assert "Fill in the baseline form" in [task.label for task in Case(study, counts(4), end=None).status.tasks]
    assert Case(study, counts(4), baseline=[{"skin": "ii"}]).adsl["SKIN"] == "II"
