"""What both patch studies settle for the bedside: where patches may go, and how applying one is recorded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pydantic

from scoring.casebook import Casebook, Record
from scoring.forms import Field
from scoring.kinds import YES_NO, Several, Text
from scoring.procedures import AskLot, AskPlace, Confirm, Confirmation, SecondCheck, Step
from scoring.wording import listed
from studies.settings.base import Line, Settings

_USUAL_SITES = [
    f"{side} {part}"
    for part in ("upper arm", "upper back", "mid back", "lower back", "chest")
    for side in ("Left", "Right")
]

LOT = Field("lot", "Lot", Text(40))
APPLIED_BY = Field("applied_by", "Applied by", Text(20))
CHECKED_BY = Field("checked_by", "Checked by", Text(20))
REMOVED_BY = Field("removed_by", "Removed by", Text(20))
HANDLERS = APPLIED_BY, CHECKED_BY, REMOVED_BY

QUESTIONS = (
    Field("body_sites", "Body sites, with ; between", Text(1000), required=True),
    Field("record_lots", "Record each patch's lot", YES_NO, required=True),
    Field("second_check", "A second person checks each application", YES_NO, required=True),
)
DEFAULTS = {"body_sites": "; ".join(_USUAL_SITES), "record_lots": "Y", "second_check": "N"}


class PatchSettings(Settings):
    body_sites: list[Line] = pydantic.Field(
        _USUAL_SITES, min_length=1, max_length=12, description="The places on the body that a patch round offers."
    )
    record_lots: bool = pydantic.Field(
        True, description="Whether a patch round asks for each lot. Turn it off if lots tell blinded products apart."
    )
    second_check: bool = pydantic.Field(False, description="Whether a second person signs for each application.")

    @pydantic.field_validator("body_sites")
    @classmethod
    def _sites_differ(cls, sites: list[str]) -> list[str]:
        if not all(sites) or len(in_lower_case(sites)) < len(sites):
            raise ValueError("each body site needs a name of its own")
        return sites


def settings_from(answers: Mapping[str, str]) -> dict[str, Any]:
    """The settings that the answers to QUESTIONS give."""
    return {
        "body_sites": Several.split(answers["body_sites"]),
        "record_lots": answers["record_lots"] == "Y",
        "second_check": answers["second_check"] == "Y",
    }


def in_lower_case(places: Iterable[str]) -> frozenset[str]:
    return frozenset(place.casefold() for place in places if place)


def with_place(label: str, place: str) -> str:
    """Such as “patch 1 (Left upper arm)”."""
    return f"{label} ({place})" if place else label


def why_not_to_apply(casebook: Casebook) -> str:
    if casebook.subject.text("eligible") == "N":
        return "The subject does not meet all criteria."
    return "" if casebook.subject.text("randomized") else "The subject has no date of randomization."


def preparing(settings: PatchSettings, label: str, record: Record, used: Iterable[str]) -> Iterator[Step]:
    """Asking for a patch's place and its lot. The places in `used` are not offered."""
    if not record.text("location"):
        yield AskPlace(f"Where does {label} go?", record.at("location"), settings.body_sites, in_lower_case(used))
    if settings.record_lots and not record.text(LOT.name):
        yield AskLot(f"Which lot is {label} from?", record.at(LOT.name))


def applying(settings: PatchSettings, records: Mapping[str, Record]) -> Iterator[Step]:
    """The second person's check, and then the application itself. `records` is by each patch's name."""
    names = listed(list(records))
    unchecked = [each.at(CHECKED_BY.name) for each in records.values() if not each.text(CHECKED_BY.name)]
    if settings.second_check and unchecked:
        yield SecondCheck(f"A second person checks the subject, and {names}.", unchecked)
    if records:
        times = [each.at("applied") for each in records.values()]
        yield Confirm(f"Apply {names}.", times, [Confirmation("P", "Put on just now")], APPLIED_BY.name)


def removing(records: Mapping[str, Record], time: str, values: Mapping[str, str]) -> Sequence[Step]:
    """Taking off these patches, if there are any. `time` names the field for when."""
    times = [each.at(time) for each in records.values()]
    outcomes = [Confirmation("T", "Taken off just now", values)]
    return [Confirm(f"Take off {listed(list(records))}.", times, outcomes, REMOVED_BY.name)] if records else []


def check_fault(settings: PatchSettings, record: Record) -> str:
    """What is wrong with the second person's check of an application, as the end of a sentence; or ""."""
    if not settings.second_check or not record.text("applied"):
        return ""
    if not record.text(CHECKED_BY.name):
        return "was applied with no second person's check"
    if record.text(CHECKED_BY.name).casefold() == record.text(APPLIED_BY.name).casefold():
        return "was checked by the person who applied it"
    return ""
