"""adrg.pdf: the analysis data reviewer's guide, written from the study and from what was exported."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from reportlab.lib.pagesizes import LETTER

from exporters.common.export_info import ExportInfo
from exporters.conformance import Breach, Severity, tally
from exporters.pdf.pages import Pages
from exporters.pdf.sections import title_block, write_sections
from exporters.reports.design_section import design_section, method_tables, study_facts
from exporters.reports.history_section import history_section
from exporters.submission.file_descriptions import CODE_LIST, FILE_LIST, FileDescription, describe
from scoring.datasets import NO_YES, Dataset, Origin
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted, listed
from studies.adam.population_report import population_counts
from studies.cdisc.terminology import ADAM_EDITION, SDTM_EDITION
from studies.method import Method
from studies.study_type import AnyStudy
from studies.trial import Trial

_NAME = "Analysis data reviewer's guide"
_CENTRAL = ("DTYPE", "BASE", "CHG", "PCHG")  # Explained here, as the flags are; the others in define.xml.
_CONVENTIONS = (
    "Imputing never alters an observation: the dataset has the observed row and, beside it, a row with DTYPE. "
    "A score marked not done counts as missed. Means and percentages are compared with thresholds as exact fractions. "
    "Times are the site's wall clock, and durations are real elapsed time. There is no study day 0."
)


def write_guide(
    path: Path,
    trial: Trial,
    export_info: ExportInfo,
    datasets: Sequence[FileDescription],
    files: Sequence[Path],
    breaches: Sequence[Breach],
    notices: Sequence[str],
) -> None:
    study_type, method = trial.study_type, trial.study_type.method()
    analysis = [each.dataset for each in datasets if each.path.parent == datasets[0].path.parent]
    sections = (
        Section("Sources and standards", tuple(_sources(method))),
        design_section(study_type),
        Section("Tests and choices", tuple(method_tables(method))),
        Section("Rules", tuple(_rules(analysis))),
        Section("Populations", tuple(_populations(trial))),
        history_section(export_info.provenance.history),
        Section("Datasets", tuple(_datasets(datasets))),
        Section("Shortened names and respelled text", tuple(_shortened(method, datasets, notices))),
        Section("Where FDA's specification departs from ADaM", tuple(_departures(breaches))),
        Section("Conformance findings", tuple(_findings(breaches))),
        Section("Programs", tuple(_programs(files))),
    )
    write_under_title(path, _NAME, study_type, export_info, sections)


def write_under_title(
    path: Path, name: str, study_type: AnyStudy, export_info: ExportInfo, sections: Sequence[Section]
) -> None:
    """Write a guide, which opens with the study and its state."""
    subtitle = ": ".join(filter(None, (name, export_info.protocol.title)))
    opening = title_block(export_info, subtitle, study_facts(study_type, export_info))
    write_sections(path, Pages(path, LETTER, export_info, name), opening, sections)


def _sources(method: Method) -> Iterator[Block]:
    yield Paragraph(f"The datasets follow {method.source}. Section 3 has what was chosen where FDA is silent.")
    yield Paragraph(
        "The analysis datasets are in ADaM (IG 1.1), as SAS transport files of version 5, and define.xml (Define-XML "
        f"2.1) has the derivation of every variable. In the study's folder, {FILE_LIST} describes each file and "
        f"variable, and {CODE_LIST} each code. The results are in results/report.pdf, and for Word in "
        "results/tables.docx."
    )
    yield Paragraph(
        "The data as collected is in SDTM (IG 3.3), from which SRCDOM, SRCVAR and SRCSEQ trace each observed value. "
        f"NCI's codes are those of CDISC's terminology of {SDTM_EDITION} for SDTM and {ADAM_EDITION} for ADaM, and any "
        "other term is marked as an extension. Once the study is unblinded, define.xml also has the analysis results "
        "metadata of the primary tests."
    )


def _rules(analysis: Sequence[Dataset]) -> Iterator[Block]:
    yield Paragraph(f"These are the rules as they were applied, the choices above among them. {_CONVENTIONS}")
    for dataset in analysis:
        values = list(_parameter_rules(dataset))
        variables = [
            (each.name, f"{each.label}. {each.derivation}")
            for each in dataset.variables
            if each.origin is Origin.DERIVED
            and (each.codelist == NO_YES or each.name.endswith("FL") or each.name in _CENTRAL)
        ]
        if rows := (*values, *variables):
            what = "parameters and flags" if values else "flags"
            yield ReportTable(f"{dataset.name}: {what}", ("Name", "Rule"), rows)


def _parameter_rules(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Each derived parameter's code, with its name and its rule."""
    names = _parameter_names(dataset)
    for code, value, derivation_types in dataset.parameters:
        if value.origin is Origin.DERIVED:
            name = names.get((code, value.label), value.label)
            if derivation_types:
                name += f" (DTYPE {listed(derivation_types, 'or')})"
            yield code, f"{name}. {value.derivation}"


def _parameter_names(dataset: Dataset) -> dict[tuple[str, str], str]:
    """Each parameter's name from PARAMCD's codelist, to stand in for the bare label “Analysis Value”."""
    variables = {each.name: each for each in dataset.variables}
    codes = variables["PARAMCD"].codelist if dataset.parameters else None
    return {(code, "Analysis Value"): name for code, name in (codes.options if codes else ()) if name}


def _populations(trial: Trial) -> Iterator[Block]:
    counts = "Patches are counted by actual" if trial.study_type.patches else "Subjects are counted by planned"
    sentences = (
        f"The study has {counted(len(trial.subjects), 'subject')}. "
        f"{'The counts pool the treatments' if trial.blind else f'{counts} treatment'}. An exclusion has one reason, "
        f"the first that applies. The report describes each exclusion from PP."
    )
    if trial.overridden:
        sentences += f" The data manager made {counted(len(trial.overridden), 'override')}: see OVLIST."
    yield Paragraph(sentences)
    yield from population_counts(trial.study_type, trial.subjects)


def _datasets(datasets: Sequence[FileDescription]) -> Iterator[Block]:
    for folder, in_folder in groupby(datasets, lambda each: each.path.parent):
        rows = tuple(
            (
                each.path.name,
                f"{each.dataset.label}. {each.dataset.structure}. {each.dataset.note}",
                ", ".join(each.dataset.keys),
                str(each.rows),
            )
            for each in in_folder
        )
        yield ReportTable("/".join(folder.parts[3:]), ("File", "Holds", "Keys", "Records"), rows)


def _shortened(method: Method, datasets: Sequence[FileDescription], notices: Sequence[str]) -> Iterator[Block]:
    rows = tuple(
        (f"{each.dataset.name}.{variable.name}", variable.label, variable.original)
        for each in datasets
        for variable in each.dataset.variables
        if variable.original
    )
    limits = "A transport file holds names of 8 characters, labels of 40, and ASCII text of 200 bytes."
    yield Paragraph(limits if rows else f"{limits} No label had to be shortened.")
    if method.renamed:
        yield ReportTable("Names", ("In the guidance", "Here"), method.renamed)
    if rows:
        yield ReportTable("Labels", ("Variable", "Label", "In the guidance or the protocol"), rows)
    yield from map(Paragraph, notices or ["No text had to be respelled or continued."])


def _departures(breaches: Sequence[Breach]) -> Iterator[Block]:
    if departures := [each for each in breaches if each.severity is Severity.DEPARTURE]:
        yield Paragraph(
            "Where the two differ, these datasets follow FDA's specification, since it is what FDA asks of this kind "
            "of study, or else its design. A validator will report the following."
        )
        yield breach_table("Departures", departures)
    else:
        yield Paragraph("The conformance check found no such departure in these datasets.")


def _findings(breaches: Sequence[Breach]) -> Iterator[Block]:
    yield Paragraph(
        f"Trialscore's own conformance check found {tally(breaches)}. An error stops a final export. "
        "An id that starts with CORE is that of a rule of CDISC's for SDTM IG 3.3. Those rules are all applied, except "
        "the ones about datasets and variables that Trialscore does not write. Terms are checked against the part of "
        "CDISC's terminology that Trialscore lists. The check is not FDA's validator, and does not replace it."
    )
    if others := [each for each in breaches if each.severity is not Severity.DEPARTURE]:
        yield breach_table("Errors and warnings", others)


def breach_table(title: str, breaches: Sequence[Breach]) -> ReportTable:
    rows = tuple((str(each), each.explanation or "It must be put right before a final export.") for each in breaches)
    return ReportTable(title, ("Finding", "Why it remains"), rows)


def _programs(files: Sequence[Path]) -> Iterator[Block]:
    yield Paragraph("Trialscore derived the datasets and ran the tests. No SAS or R program was used to make them.")
    if rows := tuple((file.name, describe(file, ())) for file in files if file.parent.name == "programs"):
        yield ReportTable("analysis/adam/programs", ("File", "What it does"), rows)
