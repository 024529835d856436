"""Finding the parts of a report."""

from scoring.report import ReportTable


def blocks(report, kind):
    return [block for section in report.sections for block in section.blocks if isinstance(block, kind)]


def table(report, title):
    """The first table whose title begins so."""
    return next(block for block in blocks(report, ReportTable) if block.title.startswith(title))


def under(found, subheading):
    """A table's rows from this subheading to the next."""
    rows = found.rows[found.rows.index((subheading,)) + 1 :]
    return rows[: next((index for index, row in enumerate(rows) if len(row) == 1), len(rows))]


def texts(report, kind):
    return [block.text for block in blocks(report, kind)]
