"""The files of one listing."""

from io import BytesIO

from exporters.common.export_info import ExportInfo
from exporters.listings.pdf import write_listing_pdf
from exporters.listings.xlsx import workbook
from scoring.datasets import Table
from system.gc_pause import gc_paused


@gc_paused()
def listing_files(table: Table, export_info: ExportInfo) -> dict[str, bytes]:
    """Its PDF and its workbook, by file name."""
    stem, pdf = table.dataset.name.lower(), BytesIO()
    write_listing_pdf(pdf, table, export_info)
    return {f"{stem}.pdf": pdf.getvalue(), f"{stem}.xlsx": workbook(table, export_info)}
