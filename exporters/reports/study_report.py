"""The whole report, numbered and with its first page, as the window, the PDF and the Word file all show it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from exporters.common.export_info import ExportInfo
from exporters.reports.design_section import design_section, method_tables, study_facts
from exporters.reports.history_section import history_line, history_section
from scoring.report import Caution, Facts, Report, ReportPart, Section
from scoring.wording import counted, listed
from storage.closeout.lock_history import LockHistory
from studies.crf.forms import ADVERSE_EVENTS, COMPLETED, stage
from studies.crf.safety import has_died, is_serious
from studies.method import RULES_VERSION
from studies.overrides.rulings import BLIND
from studies.reporting.conclusion import conclusion_blocks, primary_plots
from studies.reporting.groups import populations, randomized
from studies.reporting.outline import numbered
from studies.trial import Trial

_NOT_STATED = "Not stated in the protocol"
_MOST_CAUTIONS = 2  # More would push the intervals off the first page.


def whole_report(
    trial: Trial,
    report: Report,
    history: LockHistory,
    warning: str = "",
    appendices: Sequence[Section] = (),
    amendments: int = 0,
) -> Report:
    """`report` is the trial's own, with anything that has been joined to it. `warning` heads the first page."""
    study_type = trial.study_type
    methods = Section("Design and methods", (*design_section(study_type).blocks, *method_tables(study_type.method())))
    at_the_end = (
        each._replace(part=ReportPart.APPENDICES) for each in (history_section(history), methods, *appendices)
    )
    report = replace(report, sections=numbered((*report.sections, *at_the_end)))
    cautions = " ".join(_cautions(trial, history, amendments))
    blocks = (
        *([Caution(warning)] if warning else []),
        Facts(tuple(_facts(trial, report))),
        *conclusion_blocks(report),
        *([Caution(cautions)] if cautions else []),
        *primary_plots(report.outcomes),
    )
    title = ": ".join(filter(None, (f"Study {study_type.protocol.study}", study_type.protocol.title)))
    return replace(report, sections=(Section(title, blocks, ReportPart.SUMMARY), *report.sections))


def exported_report(trial: Trial, report: Report, export_info: ExportInfo) -> Report:
    """The whole report with the export's marks, the case reports, and the state of the study that it is made from."""
    facts = Facts(tuple(study_facts(trial.study_type, export_info).items()))
    amendments = len(export_info.provenance.versions) - 1
    appendices = trial.case_reports(), Section("The data behind this report", (facts,))
    return whole_report(trial, report, export_info.provenance.history, export_info.warning, appendices, amendments)


def _facts(trial: Trial, report: Report) -> Iterator[tuple[str, str]]:
    stated, subjects = trial.study_type.protocol.tabulation, trial.sdtm_subjects
    yield "Sponsor", stated.sponsor or _NOT_STATED
    if trial.blind:
        yield "Products", listed(sorted(filter(None, (stated.test_product, stated.reference_product)))) or _NOT_STATED
    else:
        yield "Test product", stated.test_product or _NOT_STATED
        yield "Reference product", stated.reference_product or _NOT_STATED
    yield "Study type", f"{trial.study_type.title}, by version {RULES_VERSION} of Trialscore's rules"
    yield "Primary endpoint", report.objective.endpoints

    entered = randomized(subjects)
    sites = counted(len({each.casebook.site for each in entered}), "site")
    completed = sum(stage(each.casebook) == COMPLETED for each in entered)
    sizes = ", ".join(f"{each.name} {len(each.members)}" for each in populations(subjects))
    yield "Subjects", f"{len(entered)} randomized at {sites}, and {completed} completed. Populations: {sizes}"

    serious = sum(any(map(is_serious, book.records(ADVERSE_EVENTS.name))) for book in trial.casebooks)
    deaths = counted(sum(map(has_died, trial.casebooks)), "death")
    safety = f"{counted(serious, 'subject')} with a serious adverse event, and {deaths}"
    yield "Safety", ". ".join(filter(None, (safety, report.objective.untested)))


def _cautions(trial: Trial, history: LockHistory, amendments: int) -> Iterator[str]:
    if line := history_line(history):
        yield f"The study's history has {line} (appendix A)."
    if amendments:
        yield f"The protocol has {counted(amendments, 'amendment')} (appendix D)."
    if trial.overridden:
        late = sum(not ruling.override.yes(BLIND.name) for _, ruling in trial.overridden)
        after = f", {late} after the randomization was loaded" if late else ""
        yield f"The populations have {counted(len(trial.overridden), 'override')}{after} (section 14.1.2)."
    if cautions := trial.study_type.cautions():
        yield f"The design is unusual in {counted(len(cautions), 'way')} (appendix B)."
        if len(cautions) <= _MOST_CAUTIONS:
            yield from cautions
