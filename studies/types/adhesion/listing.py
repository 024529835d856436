"""The line listing of the adhesion guidance, section VI: its 21 headings in order, then the scores."""

from collections.abc import Iterator

from scoring.datasets import IMPUTED_VALUES, Dataset, DataType, Row, collected, derived, flag, shortened
from scoring.times import hours_between
from scoring.wording import yes_no
from studies.adam.adsl import race
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST
from studies.patch.forms import ADHESION_SCORES
from studies.study_type import Subject
from studies.types.adhesion.adad import derivation_type
from studies.types.adhesion.adsl import REMOVAL_REASONS
from studies.types.adhesion.forms import REMOVED
from studies.types.adhesion.rules import AdhesionResult, Wear

TEXT, INTEGER, FLOAT, DATETIME = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATETIME
_PRODUCTS = {TEST: "T ", REFERENCE: "R "}

LISTING = Dataset(
    "ADHLIST",
    "Adhesion Line Listing",
    "One record per subject, test article and time point",
    ("SITEID", "SUBJID", "PATCH", "HOUR"),
    (
        collected("SUBJID", "Subject identifier", TEXT, "Demographics: subject."),
        collected("SITEID", "Study center", TEXT, "Demographics: site."),
        collected("AGE", "Age", INTEGER, "Demographics: age."),
        collected("SEX", "Gender", TEXT, "Demographics: sex."),
        collected("RACE", "Race", TEXT, "As ADSL.RACE."),
        derived("ARTICLE", "Treatment: test article", TEXT, "T or R by actual treatment, then TDS or overlay."),
        derived("PERIOD", "Period", INTEGER, "The period in which the protocol has the article worn."),
        derived(
            "APPLSEQ", "Application sequence number", INTEGER, "Counts the subject's articles of this kind, from 1."
        ),
        collected("LOCATION", "Location of dose administration", TEXT, "Patches: location."),
        collected("APPLDTM", "Application date/time", DATETIME, "Patches: applied."),
        shortened(
            derived("ELAPSED", "Hours since TDS application", FLOAT, "Real hours from application to assessment."),
            "Number of hours since TDS application",
        ),
        collected("ASSESDTM", "Adhesion assessment date/time", DATETIME, "Adhesion: assessed."),
        collected("EVAL", "Initials of adhesion evaluator", TEXT, "Adhesion: evaluator."),
        flag("DETACHFL", "TDS complete detachment", "Y if the article detached or was scored 4."),
        collected("DETDTM", "Date and time of complete detachment", DATETIME, "Patches: ended, if detached."),
        flag("DISCFL", "Treatment discontinued", "Y if the article was removed early."),
        shortened(
            collected("DISCDTM", "Date/time of treatment discontinuation", DATETIME, "Patches: ended, if removed."),
            "Date and time of treatment discontinuation",
        ),
        collected("DISCREAS", "Reasons for treatment discontinuation", TEXT, "Patches: reason.", REMOVAL_REASONS),
        derived(
            "DURH", "Duration of treatment (hours)", FLOAT, "Real hours from application to removal or detachment."
        ),
        shortened(
            flag("PPFL", "Included in PP population for adhesion", "As ADAD.PPROTRFL."),
            "Included in PP population for adhesion analysis",
        ),
        shortened(
            derived("PPREAS", "Reason for exclusion from PP population", TEXT, "As ADAD.PPREAS."),
            "Reason for exclusion from PP population for adhesion analysis",
        ),
        collected("PATCH", "Patch number", INTEGER, "The number under which the article was scored."),
        derived("HOUR", "Scheduled hour", FLOAT, "The scheduled hours after application."),
        collected(
            "SCORE", "Observed score", INTEGER, "Adhesion: score, or the one that the percent gives.", ADHESION_SCORES
        ),
        collected("PERCENT", "Percent adhered", FLOAT, "Adhesion: percent adhered."),
        collected("NOTDONE", "Not done", TEXT, "Adhesion: ND, with the reason if one was given."),
        derived("ANALYSED", "Analysed score", INTEGER, "ADAD.AVAL on the row with ANL01FL Y.", ADHESION_SCORES),
        derived("DTYPE", "Derivation of analysed score", TEXT, "ADAD.DTYPE on that row."),
    ),
    note="Times are on the site's clock; durations are real elapsed hours. IMPUTED: a detachment or an earlier, "
    "higher score sets the analysed score. LOCF: the time was missed, and takes the highest earlier score.",
)


def listing_rows(subject: Subject[AdhesionResult]) -> Iterator[tuple[list[Row], Row]]:
    """For each article applied, its rows and the values that they share."""
    casebook = subject.casebook
    applied: list[str] = []
    for wear in subject.result.wears:
        if not wear.applied:
            continue
        product = _PRODUCTS.get(actual_letter(subject.code, wear.article.patch), "")
        applied.append(product + ("overlay" if wear.article.is_overlay else "TDS"))
        removed = wear.outcome == REMOVED
        shared = {
            "SUBJID": casebook.number,
            "SITEID": casebook.site,
            "AGE": casebook.subject.whole("age"),
            "SEX": casebook.subject.text("sex"),
            "RACE": race(casebook),
            "ARTICLE": applied[-1],
            "PERIOD": wear.article.period,
            "APPLSEQ": applied.count(applied[-1]),
            "LOCATION": wear.record.text("location"),
            "APPLDTM": wear.record.moment("applied"),
            "DETACHFL": yes_no(wear.detached),
            "DETDTM": wear.detached_at,
            "DISCFL": yes_no(removed),
            "DISCDTM": wear.record.moment("ended") if removed else None,
            "DISCREAS": wear.record.text("reason") if removed else "",
            "DURH": wear.hours_worn,
            "PPFL": yes_no(wear.in_pp),
            "PPREAS": str(wear.exclusion or ""),
            "PATCH": int(wear.article.number),
        }
        # An article that ended before its first score still gets a line, so that its exclusion is on record.
        yield list(_times(wear)) or [{}], shared


def _times(wear: Wear) -> Iterator[Row]:
    applied = wear.record.moment("applied")
    for reading, analysed in zip(wear.readings, wear.analysed, strict=True):
        record = reading.record
        if analysed.value is None and not record.values:
            continue
        assessed = record.moment("assessed")
        derivation = "" if analysed.value is None else derivation_type(analysed)
        yield {
            "ELAPSED": hours_between(applied, assessed) if applied and assessed else None,
            "ASSESDTM": assessed,
            "EVAL": record.text("evaluator"),
            "HOUR": reading.hour,
            "SCORE": reading.score,
            "PERCENT": record.number("percent"),
            "NOTDONE": record.text("score") if record.not_done("score") else "",
            "ANALYSED": analysed.value,
            "DTYPE": derivation,
            IMPUTED_VALUES: "ANALYSED" if derivation else "",
        }
