"""An ODM file as a sheet for each form, with a row for each record. REDCap's becomes the table of its CSV export."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from importers.readers import limits
from importers.readers.odm.clinical_data import ClinicalData, Entity, ItemValue
from importers.readers.odm.definitions import Definitions, oid_ending
from importers.readers.odm.parsing import OdmParser
from importers.readers.sheets import EVENT_HEADING, REDCAP, TRIALSCORE, Sheet, folded, shortened
from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.records.changes import Source

_MOST_NAMED = 20
_Column = tuple[str, str]  # An item's OID and unit.


class _FormRecord(NamedTuple):
    subject: Entity
    event: str
    values: Mapping[str, ItemValue]


def read_odm(content: bytes, name: str, source: Source) -> list[Sheet]:
    parser, data = OdmParser(name), ClinicalData(name)
    for part in parser.parts(content):
        data.read(part)
    data.unread.update(parser.skipped)
    forms = _records_by_form(data, name)
    if not forms:
        raise UserError(f"{name} is ODM, but holds no subject's values. Export it with its clinical data.")
    limits.require_few_worksheets(name, len(forms))
    columns = {form: _columns(records) for form, records in forms.items()}
    cells = sum(len(forms[form]) * len(columns[form]) for form in forms)
    limits.require_within_limits(name, max(map(len, forms.values())), cells, max(map(len, columns.values())))
    if data.system == REDCAP:
        sheets = [_redcap_sheet(data, forms, columns, Sheet(name, source, (), system=REDCAP))]
    else:
        system = TRIALSCORE if data.system == TRIALSCORE else "ODM"
        blanks = (Sheet(f"{name}, form {form}", source, (), 0, shortened(form, 80), system=system) for form in forms)
        sheets = [_form_sheet(data, forms[form], columns[form], each) for form, each in zip(forms, blanks, strict=True)]
    notes = list(_notes(data, forms))
    return [sheets[0]._replace(file_notes=notes), *sheets[1:]]


def _records_by_form(data: ClinicalData, name: str) -> dict[str, list[_FormRecord]]:
    forms = defaultdict(list)
    for subject in data.study.children.values():
        for child in subject.children.values():
            event, own = ("", [child]) if child.tag == "FormData" else (child.name, list(child.children.values()))
            for form in own:
                for values in _rows(form, data.definitions, f"{name}, subject {shortened(subject.name, 80)}"):
                    forms[form.name].append(_FormRecord(subject, event, values))
    return forms


def _rows(form: Entity, definitions: Definitions, place: str) -> list[dict[str, ItemValue]]:
    """A row for each repeat of a group, each with the values of the form's groups that do not repeat."""
    repeating = {oid for oid, key in form.children if key != "1"}
    shared, repeats = dict[str, ItemValue](), []
    for (oid, _), group in form.children.items():
        if oid in repeating or definitions.find("ItemGroupDef", oid).get("Repeating") == "Yes":
            repeats.append(group.values)
        else:
            shared = _joined(shared, group.values, place)
    return [row for values in [*filter(None, repeats)] or [{}] if (row := _joined(shared, values, place))]


def _joined(first: Mapping[str, ItemValue], second: Mapping[str, ItemValue], place: str) -> dict[str, ItemValue]:
    if twice := [oid for oid, value in second.items() if first.get(oid, value) != value]:
        raise UserError(f"{place}: {shortened(twice[0], 80)} has different values in two groups of one form.")
    return {**first, **second}


def _columns(records: Sequence[_FormRecord]) -> list[_Column]:
    return list(dict.fromkeys((oid, value.unit) for record in records for oid, value in record.values.items()))


def _cells(record: _FormRecord, columns: Sequence[_Column]) -> list[str]:
    return [value.text if (value := record.values.get(oid)) and value.unit == unit else "" for oid, unit in columns]


def _codes(
    definitions: Definitions, records: Sequence[_FormRecord], columns: Sequence[_Column], headings: Sequence[str]
) -> dict[str, dict[str, str]]:
    """For each column that holds meanings, its whole list: the unused codes too show how the list is numbered."""
    heading_of, codes = dict(zip(columns, headings, strict=True)), dict[str, dict[str, str]]()
    for record in records:
        for oid, value in record.values.items():
            if value.text != value.code and (heading := heading_of.get((oid, value.unit))):
                if heading not in codes:
                    codes[heading] = {meaning: code for code, meaning in definitions.meanings(oid).items()}
                codes[heading][value.text] = value.code
    return codes


def _form_sheet(data: ClinicalData, records: Sequence[_FormRecord], columns: Sequence[_Column], blank: Sheet) -> Sheet:
    definitions = data.definitions
    headings = [_with_unit(definitions.name("ItemDef", oid), unit) for oid, unit in columns]
    labels = {
        heading: _with_unit(question, unit)
        for heading, (oid, unit) in zip(headings, columns, strict=True)
        if (question := definitions.question(oid))
    }
    codes = _codes(definitions, records, columns, headings)
    identity = {"subject": [each.subject.name for each in records]}
    if data.system == TRIALSCORE:
        identity["study"] = [definitions.protocol] * len(records)
    else:
        sites = {oid: definitions.name("Location", oid) for oid in {each.subject.site for each in records}}
        identity |= {"site": [sites[each.subject.site] for each in records]}
        identity |= {EVENT_HEADING: [each.event for each in records]}
        codes.setdefault("site", {site: oid_ending(oid) for oid, site in sites.items() if oid})
    taken = set(map(folded, headings))
    identity = {heading: cells for heading, cells in identity.items() if any(cells) and folded(heading) not in taken}
    rows = [[*(cells[at] for cells in identity.values()), *_cells(each, columns)] for at, each in enumerate(records)]
    return blank._replace(cells=[[*identity, *headings], *rows], labels=labels, codes=codes)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit and not name.endswith(f"({unit})") else name


def _redcap_sheet(
    data: ClinicalData, forms: Mapping[str, Sequence[_FormRecord]], every: Mapping[str, Sequence[_Column]], blank: Sheet
) -> Sheet:
    has_events = any(record.event for records in forms.values() for record in records)
    count, width = sum(map(len, forms.values())), sum(map(len, every.values()))
    limits.require_within_limits(blank.name, count, count * width, width)
    header = [data.record_field or "record_id", *(["redcap_event_name"] if has_events else [])]
    identity_width, rows = len(header), []
    labels: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}
    for form, records in forms.items():
        status = f"{folded(form)}_complete"
        columns = [each for each in every[form] if each[0] not in (header[0], status)]
        headings = [_redcap_heading(data.definitions, oid) for oid, _ in columns]
        labels |= {oid.partition("___")[0]: data.definitions.question(oid) for oid, _ in columns}
        codes |= _codes(data.definitions, records, columns, headings)
        gap = [""] * (len(header) - identity_width)
        for record in records:
            identity = (record.subject.name, record.event)[:identity_width]
            rows.append([*identity, *gap, *_cells(record, [*columns, (status, "")])])
        header += [*headings, status]
    return blank._replace(cells=[header, *rows], labels=labels, codes=codes)


def _redcap_heading(definitions: Definitions, oid: str) -> str:
    """A checkbox is headed as in the labelled export, where the file says what it stands for."""
    variable, _, code = oid.partition("___")
    for choice in definitions.code_list(oid).get(":CheckboxChoices", "").split("|"):
        own_code, _, meaning = choice.partition(",")
        if code and re.sub(r"\W", "_", own_code.strip().lower()) == code.lower():
            return f"{variable} (choice={meaning.strip()})"
    return oid


def _notes(data: ClinicalData, forms: Mapping[str, Sequence[_FormRecord]]) -> Iterator[str]:
    if data.unread:
        names = [f"{shortened(name, 40)} ({count:,})" for name, count in data.unread.items()]
        more = [f"{len(names) - _MOST_NAMED} more"] if names[_MOST_NAMED:] else []
        yield f"only the present values were read, and not {listed([*names[:_MOST_NAMED], *more], 'or')}"
    if data.removals:
        cause = "What they remove was not read, but an import never clears a saved value: do that in the window"
        yield f"it has {counted(data.removals, 'removal')}. {cause}"
    if data.deleted:
        yield f"{counted(data.deleted, 'part is', 'parts are')} marked as deleted, and not read"
    if data.hides_scores:
        yield "it lacks the scores that the protocol hid from the user who saved it"
    filled = {id(record.subject) for records in forms.values() for record in records}
    if empty := [shortened(each.name, 40) for each in data.study.children.values() if id(each) not in filled]:
        yield f"{counted(len(empty), 'subject has', 'subjects have')} no value, such as {empty[0]}"
