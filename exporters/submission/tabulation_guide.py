"""csdrg.pdf: the clinical study data reviewer's guide, in the outline of PHUSE's template."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from exporters.blank_forms.annotated_forms import KEY
from exporters.common.export_info import ExportInfo
from exporters.conformance import RULES, Breach, tally
from exporters.conformance.sdtm import not_applicable
from exporters.conformance.sdtm.checks import core_id
from exporters.define.documents import ANALYSIS_GUIDE, ANNOTATED_FORMS
from exporters.submission.file_descriptions import FileDescription
from exporters.submission.reviewers_guide import breach_table, write_under_title
from scoring.datasets import DatasetClass
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted, listed
from studies.cdisc.terminology import SDTM_EDITION
from studies.sdtm.annotations import NOT_SUBMITTED, Annotations
from studies.study_type import AnyStudy
from studies.trial import Trial

_NAME = "Clinical study data reviewer's guide"
_ACRONYMS = (
    ("aCRF", "Annotated case report form"),
    ("ADaM", "Analysis Data Model"),
    ("CORE", "CDISC Open Rules Engine, whose ids the rules here have"),
    ("ND", "Not done"),
    ("SDTM", "Study Data Tabulation Model"),
)
_CONVENTIONS = (
    "Nothing in SDTM is imputed or carried forward. Dates and times are on the site's clock, and as partial as they "
    "were entered. Study days count from DM.RFSTDTC, and there is no day 0. A score entered as ND has a record with "
    "--STAT NOT DONE, and a blank has no record. Sequence numbers may skip. In ADaM, SRCDOM, SRCVAR and SRCSEQ lead "
    "from each observed value to its record here."
)


def write_tabulation_guide(
    path: Path,
    trial: Trial,
    export_info: ExportInfo,
    datasets: Sequence[FileDescription],
    breaches: Sequence[Breach],
    notices: Sequence[str],
) -> None:
    """`datasets` are those of SDTM. Of the breaches and notices, the guide has those that are about them."""
    study_type, names = trial.study_type, {each.dataset.name for each in datasets}
    design = [each for each in datasets if each.dataset.kind is DatasetClass.TRIAL_DESIGN]
    of_subjects = [each for each in datasets if each.dataset.kind is not DatasetClass.TRIAL_DESIGN]
    own_breaches = [each for each in breaches if each.dataset in (*names, "define.xml")]
    own_notices = [each for each in notices if each.partition(".")[0] in names]
    sections = (
        Section("Introduction", tuple(_introduction(study_type))),
        Section("Protocol description", tuple(_protocol(study_type, export_info, design))),
        Section("Subject data description", tuple(_subject_data(trial, export_info, of_subjects))),
        Section("Data conformance summary", tuple(_conformance(export_info, own_breaches, own_notices))),
        Section("Appendix: inclusion and exclusion criteria", (_criteria(study_type),)),
    )
    write_under_title(path, _NAME, study_type, export_info, sections)


def _introduction(study_type: AnyStudy) -> Iterator[Block]:
    facts = study_type.protocol.tabulation
    yield Paragraph(
        "This guide explains what define.xml does not about the study's SDTM datasets, and gives the findings of "
        f"their conformance check. The analysis datasets have a guide of their own, {ANALYSIS_GUIDE}.",
        "1.1 Purpose",
    )
    yield ReportTable("1.2 Acronyms", ("Acronym", "Meaning"), _ACRONYMS, listing=True)
    standards = (
        ("SDTM", "SDTM 1.7, with its implementation guide 3.3"),
        ("Controlled terminology", f"CDISC's for SDTM, of {SDTM_EDITION}"),
        ("Data definitions", "Define-XML 2.1"),
        ("Medications dictionary", f"WHODrug {facts.whodrug}" if facts.whodrug else "None: they are not coded"),
        ("Medical events dictionary", f"MedDRA {facts.meddra}" if facts.meddra else "None: they are not coded"),
    )
    yield ReportTable("1.3 Standards and dictionaries", ("Standard or dictionary", "Version"), standards, listing=True)


def _protocol(study_type: AnyStudy, export_info: ExportInfo, design: Sequence[FileDescription]) -> Iterator[Block]:
    protocol, course = study_type.protocol, study_type.course
    named = ": ".join(filter(None, (protocol.study, protocol.title)))
    amended = " The first page lists its amendments." if export_info.provenance.versions[1:] else ""
    yield Paragraph(f"{named}. {export_info.protocol_version}.{amended}", "2.1 Protocol number and title")
    yield Paragraph(
        f"{course.objective}. The design is {course.model.lower()}. Primary outcomes: {'; '.join(course.outcomes)}. "
        f"{ANALYSIS_GUIDE} has each of the protocol's settings.",
        "2.2 Protocol design",
    )
    rows = tuple((*_named(each), each.dataset.structure, str(each.rows)) for each in design)
    yield ReportTable("2.3 Trial design datasets", ("Dataset", "Label", "Structure", "Records"), rows)


def _subject_data(trial: Trial, export_info: ExportInfo, datasets: Sequence[FileDescription]) -> Iterator[Block]:
    annotations = Annotations(trial.study_type)
    yield Paragraph(" ".join(_overview(trial, export_info, datasets, annotations)), "3.1 Overview")
    yield Paragraph(_CONVENTIONS)
    yield Paragraph(
        f"{ANNOTATED_FORMS} has the blank forms, as they are printed for use on paper. The screens have the same "
        f"fields. define.xml links each collected variable to its pages. {KEY}",
        "3.2 Annotated case report forms",
    )
    left_out = {
        form: [field.label for field in form.entered_fields if NOT_SUBMITTED in annotations.of_field(form, field)]
        for form in trial.study_type.site_forms
    }
    rows = tuple((form.title, "; ".join(labels)) for form, labels in left_out.items() if labels)
    note = "Trialscore maps these to no SDTM variable. The study file keeps them, and some are in ADaM or a listing."
    yield ReportTable("Fields that are not submitted in SDTM", ("Form", "Fields"), rows, note=note, listing=True)
    yield from _domains(datasets)


def _overview(
    trial: Trial, export_info: ExportInfo, datasets: Sequence[FileDescription], annotations: Annotations
) -> Iterator[str]:
    yield f"{export_info.state}."
    if trial.blind:
        yield "The datasets are blind: DM has no arms, and EX names no randomized treatment."
    randomized = sum(bool(book.subject.text("randomized")) for book in trial.casebooks)
    yield f"DM has {counted(len(trial.casebooks), 'subject')}, of whom {randomized} randomized."
    yield "Every subject who was entered is in it, any screen failure too."
    yield "SDTM and ADaM were both made from the same entries, at the same time: ADaM was not made by reading SDTM."
    written = {each.dataset.name for each in datasets}
    if empty := [name for name in annotations.domains if name not in written and not name.startswith("SUPP")]:
        yield f"Planned, but left out for having no record: {listed(empty)}."


def _domains(datasets: Sequence[FileDescription]) -> Iterator[Block]:
    supplements = {each.dataset.name: each for each in datasets if each.dataset.kind is DatasetClass.RELATIONSHIP}
    rows = tuple(
        (
            *_named(each),
            each.dataset.structure,
            "Yes" if f"SUPP{each.dataset.name}" in supplements else "",
            str(each.rows),
        )
        for each in datasets
        if each.dataset.name not in supplements
    )
    yield ReportTable("3.3 SDTM subject domains", ("Dataset", "Label", "Structure", "SUPP--", "Records"), rows)
    for each in datasets:
        dataset = each.dataset
        if dataset.kind in (DatasetClass.FINDINGS, DatasetClass.FINDINGS_ABOUT, DatasetClass.RELATIONSHIP):
            values = tuple((code, value.label, value.derivation) for code, value, _ in dataset.parameters)
            if values:
                title = f"{dataset.name}: {dataset.label}"
                yield ReportTable(title, (dataset.topic, "Meaning", "Source"), values, listing=True)
    if blank := tuple((each.dataset.name, ", ".join(sorted(each.blank))) for each in datasets if each.blank):
        yield ReportTable("Variables that no record fills", ("Dataset", "Variables"), blank, listing=True)


def _conformance(export_info: ExportInfo, breaches: Sequence[Breach], notices: Sequence[str]) -> Iterator[Block]:
    applied = {id for rule in RULES for id in (rule.id, *rule.also) if id.startswith("CORE")}
    yield Paragraph(
        f"{export_info.software} checked these datasets and their define.xml as it wrote them. It applied its own "
        f"implementation of {len(applied)} of CDISC's rules for SDTM IG 3.3, under CDISC's ids, and the schema of "
        "Define-XML 2.1. results/conformance.json lists the rules, and the subjects of each finding.",
        "4.1 Conformance inputs",
    )
    yield Paragraph(f"In SDTM, the check found {tally(breaches)}.", "4.2 Issues summary")
    if breaches:
        yield breach_table("Findings", breaches)
    yield from map(Paragraph, notices)
    yield Paragraph(
        "No outside validator was run by this export, and FDA's own business and validator rules were not applied as "
        "such. Dictionary terms were not checked against MedDRA or WHODrug, which are licensed. Terms were checked "
        f"against no terminology later than that of {SDTM_EDITION}. Each other rule of CDISC's is below.",
        "4.3 What remains unchecked",
    )
    rows = tuple((why, ", ".join(map(core_id, sorted(ids)))) for why, ids in not_applicable.by_reason().items())
    yield ReportTable("Rules that have no check of their own", ("Why", "Rules"), rows, listing=True)


def _criteria(study_type: AnyStudy) -> Block:
    rows = tuple((each.id, each.kind.capitalize(), each.text) for each in study_type.protocol.criteria)
    if not rows:
        return Paragraph("No criteria were entered in the study's definition, so there is no TI. See the protocol.")
    return ReportTable("The criteria in full", ("Id", "Kind", "Criterion"), rows, listing=True)


def _named(description: FileDescription) -> tuple[str, str]:
    return description.dataset.name, description.dataset.label
