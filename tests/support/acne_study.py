"""A short lesion count study at three sites, whose subjects are complete and plausible."""

from datetime import date, timedelta

PROTOCOL = """
study = "ACNE-1"
type = "lesion-count"
time_zone = "America/New_York"
sites = ["01", "02", "03"]
tabulation = { country = "USA" }

[[criteria]]
id = "I1"
kind = "inclusion"
text = "Aged 12 or over"
measure = "age"
min = 12

[design]
treatment_days = 28
visits = [
    { name = "Baseline", day = 1 },
    { name = "Week 2", day = 15, window = 2 },
    { name = "Week 4", day = 29, window = 2 },
]
"""
SIGN = '\n[[design.signs]]\ncode = "DRY"\nlabel = "Dryness"\n'
CRITERION = '\n[[criteria]]\nid = "E1"\nkind = "exclusion"\ntext = "Uses a sunbed"\n'
_VISITS = {"Baseline": (0, 30, 50, 3), "Week 2": (14, 24, 40, 3), "Week 4": (28, 16, 30, 2)}
_REACTIONS = dict.fromkeys(("ery", "bursti", "erosion", "edema", "pain", "itch"), "0")


def start(clinic, number, day, **added):
    """Enrol, randomize and see at baseline. The number's first digit is the site's."""
    person = {"age": "19", "sex": "F", "race": "WHITE", "eligible": "Y", "number": number, "kit": number}
    subject = clinic.enrol(number, site=f"0{number[0]}", consented=day, enrolled=day, randomized=day, **person)
    clinic.save(subject, "criteria", "I1", answer="Y")
    visit(clinic, subject, day, "Baseline", **added)
    clinic.save(subject, "dosing", "", first_dose=f"{day} 20:00", exloc="FACE")
    return subject


def visit(clinic, subject, day_one, name, **added):
    days, inflamed, others, grade = _VISITS[name]
    counts = {"numinf": str(inflamed), "numnon": str(others), "numnod": "0", "iga": str(grade)}
    clinic.save(subject, "visits", name, date=_after(day_one, days), evaluator="IN", **counts, **_REACTIONS, **added)


def finish(clinic, subject, day_one, **added):
    """The last visit, and the end of study."""
    visit(clinic, subject, day_one, "Week 4", **added)
    clinic.save(subject, "dosing", "", last_dose=f"{_after(day_one, 27)} 20:00", doses_taken="28", longest_gap_days="0")
    clinic.save(subject, "disposition", "", status="COMPLETED", date=_after(day_one, 28))


def complete(clinic, number, day, **added):
    subject = start(clinic, number, day, **added)
    visit(clinic, subject, day, "Week 2", **added)
    finish(clinic, subject, day, **added)
    return subject


def _after(day, days):
    return str(date.fromisoformat(day) + timedelta(days))
