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
    sheets["subjects"].append(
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
        course = {"relation": "NOT RELATED", "action": "DOSE NOT CHANGED", "outcome": "RECOVERED/RESOLVED"}
        sheets["adverse_events"].append({**that_day, "term": "Headache", "severity": "MILD", "serious": "N", **course})
        sheets["medications"].append({**that_day, "drug": "Acetaminophen", "indication": "Headache", "rescue": "N"})
