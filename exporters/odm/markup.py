"""ODM's elements as text, so that a study of any size can be written a subject at a time."""

import re
from collections.abc import Sequence
from datetime import datetime
from xml.sax.saxutils import escape

EVENT = "SE.STUDY"
NOTE_KINDS, QUERY_STATES = "CL.NOTE", "CL.QUERY"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser turns a tab or a line end in an attribute into a space, unless it is written by its number.
_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def escaped(text: str) -> str:
    """The text for an element or an attribute. A character that XML cannot hold is spelled, as <U+0007>."""
    return escape(_NOT_IN_XML.sub(lambda found: f"<U+{ord(found[0]):04X}>", text), _ENTITIES)


def start_tag(tag: str, **attributes: str | int | None) -> str:
    """Attributes that are None are left out."""
    given = (f' {name}="{escaped(str(value))}"' for name, value in attributes.items() if value is not None)
    return f"<{tag}{''.join(given)}>"


def node(tag: str, *children: str, **attributes: str | int | None) -> str:
    """An element whose children are markup already. Users' text goes through `leaf`."""
    start, content = start_tag(tag, **attributes), "".join(children)
    return f"{start}{content}</{tag}>" if content else f"{start[:-1]}/>"


def leaf(tag: str, text: str, **attributes: str | int | None) -> str:
    return node(tag, escaped(text), **attributes)


def in_words(tag: str, text: str) -> str:
    return node(tag, leaf("TranslatedText", text))


def annotation(number: int, comment: str, kind: str, query_state: str = "", **attributes: str) -> str:
    flags = [(NOTE_KINDS, kind), *([(QUERY_STATES, query_state)] if query_state else [])]
    flagged = (node("Flag", leaf("FlagValue", value, CodeListOID=codes)) for codes, value in flags)
    return node("Annotation", leaf("Comment", comment), *flagged, SeqNum=number, **attributes)


def audit_record(user: str, site: str, at: datetime, reason: str, sources: Sequence[str]) -> str:
    why = leaf("ReasonForChange", reason) if reason else ""
    whence = leaf("SourceID", "; ".join(sources)) if any(sources) else ""
    return node("AuditRecord", _who_and_where(user, site), leaf("DateTimeStamp", at.isoformat()), why, whence)


def signature(user: str, site: str, at: datetime, definition: str) -> str:
    meaning = node("SignatureRef", SignatureOID=definition)
    return node("Signature", _who_and_where(user, site), meaning, leaf("DateTimeStamp", at.isoformat()))


def _who_and_where(user: str, site: str) -> str:
    return node("UserRef", UserOID=f"USER.{user}") + node("LocationRef", LocationOID=f"SITE.{site}")
