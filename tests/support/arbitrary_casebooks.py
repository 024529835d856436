"""Casebooks of values that each fit their field, and make no sense together."""

import math
from decimal import Decimal
from zoneinfo import ZoneInfo

from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.kinds import Choice, Number, Scale, Several
from scoring.times import Day, Moment, TimeOfDay
from studies.overrides.rulings import IN, OUT
from tests.support.overridden import overridden, rulings

ODD_TEXTS = ("x", "X", "0", "-1.50", "1e999", "nan", "ND", ".", "=1+1", "A+B", "a'b(", "Calcium", "😀", "щ" * 150)


def any_value(kind, random):
    day = f"2026-03-{random.randint(6, 10):02d}"
    match kind:
        case Choice():
            return random.choice([*kind.codes, *["ND: asleep"] * isinstance(kind, Scale)])
        case Several():
            return "; ".join(
                random.sample([code for code in kind.codes if code not in kind.alone], random.randint(1, 2))
            )
        case Number():
            ends = [kind.lowest, kind.highest, random.randint(math.ceil(kind.lowest), int(kind.highest))]
            return str(
                random.choice([*ends, *[kind.lowest + Decimal("0.5")] * kind.decimals, *["ND"] * kind.may_be_not_done])
            )
        case Day():
            return day[: random.choice([4, 7, 10])] if kind.partial else day
        case Moment(partial=True) if random.random() < 0.5:
            return day[: random.choice([4, 7, 10])]
        case Moment():
            return f"{day} {random.randint(3, 23)}:30"
        case TimeOfDay():
            return f"{random.randint(0, 23)}:30"
    return next(text for text in (*random.sample(ODD_TEXTS, 3), "x") if accepts(kind, text))


def accepts(kind, text):
    try:
        return bool(kind.parse(text, ZoneInfo("UTC")))
    except ValueError:
        return False


def arbitrary(study_type, casebook, random):
    """The same subject, with valid values scattered over every form, in no sensible order."""
    zone, filled, edits = study_type.protocol.zone(), random.choice([0.3, 0.7, 1]), []
    identity = {name: casebook.subject.text(name) for name in ("subject", "site", "number", "kit")}
    if not casebook.subject.text("randomized"):
        identity["randomized"] = ""  # The randomization list has no line for this subject.
    for form in study_type.forms.values():
        for index in range(random.choice([0, 3, 30]) if form.row_fields else 2):
            drawn = {field.name: field.parse(any_value(field.kind, random), zone) for field in form.fields}
            chosen = [field.name for field in form.entered_fields if field.required or random.random() < filled]
            row = f"r{index}" if form.log else form.row_of(drawn)
            values = {name: drawn[name] for name in chosen if not form.why_no_place(row, name)}
            edits.append(Edit(casebook.id, form.name, row, values))
    return Casebook(casebook.id).after([*edits, Edit(casebook.id, SUBJECTS, "", identity)])


def arbitrarily_overridden(study_type, casebook, random):
    names = [name for name, ruling in rulings(study_type, casebook).items() if not ruling.fixed]
    for name in names[: random.randint(1, 3)]:
        casebook = overridden(study_type, casebook, name, random.choice([IN, OUT]))
    return casebook
