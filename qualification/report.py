"""The qualification report: what was checked where, each result, and lines to sign."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from reportlab.lib.pagesizes import LETTER

from exporters.common.export_info import DocumentInfo
from exporters.pdf.long_tables import instant
from exporters.pdf.pages import Pages
from exporters.pdf.sections import lines_to_sign, titled, write_sections
from qualification import installation
from qualification.requirements import CheckResult, conclusion
from scoring.report import Paragraph, ReportTable, Section
from storage.records.changes import software_version, workstation

_NAME = "Qualification report"
_ABOUT = {
    "Reference studies": "Each is created, imported, locked, unblinded and exported in full. The exported transport "
    "files are read back, and compared with the expected columns and parameters to seven figures; estimates, limits, "
    "p-values and verdicts to one part in a million. The data is simulated. The expected values were computed by a "
    "separate, model-written program, not by Trialscore and not by SAS.",
    "Controls": "Each is tried on a fresh copy of a small simulated study. Quoted words are the software's own.",
}
_SCOPE = (
    "This report shows whether this copy, on this computer, gives the expected results and enforces its controls. "
    "It does not cover the window, the exchange of copies, the tools, the computer's own security, or "
    "your procedures and training. Run it again after every upgrade."
)


def write_report(path: Path, results: Mapping[str, Sequence[CheckResult]], began: datetime) -> None:
    every = [result for own in results.values() for result in own]
    passed, software = all(result.met for result in every), f"Trialscore {software_version()}"
    warning, footer = "" if passed else conclusion(every), f"{workstation()}  ·  {instant(began)}"
    document_info = DocumentInfo(
        software, footer, software, began.astimezone(UTC), [] if passed else ["FAILED"], warning
    )
    facts = {
        "Result": conclusion(every),
        **installation.facts(),
        "Libraries": ", ".join(f"{name} {version}" for name, version in installation.libraries().items()),
        "Reference data": f"SHA-256 {installation.reference_digest()}",
        "Run by": installation.operator(),
        "Began": instant(began),
        "Ended": instant(datetime.now().astimezone()),
        "Scope": _SCOPE,
    }
    opening = [
        *titled(_NAME, software, facts, warning),
        lines_to_sign(("Performed by", "Reviewed by", "Approved by (quality unit)")),
    ]
    sections = [_section(title, own) for title, own in results.items()]
    write_sections(path, Pages(path, LETTER, document_info, _NAME), opening, sections)


def _section(title: str, results: Sequence[CheckResult]) -> Section:
    rows = tuple((each.id, each.statement, each.seen, each.verdict) for each in results)
    table = ReportTable("", ("No.", "Requirement", "What was seen", "Result"), rows)
    return Section(title, (Paragraph(_ABOUT[title]), table) if title in _ABOUT else (table,))
