"""The non-inferiority tests, as a program repeats them from ADAD."""

from collections.abc import Iterator

from scoring.analyses import Comparison, Procedure, Rows
from studies.crf.treatments import REFERENCE, TEST
from studies.protocol import exact
from studies.types.adhesion.design import AdhesionDesign

_TESTS = (
    ("noninferiority", "Primary: the mean score of each per-protocol patch.", ("ANL01FL", "PPROTRFL")),
    ("noninferiority-itt", "Sensitivity: the mean score of every patch that has one.", ("ANL01FL",)),
    ("noninferiority-observed", "Sensitivity: per-protocol patches, with nothing imputed.", ("ANL02FL", "PPROTRFL")),
)


def adhesion_analyses(design: AdhesionDesign) -> Iterator[Comparison]:
    procedure, period = (Procedure.PAIRED, "") if design.layout == "paired" else (Procedure.CROSSOVER, "APERIOD")
    for name, meaning, flags in _TESTS:
        where = {"PARAMCD": "ADHESION", "AVISIT": "Whole wear", **dict.fromkeys(flags, "Y")}
        rows = Rows(meaning, "ADAD", where, arm="TRTA", value="AVAL", period=period)
        yield Comparison(f"ADHESION/{name}", procedure, rows, (TEST, REFERENCE), (exact(design.margin),))
