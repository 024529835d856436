"""Writing SAS transport version 5.

pyreadstat writes the header. It would write the rows one Python value at a time, which takes longer than all the rest
of an export, so they are packed here by column. A test holds the file to the very bytes that the library writes.
"""

import math
import os
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
from numpy.typing import NDArray

from exporters.xpt.tables import TransportTable
from scoring.datasets import DataType, Variable

SAS_FORMATS = {DataType.DATE: "E8601DA10.", DataType.DATETIME: "E8601DT19."}
_CLOCK_STAMPS = (144, 160, 464, 480)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")  # %b follows the locale.
_RECORD, _HEADER_RECORDS, _DESCRIPTOR = 80, 9, 140
_ROWS_AT_ONCE = 10_000
_MISSING = ord(".") << 56


def sas_format(variable: Variable) -> str | None:
    return "TIME8." if variable.time_of_day else SAS_FORMATS.get(variable.type)


def write_transport(
    path: Path, table: TransportTable, lengths: Mapping[str, int], stamp: datetime, discard_rows: bool = False
) -> None:
    """With `discard_rows`, the rows are packed as ever, but the file gets only the header."""
    lengths = table.widths(lengths)
    _write_header(path, table, lengths)
    with path.open("r+b") as file:
        for offset in _CLOCK_STAMPS:
            file.seek(offset)
            file.write(f"{stamp:%d}{_MONTHS[stamp.month - 1]}{stamp:%y:%H:%M:%S}".encode())
        file.truncate(_header_size(table))
    with Path(os.devnull if discard_rows else path).open("ab") as file:
        size = sum(map(file.write, _packed_rows(table, lengths)))
        file.write(b" " * (-size % _RECORD))


def _header_size(table: TransportTable) -> int:
    return _RECORD * (_HEADER_RECORDS + math.ceil(_DESCRIPTOR * len(table.dataset.variables) / _RECORD))


def _write_header(path: Path, table: TransportTable, lengths: Mapping[str, int]) -> None:
    """The library takes types and widths from values, so it is given one row, to be cut off again."""
    variables = table.dataset.variables
    row = {each.name: "x" * lengths[each.name] if each.name in table.texts else 0.0 for each in variables}
    try:
        pyreadstat.write_xport(
            pd.DataFrame([row]),
            path,
            file_label=table.dataset.label,
            column_labels=[variable.label for variable in variables],
            table_name=table.dataset.name,
            file_format_version=5,
            variable_format={each.name: shown for each in variables if (shown := sas_format(each))},
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:  # The data was checked: it is the disk.
        raise OSError(f"{path.name}: {error}") from error
    if path.stat().st_size <= _header_size(table):
        raise OSError(f"{path.name} was cut short, so the disk may be full")


def _packed_rows(table: TransportTable, lengths: Mapping[str, int]) -> Iterator[bytes]:
    packed: dict[str, NDArray[Any]] = {
        name: np.array([text.ljust(lengths[name]) for text in column.distinct], dtype=f"S{lengths[name]}")
        for name, column in table.texts.items()
    }
    for name, column in table.numbers.items():
        packed[name] = _in_ibm_floating_point(np.array(column.distinct, dtype=np.float64)).astype(">u8")
    layout = [(each.name, packed[each.name].dtype) for each in table.dataset.variables]
    for start in range(0, table.rows, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, table.rows)
        rows = np.empty(stop - start, dtype=layout)
        for name, column in (table.texts | table.numbers).items():
            rows[name] = packed[name][column.places[start:stop]]
        yield rows.tobytes()


def _in_ibm_floating_point(numbers: NDArray[np.float64]) -> NDArray[np.uint64]:
    """A sign, a power of 16 plus 64, and a fraction of 56 bits, in which a double's 53 always fit."""
    missing = np.isnan(numbers)
    fraction, power_of_2 = np.frexp(np.abs(np.where(missing, 0, numbers)))
    power_of_16 = -(-power_of_2 // 4)
    first_byte = (128 * (numbers < 0) + (power_of_16 + 64) * (fraction > 0)).astype(np.uint64)
    words = first_byte << np.uint64(56) | np.ldexp(fraction, 56 + power_of_2 - 4 * power_of_16).astype(np.uint64)
    return np.where(missing, np.uint64(_MISSING), words)
