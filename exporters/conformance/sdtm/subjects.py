"""Rules about a subject's course, which compare DM, DS, SE, SV and the other domains."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import Fault
from exporters.conformance.sdtm.checks import (
    AS_RECORDED,
    Finder,
    Test,
    core_rules,
    each_of,
    filled,
    found_in,
    is_after,
    never,
    not_after,
    one_of,
    one_to_one,
    only,
    unique,
)

_EVENT = "DISPOSITION EVENT"


def _by_subject(data: Columns, place: str) -> defaultdict[str, list[tuple[str, ...]]]:
    """For “DS DSDECOD DSSTDTC”, each subject's values of those variables of DS."""
    dataset, *names = place.split()
    found = defaultdict(list)
    if (other := data.others.get(dataset)) and other.has("USUBJID", *names):
        for subject, *values in other.distinct("USUBJID", *names):
            found[subject].append(tuple(values))
    return found


def _against(names: str, place: str, wrong: Test, message: str) -> Finder:
    """No record's values are `wrong`, given the list of its subject's records of another dataset."""

    def find(data: Columns) -> Iterable[Fault]:
        if not data.has(names.split()[0], "USUBJID"):
            return ()
        records = _by_subject(data, place)
        return never(f"{names} USUBJID", lambda *values: wrong(*values[:-1], records[values[-1]]), message)(data)

    return find


def _unblinded(find: Finder) -> Finder:
    """A draft has no arms, and says so."""
    return lambda data: find(data) if data.name == "DM" and data.has("ARMCD") and any(data["ARMCD"]) else ()


def _is_not_last_end(end: str, exposures: list[tuple[str, str]]) -> bool:
    times = [time for exposure in exposures for time in exposure if time]
    return bool(times) and (not end or any(is_after(time, end) for time in times) or end not in times)


def _is_in_no_such_element(epoch: str, day: str, elements: list[tuple[str, str, str]]) -> bool:
    spans = [(start, end) for own, start, end in elements if own == epoch]
    begun = any(not is_after(start, day) for _, start, _ in elements)
    return bool(epoch and day) and begun and all(is_after(start, day) or is_after(day, end) for start, end in spans)


def _elements_in_turn(data: Columns) -> Iterator[Fault]:
    if data.has("USUBJID", "SESEQ", "SESTDTC", "SEENDTC"):
        ordered = sorted(zip(data["USUBJID"], data["SESEQ"], range(data.rows), strict=True))
        turns = [(one[2], other[2]) for one, other in pairwise(ordered) if one[0] == other[0]]
        starts, ends = data["SESTDTC"], data["SEENDTC"]
        wrong = [row for row, after in turns if ends[row] != starts[after] or is_after(starts[row], starts[after])]
        yield Fault("SEENDTC", "the next element does not follow on", wrong)


def _dead(names: str, died: Test) -> Finder:
    return never(f"{names} DM.DTHFL", lambda *values: died(*values[:-1]) and values[-1] != "Y", "DM.DTHFL is not Y")


def _on_death(names: str, term: str) -> Finder:
    def wrong(day: str, value: str, death: str) -> bool:
        return value == term and day.partition("T")[0] != death

    return never(f"{names} DM.DTHDTC", wrong, "it is not DM.DTHDTC")


def _has_one_race(race: str, qualifiers: list[tuple[str]]) -> bool:
    several = sum(name[:4] == "RACE" and name[4:].isdigit() for (name,) in qualifiers) > 1
    return several != (race == "MULTIPLE")


RULES = core_rules(
    AS_RECORDED,
    ("186 351", "SUBJID and USUBJID are unique in DM.", only("DM", each_of(unique("SUBJID"), unique("USUBJID")))),
    (
        "1043",
        "A subject who did not fail screening has an age.",
        never("AGE ARMNRS", lambda age, why: blank(age) and why != "SCREEN FAILURE", "it is blank"),
    ),
    ("452 122 453", "AGE and AGEU come together.", each_of(filled("AGE", "AGEU"), filled("AGEU", "AGE"))),
    (
        "726",
        "ETHNIC is Hispanic or Latino, or is not.",
        one_of("ETHNIC", "HISPANIC OR LATINO", "NOT HISPANIC OR LATINO"),
    ),
    (
        "846 337 844 845",
        "RACE is MULTIPLE if, and only if, SUPPDM has several races.",
        _against("RACE", "SUPPDM QNAM", _has_one_race, "it should be MULTIPLE exactly where SUPPDM has several races"),
    ),
    (
        "658 713",
        "Consent is no later than the first exposure.",
        each_of(not_after("RFICDTC", "RFXSTDTC"), not_after("RFICDTC", "RFSTDTC")),
    ),
    (
        "711 714",
        "The reference period and the exposure do not end before they start.",
        each_of(not_after("RFSTDTC", "RFENDTC"), not_after("RFXSTDTC", "RFXENDTC")),
    ),
    (
        "239",
        "RFXSTDTC is the first EXSTDTC.",
        _against(
            "RFXSTDTC",
            "EX EXSTDTC",
            lambda start, own: start != min((each for (each,) in own if each), default=""),
            "it is not the subject's first date in EX",
        ),
    ),
    (
        "238",
        "RFXENDTC is the last date of EX.",
        _against("RFXENDTC", "EX EXSTDTC EXENDTC", _is_not_last_end, "it is not the subject's last date in EX"),
    ),
    (
        "45 46 121 223 224",
        "ARMNRS is filled if, and only if, an arm is blank.",
        _unblinded(
            never(
                "ARMNRS ARMCD ARM ACTARMCD ACTARM",
                lambda why, *arms: bool(why) == all(arms),
                "it should be filled exactly where an arm is blank",
            )
        ),
    ),
    ("119 120", "An arm has a code.", each_of(filled("ARM", "ARMCD"), filled("ACTARM", "ACTARMCD"))),
    (
        "318 791",
        "An arm and its code are one to one.",
        each_of(one_to_one("ARMCD", "ARM"), one_to_one("ACTARMCD", "ACTARM")),
    ),
    (
        "210 47 208 209 155 156",
        "A planned or actual arm is one of TA's.",
        each_of(*(found_in(prefix + name, f"TA.{name}") for prefix in ("", "ACT") for name in ("ARMCD", "ARM"))),
    ),
    (
        "655 656",
        "The actual arm is the planned one.",
        never(
            "ACTARMCD ARMCD ACTARM ARM",
            lambda code, planned, *names: code and (code != planned or names[0] != names[1]),
            "the actual arm differs from the planned one",
        ),
    ),
    (
        "191",
        "A subject who was treated in an arm has an RFENDTC.",
        never("RFENDTC ARM ARMNRS", lambda end, arm, why: arm and not why and not end, "it is blank"),
    ),
    (
        "192 758",
        "A subject with an ARMNRS has no reference period.",
        never(
            "ARMNRS RFSTDTC RFENDTC",
            lambda why, *period: why and any(period),
            "the subject has an RFSTDTC or an RFENDTC",
        ),
    ),
    (
        "885 886",
        "A subject has a record in EX, or an ARMNRS.",
        _unblinded(_against("ARMNRS", "EX DOMAIN", lambda why, own: not why and not own, "it is blank")),
    ),
    (
        "927",
        "A subject who was exposed after any run-in has an arm.",
        _unblinded(_against("ARMCD", "EX EPOCH", lambda arm, own: not arm and set(own) - {("RUN-IN",)}, "it is blank")),
    ),
    (
        "296",
        "A subject with an actual arm has a record in DS.",
        _against("ACTARMCD", "DS DOMAIN", lambda arm, own: arm and not own, "the subject has no record in DS"),
    ),
    ("6", "DTHFL is Y or blank.", one_of("DTHFL", "Y")),
    ("705 7", "DTHFL and DTHDTC come together.", each_of(filled("DTHFL", "DTHDTC"), filled("DTHDTC", "DTHFL"))),
    (
        "252 253 254",
        "A death in DS or AE is flagged in DM.",
        each_of(
            _dead("DSDECOD", lambda term: term == "DEATH"),
            _dead("AEOUT AESDTH", lambda outcome, death: outcome == "FATAL" or death == "Y"),
        ),
    ),
    (
        "679",
        "A death is in DS.",
        _against("DTHFL", "DS DSDECOD", lambda dead, own: dead and ("DEATH",) not in own, "DS has no death"),
    ),
    (
        "1078",
        "A death is in AE.",
        _against("DTHFL", "AE AEOUT AESDTH", lambda dead, own: dead and ("FATAL", "Y") not in own, "AE has no death"),
    ),
    (
        "34 841 913",
        "A death has the same date in DM, DS and AE.",
        each_of(_on_death("DSSTDTC DSDECOD", "DEATH"), _on_death("AEENDTC AEOUT", "FATAL")),
    ),
    (
        "717",
        "No adverse event starts after the last date of DS.",
        _against(
            "AESTDTC",
            "DS DSSTDTC",
            lambda start, own: own and is_after(start, max(own)[0]),
            "it is after the subject's last date in DS",
        ),
    ),
    ("522", "DSCAT is filled.", never("DSCAT", blank, "it is blank")),
    (
        "33",
        "A DSTERM of COMPLETED has that DSDECOD.",
        never(
            "DSDECOD DSTERM",
            lambda standard, term: term == "COMPLETED" != standard,
            "it is not COMPLETED, though DSTERM is",
        ),
    ),
    (
        "363 370",
        "Consent has the same date in DS and DM.",
        never(
            "DSSTDTC DSDECOD DM.RFICDTC",
            lambda day, term, consent: term == "INFORMED CONSENT OBTAINED" and day != consent,
            "it is not DM.RFICDTC",
        ),
    ),
    (
        "213 212 214 215 374",
        "A subject has one disposition event for each epoch and DSSCAT.",
        unique("DSCAT USUBJID EPOCH DSSCAT", "DSCAT", lambda category: category == _EVENT),
    ),
    ("352 527 535", "A subject's elements follow one another in order, without a gap.", _elements_in_turn),
    (
        "9 95 256",
        "An element has SEUPDES, and no ELEMENT, if and only if it is UNPLAN.",
        only(
            "SE",
            never(
                "ETCD SEUPDES ELEMENT",
                lambda code, why, name: (code == "UNPLAN") != bool(why) or (why and name),
                "SEUPDES or ELEMENT does not agree",
            ),
        ),
    ),
    (
        "97",
        "A visit is in an element of its epoch.",
        only(
            "SV",
            _against(
                "EPOCH SVSTDTC",
                "SE EPOCH SESTDTC SEENDTC",
                _is_in_no_such_element,
                "the visit's date is outside that epoch in SE",
            ),
        ),
    ),
    ("204", "A subject has each visit once.", only("SV", unique("VISITNUM USUBJID"))),
    (
        "842 333 269 270",
        "A visit that is not in TV has an SVUPDES.",
        only("SV", each_of(found_in("VISITNUM", "TV.VISITNUM", "SVUPDES"), found_in("VISIT", "TV.VISIT", "SVUPDES"))),
    ),
    (
        "843 501",
        "A planned visit has no SVUPDES.",
        lambda data: never(
            "SVUPDES VISITNUM VISITDY",
            lambda why, number, day: why and (not blank(day) or number in _planned(data)),
            "the visit is planned",
        )(data),
    ),
)


def _planned(data: Columns) -> list[object]:
    return data.others["TV"]["VISITNUM"].distinct if "TV" in data.others else []
