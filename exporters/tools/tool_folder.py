"""A tool's folder: report.pdf, results.json and its data as XPT, whole or not at all."""

from datetime import UTC, datetime
from pathlib import Path

from reportlab.lib.pagesizes import LETTER
from reportlab.platypus import PageBreak

from exporters.common.export_info import DocumentInfo
from exporters.common.manifest import write_json
from exporters.common.staging import staged_folder
from exporters.pdf.pages import Pages
from exporters.pdf.sections import titled, write_sections
from exporters.reports.results_json import result_entry
from exporters.xpt.limits import require_transportable
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.wording import listed, wall_clock
from storage.records.changes import software_version
from system.progress import Progress, ignore_progress
from tools.output import ToolOutput

REPORT = "report.pdf"


def write_tool_output(output: ToolOutput, folder: Path, progress: Progress = ignore_progress) -> list[str]:
    """Write into a new or empty folder. Returns what was written, and then any respellings."""
    software, now = f"Trialscore {software_version()}", datetime.now(UTC).replace(microsecond=0)
    document_info = DocumentInfo(output.title, f"{software}  ·  Made {wall_clock(now)} UTC", software, now)
    with staged_folder(folder) as stage:
        progress("Writing the data")
        require_transportable(output.tables)
        tables = [for_transport(table) for table in output.tables]
        for table in tables:
            write_transport(stage / table.file_name, table, text_lengths(tables), document_info.stamp)
        for name, content in output.sheets.items():
            (stage / name).write_bytes(content)
        results = {each.name: {**result_entry(each), **output.details.get(each.name, {})} for each in output.outcomes}
        write_json(stage / "results.json", results)
        progress("Writing the report")
        cover = list(titled(output.title, output.subtitle, output.facts, output.seal))
        if output.seal:  # Nothing that is sealed may show on the cover.
            cover.append(PageBreak())
        pages = Pages(stage / REPORT, LETTER, document_info, output.subtitle)
        write_sections(stage / REPORT, pages, cover, [*output.sections, *output.appendices])
        written = sorted(path.name for path in stage.iterdir())
        progress("Finishing")
    return [f"Wrote {listed(written)} to {folder}.", *(notice for table in tables for notice in table.notices)]
