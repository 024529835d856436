"""As much of an unfinished design as can be read, so that it has a preview from its first measure."""

import re
import tomllib
from functools import lru_cache

import tomli_w

from scoring.errors import UserError
from studies.designer.draft import Draft, put_at, value_at
from studies.designer.references import Tables
from studies.registry import read_protocol
from studies.study_type import AnyStudy
from studies.templates.library import DECLARED

STAND_IN = "STANDIN_"  # The code of a measure that is tested while the design has no endpoint. No screen shows it.
_MOST_ATTEMPTS = 8
_PLACE = re.compile(r"([\w.]+?)(?:, item ([0-9]+).*)?")
_NEEDED = {"study": "STUDY", "time_zone": "UTC", "sites": ["01"]}


def usable_protocol(draft: Draft) -> tuple[Tables, AnyStudy | None]:
    """The protocol without whatever is at fault, and its study. There is none if what is left cannot be read."""
    return _usable(draft.unfinished_text())


@lru_cache(maxsize=2)
def _usable(text: str) -> tuple[Tables, AnyStudy | None]:
    tables = tomllib.loads(text)
    for key in ("monitoring", "double_entry"):
        tables.pop(key, None)
    for _ in range(_MOST_ATTEMPTS):
        filled = _with_stand_ins(tables)
        try:
            return filled, read_protocol(tomli_w.dumps(filled))
        except UserError as error:
            places = {found.groups("0") for each in error.problems if (found := _PLACE.fullmatch(each.place))}
        before = tomli_w.dumps(tables)
        for path, number in sorted(places, key=lambda place: -int(place[1])):
            items = value_at(tables, path)
            if isinstance(items, list) and 0 < int(number) <= len(items):
                del items[int(number) - 1]
            elif path != "design":
                put_at(tables, path, None)
        if tomli_w.dumps(tables) == before:
            break
    return tables, None


def _with_stand_ins(tables: Tables) -> Tables:
    if tables["type"] != DECLARED:
        return _NEEDED | tables
    design = {"treatment_days": 1, "doses_per_day": 1} | tables.get("design", {})
    if not any(each.get("primary", True) for each in design.get("endpoints", ())):
        measure = {"code": STAND_IN, "label": STAND_IN, "min": 0, "max": 1}
        design["measures"] = [*design.get("measures", ()), measure]
        design["endpoints"] = [*design.get("endpoints", ()), {"parameter": STAND_IN}]
    return _NEEDED | tables | {"design": design}
