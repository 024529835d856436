"""A DM file as a subjects sheet. Its arms are never read: the treatment code enters a study only by unblinding."""

from dataclasses import replace
from pathlib import Path

from importers.parsing.columns import Row
from importers.readers.header_detection import header_of
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, by_heading, folded
from importers.sdtm.domains import DM, DomainLayout, canonical, domain_rows
from scoring.casebook import SUBJECTS

_COLUMNS = {"SUBJID": "subject", "SITEID": "site", "AGE": "age", "SEX": "sex", "RACE": "race", "RFICDTC": "consented"}
_CHECKED = ("STUDYID", "DOMAIN", "USUBJID", "AGEU")
_LAYOUT = DomainLayout(
    "DM",
    tuple(replace(each, required=each.name == "SUBJID") for each in DM.fields if each.name in (*_COLUMNS, *_CHECKED)),
    (("SUBJID",),),
)
DM_HEADINGS = frozenset(by_heading(_LAYOUT.fields))


def is_demographics(sheet: Sheet, path: Path, form: str) -> bool:
    """Whether the file is named as DM is, or is a transport file that is said to hold subjects."""
    header = header_of(sheet, DM_HEADINGS)
    if not header or not {"subjid", "usubjid"} & set(map(folded, header.cells)):
        return False
    words = folded(path.stem).split("_")
    return form == SUBJECTS and (words == ["dm"] or not sheet.first_row) if form else "dm" in words


def as_subjects(sheet: Sheet, study: str, messages: ImportMessages) -> Sheet:
    """DM as a subjects sheet. Each row keeps its number, so that an error can be found in the file."""
    name = sheet.name
    _, rows = domain_rows(sheet, _LAYOUT, messages)
    rows = canonical(rows, _LAYOUT.fields, messages)
    _check(rows, study, messages)
    by_number = {row.place.row: [row.texts.get(column, "") for column in _COLUMNS] for row in rows}
    cells = [by_number.get(number, []) for number in range(1, max(by_number, default=0) + 1)]
    return Sheet(name, sheet.source, [list(_COLUMNS.values()), *cells], first_row=0)


def _check(rows: list[Row], study: str, messages: ImportMessages) -> None:
    if other := next((row for row in rows if row.texts.get("STUDYID", study) != study), None):
        messages.notice(
            other.place.at("STUDYID"), f"the file is of {other.texts['STUDYID']}, and this study is {study}"
        )
    first: dict[str, SheetPlace] = {}
    for place, texts, _ in rows:
        if "AGE" in texts and texts.get("AGEU", "YEARS").upper() != "YEARS":
            messages.error(place.at("AGEU"), f"the age is in {texts['AGEU']}, and a study records it in years")
        if (earlier := first.setdefault(texts["SUBJID"], place)) != place:
            cause = f"subject {texts['SUBJID']} is also in row {earlier.row}, and a study has each number once"
            messages.error(place.at("SUBJID"), cause)
