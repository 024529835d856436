"""The trough sample in SDTM's terms."""

from collections.abc import Iterator

from scoring.casebook import Casebook
from scoring.kinds import Number, not_done
from studies.adgs.declarations import AMOUNT, WEIGHED
from studies.atopic_dermatitis.design import AtopicDermatitisDesign
from studies.atopic_dermatitis.trough import TROUGH
from studies.common.observations import CONCENTRATIONS, FINDINGS_ABOUT, Measurement, Observation, Occasion, Panel

_TUBE = Panel(
    (field, Measurement(FINDINGS_ABOUT, field.upper(), f"Tube Weight {when} Morning Dose", AMOUNT, WEIGHED))
    for field, when in (("wgt_bef", "before"), ("wgt_aft", "after"))
)


def trough_occasions(design: AtopicDermatitisDesign, casebook: Casebook) -> Iterator[Occasion]:
    record = casebook.record(TROUGH)
    yield Occasion({"--DTC": record.text("dosed")}, _TUBE.observations(record))
    constants = {"--ORRESU": design.trough_unit, "--SPEC": "BLOOD"}
    level = Measurement(CONCENTRATIONS, "TROUGH", "Trough Concentration", _Level(0, AMOUNT.highest), constants)
    missed = record.text("not_taken") and not_done(record.text("not_taken"))
    if result := "BLQ" if record.yes("blq") else record.text("pktrgh") or missed:
        yield Occasion({"--DTC": record.text("sampled")}, [Observation(level, result)])


class _Level(Number):
    @property
    def hint(self) -> str:
        return "a number, or BLQ for below the limit of quantification"
