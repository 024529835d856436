"""acrf.pdf says truly where each field goes, and define.xml leads to the right page of it."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import pytest
import tomli_w
from lxml import etree
from pypdf import PdfReader

from exporters.blank_forms.annotated_forms import write_annotated_forms
from exporters.conformance import check_define
from exporters.define.documents import TABULATION_GUIDE, LinkedDocuments
from exporters.define.writer import write_define
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.casebook import Edit
from studies.registry import STUDY_TYPES, read_protocol
from studies.sdtm.annotations import Annotations
from studies.templates.library import STARTING_POINTS, template
from studies.trial import Trial
from tests.exporters.exportable import export_info, pdf_pages
from tests.support.arbitrary_casebooks import arbitrary
from tests.support.studies_in_memory import rows_of, trial_of

XML = {"o": "http://www.cdisc.org/ns/odm/v1.3", "def": "http://www.cdisc.org/ns/def/v2.1"}
TUBES = [
    {"name": "reason", "label": "Why <b>&", "kind": "text"},
    {"name": "born", "label": "Made on", "kind": "date"},
    {"name": "given", "label": "Given", "kind": "date", "period": "study"},
]
OWN = {
    "forms": [{"name": "tubes", "label": "Tubes", "repeats": True, "fields": TUBES, "key": ["reason"]}],
    "fields": [
        {"form": "subjects", "name": "skintype", "label": "Skin type", "kind": "choice", "choices": ["I", "II"]},
        {"form": "disposition", "name": "thanked", "label": "Thanked", "kind": "yes_no"},
    ],
}


def study(name, **more):
    if name in STARTING_POINTS:
        tables = template(name).tables
    else:
        preset = STUDY_TYPES[name].preset
        tables = {"type": name, "design": preset.design(preset.defaults), "criteria": list(preset.criteria)}
    return read_protocol(tomli_w.dumps(tables | {"study": "S-1", "time_zone": "UTC", "sites": ["01"]} | OWN | more))


def filled(study_type, subjects):
    """A simulated study in which every other subject has any values at all, so that rare variables are there too."""
    random = Random(1)
    sound = trial_of(study_type, study_type.demo(subjects, random, datetime(2026, 3, 9, tzinfo=UTC), True))
    books = [arbitrary(study_type, book, random) if place % 2 else book for place, book in enumerate(sound.casebooks)]
    return Trial(study_type, books, sound.allocations)


def annotated(study_type, field):
    form, name = field.split(".")
    return [
        each.text
        for each in Annotations(study_type).of_field(study_type.forms[form], study_type.forms[form].by_name[name])
    ]


def outline(reader, entries):
    """Each title, with its page or with what is under it."""
    found = {}
    for entry in entries:
        if isinstance(entry, list):
            found[next(reversed(found))] = outline(reader, entry)
        else:
            found[entry.title] = reader.get_destination_page_number(entry) + 1
    return found


@pytest.mark.parametrize(
    ("name", "field", "expected"),
    [
        ("adhesion", "adhesion.percent", ["FAORRES when FATESTCD = PCTADH", "FAORRESU = %"]),
        ("adhesion", "patches.reason", ["EXREAS in SUPPEX"]),
        ("adhesion", "patches.checked_by", ["[NOT SUBMITTED]"]),
        ("adhesion", "subjects.consented", ["RFICDTC", "DSSTDTC when DSDECOD = INFORMED CONSENT OBTAINED"]),
        ("adhesion", "subjects.skintype", ["SKINTYPE in SUPPDM"]),
        ("adhesion", "tubes.reason", ["XTORRES when XTTESTCD = REASON"]),
        ("adhesion", "tubes.born", ["XTORRES when XTTESTCD = BORN"]),
        ("adhesion", "tubes.given", ["XTORRES when XTTESTCD = GIVEN", "XTDTC"]),
        ("tnss", "diary.i_runny", ["QSORRES when QSTESTCD = IRN", "QSSCAT = INSTANTANEOUS"]),
        ("iop", "visits.iopl", ["OEORRES when OETESTCD = IOP", "OELAT = LEFT"]),
        ("iop", "unscheduled.iopr", ["OEORRES when OETESTCD = IOP", "OELAT = RIGHT"]),
        ("iop", "unscheduled.reason", ["SVUPDES"]),
        ("atopic-dermatitis", "trough.sampled", ["PCDTC"]),
    ],
)
def test_field_is_annotated_before_anything_is_entered(name, field, expected):
    assert annotated(study(name), field) == expected


def test_bookmarks_lead_to_each_visits_forms_and_each_forms_visits(tmp_path):
    write_annotated_forms(tmp_path / "acrf.pdf", study("lesion-count"), export_info())
    reader, pages = PdfReader(tmp_path / "acrf.pdf"), pdf_pages(tmp_path / "acrf.pdf")
    by_visit, by_form = map(outline(reader, reader.outline).get, ("By visit", "By form"))
    visits = ["Baseline", "Week 4", "Week 8", "Week 12"]
    assert list(by_visit) == ["Screening", *visits, "Unscheduled", "End of study", "Running records"]
    assert list(by_visit["Screening"]) == ["Demographics", "Criteria", "History"]
    assert by_form["Visits"] == dict.fromkeys(visits, 2)
    assert by_form["Tubes"] == {"Running records": by_visit["Running records"]["Tubes"]}
    assert all(title in pages[page - 1] for forms in by_visit.values() for title, page in forms.items())
    for words in ("XT (Tubes)", "Why <b>&"):
        assert words in pages[by_form["Tubes"]["Running records"] - 1]


@pytest.mark.thorough
def test_form_of_any_size_runs_on_under_its_title_and_its_domains(tmp_path):
    choices = [f"c{number}" for number in range(95)]
    fields = [{"name": f"f{n}", "label": f"{n} {'W' * 190}", "kind": "choice", "choices": choices} for n in range(9)]
    added = [{**each, "name": f"a{place}", "form": "adhesion"} for place, each in enumerate(fields)]
    study_type = study("adhesion", forms=[{"name": "big", "label": "Big", "fields": fields}], fields=added)
    found = write_annotated_forms(tmp_path / "acrf.pdf", study_type, export_info())
    (first,), (last,) = found[("big", "f0"), "XBORRES"], found[("big", "f8"), "XBORRES"]
    assert first < last
    for words in ("Big, continued", "XB (Big)", "XBORRES when XBTESTCD = F8"):
        assert words in pdf_pages(tmp_path / "acrf.pdf")[last - 1]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name == "adhesion" else pytest.mark.thorough)
        for name in (*STUDY_TYPES, *STARTING_POINTS)
    ],
)
def test_each_collected_variable_is_annotated_on_every_page_that_define_gives(name, tmp_path):
    trial = filled(study(name), 6)
    info = replace(export_info(), protocol=trial.study_type.protocol)
    documents = LinkedDocuments(TABULATION_GUIDE, write_annotated_forms(tmp_path / "acrf.pdf", trial.study_type, info))
    tables = [for_transport(table) for table in trial.tabulations()]
    lengths = text_lengths(tables)
    for table in tables:
        write_transport(tmp_path / table.file_name, table, lengths, info.stamp)
    write_define(tmp_path, tables, lengths, info, False, documents)
    assert check_define(tmp_path) == []

    pages = [f" {page} " for page in pdf_pages(tmp_path / "acrf.pdf")]
    collected = etree.parse(tmp_path / "define.xml").xpath("//o:ItemDef[def:Origin/@Type='Collected']", namespaces=XML)
    assert len(collected) > 60
    for item in collected:
        _, dataset, variable, *code = item.get("OID").split(".")
        if dataset.startswith("SUPP"):
            words = f"{''.join(code)} in {dataset}".strip()
        elif code and dataset != "LB":  # The laboratory log takes any test.
            words = f"{variable} when {dataset}TESTCD = {code[0]}"
        else:
            words = variable
        links = item.xpath("def:Origin/def:DocumentRef[@leafID='LF.ACRF']/def:PDFPageRef/@PageRefs", namespaces=XML)
        assert links, item.get("OID")
        for page in (pages[int(number) - 1] for number in links[0].split()):
            assert f" {words} " in page, item.get("OID")
            assert f" {dataset.removeprefix('SUPP')} (" in page


def tabulated(trial):
    """The values of each variable and qualifier, by domain and name, in no order."""
    found = defaultdict(Counter)
    for table in trial.tabulations():
        name = table.dataset.name
        if name.startswith("SUPP"):
            for row in rows_of(table):
                found[name[4:], row["QNAM"]][row["QVAL"]] += 1
        else:
            found |= {(name, variable): Counter(column) for variable, column in table.columns.items()}
    return found


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["adhesion", "irritation", "tnss", "iop", "atopic-dermatitis", "knee-pain"])
def test_clearing_a_field_changes_sdtm_only_if_it_is_annotated_and_then_where_it_says(name):
    trial = filled(study(name), 4)
    whole, annotations, untrue, confirmed = tabulated(trial), Annotations(trial.study_type), [], 0
    for form in trial.study_type.site_forms:
        for field in (each for each in form.entered_fields if not each.required):
            edits = {
                book.id: [
                    Edit(book.id, form.name, each.row, {field.name: ""})
                    for each in book.records(form.name)
                    if each.text(field.name)
                ]
                for book in trial.casebooks
            }
            if not any(edits.values()) or field.name in ("number", "randomized"):  # The code would no longer fit.
                continue
            without = tabulated(replace(trial, casebooks=[book.after(edits[book.id]) for book in trial.casebooks]))
            changed = {key for key, values in whole.items() if without.get(key) != values}
            if changed & {(each.domain, each.text.split()[0]) for each in annotations.of_field(form, field)}:
                confirmed += 1
            elif changed:  # Some values show only beside others, as a time does beside a whole date.
                untrue.append((form.name, field.name, sorted(changed)))
    assert untrue == []
    assert confirmed > 50
