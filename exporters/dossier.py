"""A tool's folder: report.pdf, results.json and its data as XPT, whole or not at all."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from reportlab.lib.pagesizes import LETTER
from reportlab.platypus import PageBreak

from exporters.edition import Imprint
from exporters.manifest import write_json
from exporters.pages import Pages
from exporters.report_pdf import titled, write_sections
from exporters.results import result_entry
from exporters.staging import staged
from exporters.transport import write_transport
from exporters.transport_limits import require_transportable
from exporters.transport_tables import for_transport, text_lengths
from scoring.wording import listed, wall_clock
from storage.changes import software_version
from studies.companion.dossier import Dossier

REPORT = "report.pdf"


def write_dossier(dossier: Dossier, folder: Path, progress: Callable[[str], None] = lambda step: None) -> list[str]:
    """Write into a new or empty folder. Returns what was written, and then any respellings."""
    software, now = f"Trialscore {software_version()}", datetime.now(UTC).replace(microsecond=0)
    imprint = Imprint(dossier.title, f"{software}  ·  Made {wall_clock(now)} UTC", software, now)
    with staged(folder) as stage:
        progress("Writing the data")
        require_transportable(dossier.tables)
        tables = [for_transport(table) for table in dossier.tables]
        for table in tables:
            write_transport(stage / table.file_name, table, text_lengths(tables), imprint.stamp)
        for name, content in dossier.sheets.items():
            (stage / name).write_bytes(content)
        results = {each.name: {**result_entry(each), **dossier.details.get(each.name, {})} for each in dossier.outcomes}
        write_json(stage / "results.json", results)
        progress("Writing the report")
        cover = [
            *titled(dossier.title, dossier.subtitle, dossier.facts, dossier.seal),
            *[PageBreak()] * bool(dossier.seal),
        ]
        pages = Pages(stage / REPORT, LETTER, imprint, dossier.subtitle)
        write_sections(stage / REPORT, pages, cover, [*dossier.sections, *dossier.appendices])
        written = sorted(path.name for path in stage.iterdir())
        progress("Finishing")
    return [f"Wrote {listed(written)} to {folder}.", *(notice for table in tables for notice in table.notices)]
