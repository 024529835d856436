"""How each value of a double-entered form stands against its second entry.

Three review forms record it: the second values, the places that a typist has finished, and the settlements. A
settlement names the entry that it left in the casebook, so a later correction reopens it with nothing more written.
"""

import json
from collections import defaultdict
from dataclasses import replace
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from scoring.casebook import Address, Casebook
from scoring.kinds import is_not_done
from scoring.status import Status, Unconfirmed
from storage.db.database import Database
from storage.ledger import projection
from storage.ledger.entry_builder import replacement_entries
from storage.ledger.projection import CurrentValue
from storage.policy.change_types import FINISHED, SECOND, SETTLED
from storage.policy.protocol_check import is_row
from storage.records.changes import Entry
from storage.review import review_records
from studies.double_entry import doubled_fields
from studies.study_type import AnyStudy


class PairStage(Enum):
    TO_TYPE = auto()  # Until the typist finishes, whether or not the two agree: nobody can probe for the first.
    TO_SETTLE = auto()
    CONFIRMED = auto()


class Settlement(StrEnum):
    FIRST = "Kept the first"
    SECOND = "Took the second"
    THIRD = "Typed a third"


class EntryPair(NamedTuple):
    address: Address
    first: str
    first_by: frozenset[str]  # Everyone who ever entered, imported or corrected it.
    version: str  # Of the first entry.
    second: str
    second_by: str
    stage: PairStage


def entry_pairs(study_type: AnyStudy, database: Database, casebook: Casebook, form: str) -> list[EntryPair]:
    """Every place in the form where either entry has or had a value, in no order. `casebook` is unmasked."""
    subject, fields, zone = casebook.id, doubled_fields(study_type)[form], study_type.protocol.zone(casebook.site)
    authors, current = _authors(database, subject, form), projection.current_values(database, subject, form)
    firsts = {record.at(name): value for record in casebook.records(form) for name, value in record.values.items()}
    seconds, finished = _seconds(database, subject), _finished(database, subject, form)
    settled = {
        review_records.verified_address(row, field): each.value.partition(":")[2]
        for (_, row, field), each in projection.current_values(database, subject, SETTLED).items()
    }
    found = []
    for address in {*firsts, *seconds, *finished}:
        if address.form != form or address.field not in fields:
            continue
        first, first_by = firsts.get(address, ""), frozenset(authors.get(address, ()))
        second, second_by = seconds.get(address, ("", ""))
        if not first and not is_row(study_type.forms[form], address.row, zone):
            continue  # An amendment has taken its record away.
        version, independent = (
            review_records.entry_version(current.get(address, CurrentValue())),
            second_by not in first_by,
        )
        if address not in finished:
            stage, second = PairStage.TO_TYPE, second if independent else ""
        elif settled.get(address) == version or (_agree(first, second) and (independent or not first)):
            stage = PairStage.CONFIRMED
        else:
            stage = PairStage.TO_SETTLE
        if first or second or stage != PairStage.TO_TYPE:
            found.append(EntryPair(address, first, first_by, version, second, second_by, stage))
    return found


def with_double_entry(status: Status, study_type: AnyStudy, database: Database, casebook: Casebook) -> Status:
    """The status with what awaits second entry or settling. Where the protocol asks for none, nothing is read."""
    if not study_type.protocol.double_entry:
        return status
    forms = (
        _unconfirmed(form, entry_pairs(study_type, database, casebook, form)) for form in doubled_fields(study_type)
    )
    return replace(status, unconfirmed=tuple(form for form in forms if form.to_type or form.to_settle))


def entry_about(database: Database, subject: str, form: str, address: Address, value: str) -> Entry:
    """An entry of a review form that is about one value of the casebook."""
    return replacement_entries(database, subject, form, json.dumps(address[:2]), {address.field: value})[0]


def _unconfirmed(form: str, found: list[EntryPair]) -> Unconfirmed:
    to_type = [pair.first_by for pair in found if pair.stage == PairStage.TO_TYPE]
    barred = frozenset.intersection(*to_type) if to_type else frozenset()
    return Unconfirmed(
        form, len(to_type), sum(pair.stage == PairStage.TO_SETTLE for pair in found), tuple(sorted(barred))
    )


def _agree(first: str, second: str) -> bool:
    return first == second or (is_not_done(first) and is_not_done(second))


def _authors(database: Database, subject: str, form: str) -> dict[Address, set[str]]:
    sql = f"""SELECT row, field, author FROM entries JOIN acts USING (change)
              WHERE subject = ? AND form = ? AND {projection.APPLIED}"""
    authors = defaultdict(set)
    for row, field, author in database.rows(sql, subject, form):
        authors[Address(form, row, field)].add(author)
    return authors


def _seconds(database: Database, subject: str) -> dict[Address, tuple[str, str]]:
    sql = """SELECT row, field, value, author FROM entries JOIN acts USING (change)
             WHERE subject = ? AND form = ? AND current AND value != '' ORDER BY value, author"""
    rows = database.rows(sql, subject, SECOND)
    return {review_records.verified_address(row, field): (value, author) for row, field, value, author in rows}


def _finished(database: Database, subject: str, form: str) -> set[Address]:
    lists = (
        each.value
        for (*_, name), each in projection.current_values(database, subject, FINISHED).items()
        if name == form
    )
    return {Address(form, row, field) for places in lists for row, field in json.loads(places)}
