"""ADSL's pooled age groups."""

from scoring.datasets import Codelist, DataType, Row, derived
from scoring.kinds import Option

_OLDER_FROM = 60
_GROUPS = {1: f"< {_OLDER_FROM} Years", 2: f">= {_OLDER_FROM} Years"}

AGE_GROUP_VARIABLES = (
    derived(
        "AGEGR1",
        "Pooled Age Group 1",
        DataType.TEXT,
        f"Whether AGE is under {_OLDER_FROM} years; blank with no age.",
        Codelist("AGEGR1", "Pooled Age Group 1", tuple(map(Option, _GROUPS.values()))),
    ),
    derived(
        "AGEGR1N",
        "Pooled Age Group 1 (N)",
        DataType.INTEGER,
        "AGEGR1 as a number.",
        Codelist("AGEGR1N", "Pooled Age Group 1 (N)", tuple(Option(str(n), group) for n, group in _GROUPS.items())),
    ),
)


def age_group(years: float | None) -> Row:
    """AGEGR1 and AGEGR1N, or no values if the age is unknown."""
    if years is None:
        return {}
    number = 1 if years < _OLDER_FROM else 2
    return {"AGEGR1": _GROUPS[number], "AGEGR1N": number}
