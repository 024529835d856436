"""What is recorded twice."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from scoring.casebook import Address, Casebook, Record
from scoring.status import Finding
from scoring.times import day_span
from studies.checks.subject_data import SubjectData
from studies.crf.forms import ADVERSE_EVENTS, MEDICATIONS

_ALSO_TOLD_APART_BY = {MEDICATIONS.name: ("dose", "frequency", "route")}


def repeated_records(data: SubjectData) -> Iterator[Finding]:
    for form in (each for each in data.begun_forms if each.log and each.key):
        names, seen = (*form.key, *_ALSO_TOLD_APART_BY.get(form.name, ()), *data.declared.get(form.name, ())), set()
        for record in data.casebook.records(form.name):
            identity = tuple(record.text(name).casefold() for name in names)
            if identity[0] and identity in seen:
                what = form.by_name[form.key[0]].show(record.text(form.key[0]))
                yield Finding("duplicate", record.at(form.key[0]), f"{form.title}: {what} is entered twice.")
            seen.add(identity)
    events = sorted(data.casebook.records(ADVERSE_EVENTS.name), key=lambda event: event.text("start"))
    for first, second in combinations(events, 2):
        if first.text("term").casefold() == second.text("term").casefold() and _begins_within(second, first):
            message = f"{second.text('term')} starts again on {second.text('start')[:10]}, before it had ended."
            yield Finding("duplicate", second.at("start"), message)


def shared_place(places: Iterable[tuple[str, Address, str]]) -> Iterator[Finding]:
    """Give it the label, the address and the place of each patch that is worn at one time."""
    taken: dict[str, str] = {}
    for label, address, place in places:
        if place and (other := taken.setdefault(place.casefold(), label)) != label:
            yield Finding("duplicate", address, f"{label} is on the same place as {other.lower()}: {place}.")


def shared_allocation(casebook: Casebook, shared: Collection[str]) -> Iterator[Finding]:
    """Storage says which of “number” and “kit” another subject has too. It may be another site's, so it is unnamed."""
    subject = casebook.subject
    number, kit = (subject.text(name) if name in shared else "" for name in ("number", "kit"))
    if number:
        yield Finding("duplicate", subject.at("number"), f"Another subject has randomization number {number} too.")
    if kit and kit != number:
        yield Finding("duplicate", subject.at("kit"), f"Kit {kit} was dispensed to another subject too.")


def _begins_within(second: Record, first: Record) -> bool:
    start, earlier, end = second.text("start"), first.text("start"), first.text("end")
    if not (start and earlier and end) or start == earlier:
        return False
    return day_span(earlier)[1] <= day_span(start)[0] and day_span(start)[1] < day_span(end)[0]
