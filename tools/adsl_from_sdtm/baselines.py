"""Height and weight at baseline, from VS."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction

from scoring.times import day_span
from scoring.wording import fixed
from tools.adsl_from_sdtm.domains import Fallbacks, InputDomain, InputRecord, latest

UNITS: Mapping[str, Mapping[str, Fraction]] = {
    "HEIGHT": {"cm": Fraction(1), "m": Fraction(100), "in": Fraction("2.54")},
    "WEIGHT": {"kg": Fraction(1), "g": Fraction(1, 1000), "lb": Fraction("0.45359237")},
}
"""By VSTESTCD, each unit in terms of ADSL's own, which is first."""


class Baseline:
    """Finds one test's baseline result. The flag is chosen once for the study: a subject who lacks it has none."""

    def __init__(self, vs: InputDomain, test: str, fallbacks: Fallbacks) -> None:
        self.variable, self._vs, self._test, self._fallbacks = f"{test}BL", vs, test, fallbacks
        results = list(filter(self._is_result, vs.records))
        flags = (name for name in ("VSBLFL", "VSLOBXFL") if any(each.term(name) == "Y" for each in results))
        self._flag = next(flags, "")

    def of(self, usubjid: str, first_dose: date | None) -> Fraction | None:
        results = filter(self._is_result, self._vs.of(usubjid))
        found = [each for each in results if self._is_baseline(each, first_dose)]
        if not found:
            return None
        unflagged = f"VS has no VSBLFL on {self._test}, so"
        if not self._flag:
            self._use(
                usubjid, f"{unflagged} the last result up to the day of the first dose, if there was one, is used"
            )
        elif self._flag != "VSBLFL":
            self._use(usubjid, f"{unflagged} {self._flag} stands for it")
        if self._flag and len(found) > 1:
            self._use(usubjid, "Several results are flagged as a subject's baseline, so the last is used")
        return self._converted(usubjid, latest(found, "VSDTC", "VSSEQ"))

    def _is_result(self, record: InputRecord) -> bool:
        return record.term("VSTESTCD") == self._test and bool(record.text("VSSTRESN"))

    def _is_baseline(self, record: InputRecord, first_dose: date | None) -> bool:
        if self._flag:
            return record.term(self._flag) == "Y"
        return not first_dose or (bool(record.text("VSDTC")) and day_span(record.text("VSDTC"))[1] <= first_dose)

    def _converted(self, usubjid: str, record: InputRecord) -> Fraction:
        units, result = UNITS[self._test], Fraction(record.text("VSSTRESN"))
        own, unit = next(iter(units)), record.text("VSSTRESU").lower()
        if not unit:
            self._use(usubjid, f"VSSTRESU is blank, so the result is taken to be in {own}")
        elif unit != own:
            self._use(usubjid, f"VSSTRESU is {unit}, so the result is converted to {own}, to two decimals")
            return Fraction(fixed(result * units[unit], 2))
        return result

    def _use(self, usubjid: str, sentence: str) -> None:
        self._fallbacks.use(usubjid, self.variable, sentence)
