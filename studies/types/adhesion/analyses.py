"""The non-inferiority tests, as a program repeats them from ADAD and ADSL."""

from collections.abc import Iterator

from scoring.analyses import Comparison, PastRemoval, Procedure, Rows
from studies.crf.treatments import REFERENCE, TEST
from studies.settings.base import exact
from studies.types.adhesion.comparison import NONINFERIORITY
from studies.types.adhesion.design import AdhesionDesign


def adhesion_analyses(design: AdhesionDesign) -> Iterator[Comparison]:
    pairs, period = (Procedure.PAIRED, "") if design.layout == "paired" else (Procedure.CROSSOVER, "APERIOD")
    deciding = {"both": Procedure.STRICTER, "pairs": pairs, "all-patches": Procedure.ALL_PATCHES}
    periods = tuple(article.period for article in design.articles if not article.is_overlay)

    def pp_means(meaning: str, flag: str) -> Rows:
        where = {"PARAMCD": "ADHESION", "AVISIT": "Whole wear", flag: "Y", "PPROTRFL": "Y"}
        return Rows(meaning, "ADAD", where, arm="TRTA", value="AVAL", period=period)

    def all_means(meaning: str, worst_case: bool) -> Rows:
        where, filling = {"PARAMCD": "ADHESION", "ANL01FL": "Y"}, PastRemoval(design.schedule, periods, worst_case)
        return Rows(meaning, "ADAD", where, arm="TRTA", value="AVAL", period=period, past_removal=filling)

    def comparison(ending: str, rows: Rows, procedure: Procedure = deciding[design.primary_analysis]) -> Comparison:
        name, limits, options = NONINFERIORITY + ending, (exact(design.margin),), {"fewest": design.min_subjects}
        return Comparison(name, procedure, rows, (TEST, REFERENCE), limits, options, primary=not ending)

    yield comparison("", pp_means("Primary: the mean score of each per-protocol patch.", "ANL01FL"))
    yield comparison("-pairs", pp_means("The same, in the subjects who have both patches.", "ANL01FL"), pairs)
    yield comparison("-all-patches", pp_means("The same, with or without a partner.", "ANL01FL"), Procedure.ALL_PATCHES)
    yield comparison("-itt", all_means("Sensitivity: every patch, with its highest score past a removal.", False))
    yield comparison("-worst-case", all_means("Sensitivity: the same, but a test patch has 4 past a removal.", True))
    yield comparison("-observed", pp_means("Sensitivity: per-protocol patches, with nothing imputed.", "ANL02FL"))
