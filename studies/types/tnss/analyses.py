"""The tests of both totals, as a program repeats them from ADNS."""

from collections.abc import Iterator

from scoring.analyses import Comparison, Rows
from studies.parallel.analyses import mean_analyses
from studies.protocol import Protocol
from studies.types.tnss.forms import RECALLS


def tnss_analyses(protocol: Protocol) -> Iterator[Comparison]:
    for recall in RECALLS:
        meaning = f"the change in {recall.total} from the baseline mean to the treatment mean."
        rows = Rows(meaning, "ADNS", {"PARAMCD": f"T{recall.code}"}, arm="TRT02P", value="CHG", baseline="BASE")
        yield from mean_analyses(protocol, recall.code, rows)
