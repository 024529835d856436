"""A crossover's concentrations and parameters, as datasets."""

from collections.abc import Iterator, Sequence

from scoring.datasets import Dataset, DataType, Row, Table, collected, derived, flag
from scoring.wording import yes_no
from tools.output import table_of
from tools.pk.crossover import Crossover, PkComparison, PkParameter, SubjectPeriod

_FROM_FILE = "From the file of pharmacokinetic data."
_SUBJECT_PERIOD = (
    collected("PKSUBJ", "Subject, as in the PK File", DataType.TEXT, _FROM_FILE),
    derived("SEQUENCE", "Sequence", DataType.TEXT, "TR where period 1 is the test product's, else RT."),
    collected("PERIOD", "Period", DataType.INTEGER, _FROM_FILE),
    collected("PRODUCT", "Product: Test or Reference", DataType.TEXT, _FROM_FILE),
)
CONCENTRATIONS = Dataset(
    "PKCONC",
    "Pharmacokinetic Concentrations",
    "One record per subject, period and sample",
    ("PKSUBJ", "PERIOD", "TIME"),
    (
        *_SUBJECT_PERIOD,
        collected("TIME", "Time Since the Dose", DataType.FLOAT, _FROM_FILE),
        collected("NOMTIME", "Scheduled Time", DataType.FLOAT, "From the file; with no such column, TIME."),
        collected("CONC", "Concentration", DataType.FLOAT, "From the file. Blank if missing or below the limit."),
        flag("BLQFL", "Below the Limit of Quantification", "Y if marked so, 0, or under the limit given."),
    ),
)
PARAMETERS = Dataset(
    "PKPARAM",
    "Pharmacokinetic Parameters",
    "One record per subject, period and parameter",
    ("PKSUBJ", "PERIOD", "PKPARAM"),
    (
        *_SUBJECT_PERIOD,
        collected("PKPARAM", "Parameter", DataType.TEXT, "As the file or the report names it."),
        derived("PKVALUE", "Value", DataType.FLOAT, "From the file, or from PKCONC by the report's rules."),
        flag("PREDOSFL", "High Level Before the Dose", "Y if the period's level before the dose is over 5% of Cmax."),
        flag("TESTEDFL", "Used in a Test of Equivalence", "Y if the parameter's primary test uses both periods."),
    ),
)


def pk_tables(
    data: Crossover,
    parameters: Sequence[PkParameter],
    comparisons: Sequence[PkComparison],
    high_before_dose: Sequence[SubjectPeriod],
) -> Iterator[Table]:
    paired = {each.parameter.name: each.pairs for each in comparisons}
    if data.samples:
        samples: list[Row] = [
            {
                **_keys(subject_period),
                "TIME": time,
                "NOMTIME": nominal,
                "CONC": level or None,
                "BLQFL": yes_no(level == 0),
            }
            for subject_period in data.periods
            for time, level, nominal in data.samples[subject_period]
        ]
        yield table_of(CONCENTRATIONS, samples)
    rows: list[Row] = [
        {
            **_keys(subject_period),
            "PKPARAM": name,
            "PKVALUE": values.get(subject_period),
            "PREDOSFL": yes_no(subject_period in high_before_dose),
            "TESTEDFL": yes_no(subject_period.subject in paired.get(name, ())),
        }
        for subject_period in data.periods
        for name, values, _ in parameters
    ]
    yield table_of(PARAMETERS, rows)


def _keys(subject_period: SubjectPeriod) -> Row:
    return {
        "PKSUBJ": subject_period.subject,
        "SEQUENCE": subject_period.sequence,
        "PERIOD": subject_period.period,
        "PRODUCT": subject_period.treatment,
    }
