"""ADSL's dates of exposure, and the height and weight before it. They agree with DM and VS by sharing their rules."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from scoring.casebook import Casebook
from scoring.datasets import DataType, Datum, Row, Variable, conditional, derived
from scoring.times import duration_in_days, imputed_day
from studies.adam.imputation import EARLIEST, LATEST, date_flag
from studies.crf.exposure import Exposure, first_start, last_end
from studies.crf.logs import VITAL_SIGNS, baseline_record

DATE = DataType.DATE
_BASELINE = "Vitals: the last {} up to the day of first exposure; with no such day, the last."
_WHOLE_STUDY = (
    derived("TRTSDT", "Date of First Exposure to Treatment", DATE, f"The date of DM.RFXSTDTC. {EARLIEST}"),
    date_flag("TRTSDTF", "Date of First Exposure Imput. Flag", "TRTSDT"),
    derived("TRTEDT", "Date of Last Exposure to Treatment", DATE, f"The date of DM.RFXENDTC. {LATEST}"),
    date_flag("TRTEDTF", "Date of Last Exposure Imput. Flag", "TRTEDT"),
    derived("TRTDURD", "Total Treatment Duration (Days)", DataType.INTEGER, "TRTEDT minus TRTSDT, plus 1."),
    conditional(derived("HEIGHTBL", "Baseline Height (cm)", DataType.FLOAT, _BASELINE.format("height"))),
    conditional(derived("WEIGHTBL", "Baseline Weight (kg)", DataType.FLOAT, _BASELINE.format("weight"))),
)
_PERIOD_DATES = {
    f"TR{xx}{edge}DT": f"Date of {word} Exposure in Period {xx}"
    for xx in ("01", "02")
    for edge, word in (("S", "First"), ("E", "Last"))
}


def exposure_variables(declared: Collection[str]) -> Iterator[Variable]:
    """ADSL's exposure variables, less those that the study type has `declared` itself.

    A type with several periods declares their datetimes, and gets a date for each.
    """
    for name, label in _PERIOD_DATES.items():
        if f"{name}M" in declared:
            yield derived(name, label, DATE, f"The date of {name}M.")
        elif name.startswith("TR01"):
            yield derived(name, label, DATE, f"{name.replace('TR01', 'TRT')}: the study has one period.")
    yield from (variable for variable in _WHOLE_STUDY if variable.name not in declared)


def exposure_values(casebook: Casebook, exposures: Sequence[Exposure]) -> Row:
    """The dates and duration of treatment, and the baseline height and weight. Partial dates are imputed."""
    start = first_start(exposures)
    first, last = imputed_day(start), imputed_day(last_end(exposures), latest=True)
    row: dict[str, Datum] = {"TRTSDT": first.value, "TRTSDTF": first.date_flag}
    row |= {"TRTEDT": last.value, "TRTEDTF": last.date_flag}
    row["TRTDURD"] = duration_in_days(first.value, last.value)
    dated = (each for each in casebook.records(VITAL_SIGNS.name) if each.text("date"))
    vitals = sorted(dated, key=lambda each: (*map(each.text, ("date", "time", "visit")), sorted(each.values.items())))
    for field in ("height", "weight"):
        if record := baseline_record(vitals, field, start):
            row[f"{field.upper()}BL"] = record.number(field)
    return row


def one_period(row: Row) -> Row:
    """The row of a study with one period, with that period's dates copied from TRTSDT and TRTEDT."""
    return {**row, "TR01SDT": row["TRTSDT"], "TR01EDT": row["TRTEDT"]}


def dated_periods(row: Row) -> Row:
    """The row, with the date of each period's datetimes."""
    moments = {name: row.get(f"{name}M") for name in _PERIOD_DATES}
    return {**row, **{name: moment.date() for name, moment in moments.items() if isinstance(moment, datetime)}}
