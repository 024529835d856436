"""Finding in DS a subject's milestones, and how their treatment and their study ended."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from scoring.datasets import Row
from scoring.wording import yes_no
from studies.crf.forms import COMPLETED, DISCONTINUED, LEAVING_REASON, ONGOING
from tools.adsl_from_sdtm.domains import NO_RECORD, Fallbacks, InputDomain, InputRecord, latest

_STUDY, _TREATMENT = "COMPLFL EOSSTT EOSDT DCSREAS", "EOTSTT DCTREAS"
_ENDINGS = {
    COMPLETED,
    *LEAVING_REASON.codes,
    "PHYSICIAN DECISION",
    "PREGNANCY",
    "PROGRESSIVE DISEASE",
    "PROTOCOL VIOLATION",
    "SITE TERMINATED BY SPONSOR",
    "STUDY TERMINATED BY SPONSOR",
    "WITHDRAWAL BY PARENT/GUARDIAN",
}


class _EndingRule(NamedTuple):
    """A way to recognize the record that ends the study, or the treatment."""

    fits: Callable[[InputRecord], bool]
    fallback: str = ""


def _subcategory(name: str, instead_of: str = "") -> _EndingRule:
    fallback = instead_of and f"DS has no DSSCAT {instead_of}, so DSSCAT {name} stands for it"
    return _EndingRule(lambda record: record.term("DSSCAT") == name, fallback)


def _may_end_study(record: InputRecord) -> bool:
    went_on = _outcome(record) == COMPLETED and record.term("EPOCH") in ("SCREENING", "RUN-IN")
    return not went_on and "TREATMENT" not in record.term("DSSCAT")


_ENDS_OF_STUDY = (
    _subcategory("END OF STUDY"),
    _subcategory("STUDY PARTICIPATION", "END OF STUDY"),
    _EndingRule(
        lambda record: record.term("DSCAT") == "DISPOSITION EVENT" and _may_end_study(record),
        "DS has no DSSCAT END OF STUDY, so the last record with DSCAT DISPOSITION EVENT stands for it",
    ),
    _EndingRule(
        lambda record: not record.text("DSCAT") and _outcome(record) in _ENDINGS and _may_end_study(record),
        "DS has no DSSCAT END OF STUDY and no DSCAT, so the last record of completing or leaving stands for it",
    ),
)
_ENDS_OF_TREATMENT = (
    _subcategory("END OF TREATMENT"),
    _subcategory("STUDY TREATMENT", "END OF TREATMENT"),
    _EndingRule(
        lambda record: record.term("DSCAT") == "DISPOSITION EVENT" and "TREATMENT" in record.term("DSSCAT"),
        "DS has no DSSCAT END OF TREATMENT, so the last disposition event whose DSSCAT names treatment stands for it",
    ),
)


class Disposition:
    """Reads DS. Each ending rule is chosen once for the whole study, so a subject who lacks the record is ongoing."""

    def __init__(self, ds: InputDomain, fallbacks: Fallbacks) -> None:
        self._ds, self._fallbacks = ds, fallbacks
        self._study, self._treatment = self._first_in_use(_ENDS_OF_STUDY), self._first_in_use(_ENDS_OF_TREATMENT)
        self.records_randomization = any(_is(record, "RANDOMIZED") for record in ds.records)

    def milestone(self, usubjid: str, term: str) -> str:
        """The earliest date of the subject's records with this term, or blank."""
        days = (record.text("DSSTDTC") for record in self._ds.of(usubjid) if _is(record, term))
        return min(filter(None, days), default="")

    def endings(self, usubjid: str, treated: bool, failed_screening: bool) -> tuple[Row, str]:
        """The statuses and reasons, and the date on which the study ended."""
        if not self._ds.columns:  # Without DS, ONGOING would be a guess.
            return {}, ""
        study = self._ending(usubjid, self._study, _STUDY)
        treatment = self._ending(usubjid, self._treatment, _TREATMENT)
        if not self._treatment and treated and study.values:
            treatment = study
            sentence = "DS has no record of the end of treatment, so for the treated the end of study stands for it"
            self._fallbacks.use(usubjid, _TREATMENT, sentence)
        row = {
            "COMPLFL": yes_no(_outcome(study) == COMPLETED),
            **_status("EOSSTT", "DCSREAS", study, "" if failed_screening else ONGOING),
            **_status("EOTSTT", "DCTREAS", treatment, ONGOING if treated else ""),
        }
        return row, study.text("DSSTDTC")

    def _first_in_use(self, rules: Sequence[_EndingRule]) -> _EndingRule | None:
        return next((rule for rule in rules if any(map(rule.fits, self._ds.records))), None)

    def _ending(self, usubjid: str, rule: _EndingRule | None, variables: str) -> InputRecord:
        if not rule or not (found := list(filter(rule.fits, self._ds.of(usubjid)))):
            return NO_RECORD
        record = latest(found, "DSSTDTC", "DSSEQ")
        if rule.fallback:
            self._fallbacks.use(usubjid, variables, rule.fallback)
        if len(found) > 1:
            self._fallbacks.use(usubjid, variables, "DS has several such records for a subject, so the last is used")
        if record.text("DSTERM") and not record.text("DSDECOD"):
            self._fallbacks.use(usubjid, variables, "DSDECOD is blank, so DSTERM stands for it")
        return record


def _is(record: InputRecord, term: str) -> bool:
    return term in (record.term("DSDECOD"), record.term("DSTERM"))


def _outcome(record: InputRecord) -> str:
    return record.term("DSDECOD") or record.term("DSTERM")


def _status(status: str, reason: str, record: InputRecord, without_record: str) -> Row:
    if not record.values:
        return {status: without_record}
    if _outcome(record) in (COMPLETED, ""):
        return {status: _outcome(record)}
    return {status: DISCONTINUED, reason: record.text("DSDECOD") or record.text("DSTERM")}
