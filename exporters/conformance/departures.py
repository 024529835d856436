"""Where FDA's specification for these studies departs from ADaM, and the datasets follow FDA."""

from collections.abc import Iterator

from exporters.conformance.adam_structure import FDA_IMPUTATION_FLAG
from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns
from exporters.conformance.rule import DatasetRules, Fault

DEPARTURES = DatasetRules()
_rule = DEPARTURES.rule


@_rule(
    "FD01",
    Severity.DEPARTURE,
    "ADSL has one row for each subject.",
    "FDA's specification asks for a line for each patch type of a subject. PATCH tells the rows apart.",
)
def _rows_per_subject(data: Columns) -> Iterator[Fault]:
    if data.name == "ADSL" and data.has("USUBJID") and "PATCH" in data.dataset.keys:
        yield Fault("USUBJID", "subjects have several rows", data.repeated("USUBJID"))


@_rule(
    "FD02",
    Severity.DEPARTURE,
    "An analysis flag, ANLzzFL, is Y or blank.",
    "FDA's specification gives the analysis flags of adhesion the values Y and N. Select rows with Y.",
)
def _analysis_flags(data: Columns) -> Iterator[Fault]:
    for name in data.named(r"ANL\d\dFL"):
        yield Fault(name, "it is N", data.where(lambda flag: flag == "N", name))


@_rule(
    "FD03",
    Severity.DEPARTURE,
    "BASE comes from a baseline row of the same parameter.",
    "FDA's specification makes the mean at baseline a parameter of its own. define.xml says which gives BASE.",
)
def _baseline_parameters(data: Columns) -> Iterator[Fault]:
    if data.has("PARAMCD", "ABLFL"):
        flagged = {code for code, flag in data.distinct("PARAMCD", "ABLFL") if flag == "Y"}
        rows = data.where(lambda code, base: base is not None and code not in flagged, "PARAMCD", "BASE")
        yield Fault("BASE", "its parameter has no row with ABLFL Y", rows)


@_rule(
    "FD04",
    Severity.DEPARTURE,
    "Where a parameter has several baselines, BASETYPE tells them apart.",
    "Each time of day has its own baseline, and FDA's specification has no BASETYPE. ATPTN tells them apart.",
)
def _baseline_types(data: Columns) -> Iterator[Fault]:
    if data.has("USUBJID", "PARAMCD", "ATPTN") and not data.has("BASETYPE"):
        rows = data.repeated("USUBJID", "PARAMCD", among=data.where(lambda flag: flag == "Y", "ABLFL"))
        yield Fault("ABLFL", "a parameter has a baseline at each time of day", rows)


@_rule(
    "FD05",
    Severity.DEPARTURE,
    "A name that ends in FL is that of a Y or N flag.",
    "FDA's specification gives these names to the imputation flags of a patch's moves.",
)
def _imputation_flag_names(data: Columns) -> Iterator[Fault]:
    for name in data.named(FDA_IMPUTATION_FLAG):
        yield Fault(name, "it says which part of a date or time was imputed", data.where(bool, name))
