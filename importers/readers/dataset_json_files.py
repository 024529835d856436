"""CDISC Dataset-JSON as sheets of text: version 1.1, whole or with a line for each row (NDJSON), and version 1.0."""

import json
import re
from collections.abc import Mapping
from typing import Any

from importers.readers import limits
from importers.readers.sheets import Sheet
from importers.readers.text_files import text_of
from importers.readers.xpt_files import column_texts
from scoring.errors import UserError
from scoring.wording import counted
from storage.records.changes import Source

_ROW_NUMBER = "ITEMGROUPDATASEQ"  # The format's own first column in version 1.0.
_EXACT_DIGITS = 15
_THOUSANDS = re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+)?")


def read_dataset_json(content: bytes, name: str, source: Source) -> list[Sheet]:
    lists = content.count(b"[") + content.count(b"{")
    limits.require_within_limits(name, lists - limits.MOST_COLUMNS, content.count(b","))
    first, *more = _documents(text_of(name, content), name)
    try:
        if "columns" in first:
            return [_sheet(name, source, first, first["columns"], [*first.get("rows", []), *more])]
        parts = [first[part]["itemGroupData"] for part in ("clinicalData", "referenceData") if part in first]
        datasets = [dataset for part in parts for dataset in part.values()]
        if datasets[1:] or (datasets and more):
            raise UserError(f"{name} holds several datasets. Write each to a file of its own.")
        return [_sheet(name, source, datasets[0], datasets[0]["items"], datasets[0]["itemData"])]
    except (LookupError, TypeError, AttributeError):
        raise UserError(f"{name} is JSON, but not CDISC Dataset-JSON: it has no named columns with rows.") from None
    except UnicodeEncodeError:
        raise UserError(f"{name} is damaged: a text in it has half of a character.") from None


def _documents(text: str, name: str) -> list[Any]:
    """The JSON values that follow one another. Numbers are floats, as a transport file's are."""

    def whole_number(digits: str) -> float | str:
        return float(digits) if len(digits) <= _EXACT_DIGITS else digits  # A float would round a long identifier.

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            raise UserError(f"{name} is damaged: an object in it has the same name twice.")
        return members

    decoder, documents, at = json.JSONDecoder(parse_int=whole_number, object_pairs_hook=without_repeats), [], 0
    try:
        while at < len(text):
            if text[at].isspace():
                at += 1
                continue
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, character {error.colno}"
        raise UserError(f"{place}: the JSON is damaged or cut short. Copy it again from its source.") from None
    except RecursionError:
        raise UserError(f"{name} nests its lists far deeper than Dataset-JSON does.") from None
    return documents


def _sheet(name: str, source: Source, about: Mapping[str, Any], columns: list[Any], rows: list[Any]) -> Sheet:
    limits.require_within_limits(name, len(rows), len(rows) * len(columns), len(columns))
    if not isinstance(records := about.get("records"), float):
        raise UserError(f"{name} does not say how many records it has, as Dataset-JSON must. Export it again.")
    if records != len(rows):
        cause = f"says that it has {records:,.0f} records, and has {len(rows):,}"
        raise UserError(f"{name} {cause}, so it is not whole. Copy it again from its source.")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(columns) or any(isinstance(each, list | dict) for each in row):
            raise UserError(f"{name}, row {number}: it must be a list of {counted(len(columns), 'plain value')}.")
    texts = [
        [column["name"].strip(), *_texts(column, [row[at] for row in rows])]
        for at, column in enumerate(columns)
        if column["name"] != _ROW_NUMBER
    ]
    labels = {each["name"]: each["label"].strip() for each in columns if each.get("label")}
    for column in (*texts, list(labels.values())):
        "".join(column).encode()  # JSON can spell a lone surrogate, which nothing can print or store.
        if max(map(len, column), default=0) > limits.LONGEST_CELL:
            raise UserError(f"{name}: a value is longer than the {limits.LONGEST_CELL:,} characters that it can have.")
    return Sheet(name, source, list(zip(*texts, strict=True)), first_row=0, labels=labels)


def _texts(column: Mapping[str, Any], values: list[Any]) -> list[str]:
    texts = column_texts(values, column.get("displayFormat") or "")
    if column.get("dataType") == "decimal":  # Here a comma can only separate thousands.
        return [text.replace(",", "") if _THOUSANDS.fullmatch(text) else text for text in texts]
    return texts
