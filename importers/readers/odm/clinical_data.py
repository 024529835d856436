"""The values that an ODM file leaves, once its transactions have been applied in order."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from importers.readers import limits
from importers.readers.odm.definitions import Definitions, oid_ending
from importers.readers.odm.parsing import LINE
from importers.readers.sheets import REDCAP, TRIALSCORE, shortened
from scoring.errors import UserError
from scoring.kinds import NOT_DONE, not_done

_PARENTS = {
    "StudyEventData": ("SubjectData",),
    "FormData": ("StudyEventData", "SubjectData"),  # A REDCap project need not have events.
    "ItemGroupData": ("FormData",),
    "ItemData": ("ItemGroupData",),
}
_HIDDEN_NOTE, _NOT_DONE_NOTE = "Hidden", "Not done"  # The flags of annotations in our own archive.
_TRANSACTIONS = ("Insert", "Update", "Upsert", "Remove", "Context")
_DELETED = ("removed", "auto-removed", "deleted", "auto-deleted", "invalid")  # OpenClinica's statuses.
_NAMES = (":StudySubjectID", ":SubjectName", ":UniqueEventName")  # Of OpenClinica, Rave and REDCap.
_UNDERSTOOD = (*_NAMES, ":SubjectKeyType", ":RecordIdField", ":Status", ":Deleted")


class ItemValue(NamedTuple):
    text: str  # Of a coded value, its meaning.
    code: str
    unit: str


@dataclass(slots=True)
class Entity:
    """A subject, an event, a form or a group of items."""

    tag: str
    name: str = ""
    site: str = ""  # A Location's OID.
    children: dict[tuple[str, str], "Entity"] = field(default_factory=dict)  # By OID and repeat key.
    values: dict[str, ItemValue] = field(default_factory=dict)  # By OID.


class ClinicalData:
    def __init__(self, name: str) -> None:
        self.definitions, self.study = Definitions(), Entity("ClinicalData")
        self.system, self.record_field = "", ""
        self.removals = self.deleted = 0
        self.hides_scores = False
        self.unread = Counter[str]()  # Elements and vendors' attributes, by name.
        self._name, self._is_snapshot, self._study_oid, self._values = name, True, "", 0
        self._studies: set[str] = set()

    def read(self, part: Element) -> None:
        if part.tag == "ODM":
            self._is_snapshot, self.system = part.get("FileType") != "Transactional", part.get("SourceSystem", "")
            if part.get("ODMVersion", "").startswith("2"):
                raise UserError(f"{self._name} is ODM 2. Export it as ODM 1.3, or as Dataset-JSON.")
        elif part.tag == "ClinicalData":
            self._study_oid, self.definitions.version = part.get("StudyOID", ""), part.get("MetaDataVersionOID", "")
        elif part.tag == "SubjectData":
            self._read_subject(part)
        else:
            self.definitions.learn(part)

    def _read_subject(self, subject: Element) -> None:
        if record_field := subject.get(":RecordIdField"):
            self.system, self.record_field = REDCAP, record_field
        if ":StudySubjectID" not in subject.attrib:  # To OpenClinica, each site is a study.
            self._studies.add(self._study_oid)
        if len(self._studies) > 1:
            raise self._refusal(subject, "the data of a second study begins here. Export each study by itself")
        self._apply(subject, self.study, "Upsert")

    def _apply(self, element: Element, parent: Entity, inherited: str) -> None:
        transaction = self._transaction(element, inherited)
        kind = element.tag.removesuffix("Data")
        oid = self._required(element, "SubjectKey" if kind == "Subject" else f"{kind}OID")
        key = oid, element.get(f"{kind}RepeatKey", "1")
        if self._is_deleted(element):
            parent.children.pop(key, None)
            return
        self._count_extensions(element)
        if element.get(":SubjectKeyType") == "SubjectUUID" and not (
            key in parent.children or element.get(":SubjectName")
        ):
            raise self._refusal(element, "this subject has only Rave's own key. Export the subjects by their names")
        if transaction == "Remove":
            self.removals += 1
            parent.children.pop(key, None)
            return
        if key not in parent.children:
            name = oid if kind == "Subject" else self.definitions.name(f"{kind}Def", oid)
            parent.children[key] = Entity(element.tag, name)
        entity = parent.children[key]
        entity.name = next(filter(None, map(element.get, _NAMES)), entity.name)
        for child in element:
            tag = "ItemData" if child.tag.startswith("ItemData") else child.tag
            if tag == "SiteRef":
                entity.site = child.get("LocationOID", "")
            elif tag not in _PARENTS:
                self.unread[tag] += 1
            elif element.tag not in _PARENTS[tag]:
                raise self._refusal(child, f"{tag} belongs in {_PARENTS[tag][0]}, and this is in {element.tag}")
            elif tag == "ItemData":
                self._apply_item(child, entity, self._transaction(child, transaction))
            else:
                self._apply(child, entity, transaction)

    def _apply_item(self, item: Element, group: Entity, transaction: str) -> None:
        oid = self._required(item, "ItemOID")
        if self._is_deleted(item):
            group.values.pop(oid, None)
            return
        text = item.get("Value") if item.tag == "ItemData" else item.text or ""
        if self.system == TRIALSCORE and _take_note(item, _HIDDEN_NOTE) is not None:
            self.hides_scores = True
            return
        if self.system == TRIALSCORE and text == NOT_DONE:
            text = not_done(_take_note(item, _NOT_DONE_NOTE) or "")
        self._count_extensions(item)
        self.unread.update(child.tag for child in item if child.tag != "MeasurementUnitRef")
        if transaction == "Remove" or item.get("IsNull") == "Yes" or text == "":
            if transaction != "Context":
                was_given = group.values.pop(oid, None) is not None
                self.removals += was_given or transaction in ("Remove", "Update")
            return
        if text is None:
            if (item.text or "").strip() or item.find("Value") is not None:
                raise self._refusal(item, "an ItemData has its value in the attribute Value, and this does not")
            return
        if len(text) > limits.LONGEST_CELL:
            raise self._refusal(item, f"a value is longer than the {limits.LONGEST_CELL:,} characters that it can have")
        self._values += 1
        limits.require_within_limits(self._name, 0, self._values)
        is_plain = self.system == TRIALSCORE or (self.system == REDCAP and "___" in oid)
        meaning = text if is_plain else self.definitions.meaning(oid, text)
        value = ItemValue(meaning, text, self.definitions.unit(oid, item))
        if group.values.setdefault(oid, value) == value:
            return
        if self._is_snapshot or transaction in ("Insert", "Context"):
            cause = "has another value earlier in the same record, and this is no Update"
            raise self._refusal(item, f"{shortened(oid_ending(oid), 80)} {cause}. Are repeat keys missing?")
        group.values[oid] = value

    def _is_deleted(self, element: Element) -> bool:
        """As OpenClinica and Rave mark it. It is counted."""
        is_deleted = element.get(":Status", "").lower() in _DELETED or element.get(":Deleted") == "Yes"
        self.deleted += is_deleted
        return is_deleted

    def _count_extensions(self, element: Element) -> None:
        self.unread.update(name[1:] for name in element.attrib if name[0] == ":" and name not in _UNDERSTOOD)

    def _transaction(self, element: Element, inherited: str) -> str:
        transaction = element.get("TransactionType", inherited)
        if transaction not in _TRANSACTIONS:
            raise self._refusal(element, f"“{shortened(transaction, 80)}” is no TransactionType")
        if transaction == "Remove" and self._is_snapshot:
            raise self._refusal(element, "this is a Remove, but the FileType is not Transactional")
        return transaction

    def _required(self, element: Element, attribute: str) -> str:
        if not (value := element.get(attribute)):
            raise self._refusal(element, f"this {element.tag} has no {attribute}")
        return value

    def _refusal(self, element: Element, cause: str) -> UserError:
        return UserError(f"{self._name}, line {element.get(LINE)}: {cause}" + ("" if cause.endswith("?") else "."))


def _take_note(item: Element, flag: str) -> str | None:
    """The comment of the item's annotation with this flag, which then no longer counts as unread."""
    for note in item.findall("Annotation"):
        if note.findtext("Flag/FlagValue") == flag:
            item.remove(note)
            return note.findtext("Comment", "")
    return None
