"""The non-inferiority test, as a program repeats it from ADIS."""

from collections.abc import Iterator

from scoring.analyses import Comparison, Procedure, Rows
from studies.crf.treatments import REFERENCE, TEST
from studies.settings.base import exact
from studies.types.irritation.design import IrritationDesign


def irritation_analyses(design: IrritationDesign) -> Iterator[Comparison]:
    where = {"PARAMCD": "COMBINED", "DTYPE": "AVERAGE", "IPPRFL": "Y"}
    rows = Rows("The induction mean of each per-protocol patch.", "ADIS", where, arm="TRTA", value="AVAL")
    arms, limits, options = (TEST, REFERENCE), (exact(design.margin),), {"fewest": design.min_subjects}
    yield Comparison("COMBINED/noninferiority", Procedure.PAIRED, rows, arms, limits, options, primary=True)
