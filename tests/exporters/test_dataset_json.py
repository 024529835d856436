import json
from datetime import date, datetime

import pytest
from lxml import etree

from exporters.dataset_json import write_dataset_json
from exporters.submission import package
from exporters.xpt.tables import for_transport
from importers.readers.any_table import read_sheets
from importers.sdtm.domains import read_sdtm
from scoring.datasets import DataType
from tests.exporters.exportable import export_info, table, unblinded_example


def test_a_dataset_has_its_types_keys_and_missing_values(tmp_path):
    types = {
        "ID": DataType.TEXT,
        "N": DataType.INTEGER,
        "X": DataType.FLOAT,
        "DT": DataType.DATE,
        "DTM": DataType.DATETIME,
    }
    rows = [
        dict(zip(types, ("007", 0, 0.1, date(1959, 12, 31), datetime(2026, 3, 2, 8, 3)), strict=True)),
        {"ID": "008"},
    ]
    write_dataset_json(tmp_path, for_transport(table(rows, ("ID",), **types), ["DRAFT"]), {"ID": 3}, export_info())
    written = json.loads((tmp_path / "things.json").read_text("utf-8"))
    assert written["rows"] == [["007", 0, 0.1, "1959-12-31", "2026-03-02T08:03:00"], ["008", None, None, None, None]]
    assert (written["records"], written["name"], written["datasetJSONVersion"]) == (2, "THINGS", "1.1.0")
    assert written["datasetJSONCreationDateTime"] == "2026-05-03T14:02:00+00:00" and "DRAFT" in written["label"]
    assert [tuple(column.values()) for column in written["columns"]] == [
        ("IT.THINGS.ID", "ID", "Label of ID", "string", 3, 1),
        ("IT.THINGS.N", "N", "Label of N", "integer"),
        ("IT.THINGS.X", "X", "Label of X", "float"),
        ("IT.THINGS.DT", "DT", "Label of DT", "date", "integer", "E8601DA10."),
        ("IT.THINGS.DTM", "DTM", "Label of DTM", "datetime", "integer", "E8601DT19."),
    ]


@pytest.mark.thorough
def test_each_transport_file_of_an_export_has_its_twin(tmp_path):
    def cells(path):
        """A transport file's times are read with a space, and without seconds of zero."""
        rows = read_sheets(path, path.name, ())[0].cells
        return [[cell.replace("T", " ").replace(":00", "") for cell in row] for row in rows]

    with unblinded_example("adhesion-crossover", tmp_path / "study.trialscore") as manager:
        folder = package.export(manager, tmp_path / "export", with_json=True).folder
    transport_files, manifest = sorted(folder.rglob("*.xpt")), (folder / "manifest.json").read_text("utf-8")
    assert len(transport_files) == len(list(folder.glob("dataset-json/*/*.json"))) > 15
    for path in transport_files:
        (part,) = {"adam", "legacy", "sdtm"} & set(path.relative_to(folder).parts)
        twin = folder / (name := f"dataset-json/{part}/{path.stem}.json")
        assert cells(twin) == cells(path) and name in manifest
        written, defined = json.loads(twin.read_bytes()), etree.parse(path.with_name("define.xml")).xpath("//@OID")
        assert {written["studyOID"], written["itemGroupOID"], *(each["itemOID"] for each in written["columns"])} <= {
            *defined
        }
    assert read_sdtm(folder / "dataset-json" / "sdtm")
