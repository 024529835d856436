"""What the screens, the importer and the exporters rely on. Every registered study type must pass these tests."""

import re
from datetime import UTC, date, datetime
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from exporters.conformance import check_tables, errors
from exporters.xpt.limits import require_transportable
from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.datasets import DataType, Origin, Table
from scoring.grid import Mark
from scoring.report import ReportTable, Verdict
from studies.adam.listings import common_listings
from studies.crf.treatments import TREATMENT_NAMES
from studies.monitoring.scoring_review import scoring_review
from studies.overrides.disclosure import LISTING
from studies.overrides.rulings import EXCLUDED_AT_REVIEW, IN, OUT, Force
from studies.registry import STUDY_TYPES
from studies.sdtm.long_text import pieces
from studies.templates.library import template
from studies.trial import Trial
from studies.visits.study import VisitStudy
from tests.studies.visits.odd_design import ODD_DESIGN
from tests.support import report_blocks
from tests.support.arbitrary_casebooks import arbitrarily_overridden, arbitrary
from tests.support.marks import thorough
from tests.support.overridden import overridden, rulings, with_casebook
from tests.support.studies_in_memory import rows_of, study_type_of, trial_of

NOW = datetime(2026, 3, 9, 15, tzinfo=UTC)  # The day after a clock change.
OTHER_DESIGNS = [
    ("adhesion", {"layout": "paired", "hours": [0, 0.5, 4]}),
    ("adhesion", {"patches_per_product": 2, "overlays": True, "hours": [12, 24]}),
    *(
        pytest.param(("visits", design), marks=pytest.mark.thorough)
        for design in (template("inhaler").tables["design"], ODD_DESIGN)
    ),
]
DESIGNS = [(name, kind.preset.design(kind.preset.defaults)) for name, kind in STUDY_TYPES.items()] + OTHER_DESIGNS
LARGER_STATES = ("empty", "enrolled", "under way", "finished", "arbitrary")
TYPES = {
    DataType.TEXT: (str,),
    DataType.INTEGER: (int,),
    DataType.FLOAT: (int, float, Fraction),
    DataType.DATE: (date,),
    DataType.DATETIME: (datetime,),
}


@pytest.fixture(scope="module", params=DESIGNS, ids=lambda design: design[0])
def study_type(request):
    name, design = request.param
    return study_type_of(name, **design)


@pytest.fixture(scope="module", params=["nobody", "a few arbitrary", *thorough(*LARGER_STATES)])
def trial(request, study_type):
    simulated = simulation(study_type, finished=request.param != "under way")
    casebooks, random = simulated.casebooks, Random(2)
    match request.param:
        case "nobody":
            casebooks = []
        case "empty":
            casebooks = [Casebook("empty")]
        case "enrolled":
            casebooks = [Casebook(book.id, {SUBJECTS: book.forms[SUBJECTS]}) for book in casebooks]
        case "arbitrary" | "a few arbitrary":
            casebooks = casebooks if request.param == "arbitrary" else casebooks[:4]
            casebooks = [arbitrary(study_type, book, random) for book in casebooks]
            casebooks[::2] = [arbitrarily_overridden(study_type, book, random) for book in casebooks[::2]]
    return Trial(study_type, casebooks, simulated.allocations)


@cache
def simulation(study_type, finished):
    return trial_of(study_type, study_type.simulate(24, Random(1), NOW, finished))


def blinded(trial):
    return Trial(trial.study_type, trial.casebooks)


def tables(trial):
    analysis, listings = trial.analysis(), trial.listings()
    return [*analysis, *listings, *([] if trial.blind else [trial.randomization()])]


def layout(grids):
    return [
        (grid.title, grid.times, [(lane.label, lane.field, len(lane.cells)) for lane in grid.lanes]) for grid in grids
    ]


def test_preset_defaults_answer_its_questions(study_type):
    preset, zone = study_type.preset, study_type.protocol.zone()
    answers = {field.name: field.parse(preset.defaults[field.name], zone) for field in preset.questions}
    assert answers == preset.defaults
    assert study_type_of(study_type.name, **preset.design(answers)).cautions() == []


@pytest.mark.thorough
def test_simulation_repeats_and_leaves_work_only_while_under_way(study_type):
    def tasks(finished):
        subjects = simulation(study_type, finished).subjects
        return [task for subject in subjects for task in study_type.status(subject.result).tasks]

    assert study_type.simulate(3, Random(1), NOW, True) == study_type.simulate(3, Random(1), NOW, True)
    assert tasks(finished=False)
    assert not tasks(finished=True)
    assert all(outcome.interval for outcome in simulation(study_type, True).report().outcomes)


def test_grids_share_one_layout_and_every_address_is_a_field(study_type, trial):
    zone, blank = study_type.protocol.zone(), study_type.derive_subject(Casebook(""))
    for result in [blank, *(subject.result for subject in trial.subjects)]:
        grids, status = study_type.grids(result), study_type.status(result)
        assert layout(grids) == layout(study_type.grids(blank))
        assert all(len(lane.cells) == len(grid.times) for grid in grids for lane in grid.lanes)
        cells = [cell for grid in grids for lane in grid.lanes if lane.field for cell in lane.cells]
        assert all(cell.address or cell.mark == Mark.CLOSED for cell in cells)
        for name, row, field in {each.address for each in (*cells, *status.tasks, *status.findings) if each.address}:
            form = study_type.forms[name]
            assert form.by_name[field] in form.entered_fields
            key = {each.name: each.parse(form.key_of(row)[each.name], zone) for each in form.row_fields}
            assert form.log or form.row_of(key) == row


def test_names_and_labels_fit_a_transport_file(study_type):
    assert study_type.build_adam([])[0].dataset.name == "ADSL"
    for table in (
        *study_type.build_adam([]),
        *study_type.build_listings([]),
        *common_listings(study_type, []),
        Table(LISTING),
        simulation(study_type, True).randomization(),
    ):
        dataset = table.dataset
        assert len(table.columns) == len(dataset.variables)
        for each in (dataset, *dataset.variables, *(parameter.value for parameter in dataset.parameters)):
            assert re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", each.name)
            assert re.fullmatch(r"[ -~]{1,40}", each.label)
            assert each.label.count("(") == each.label.count(")")
            assert each.label.count("'") % 2 == each.label.count('"') % 2 == 0
            assert each is dataset or each.derivation.endswith(".")


def test_values_have_their_type_and_codelist_and_keys_are_unique(trial):
    codelists = {}
    for table in (*tables(trial), *tables(blinded(trial))):
        for variable in table.dataset.variables:
            values = [value for value in table.columns[variable.name] if value not in (None, "")]
            assert set(map(type, values)) <= set(TYPES[variable.type]), variable.name
            if codelist := variable.codelist:
                assert codelists.setdefault(codelist.name, codelist) == codelist
                assert set(map(str, values)) <= {option.code for option in codelist.options}, variable.name
        keys = list(zip(*(table.columns[key] for key in table.dataset.keys), strict=True))
        assert len(set(keys)) == len(table), table.dataset.name


def test_nothing_that_can_be_entered_is_a_conformance_error(trial):
    analysis, listings = trial.analysis(), trial.listings()
    assert errors(check_tables(analysis, trial.tabulations(), [*listings, trial.randomization()])) == []


def as_in_sdtm(value, parent):
    """A domain has the start of a long text, and its supplement has the rest."""
    return pieces(value)[0] if isinstance(value, str) and parent != "ADSL" else value


def test_sdtm_conforms_and_each_observed_or_carried_row_points_to_its_value(trial):
    few = Trial(trial.study_type, trial.casebooks[:4], trial.allocations)
    analysis, sdtm = few.analysis(), {table.dataset.name: table for table in few.tabulations()}
    require_transportable(list(sdtm.values()))
    assert errors(check_tables(analysis, list(sdtm.values()), [])) == []
    rows = {name: rows_of(table) for name, table in sdtm.items()}
    records = {
        (name, row["USUBJID"], row.get(f"{name}SEQ")): row for name in sdtm if name[0] != "T" for row in rows[name]
    }
    computed = {"COMBINED", "OTHER", "RTNSS", "ITNSS"}  # OTHER is 0 where no letter was entered.
    if isinstance(few.study_type, VisitStudy):
        computed = {each.code for each in few.study_type.plan.derived}
    for row in rows_of(analysis[1]):
        if row["SRCDOM"]:
            assert records[row["SRCDOM"], row["USUBJID"], row["SRCSEQ"]][row["SRCVAR"]] == row["AVAL"]
        else:
            assert row.get("DTYPE") not in (None, "", "LOCF") or row["AVAL"] is None or row["PARAMCD"] in computed
    for table in analysis:
        for variable in (each for each in table.dataset.variables if each.origin is Origin.PREDECESSOR):
            parent, name = variable.derivation.split(".")
            keys = ["USUBJID", *(["AESEQ"] if parent == "AE" else []), name]
            source = rows_of(analysis[0]) if parent == "ADSL" else rows[parent]
            in_source = {tuple(row[key] or None for key in keys) for row in source}
            copies = {tuple(as_in_sdtm(row[key], parent) or None for key in keys) for row in rows_of(table)}
            assert copies <= in_source, variable.name
    blind = {table.dataset.name: table.columns for table in blinded(few).tabulations()}
    assert not any(
        value for name, column in blind["DM"].items() if re.fullmatch("(ACT)?ARM(CD)?", name) for value in column
    )
    exposures = zip(*(blind.get("EX", {}).get(name, ()) for name in ("EXTRT", "EPOCH")), strict=True)
    assert {treatment for treatment, epoch in exposures if epoch != "RUN-IN"} <= {"UNKNOWN"}


def test_report_tables_are_rectangular(trial):
    for report in (trial.report(), blinded(trial).report()):
        for block in (block for section in report.sections for block in section.blocks):
            if isinstance(block, ReportTable):
                assert {len(row) for row in block.full_rows} <= {len(block.headings)}
                assert not block.rows or len(block.rows[-1]) > 1  # A subheading has rows under it.
                assert sum(span for _, span in block.groups) in (0, len(block.headings))
    assert all(outcome.interval or (outcome.note and not outcome.passed) for outcome in trial.report().outcomes)


def test_blind_tables_and_report_hold_no_treatment(trial):
    blind = blinded(trial)
    for table in tables(blind):
        for name, values in table.columns.items():
            if re.fullmatch(r"(ACT)?ARM|TRT(\d\d|SEQ)?[PA]N?", name):
                assert not any(values), name
    report = blind.report()
    assert blind.randomization() is None
    assert not report.outcomes
    assert not any(isinstance(block, Verdict) for section in report.sections for block in section.blocks)
    assert not re.search(rf"'({'|'.join(TREATMENT_NAMES.values())})\b", repr(report))


def members(trial):
    """What the datasets and the tests make of the populations, from the variables that own up to overrides."""
    declared = [(table, each) for table in trial.analysis() for each in table.dataset.variables]
    values = [value for table, each in declared if "OVLIST" in each.derivation for value in table.columns[each.name]]
    return values.count("Y"), values.count(EXCLUDED_AT_REVIEW), sum(each.subjects for each in trial.report().outcomes)


@pytest.mark.parametrize("decision", [IN, OUT])
def test_override_reaches_the_status_datasets_tests_listing_and_report(study_type, decision):
    before = simulation(study_type, True)
    book = next(each for each in before.casebooks if all(r.included for r in rulings(study_type, each).values()))
    before = Trial(study_type, [book], before.allocations)
    names = [name for name, ruling in rulings(study_type, book).items() if not ruling.fixed]
    if decision == IN:
        deviation = Edit(book.id, "deviations", "d", {"description": "x", "major": "Y"})
        removal = [Edit(book.id, "patches", row, {"outcome": "REMOVED"}) for row in book.forms.get("patches", ())]
        book = book.after([deviation, *removal])
        before = with_casebook(before, book)
    names = [name for name in names if not rulings(study_type, book)[name].objection(decision)]
    for name in reversed(names):
        book = overridden(study_type, book, name, decision)
    after = with_casebook(before, book)

    assert names and all(rulings(study_type, book)[name].included == (decision == IN) for name in names)
    assert "Overridden" in [each.label for each in study_type.status(study_type.derive_subject(book)).standings]
    (flags, _, tested), (flags_after, reasons, tested_after) = members(before), members(after)
    assert (flags < flags_after and tested < tested_after) if decision == IN else (flags > flags_after and reasons)
    assert decision == IN or tested > tested_after
    (listing,) = (table for table in after.listings() if table.dataset.name == "OVLIST")
    assert list(listing.columns["POPFL"]) == ["Y" if decision == IN else "N"] * len(names)
    disclosed = report_blocks.table(blinded(after).report(), "Overrides")
    assert [row[:2] for row in disclosed.rows] == [(book.number, name) for name in names]


def test_rulings_share_their_rows_and_nobody_is_put_in_with_nothing(study_type, trial):
    for book in trial.casebooks[:4]:
        own = rulings(study_type, book).values()
        assert {each.override.row for each in own if not each.fixed} == study_type.overridable
        assert all(re.fullmatch(r"[ -:<-~]{1,200}", cause) for each in own for cause in each.causes)
        if book.forms.keys() <= {SUBJECTS}:
            assert all(each.objection(IN) for each in own)
            forced = [rulings(study_type, overridden(study_type, book, each.name, IN))[each.name] for each in own]
            assert all(each.force == Force.LAPSED and not each.included for each in forced)


def test_every_score_is_charted_from_the_declarations(study_type, trial):
    charts = scoring_review(study_type, trial.casebooks[:4])
    assert charts
    for bars in (bars for own in charts.values() for bars in own):
        assert all(len(bar.cells) == len(bars.headings) and sum(bar.parts) <= bars.full + 1e-9 for bar in bars.bars)
