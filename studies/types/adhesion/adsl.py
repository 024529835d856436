"""ADSL of an adhesion study: section 2.1.1 of FDA's datasets specification."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from scoring.datasets import (
    Codelist,
    Dataset,
    DataType,
    Datum,
    Row,
    Variable,
    assigned,
    collected,
    derived,
    flag,
    shortened,
)
from scoring.kinds import Option
from scoring.wording import yes_no
from studies.adam.adsl import LEAVING_REASONS, STATUSES, adsl, exclusion_reason
from studies.crf.exposure import actual_letter
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION, ONGOING, stage
from studies.crf.treatments import REFERENCE, TEST, combination_name, treatment_codelists
from studies.patch.forms import STOPPING_REASON
from studies.study_type import Subject
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import REMOVED
from studies.types.adhesion.rules import AdhesionExclusion, AdhesionResult, Wear

TEXT, INTEGER, FLOAT, DATETIME = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATETIME
REMOVAL_REASONS = Codelist.of("DCTRS", "Reason for Removing a Patch", STOPPING_REASON)
_PRODUCTS = {"A": 1, "B": 2, "A+B": 12}
_SEQUENCES = {"AB": 1, "BA": 2, "AA": 3, "BB": 4, "A": 5, "B": 6}


def adsl_dataset(design: AdhesionDesign) -> Dataset:
    return adsl(
        flag("SAFFL", "Safety Population Flag", "Y once a patch has been applied."),
        flag("PPROTFL", "Per-Protocol Population Flag", "Y if any of the subject's patches has ADAD.PPROTRFL Y."),
        exclusion_reason(
            "Where PPROTFL is N, the ADAD.PPREAS of the first patch applied; with none, Patch not applied."
        ),
        assigned("ARM", "Description of Planned Arm", TEXT, "The planned treatments in words, period by period."),
        derived(
            "ACTARM", "Description of Actual Arm", TEXT, "ARM if each patch applied was as planned; else those applied."
        ),
        *(_sequence_variables() if design.layout == "crossover" else ()),
        *(variable for period in design.periods for variable in _period_variables(design, f"{period:02d}")),
        flag("RMFL", "Patch Remove Flag", "Y if a patch was removed early for irritation."),
        *(each for patch in design.articles if not patch.is_overlay for each in _removal_variables(patch.number)),
    )


def _removal_variables(patch: str) -> Iterator[Variable]:
    """With these, the ITT and worst-case tests can be repeated even for a patch that has no row in ADAD."""
    lost = (
        f"The first scheduled hour that the early removal of patch {patch} left without a value: the first with no "
        "score at or after the removal or, if its time is not recorded, the first blank after the last score. "
        "Otherwise blank."
    )
    yield derived(f"RMTPT{patch}", f"First Hour Lost to Removal of Patch {patch}", FLOAT, lost)
    given = f"The actual treatment of patch {patch}, where RMTPT{patch} has a value."
    letters, _ = treatment_codelists((TEST, REFERENCE))
    yield derived(f"RMTRT{patch}", f"Actual Treatment of Removed Patch {patch}", TEXT, given, letters)


def adsl_row(design: AdhesionDesign, subject: Subject[AdhesionResult]) -> Row:
    patches = subject.result.patches
    applied = [wear for wear in patches if wear.applied]
    in_pp = any(wear.in_pp for wear in patches)
    row: dict[str, Datum] = {
        "SAFFL": yes_no(bool(applied)),
        "PPROTFL": yes_no(in_pp),
        "PPREAS": "" if in_pp else str(applied[0].exclusion if applied else AdhesionExclusion.NOT_APPLIED),
        "RMFL": yes_no(any(wear.removed_for_irritation for wear in patches)),
    }
    for wear in patches:
        if (hour := wear.removed_from) is not None:
            patch = wear.article.number
            row |= {f"RMTPT{patch}": hour, f"RMTRT{patch}": actual_letter(subject.code, patch)}
    if subject.code:
        row |= _treatments(
            design, "P", "ARM", [(w.article.period, subject.code[w.article.patch].planned) for w in patches]
        )
        row |= _treatments(
            design, "A", "ACTARM", [(w.article.period, subject.code[w.article.patch].actual) for w in applied]
        )
        if applied and all(len(set(subject.code[wear.article.patch])) == 1 for wear in applied):
            row["ACTARM"] = row["ARM"]
    for period in sorted({wear.article.period for wear in applied}):
        row |= _period(subject.result, period, [wear for wear in applied if wear.article.period == period])
    return row


def _codelists(name: str, title: str, numbers: dict[str, int], words: dict[str, str]) -> tuple[Codelist, Codelist]:
    letters = tuple(Option(code, meaning) for code, meaning in words.items())
    numbered = tuple(Option(str(numbers[code]), meaning) for code, meaning in words.items())
    return Codelist(name, title, letters), Codelist(f"{name}N", f"{title} (N)", numbered)


def _in_words(periods: Sequence[str]) -> str:
    return " then ".join(map(combination_name, periods))


def _sequence_variables() -> Iterator[Variable]:
    words = {sequence: _in_words(list(sequence)) for sequence in _SEQUENCES}
    letters, numbers = _codelists("TRTSEQ", "Sequence of Treatments", _SEQUENCES, words)
    yield assigned("TRTSEQP", "Planned Sequence of Treatments", TEXT, "TRT01P followed by TRT02P.", letters)
    yield assigned("TRTSEQPN", "Planned Sequence of Treatments (N)", INTEGER, "TRTSEQP as a number.", numbers)
    yield derived("TRTSEQA", "Actual Sequence of Treatments", TEXT, "TRT01A followed by TRT02A.", letters)
    yield assigned("TRTSEQAN", "Actual Sequence of Treatments (N)", INTEGER, "TRTSEQA as a number.", numbers)


def _period_variables(design: AdhesionDesign, xx: str) -> Iterator[Variable]:
    words = {given: _in_words([given]) for given in _PRODUCTS if design.layout == "paired" or "+" not in given}
    letters, numbers = _codelists("TRTPER", "Treatment in a Period", _PRODUCTS, words)
    actual = "The actual treatment of the period's patches; blank if none was applied."
    yield assigned(f"TRT{xx}P", f"Planned Treatment for Period {xx}", TEXT, "From the randomization.", letters)
    yield assigned(f"TRT{xx}PN", f"Planned Treatment for Period {xx} (N)", INTEGER, f"TRT{xx}P as a number.", numbers)
    yield derived(f"TRT{xx}A", f"Actual Treatment for Period {xx}", TEXT, actual, letters)
    yield assigned(f"TRT{xx}AN", f"Actual Treatment for Period {xx} (N)", INTEGER, f"TRT{xx}A as a number.", numbers)
    yield derived(
        f"TR{xx}SDTM", f"Datetime of First Exposure in Period {xx}", DATETIME, "The period's first application."
    )
    last = "The period's last removal or detachment; blank until each patch applied has a time of ending."
    yield derived(f"TR{xx}EDTM", f"Datetime of Last Exposure in Period {xx}", DATETIME, last)
    hours = (
        "Real hours from application to removal or detachment, across any clock change; "
        f"of several patches, the longest. Blank where TR{xx}EDTM is."
    )
    yield derived(f"TR{xx}DURH", f"Treatment Duration in Period {xx} (Hours)", FLOAT, hours)
    yield derived(f"AP{xx}SDTM", f"Period {xx} Start Datetime", DATETIME, f"TR{xx}SDTM.")
    end = f"TR{xx}EDTM, or the period's last assessment if that is later."
    yield derived(f"AP{xx}EDTM", f"Period {xx} End Datetime", DATETIME, end)
    status = (
        "DISCONTINUED if a patch was removed early; else COMPLETED once each was worn to the end or detached, "
        "since detachment is an outcome of the study; else ONGOING. Blank if none was applied."
    )
    yield derived(f"EOT{xx}STT", f"End of Treatment Status in Period {xx}", TEXT, status, STATUSES)
    reason = "Patches: reason for removal, of the first patch removed early."
    yield shortened(
        collected(f"DCT{xx}RS", f"Reason for Discont of Trt in Period {xx}", TEXT, reason, REMOVAL_REASONS),
        f"Reason for Discont of Treatment in Period {xx}",
    )
    yield collected(f"DCT{xx}RSP", f"Reason Spec for Disc of Trt in Period {xx}", TEXT, "Patches: detail, likewise.")
    status = (
        f"DISCONTINUED if the subject discontinued, with no later patch applied and EOT{xx}STT not COMPLETED; "
        "else COMPLETED once its patches have ended; else ONGOING. Blank if none was applied."
    )
    yield derived(f"EOP{xx}STT", f"End of Period {xx} Status", TEXT, status, STATUSES)
    where = f"where EOP{xx}STT is DISCONTINUED."
    yield derived(f"DCP{xx}RS", f"Reason for Discont from Period {xx}", TEXT, f"DCSREAS {where}", LEAVING_REASONS)
    yield derived(f"DCP{xx}RSP", f"Reason Spec for Discont from Period {xx}", TEXT, f"DCSREASP {where}")


def _treatments(design: AdhesionDesign, suffix: str, arm: str, given: Sequence[tuple[int, str]]) -> Row:
    """The planned (P) or actual (A) variables, from each patch's period and treatment."""
    by_period = {period: "+".join(sorted({letter for p, letter in given if p == period})) for period, _ in given}
    row: dict[str, Datum] = {arm: _in_words(list(by_period.values()))}
    for period, letters in by_period.items():
        row |= {f"TRT{period:02d}{suffix}": letters, f"TRT{period:02d}{suffix}N": _PRODUCTS[letters]}
    if design.layout == "crossover" and (sequence := "".join(by_period.values())):
        row |= {f"TRTSEQ{suffix}": sequence, f"TRTSEQ{suffix}N": _SEQUENCES[sequence]}
    return row


def _period(result: AdhesionResult, period: int, wears: Sequence[Wear]) -> Row:
    xx = f"{period:02d}"
    started = min(_moments(wears, "applied"), default=None)
    ends = _moments(wears, "ended")
    ended = max(ends) if len(ends) == len(wears) else None
    assessed = [moment for wear in wears for each in wear.readings if (moment := each.record.moment("assessed"))]
    removed = next((wear.record for wear in wears if wear.outcome == REMOVED), None)
    over = COMPLETED if all(wear.outcome or wear.detached for wear in wears) else ONGOING
    treatment = DISCONTINUED if removed else over
    is_last = not any(wear.applied and wear.article.period > period for wear in result.wears)
    left = is_last and treatment != COMPLETED and stage(result.casebook) == DISCONTINUED
    end_of_study = result.casebook.record(DISPOSITION.name)
    durations = [hours for wear in wears if (hours := wear.hours_worn) is not None]
    return {
        f"TR{xx}SDTM": started,
        f"TR{xx}EDTM": ended,
        f"TR{xx}DURH": max(durations, default=None) if ended else None,
        f"AP{xx}SDTM": started,
        f"AP{xx}EDTM": max([ended, *assessed]) if ended else None,
        f"EOT{xx}STT": treatment,
        f"DCT{xx}RS": removed.text("reason") if removed else "",
        f"DCT{xx}RSP": removed.text("detail") if removed else "",
        f"EOP{xx}STT": DISCONTINUED if left else over,
        f"DCP{xx}RS": end_of_study.text("reason") if left else "",
        f"DCP{xx}RSP": end_of_study.text("detail") if left else "",
    }


def _moments(wears: Sequence[Wear], field: str) -> list[datetime]:
    return [moment for wear in wears if (moment := wear.record.moment(field))]
