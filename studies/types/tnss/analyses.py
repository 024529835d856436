"""The tests of both totals, as a program repeats them from ADNS."""

from collections.abc import Iterator

from scoring.analyses import Comparison, Having, Rows
from studies.parallel.analyses import Imputation, mean_analyses, mean_sensitivity_analyses, site_variable
from studies.protocol import Protocol
from studies.types.tnss.adns import AVERAGE, BOCF
from studies.types.tnss.design import TnssDesign
from studies.types.tnss.forms import RECALLS, REFLECTIVE


def tnss_analyses(protocol: Protocol, design: TnssDesign) -> Iterator[Comparison]:
    for recall in RECALLS:
        meaning = f"the change in {recall.total} from the baseline mean to the treatment mean."
        where = {"PARAMCD": f"T{recall.code}"}
        rows = Rows(meaning, "ADNS", where, arm="TRT02P", value="CHG", baseline="BASE", site=site_variable(protocol))
        yield from mean_analyses(recall.code, rows, design.site_weights, primary=recall == REFLECTIVE)
        if recall == REFLECTIVE:
            imputation = Imputation(*(Having("ADNS", {**where, "DTYPE": kind}) for kind in (AVERAGE, BOCF)))
            yield from mean_sensitivity_analyses(recall.code, rows, design.site_weights, imputation)
