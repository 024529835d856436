"""The few kinds of check of which most of CDISC's rules are made.

A name such as --STDTC takes the prefix of the dataset that is checked. DM.RFSTDTC is the subject's value in DM.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import ConformanceRule, DatasetRules, Fault

Finder = Callable[[Columns], Iterable[Fault]]
Test = Callable[..., object]

AS_RECORDED = "It is submitted as it was recorded."
NOT_SUPPLIED = "It was not supplied."
BY_DESIGN = "It follows from the protocol's own names and settings."
ISO_8601 = re.compile(r"\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T([01]\d|2[0-3])(:[0-5]\d){0,2})?)?)?")


def core_id(number: int) -> str:
    return f"CORE-{number:06d}"


def core_rules(explanation: str, *lines: tuple[str, str, Finder]) -> DatasetRules:
    """Warnings, each from its numbers, its sentence and its check. Of several numbers, the first is reported."""
    book = DatasetRules()
    for numbers, sentence, find in lines:
        first, *others = (core_id(int(number)) for number in numbers.split())
        book.finders[ConformanceRule(first, Severity.WARNING, sentence, explanation, tuple(others))] = _of_sdtm(find)
    return book


def joined(*books: DatasetRules) -> DatasetRules:
    return DatasetRules({rule: find for book in books for rule, find in book.finders.items()})


def _of_sdtm(find: Finder) -> Finder:
    return lambda data: find(data) if data.dataset.kind else ()


def own(data: Columns, names: str) -> list[str]:
    return names.replace("--", data.name).split()


def only(datasets: str, find: Finder) -> Finder:
    return lambda data: find(data) if data.name in datasets.split() else ()


def each_of(*finders: Finder) -> Finder:
    return lambda data: (fault for find in finders for fault in find(data))


def never(names: str, wrong: Test, message: str) -> Finder:
    """No record's values are `wrong`. It applies where the first variable exists, and any other absent is blank."""

    def find(data: Columns) -> Iterator[Fault]:
        first, *others = named = own(data, names)
        in_dm = [name for name in others if name.startswith("DM.")]
        if not data.has(first) or (in_dm and not (data.has("USUBJID") and "DM" in data.others)):
            return
        yield Fault(first, message.replace("--", data.name), data.with_added(others).where(wrong, *named))

    return find


def filled(name: str, needed: str) -> Finder:
    """A record that has one value has the other."""
    return never(f"{name} {needed}", lambda one, other: not blank(one) and blank(other), f"{needed} is blank")


def comes_with(name: str, needed: str) -> Finder:
    """A dataset that has one variable has the other."""

    def find(data: Columns) -> Iterator[Fault]:
        one, other = own(data, f"{name} {needed}")
        if data.has(one) and not data.has(other):
            yield Fault(one, f"it is present without {other}")

    return find


def one_of(name: str, *values: str) -> Finder:
    return never(name, lambda value: value and value not in values, f"it is not {' or '.join(values)}")


def at_most(name: str, characters: int) -> Finder:
    return never(name, lambda text: len(text) > characters, f"it has over {characters} characters")


def is_after(one: str, other: str) -> bool:
    """Whether an ISO 8601 date is after another, as far as both are known."""
    known = min(len(one), len(other))
    return one[:known] > other[:known]


def not_after(earlier: str, later: str) -> Finder:
    if earlier.startswith("DM."):
        return never(f"{later} {earlier}", lambda one, other: is_after(other, one), f"it is before {earlier}")
    return never(f"{earlier} {later}", is_after, f"it is after {later}")


def decides(names: str, decided: str) -> Finder:
    """Records that agree on some variables agree on another, where they have it and the first of those."""

    def find(data: Columns) -> Iterator[Fault]:
        keys, (name,) = own(data, names), own(data, decided)
        if data.has(keys[0], name):
            keys = data.among(*keys)
            pairs = (each for each in data.distinct(*keys, name) if not blank(each[0]) and not blank(each[-1]))
            if torn := {key for key, count in Counter(each[:-1] for each in pairs).items() if count > 1}:
                yield Fault(name, f"it differs for the same {keys[0]}", data.where(lambda *key: key in torn, *keys))

    return find


def one_to_one(one: str, other: str, within: str = "") -> Finder:
    return each_of(decides(f"{one} {within}", other), decides(f"{other} {within}", one))


def unique(names: str, among: str = "", chosen: Test = bool) -> Finder:
    """No two records share these values; with `among`, no two of those whose value of that is `chosen`."""

    def find(data: Columns) -> Iterator[Fault]:
        keys = own(data, names)
        if data.has(keys[0], *own(data, among)):
            keys = data.among(*keys)
            rows = data.where(chosen, *own(data, among)) if among else None
            yield Fault(keys[0], "it is repeated", data.repeated(*keys, among=rows))

    return find


def found_in(name: str, place: str, unless: str = "", exempt: Test = bool) -> Finder:
    """Each value is among those of a variable of another dataset, if the study has that."""

    def find(data: Columns) -> Iterable[Fault]:
        dataset, variable = place.split(".")
        if not (other := data.others.get(dataset)) or other is data or not other.has(variable):
            return ()
        known = {value for (value,) in other.distinct(variable)}

        def unknown(value: object, *others: object) -> bool:
            return not blank(value) and value not in known and not (others and exempt(*others))

        return never(f"{name} {unless}", unknown, f"it is not in {place}")(data)

    return find
