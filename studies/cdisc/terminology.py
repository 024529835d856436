"""The part of CDISC's controlled terminology that Trialscore writes, and the term that a typed text means."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import resources
from typing import NamedTuple

from scoring.datasets import Codelist

SDTM_EDITION, ADAM_EDITION = "2015-12-18", "2025-09-26"  # Those against which every code was checked.


@dataclass(frozen=True)
class Terminology:
    """One of CDISC's codelists."""

    title: str
    nci: str
    codes: Mapping[str, str]  # NCI's, by term.
    added: tuple[str, ...] = ()  # What Trialscore writes beyond the edition.
    adam: bool = False
    closed: bool = False  # Whether CDISC allows no added terms, though the forms offer some.
    names: Mapping[str, str] = field(default_factory=dict)  # Of tests and parameters, by term.
    spellings: Mapping[str, str] = field(default_factory=dict)  # The term, by each way of writing it.

    def __contains__(self, term: object) -> bool:
        return term in self.codes or term in self.added

    def term_for(self, typed: str) -> str:
        """The term that the text means, whatever its capitals and full stops; else blank."""
        return self.spellings.get(_plain(typed), "")


def _plain(text: str) -> str:
    return text.replace(".", "").casefold()


def _read() -> Iterator[tuple[str, Terminology]]:
    for name, table in tomllib.loads((resources.files(__package__) / "terms.toml").read_text("utf-8")).items():
        terms, added = table["terms"], tuple(table.get("added", ()))
        codes = {term: each["nci"] for term, each in terms.items()}
        names = {term: each["name"] for term, each in terms.items() if "name" in each}
        ways = {term: (term, names.get(term, term), *each.get("typed", ())) for term, each in terms.items()}
        spellings = {_plain(way): term for term in ways for way in ways[term]} | {_plain(term): term for term in added}
        adam, closed = "adam" in table, "closed" in table
        yield name, Terminology(table["title"], table["nci"], codes, added, adam, closed, names, spellings)
        if worded := table.get("names"):
            in_words = {names[term]: code for term, code in codes.items()}
            title, added = f"{table['title']} Name", tuple(worded.get("added", ()))
            yield worded["codelist"], Terminology(title, worded["nci"], in_words, added)


TERMINOLOGY: Mapping[str, Terminology] = dict(_read())

_CODELISTS = {
    **{name: name for name in ("AGEU", "SEX", "RACE", "ETHNIC", "AESEV", "DSCAT", "EPOCH", "IECAT", "DOMAIN")},
    **{name: name for name in TERMINOLOGY if name.endswith(("TESTCD", "TEST", "PARMCD", "PARM"))},
    **dict.fromkeys(("DTHFL", "AESER", "IEORRES", "IESTRESC", "--BLFL", "--LOBXFL", "--DRVFL"), "NY"),
    **dict.fromkeys(("AESCONG", "AESDISAB", "AESDTH", "AESHOSP", "AESLIFE", "AESMIE"), "NY"),
    **dict.fromkeys(("--ORRESU", "--STRESU", "--DOSU"), "UNIT"),
    **dict.fromkeys(("VSORRESU", "VSSTRESU"), "VSRESU"),
    **dict.fromkeys(("PCORRESU", "PCSTRESU"), ""),  # CDISC has a list of its own for these, which is not here.
    **{f"--{name}": name for name in ("ROUTE", "LOC", "LAT", "DIR", "NRIND", "EVAL")},
    "RDOMAIN": "DOMAIN",
    "AEOUT": "OUT",
    "AEACN": "ACN",
    "--STAT": "ND",
    "--DOSFRQ": "FREQ",
    "--DOSFRM": "FRM",
    "--ENRTPT": "STENRF",
}


def codelist_of(domain: str, variable: str) -> str:
    """The name of CDISC's codelist for a variable of SDTM; else blank."""
    general = f"--{variable[2:]}" if variable.startswith(domain) else ""
    return _CODELISTS.get(variable, _CODELISTS.get(general, ""))


_DECLARED_AS = {  # CDISC's codelist, by the name under which ADaM, SDTM and the listings all declare it.
    **{name: name for name in ("NY", "AGEU", "SEX", "RACE", "ETHNIC", "AESEV", "DTYPE", "DATEFL", "TIMEFL")},
    "AEOUT": "OUT",
    "AEACN": "ACN",
}


def standard_of(codelist: Codelist) -> str:
    """The name of CDISC's codelist from which a declared one takes its terms; else blank."""
    return codelist.standard or _DECLARED_AS.get(codelist.name, "")


def standard(codelist: str, typed: str) -> str:
    """CDISC's term for the text; with none, the text."""
    return TERMINOLOGY[codelist].term_for(typed) or typed


# Capitals can tell units apart: G/L is 10^9/L, mM is mmol/L, and M can be mega.
_OTHER_UNITS = re.compile(r"G/[Ll]|mM|MM|Mg|MIU.*")


def standard_unit(typed: str) -> str:
    """CDISC's term for a unit; with none, or if its capitals leave it in doubt, the text."""
    return typed if _OTHER_UNITS.fullmatch(typed) else standard("UNIT", typed)


class BodyLocation(NamedTuple):
    part: str  # --LOC.
    side: str = ""  # --LAT.
    direction: str = ""  # --DIR.


# FDA's specification of the datasets gives these for a treatment area.
_ABBREVIATIONS = {"RC": "RIGHT CHEEK", "LC": "LEFT CHEEK", "RF": "RIGHT FOREHEAD", "LF": "LEFT FOREHEAD"}


def body_location(typed: str) -> BodyLocation:
    """“Left upper arm” as ARM, LEFT and UPPER. Text that cannot be read whole stays as it is."""
    if ";" in typed:
        return BodyLocation("MULTIPLE")
    words = re.split(r"[\s,]+", _ABBREVIATIONS.get(typed.upper(), typed))
    sides = [word for word in words if TERMINOLOGY["LAT"].term_for(word)][:1]
    directions = [word for word in words if TERMINOLOGY["DIR"].term_for(word)][:1]
    part = TERMINOLOGY["LOC"].term_for(" ".join(word for word in words if word not in (*sides, *directions)))
    if not part:
        return BodyLocation(typed)
    return BodyLocation(part, standard("LAT", "".join(sides)), standard("DIR", "".join(directions)))


_PAIRED = (
    "UPPER ARM",
    "FOREARM",
    "UPPER BACK",
    "LOWER BACK",
    "UPPER CHEST",
    "LOWER ABDOMEN",
    "BUTTOCK",
    "HIP",
    "THIGH",
)
PATCH_LOCATIONS = tuple(f"{side} {place}" for place in _PAIRED for side in ("LEFT", "RIGHT"))
