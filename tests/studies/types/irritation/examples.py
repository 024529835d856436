"""Irritation subjects written in a line: `patch("0 2B - ND 1:0")` ends with a 0 at the site of move 1."""

import re
from datetime import datetime, timedelta

from tests.support.studies_in_memory import rows_of, study_type_of, trial_of

DAYS, HOURS = (3, 5, 8, 10, 12), (0.5, 24, 48, 72)
START = datetime(2026, 1, 5, 8)
REMOVED = {"Challenge": START + timedelta(days=30), "Rechallenge": START + timedelta(days=50)}


def on(day, hours=0):
    """The wall clock so many hours after the visit of a day of induction."""
    return f"{START + timedelta(days=day - 1, hours=hours):%Y-%m-%d %H:%M}"


def patch(induction="", outcome="COMPLETED", reason="", challenge="", rechallenge="", ends="COMPLETED", fields=None):
    """A dash is a blank, and + joins the readings of one time. `fields` adds values by (phase, time, move)."""
    phases = [{"phase": "Induction", "applied": on(1), "outcome": outcome, "reason": reason}]
    readings = {}
    for phase, typed in (("Induction", induction), ("Challenge", challenge), ("Rechallenge", rechallenge)):
        if phase in REMOVED and typed:
            wear = {"applied": str(REMOVED[phase] - timedelta(days=2)), "removed": str(REMOVED[phase])}
            phases.append({"phase": phase, **wear, "outcome": ends if phase == "Rechallenge" else "COMPLETED"})
        for time, word in zip(HOURS if phase in REMOVED else DAYS, typed.split(), strict=False):
            assessed = str(REMOVED[phase] + timedelta(hours=time)) if phase in REMOVED else on(time)
            for move, dermal, other in re.findall(r"(?:(\d):)?(ND|\d)([A-N]?)", word):
                seen = {} if dermal == "ND" else {"assessed": assessed, "evaluator": f"EV{move}"}
                readings[phase, time, int(move or 0)] = {"dermal": dermal, "other": other, **seen}
    for key, values in (fields or {}).items():
        readings[key] = readings.get(key, {}) | values
    rows = [{"phase": p, "time": str(time), "move": str(move or ""), **v} for (p, time, move), v in readings.items()]
    return phases, rows


def subject(*patches, code="AB", actual="", **forms):
    return patches, code, actual, forms


def trial(*subjects, blind=False, **design):
    sheets = {"subjects": [], "phases": [], "irritation": [], "randomization": []}
    for index, (patches, code, actual, forms) in enumerate(subjects, 1):
        who = {"subject": f"{index:03d}"}
        sheets["subjects"].append(who | {"site": "01", "randomized": "2026-01-05" if code else ""})
        for number, (phases, readings) in enumerate(patches, 1):
            sheets["phases"] += [who | {"patch": str(number)} | row for row in phases]
            sheets["irritation"] += [who | {"patch": str(number)} | row for row in readings]
        for number, planned in enumerate(code, 1):
            given = {"patch": str(number), "treatment": planned, "actual": actual[number - 1 : number]}
            sheets["randomization"].append(who | given)
        for name, rows in forms.items():
            sheets.setdefault(name, []).extend(who | row for row in rows)
    return trial_of(
        study_type_of("irritation", **{"patches": 2, "induction_days": list(DAYS), **design}), sheets, blind
    )


def derived(*patches, carry="last", **forms):
    """The study type, and what its rules make of one subject."""
    whole = trial(subject(*patches, **forms), blind=True, carry=carry)
    return whole.study_type, whole.subjects[0].result


def exported(*patches, **forms):
    """One subject's rows of ADSL, ADIS and the listing."""
    whole = trial(subject(*patches, **forms))
    analysis, listings = whole.analysis(), whole.listings()
    return [rows_of(table) for table in (*analysis, listings[0])]
