"""Writing SAS transport version 5."""

import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from exporters.transport_tables import TransportTable
from scoring.datasets import DataType

SAS_FORMATS = {DataType.DATE: "E8601DA10.", DataType.DATETIME: "E8601DT19."}
_CLOCK_STAMPS = (144, 160, 464, 480)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")  # %b follows the locale.
_RECORD, _HEADER_RECORDS, _DESCRIPTOR = 80, 9, 140


def write_transport(path: Path, table: TransportTable, lengths: Mapping[str, int], stamp: datetime) -> None:
    variables = table.dataset.variables
    try:
        pyreadstat.write_xport(
            _frame(table, lengths),
            path,
            file_label=table.dataset.label,
            column_labels=[variable.label for variable in variables],
            table_name=table.dataset.name,
            file_format_version=5,
            variable_format={each.name: SAS_FORMATS[each.type] for each in variables if each.type in SAS_FORMATS},
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:  # The data was checked: it is the disk.
        raise OSError(f"{path.name}: {error}") from error
    header = _RECORD * (_HEADER_RECORDS + math.ceil(_DESCRIPTOR * len(variables) / _RECORD))
    row = 8 * len(table.numbers) + sum(lengths[name] for name in table.texts)
    if path.stat().st_size < header + _RECORD * math.ceil(row * table.rows / _RECORD):
        raise OSError(f"{path.name} was cut short, so the disk may be full")
    with path.open("r+b") as file:
        for offset in _CLOCK_STAMPS:
            file.seek(offset)
            file.write(f"{stamp:%d}{_MONTHS[stamp.month - 1]}{stamp:%y:%H:%M:%S}".encode())
        if not table.rows:
            file.truncate(header)


def _frame(table: TransportTable, lengths: Mapping[str, int]) -> pd.DataFrame:
    """The library takes types and widths from values, so an empty table gets one blank row, to be cut off again."""
    columns: dict[str, object] = {}
    for name in (variable.name for variable in table.dataset.variables):
        if name in table.texts:
            texts = np.array(table.texts[name] or [""], dtype=object)
            texts[0] = texts[0].ljust(lengths[name])
            columns[name] = pd.Series(texts, dtype=object, copy=False)
        else:
            columns[name] = table.numbers[name] if table.rows else np.array([np.nan])
    return pd.DataFrame(columns, copy=False)
