"""What an ODM file's OIDs stand for. A file need not say, and then a thing is named by the end of its OID."""

import re
from xml.etree.ElementTree import Element

_FORM_VERSION = re.compile(r" - [vV]?[0-9][\w.]*$")  # As OpenClinica adds it to a form's name.
_PREFIX = re.compile(r"^(SE|F|IG|I|IT)_")
_DEFINED = ("StudyEventDef", "FormDef", "ItemGroupDef", "ItemDef", "CodeList", "MeasurementUnit", "Location")


class Definitions:
    def __init__(self) -> None:
        self.version = ""  # The MetaDataVersion of the data that is being read. Another's definitions fill its gaps.
        self.protocol = ""
        self._elements: dict[tuple[str, str, str], Element] = {}  # By version, tag and OID.
        self._decodes: dict[Element, dict[str, str]] = {}

    def learn(self, tree: Element) -> None:
        """From a Study or an AdminData."""
        self.protocol = tree.findtext("GlobalVariables/ProtocolName") or self.protocol
        for version, part in [("", tree), *((each.get("OID", ""), each) for each in tree.findall("MetaDataVersion"))]:
            for element in part.iter():
                if element.tag in _DEFINED:
                    self._elements[version, element.tag, element.get("OID", "")] = element

    def find(self, tag: str, oid: str) -> Element:
        """An empty element if the file has no such definition."""
        found = self._elements.get((self.version, tag, oid), self._elements.get(("", tag, oid)))
        return Element(tag) if found is None else found

    def name(self, tag: str, oid: str) -> str:
        found = self.find(tag, oid)
        name = found.get(":FormName") or found.get("Name") or oid_ending(oid)
        return _FORM_VERSION.sub("", name) if tag == "FormDef" else name

    def question(self, item: str) -> str:
        return (self.find("ItemDef", item).findtext("Question/TranslatedText") or "").strip()

    def unit(self, item: str, data: Element) -> str:
        """The value's own unit, or else its item's if that has just one."""
        units = data.findall("MeasurementUnitRef") or self.find("ItemDef", item).findall("MeasurementUnitRef")
        oid = data.get("MeasurementUnitOID") or (units[0].get("MeasurementUnitOID") if len(units) == 1 else "")
        if not oid:
            return ""
        symbol = self.find("MeasurementUnit", oid).findtext("Symbol/TranslatedText") or ""
        return symbol.strip() or self.name("MeasurementUnit", oid)

    def code_list(self, item: str) -> Element:
        reference = self.find("ItemDef", item).find("CodeListRef")
        return self.find("CodeList", "" if reference is None else reference.get("CodeListOID", ""))

    def decodes(self, item: str) -> dict[str, str]:
        """What each of the item's codes means, if no two mean the same."""
        if not len(codes := self.code_list(item)):
            return {}
        if codes not in self._decodes:
            meanings = {
                each.get("CodedValue", ""): (each.findtext("Decode/TranslatedText") or "").strip()
                for each in codes.findall("CodeListItem")
            }
            self._decodes[codes] = meanings if len(set(meanings.values()) - {""}) == len(meanings) else {}
        return self._decodes[codes]


def oid_ending(oid: str) -> str:
    return _PREFIX.sub("", oid.rpartition(".")[2]) or oid
