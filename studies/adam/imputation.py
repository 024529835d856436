"""ADaM's flags for an imputed date or time. They appear only in a study that needs them."""

from zoneinfo import ZoneInfo

from scoring.datasets import Codelist, DataType, Row, Variable, collected, conditional, derived
from scoring.kinds import Option
from scoring.times import imputed_moment

EARLIEST = "If partial, the earliest that it can mean."
LATEST = "If partial, the latest that it can mean."
_DATE_FLAGS = Codelist(
    "DATEFL", "Date Imputation Flag", (Option("D", "Day imputed"), Option("M", "Month and day imputed"))
)
_TIME_FLAGS = Codelist("TIMEFL", "Time Imputation Flag", (Option("H", "Whole time imputed"),))


def date_flag(name: str, label: str, of: str) -> Variable:
    rule = f"D if the day of {of} was imputed, M if its month was too."
    return conditional(derived(name, label, DataType.TEXT, rule, _DATE_FLAGS))


def time_flag(name: str, label: str, of: str) -> Variable:
    return conditional(derived(name, label, DataType.TEXT, f"H if the time of {of} was imputed.", _TIME_FLAGS))


def moment_variables(stem: str, label: str, of: str, source: str, latest: bool = False) -> tuple[Variable, ...]:
    """A datetime variable and its two imputation flags: for the stem TRTS, TRTSDTM, TRTSDTF and TRTSTMF.

    `of` names the moment in the flags' labels, as in First Exposure.
    """
    name = f"{stem}DTM"
    return (
        collected(name, label, DataType.DATETIME, f"{source} {LATEST if latest else EARLIEST}"),
        date_flag(f"{stem}DTF", f"Date of {of} Imput. Flag", name),
        time_flag(f"{stem}TMF", f"Time of {of} Imput. Flag", name),
    )


def moment_values(stem: str, value: str, zone: ZoneInfo, latest: bool = False) -> Row:
    """The values of `moment_variables` for a stored moment, which is imputed if it is partial."""
    return dict(zip((f"{stem}DTM", f"{stem}DTF", f"{stem}TMF"), imputed_moment(value, zone, latest), strict=True))
