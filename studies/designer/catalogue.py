"""The parts that the designer shows for a protocol, in order."""

from dataclasses import replace

from scoring.kinds import Option
from studies.cdisc.terminology import TERMINOLOGY
from studies.designer.draft import Draft
from studies.designer.entries import DesignEntry, entries_of, fixed_options, flag
from studies.designer.notations import CODE, NUMBER, NUMBERS, PHRASES, TEXT, WORDS, pairs
from studies.designer.own_parts import CHECKS_PART, CRITERIA_PART, FIELDS_PART, FORMS_PART
from studies.designer.parts import Part
from studies.designer.visit_parts import (
    ENDPOINTS_PART,
    FORMULAS_PART,
    MEASURES_PART,
    SIGNS_PART,
    VISITS_PART,
    of_baseline,
    visit_options,
)
from studies.protocol import AccountPolicy, MonitoringPlan
from studies.settings.base import time_zones
from studies.settings.tabulation import SdtmSettings
from studies.settings.thresholds import CheckLimits

SCHEDULE_PART = Part(
    "S&chedule", "Which visit collects which measure. Space or a click ticks a box. Enter gives it time points.", ()
)
_STUDY = Part(
    "St&udy",
    "The study and its sites.",
    (
        DesignEntry("title", "Title", wide=True),
        DesignEntry("study", "Study identifier", "It cannot be changed once the study is created."),
        DesignEntry("sites", "Site numbers", "Such as 01, 02.", WORDS),
        DesignEntry("time_zone", "Time zone", options=lambda draft: list(map(Option, sorted(time_zones())))),
        flag("blinded", "Blinded until the lock", "Whether the treatment code is kept out of the file.", "Y"),
        flag("hide_earlier_scores", "Hide saved scores", "From site staff, so that readings are independent."),
        DesignEntry(
            "second_identifier", "Second identifier", "For the bedside, such as Initials. It is never exported."
        ),
        DesignEntry("target_subjects", "Subjects to randomize", "For following recruitment.", NUMBER),
        DesignEntry("double_entry", "Forms typed twice", "By name, such as visits.", WORDS),
        DesignEntry("pooled_sites", "Sites analysed as one", "Such as North = 01, 02; South = 03, 04.", pairs(WORDS)),
        DesignEntry(
            "site_time_zones", "Sites in another time zone", "Such as 02 = America/Chicago.", pairs(TEXT), wide=True
        ),
    ),
)
_POLICIES = Part(
    "&Policies",
    "The monitoring plan, the thresholds of the standard checks, and the rules for accounts. Grey is the default.",
    (
        *(replace(entry, blank="") for entry in entries_of(MonitoringPlan, "monitoring.")),
        *entries_of(CheckLimits, "thresholds."),
        *entries_of(AccountPolicy, "accounts."),
    ),
)
_CHOSEN = {
    "route": "ROUTE",
    "phase": "TPHASE",
    "blinding": "TBLIND",
    "sexes": "SEXPOP",
    "adaptive": "NY",
    "add_on": "NY",
}
_OFFERED = {"dose_unit": "UNIT", "dose_form": "FRM"}


def _submission_entry(entry: DesignEntry) -> DesignEntry:
    name = entry.key.removeprefix("tabulation.")
    entry = replace(entry, label=str(SdtmSettings.model_fields[name].title))
    if name in _CHOSEN:
        return replace(entry, options=fixed_options(**dict.fromkeys(TERMINOLOGY[_CHOSEN[name]].codes, "")))
    if name in _OFFERED:
        return replace(entry, terms=tuple(TERMINOLOGY[_OFFERED[name]].codes))
    if name == "site_countries":
        return replace(entry, notation=pairs(CODE))
    return replace(entry, notation=CODE) if name == "country" else entry


_SUBMISSION = Part(
    "Submissio&n",
    "What SDTM states and only the sponsor knows. It can be added by an amendment, until the lock.",
    tuple(map(_submission_entry, entries_of(SdtmSettings, "tabulation."))),
)
# In their order on the tab. A type has those that its settings have, and then the rest of its settings.
_WORDED = (
    DesignEntry("design.treatment_days", "Days of treatment", notation=NUMBER),
    DesignEntry("design.doses_per_day", "Doses a day", notation=NUMBER),
    DesignEntry(
        "design.rescue",
        "Rescue medication",
        "Where it is allowed, every value counts. Leaving for lack of efficacy is a failure either way.",
        options=fixed_options(failure="Is a treatment failure", allowed="Allowed"),
    ),
    DesignEntry("design.mitt", "For mITT, a subject also needs at baseline", dialect=of_baseline, wide=True),
    DesignEntry("design.arms", "Arms", notation=PHRASES),
    DesignEntry("design.baseline_visit", "Baseline visit, if not the first", options=visit_options),
    DesignEntry("design.primary_visit", "Primary visit, if not the last", options=visit_options),
    DesignEntry("design.compliance", "Compliant from, to (%)", notation=NUMBERS),
    DesignEntry("design.max_missed_days", "Most days without a dose", notation=NUMBER),
    DesignEntry("design.min_failure_days", "Days that a failure needs for PP", notation=NUMBER),
    DesignEntry("design.condition", "Condition under study"),
    DesignEntry("design.hours", "Time points of every measure", notation=NUMBERS),
    DesignEntry("design.hour_zero", "Time of hour 0, such as 08:00"),
    DesignEntry("design.window_minutes", "On time within (minutes)", notation=NUMBER),
)


def parts_of(draft: Draft) -> list[Part]:
    own = (FORMS_PART, FIELDS_PART, CHECKS_PART, CRITERIA_PART, _STUDY, _POLICIES, _SUBMISSION)
    signs = [SIGNS_PART] if draft.items("design.signs") or not draft.is_declared else []
    if draft.is_declared:
        measured = [MEASURES_PART, *signs, SCHEDULE_PART, FORMULAS_PART, ENDPOINTS_PART]
        return [VISITS_PART, *measured, _design_part(draft), *own]
    if draft.items("design.visits"):
        return [VISITS_PART, *signs, SCHEDULE_PART, _design_part(draft), *own]
    return [_design_part(draft), *own]


def _design_part(draft: Draft) -> Part:
    plain = {each.key: each for each in entries_of(draft.study_type.settings, "design.", ("collected_at",))}
    worded = []
    for entry in _WORDED:
        own = plain.get(entry.key)
        if own and draft.items("design.visits"):
            worded.append(replace(entry, help=entry.help or own.help, blank=plain.pop(entry.key).blank))
    labels = {f"design.{each.name}": each.label for each in draft.study_type.preset.questions}
    others = [replace(each, label=labels.get(each.key, each.label)) for each in plain.values()]
    others.sort(key=lambda each: list(labels).index(each.key) if each.key in labels else len(labels))
    return Part(
        "&Design", "The treatment and the analysis. A box left blank has the default, in grey.", (*worded, *others)
    )
