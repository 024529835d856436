import re

import pytest

from exporters.conformance import RULES, check_define
from exporters.define.writer import write_define
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.datasets import DataType
from tests.exporters.exportable import export_info, table


@pytest.fixture
def folder(tmp_path):
    things = for_transport(table([{"NAME": "spoon", "SIZE": 2}], NAME=DataType.TEXT, SIZE=DataType.INTEGER))
    lengths = text_lengths([things])
    write_transport(tmp_path / things.file_name, things, lengths, export_info().stamp)
    write_define(tmp_path, [things], lengths, export_info(), adam=False)
    return tmp_path


def found(folder):
    return [(breach.rule, breach.place) for breach in check_define(folder)]


SIZE_REFERENCE = r'<ItemRef ItemOID="IT.THINGS.SIZE"[^>]*>'
BREAKS = [
    ('FileType="Snapshot"', 'FileType="Other"', [("DF01", "define.xml")]),
    (SIZE_REFERENCE, r'<ItemRef ItemOID="IT.THINGS.SIZE" Mandatory="No" MethodOID="MT.X"/>', [("DF02", "define.xml")]),
    (SIZE_REFERENCE, "", [("DF03", "define.xml"), ("DF05", "THINGS.SIZE")]),
    ('href="things.xpt"', 'href="other.xpt"', [("DF04", "THINGS")]),
    (' Name="SIZE"', ' Name="WIDTH"', [("DF05", "THINGS.SIZE"), ("DF05", "THINGS.WIDTH")]),
    (rf"(<ItemRef [^>]*>)\s*({SIZE_REFERENCE})", r"\2\1", [("DF05", "THINGS")]),
    (">Things<", ">Others<", [("DF06", "THINGS")]),
    ("Label of SIZE", "Width", [("DF06", "THINGS.SIZE")]),
    ('DataType="integer"', 'DataType="text"', [("DF06", "THINGS.SIZE")]),
    ('Length="5"', 'Length="4"', [("DF06", "THINGS.NAME")]),
]


@pytest.mark.parametrize(("pattern", "replacement", "expected"), BREAKS)
def test_edit_to_define_breaks_its_rule(folder, pattern, replacement, expected):
    assert found(folder) == []
    define = folder / "define.xml"
    define.write_text(re.sub(pattern, replacement, define.read_text("utf-8")), "utf-8")
    assert found(folder) == expected


def test_file_that_is_not_described_and_description_with_no_file(folder):
    (folder / "things.xpt").rename(folder / "others.xpt")
    assert found(folder) == [("DF04", "OTHERS"), ("DF04", "THINGS")]


def test_every_rule_of_define_is_broken_here():
    """DF07 needs standard datasets, so test_define.py breaks it."""
    broken = {rule for *_, expected in BREAKS for rule, _ in expected}
    assert broken | {"DF07"} == {rule.id for rule in RULES if rule.id.startswith("DF")}
