"""Adhesion subjects written in a line: `patch("0 2 - ND")` has those scores at 12, 24, 36 and 48 h."""

from datetime import datetime, timedelta

from tests.support.studies_in_memory import study_type_of, trial_of

HOURS = (12, 24, 36, 48)
APPLIED = datetime(2026, 1, 5, 8)


def at(hours):
    """The wall clock so many hours after APPLIED."""
    return f"{APPLIED + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def patch(scores="", outcome="", ended=None, start=0, readings=None, **wear):
    """Applied at `start` and scored on time, unless `readings` gives other fields by hour. A dash is a blank."""

    def rows(hours):
        scored = {
            hour: {"score": score} | ({} if score == "ND" else {"assessed": at(start + hour), "evaluator": "EV"})
            for hour, score in zip(hours, scores.split(), strict=False)
            if score != "-"
        }
        for hour, fields in (readings or {}).items():
            scored[hour] = scored.get(hour, {}) | fields
        end = hours[-1] if ended is None and outcome == "WORN" else ended
        record = {"applied": at(start), "outcome": outcome, "ended": "" if end is None else at(start + end)}
        return record | wear, [{"hour": str(hour), **fields} for hour, fields in scored.items()]

    return rows


def subject(*patches, code="AB", actual="", **forms):
    """`forms` holds rows of the other forms; those of `subjects` add to a randomized subject."""
    return patches, code, actual, forms


def trial(*subjects, blind=False, hours=HOURS, layout="paired", **design):
    sheets = {"subjects": [], "patches": [], "adhesion": [], "randomization": []}
    for index, (patches, code, actual, forms) in enumerate(subjects, 1):
        who = {"subject": f"{index:03d}"}
        sheets["subjects"].append(who | {"site": "01", "randomized": "2026-01-05" if code else ""})
        for number, rows in enumerate(patches, 1):
            if rows:
                wear, scores = rows(hours)
                sheets["patches"].append(who | {"patch": str(number)} | wear)
                sheets["adhesion"] += [who | {"patch": str(number)} | score for score in scores]
        for number, planned in enumerate(code, 1):
            given = {"patch": str(number), "treatment": planned, "actual": actual[number - 1 : number]}
            sheets["randomization"].append(who | given)
        for name, rows in forms.items():
            sheets.setdefault(name, []).extend(who | row for row in rows)
    return trial_of(study_type_of("adhesion", hours=list(hours), layout=layout, **design), sheets, blind)


def derived(*patches, hours=HOURS, layout="paired", **forms):
    """The study type, and what its rules make of one subject."""
    whole = trial(subject(*patches, **forms), hours=hours, layout=layout, blind=True)
    return whole.study_type, whole.subjects[0].result


def worn(score, **wear):
    """A patch worn to the end, whose mean is `score`."""
    return patch(f"{score} " * len(HOURS), "WORN", **wear)
