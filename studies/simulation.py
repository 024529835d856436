"""Simulated rows of the common forms, for demos."""

from datetime import date, timedelta
from random import Random

from studies.study_type import Sheets

_RACES = {"WHITE": 6, "BLACK OR AFRICAN AMERICAN": 2, "ASIAN": 2, "AMERICAN INDIAN OR ALASKA NATIVE": 0.3}


def subject_numbers(count: int) -> list[str]:
    return [f"{number:0{max(3, len(str(count)))}d}" for number in range(1, count + 1)]


def simulate_enrolment(sheets: Sheets, subject: str, site: str, randomized: date, random: Random) -> None:
    """Add a subject who was randomized under their own number; one in eight has a headache that day."""
    enrolled = str(randomized - timedelta(days=random.randint(3, 9)))
    sheets.setdefault("subjects", []).append(
        {
            "subject": subject,
            "site": site,
            "age": str(random.randint(19, 68)),
            "sex": random.choice("FM"),
            "race": random.choices(list(_RACES), list(_RACES.values()))[0],
            "consented": enrolled,
            "enrolled": enrolled,
            "eligible": "Y",
            "randomized": str(randomized),
            "number": subject,
            "kit": subject,
        }
    )
    if random.random() < 1 / 8:
        that_day = {"subject": subject, "start": str(randomized), "end": str(randomized)}
        outcome = {"relation": "NOT RELATED", "action": "DOSE NOT CHANGED", "outcome": "RECOVERED/RESOLVED"}
        _add(sheets, "adverse_events", **that_day, term="Headache", severity="MILD", serious="N", **outcome)
        _add(sheets, "medications", **that_day, drug="Acetaminophen", indication="Headache", rescue="N")
    _screening(sheets, subject, enrolled, randomized)


def _screening(sheets: Sheets, subject: str, enrolled: str, randomized: date) -> None:
    """Vital signs for everyone, and each of the other logs for one subject in twelve."""
    random, position = Random(subject), len(sheets["subjects"]) % 12  # Its own stream leaves a type's scores alone.
    screening_day = {"subject": subject, "date": enrolled}
    ranges = {
        "systolic": (105, 138),
        "diastolic": (62, 88),
        "pulse": (56, 92),
        "height": (155, 190),
        "weight": (55, 98),
    }
    signs = {name: str(random.randint(*ends)) for name, ends in ranges.items()}
    _add(sheets, "vital_signs", **screening_day, visit="Screening", **signs)
    if position == 1:
        since = {"subject": subject, "start": str(randomized.year - random.randint(2, 9))}
        _add(sheets, "medical_history", **since, term="Hypothyroidism", body_system="Endocrine", ongoing="Y")
        dosing = {"dose": "50 mcg", "frequency": "Daily", "route": "Oral"}
        _add(sheets, "medications", **since, drug="Levothyroxine", indication="Hypothyroidism", rescue="N", **dosing)
        _add(sheets, "laboratory", **screening_day, test="Thyrotropin", result="2.1", unit="mIU/L", range="NORMAL")
    elif position == 2:
        _add(
            sheets,
            "deviations",
            **screening_day,
            description="Vital signs taken before five minutes of rest",
            major="N",
        )
        _add(sheets, "comments", **screening_day, comment="The subject arrived late for screening.", about="Vitals")


def _add(sheets: Sheets, form: str, **row: str) -> None:
    sheets.setdefault(form, []).append(row)
