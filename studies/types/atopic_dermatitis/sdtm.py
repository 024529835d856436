"""The trough sample in SDTM's terms."""

from collections.abc import Iterator

from scoring.casebook import Casebook
from scoring.kinds import Number, not_done
from studies.crf.observations import CONCENTRATIONS, FINDINGS_ABOUT, Measurement, Observation, Panel, TimePoint
from studies.types.adgs.declarations import AMOUNT, WEIGHED
from studies.types.atopic_dermatitis.design import AtopicDermatitisDesign
from studies.types.atopic_dermatitis.trough import TROUGH

_TUBE = Panel(
    (field, Measurement(FINDINGS_ABOUT, field.upper(), f"Tube Weight {when} Morning Dose", AMOUNT, WEIGHED))
    for field, when in (("wgt_bef", "before"), ("wgt_aft", "after"))
)


def trough_time_points(design: AtopicDermatitisDesign, casebook: Casebook) -> Iterator[TimePoint]:
    record = casebook.record(TROUGH)
    yield TimePoint({"--DTC": record.text("dosed")}, _TUBE.observations(record))
    constants = {"--ORRESU": design.trough_unit, "--SPEC": "BLOOD"}
    level = Measurement(CONCENTRATIONS, "TROUGH", "Trough Concentration", _Level(0, AMOUNT.highest), constants)
    missed = record.text("not_taken") and not_done(record.text("not_taken"))
    if result := "BLQ" if record.yes("blq") else record.text("pktrgh") or missed:
        yield TimePoint({"--DTC": record.text("sampled")}, [Observation(level, result)])


class _Level(Number):
    @property
    def hint(self) -> str:
        return "a number, or BLQ for below the limit of quantification"
