"""The report's tables of treatment-emergent adverse events."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from scoring.report import ReportTable
from scoring.wording import counted, share
from studies.crf.treatments import combination_name
from studies.parallel.report import POOLED
from studies.sdtm.adae import analysed_events, given_by_epoch
from studies.sdtm.subject import SdtmSubject

if TYPE_CHECKING:
    import pandas as pd

_VARIABLES = "USUBJID TRTA TRTEMFL AETERM AEDECOD AEBODSYS AESEV AESER AEREL AESITEFL AEACN AEOUT".split()  # noqa: SIM905
_COUNTING_NOTE = (
    "n counts subjects of the safety population, by the treatment being given at onset. N counts those who were "
    "given just that in any period or phase. An event is treatment-emergent unless it is known to have begun "
    "before the day of the first exposure; a run-in is no exposure."
)
_TERM_NOTE = "A coded event is under its organ class and preferred term, and any other under its term as reported."


class _Column(NamedTuple):
    name: str
    treatment: str | None  # As TRTA has it. None takes the events of every treatment.
    at_risk: int

    def cells(self, events: "pd.DataFrame") -> tuple[str, str]:
        """The subjects who had any of these events on this treatment, and the number of the events."""
        own = events if self.treatment is None else events[events.TRTA.eq(self.treatment)]
        return share(own.USUBJID.nunique(), self.at_risk), str(len(own))


def adverse_event_tables(subjects: Sequence[SdtmSubject], blind: bool) -> tuple[ReportTable, ...]:
    """An overview by kind of event and, if there was any event, a table by term. Treatments are pooled while blind."""
    import pandas as pd  # Here, so that the window starts without it.

    rows = [{**row, "USUBJID": each.identifier} for each in subjects for row in analysed_events(each)]
    recorded = pd.DataFrame(rows, columns=_VARIABLES, dtype=str)
    emergent = recorded[recorded.TRTEMFL == "Y"]
    columns = _columns(subjects, blind)

    def table(title: str, heading: str, groups: Iterator[tuple[str, "pd.DataFrame"]], note: str) -> ReportTable:
        lines = tuple((label, *(cell for each in columns for cell in each.cells(events))) for label, events in groups)
        spans = (("", 1), *((f"{each.name} (N = {each.at_risk})", 2) for each in columns))
        return ReportTable(title, (heading, *("n (%)", "Events") * len(columns)), lines, spans, note)

    note = _COUNTING_NOTE
    if others := len(recorded) - len(emergent):
        note += f" Not counted: {counted(others, 'other event')}, which ADAE holds."
    overview = table("Treatment-emergent adverse events", "Kind of event", _by_kind(emergent), note)
    if emergent.empty:
        return (overview,)
    return overview, table("Treatment-emergent adverse events by term", "Term", _by_term(emergent), _TERM_NOTE)


def _columns(subjects: Sequence[SdtmSubject], blind: bool) -> list[_Column]:
    treated = [each for each in subjects if each.safety]
    at_risk = Counter(given for each in treated for given in set(given_by_epoch(each.treatments).values()))
    if blind or not at_risk:
        return [_Column(POOLED, None, len(treated))]
    columns = [_Column(combination_name(given), given, at_risk[given]) for given in sorted(at_risk)]
    if len(columns) > 1:
        columns.append(_Column("Total", None, len(treated)))
    return columns


def _by_kind(events: "pd.DataFrame") -> Iterator[tuple[str, "pd.DataFrame"]]:
    yield "Any event", events
    yield "Severe", events[events.AESEV == "SEVERE"]
    yield "Serious", events[events.AESER == "Y"]
    yield "Related or possibly related", events[events.AEREL.isin(["RELATED", "POSSIBLY RELATED"])]
    yield "At the application site", events[events.AESITEFL == "Y"]
    yield "Leading to withdrawal of the drug", events[events.AEACN == "DRUG WITHDRAWN"]
    yield "Fatal", events[events.AEOUT == "FATAL"]


def _by_term(events: "pd.DataFrame") -> Iterator[tuple[str, "pd.DataFrame"]]:
    """Coded terms first, by organ class. Reported terms that differ only in capitals count as one."""
    coded, uncoded = events[events.AEDECOD != ""], events[events.AEDECOD == ""]
    for (organ_class, term), own in coded.groupby(["AEBODSYS", "AEDECOD"]):
        yield f"{organ_class}: {term}" if organ_class else str(term), own
    for term, own in uncoded.groupby(uncoded.AETERM.map(str.upper)):
        yield str(term), own
