"""How a type declares its scores for SDTM's findings domains, and how an analysis row points to one."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from scoring.casebook import Record
from scoring.datasets import DataType, FormField, Row, assigned, derived
from scoring.kinds import Kind

FINDINGS_ABOUT, QUESTIONNAIRE, EYES, MICROBIOLOGY = "FA", "QS", "OE", "MB"
LABORATORY, CONCENTRATIONS, CHARACTERISTICS = "LB", "PC", "SC"
STUDY_TREATMENT, APPLICATION_SITE = "STUDY TREATMENT", "APPLICATION SITE"

_MOST_SHARED = 10_000  # A large study has millions of observations, and only so many that differ.
_WHERE = "On a carried row it is the record carried. Blank where AVAL is worked out from other rows."
SOURCE = (
    assigned("SRCDOM", "Source Data", DataType.TEXT, f"The SDTM domain that has AVAL. {_WHERE}"),
    assigned("SRCVAR", "Source Variable", DataType.TEXT, "The variable of SRCDOM that has it."),
    derived("SRCSEQ", "Source Sequence Number", DataType.INTEGER, "The sequence number of its record there."),
)


class Measurement(NamedTuple):
    """How a form's field appears in an SDTM findings domain."""

    domain: str
    code: str  # --TESTCD.
    name: str  # --TEST.
    kind: Kind
    constants: Row  # The variables that are the same on all its records, named as --OBJ is.
    points: Mapping[str, int] | None = None  # The standard result of each option, where that is not the option.
    entered_in: tuple[FormField, ...] = ()


class Observation(NamedTuple):
    measurement: Measurement
    value: str  # As stored.
    sequence: int = 0  # With none, it is numbered after those that have one.


class TimePoint(NamedTuple):
    """What was observed at one time."""

    timing: Row  # The variables that its observations share, named as --DTC is, with times as stored.
    observations: list[Observation]
    reason: str = ""  # For an unscheduled visit.


class Panel:
    """A form's measurements, by field.

    Each place in a subject's schedule has a block of sequence numbers, so that an analysis row can point to its
    source without SDTM being built.
    """

    def __init__(self, form: str, measurements: Iterable[tuple[str, Measurement]]) -> None:
        self._measurements = {
            field: each._replace(entered_in=(FormField(form, field),)) for field, each in measurements
        }
        self._offsets = {field: offset for offset, field in enumerate(self._measurements, 1)}
        self._observation = lru_cache(_MOST_SHARED)(self._new_observation)

    def __iter__(self) -> Iterator[Measurement]:
        return iter(self._measurements.values())

    def observations(self, record: Record, place: int | None = None) -> list[Observation]:
        """An observation for each field that has a value. They get sequence numbers only if `place` is given."""
        return [self._observation(field, value, place) for field in self._measurements if (value := record.text(field))]

    def source(self, field: str, place: int) -> Row:
        """SRCDOM, SRCVAR and SRCSEQ, by which an analysis row points to this field's record in SDTM."""
        domain = self._measurements[field].domain
        return {"SRCDOM": domain, "SRCVAR": f"{domain}STRESN", "SRCSEQ": self._sequence(field, place)}

    def _new_observation(self, field: str, value: str, place: int | None) -> Observation:
        return Observation(self._measurements[field], value, 0 if place is None else self._sequence(field, place))

    def _sequence(self, field: str, place: int) -> int:
        return place * len(self._offsets) + self._offsets[field]


def evaluated_by(record: Record) -> Row:
    """--EVAL and --EVALID, if the record names its evaluator."""
    initials = record.text("evaluator")
    return {"--EVAL": "INVESTIGATOR", "--EVALID": initials} if initials else {}
