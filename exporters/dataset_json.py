"""A dataset as CDISC Dataset-JSON 1.1. It has the values of the transport file, so one define.xml describes both."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.xpt.tables import TransportTable
from exporters.xpt.writer import SAS_FORMATS
from scoring.datasets import Dataset, DataType, Variable

JSON_FOLDER = "dataset-json"
_DAY_ZERO = datetime(1960, 1, 1)


def write_dataset_json(
    folder: Path, table: TransportTable, lengths: Mapping[str, int], export_info: ExportInfo
) -> None:
    dataset = table.dataset
    about = {
        "datasetJSONCreationDateTime": export_info.stamp.isoformat(),
        "datasetJSONVersion": "1.1.0",
        "sourceSystem": {"name": "Trialscore", "version": export_info.provenance.software},
        "studyOID": f"STUDY.{export_info.study}",
        "itemGroupOID": f"IG.{dataset.name}",
        "records": table.rows,
        "name": dataset.name,
        "label": dataset.label,
        "columns": [_column(dataset, variable, lengths) for variable in dataset.variables],
    }
    rows = zip(*(_values(table, variable) for variable in dataset.variables), strict=True)
    with (folder / f"{dataset.name.lower()}.json").open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(about).removesuffix("}") + ', "rows": [')
        file.writelines(("," if number else "") + "\n" + json.dumps(row) for number, row in enumerate(rows))
        file.write("\n]}\n")


def _column(dataset: Dataset, variable: Variable, lengths: Mapping[str, int]) -> dict[str, str | int]:
    name = variable.name
    column: dict[str, str | int] = {"itemOID": f"IT.{dataset.name}.{name}", "name": name, "label": variable.label}
    if variable.type is DataType.TEXT:
        column |= {"dataType": "string", "length": lengths[name]}
    else:
        column["dataType"] = variable.type.value
    if variable.type in SAS_FORMATS:  # Written as ISO 8601, and read back into SAS as a number.
        column |= {"targetDataType": "integer", "displayFormat": SAS_FORMATS[variable.type]}
    if name in dataset.keys:
        column["keySequence"] = dataset.keys.index(name) + 1
    return column


def _values(table: TransportTable, variable: Variable) -> Iterable[str | float | None]:
    if variable.name in table.texts:
        return table.texts[variable.name]
    return (None if number is None else _value(variable.type.value, number) for number in table.numbers[variable.name])


def _value(data_type: str, number: float) -> str | float:
    match data_type:
        case "date":
            return (_DAY_ZERO + timedelta(days=number)).date().isoformat()
        case "datetime":
            return (_DAY_ZERO + timedelta(seconds=number)).isoformat()
        case "time":
            return (_DAY_ZERO + timedelta(seconds=number)).time().isoformat()
    return int(number) if number.is_integer() else number
