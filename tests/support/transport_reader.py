"""Reading an exported XPT file, for tests."""

import math
from datetime import datetime, timedelta

import pyreadstat

SAS_EPOCH = datetime(1960, 1, 1)


def read_xpt(path):
    """Its rows as dicts: dates and datetimes as Python's, missing numbers as None, and blank text as ""."""
    columns, about = pyreadstat.read_xport(path, output_format="dict", disable_datetime_conversion=True)
    formats = about.original_variable_types
    values = [[_value(value, formats.get(name) or "") for value in column] for name, column in columns.items()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _value(value, sas_format):
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return None
    if sas_format.startswith("E8601DT"):
        return SAS_EPOCH + timedelta(seconds=value)
    if sas_format.startswith("E8601DA"):
        return (SAS_EPOCH + timedelta(days=value)).date()
    return float(value)
