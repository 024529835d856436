"""What an ODM file's OIDs stand for. A file need not say, and then a thing is named by the end of its OID."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

_FORM_VERSION = re.compile(r" - [vV]?[0-9][\w.]*$")  # As OpenClinica adds it to a form's name.
_PREFIX = re.compile(r"^(SE|F|IG|I|IT)_")
_WHOLE_NUMBER = re.compile(r"([0-9]{1,15})(?:\.0+)?")
_DEFINED = (
    "StudyEventDef",
    "FormDef",
    "ItemGroupDef",
    "ItemDef",
    "CodeList",
    "MultiSelectList",
    "MeasurementUnit",
    "Location",
)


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
                    self._elements[version, element.tag, element.get("OID") or element.get("ID", "")] = element

    def find(self, tag: str, oid: str) -> Element:
        """An empty element if the file has no such definition."""
        found = self._elements.get((self.version, tag, oid), self._elements.get(("", tag, oid)))
        return Element(tag) if found is None else found

    def name(self, tag: str, oid: str) -> str:
        found = self.find(tag, oid)
        name = found.get(":FormName") or found.get("Name") or oid_ending(oid)
        return _FORM_VERSION.sub("", name) if tag == "FormDef" else name

    def question(self, item: str) -> str:
        return _in_english(self.find("ItemDef", item), "Question")

    def unit(self, item: str, data: Element) -> str:
        """The value's own unit, or else its item's if that has just one."""
        units = data.findall("MeasurementUnitRef") or self.find("ItemDef", item).findall("MeasurementUnitRef")
        oid = data.get("MeasurementUnitOID") or (units[0].get("MeasurementUnitOID") if len(units) == 1 else "")
        if not oid:
            return ""
        return _in_english(self.find("MeasurementUnit", oid), "Symbol") or self.name("MeasurementUnit", oid)

    def code_list(self, item: str) -> Element:
        reference = self.find("ItemDef", item).find("CodeListRef")
        return self.find("CodeList", "" if reference is None else reference.get("CodeListOID", ""))

    def meaning(self, item: str, code: str) -> str:
        """The code itself if the file does not say. OpenClinica lists the ticked choices with commas."""
        if (several := self.find("ItemDef", item).find("MultiSelectListRef")) is not None:
            meanings = self._meanings(self.find("MultiSelectList", several.get("MultiSelectListID", "")))
            return "; ".join(meanings.get(each.strip(), each) for each in code.split(","))
        meanings = self.meanings(item)
        return meanings.get(code.strip()) or meanings.get(_as_number(code.strip()), code)

    def meanings(self, item: str) -> dict[str, str]:
        """What each code of the item's list means."""
        return self._meanings(self.code_list(item))

    def _meanings(self, codes: Element) -> dict[str, str]:
        """Codes that share a meaning are told apart in it, since only the code may then say enough."""
        if not len(codes):
            return {}
        if codes not in self._decodes:
            meanings = {
                each.get("CodedValue", each.get("CodedOptionValue", "")): _in_english(each, "Decode")
                for each in codes
                if each.tag in ("CodeListItem", "MultiSelectListItem")
            }
            uses = Counter(meanings.values())
            self._decodes[codes] = {
                code: (f"{meaning} (code {code})" if meaning and uses[meaning] > 1 else meaning or code)
                for code, meaning in meanings.items()
            }
        return self._decodes[codes]


def _as_number(code: str) -> str:
    """2 for “2.0” and “02”."""
    return str(int(whole[1])) if (whole := _WHOLE_NUMBER.fullmatch(code)) else code


def _in_english(element: Element, child: str) -> str:
    """Or else in its first language."""
    texts = element.findall(f"{child}/TranslatedText")
    english = [each for each in texts if each.get(":lang", "en").startswith("en")]
    return next(((each.text or "").strip() for each in english or texts), "")


def oid_ending(oid: str) -> str:
    return _PREFIX.sub("", oid.rpartition(".")[2]) or oid
