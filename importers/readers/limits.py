"""How large a file of tables can be. A diary of 10,000 subjects has 20 MB, 360,000 rows and 5,000,000 cells."""

from scoring.errors import UserError

MOST_MEGABYTES = 200
MOST_TRANSPORT_MEGABYTES = 1000  # The format pads every value to its column's width.
MOST_UNPACKED_MEGABYTES = 1000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
MOST_COLUMNS = 5000
MOST_WORKSHEETS = 500
LONGEST_CELL = 131_072  # The csv module's own limit.


def require_within_limits(name: str, rows: int, cells: int, columns: int = 0) -> None:
    if rows > MOST_ROWS:
        raise UserError(f"{name} has more than the {MOST_ROWS:,} rows that a sheet can have. Split it.")
    advice = "Split it, or delete any stray cell far from its data."
    if cells > MOST_CELLS:
        raise UserError(f"{name} spans more than the {MOST_CELLS:,} cells that a file can have. {advice}")
    if columns > MOST_COLUMNS:
        raise UserError(f"{name} has more than the {MOST_COLUMNS:,} columns that a sheet can have. {advice}")


def require_few_worksheets(name: str, count: int) -> None:
    if count > MOST_WORKSHEETS:
        raise UserError(f"{name} has more than the {MOST_WORKSHEETS} worksheets that a workbook can have. Split it.")
