"""An ODM file as one small tree after another, so that its size costs little memory. It expands and fetches nothing."""

from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from xml.parsers import expat

from importers.readers import limits
from scoring.errors import UserError

LINE = "line number"  # An attribute of each element. No name in XML has a space.
_CHUNK = 2**16
_TREES = ("Study", "AdminData", "SubjectData")
_ABOUT_THE_DATA = ("AuditRecord", "Signature", "ReferenceData", "Annotations", "Association")


class OdmParser:
    """Gives ODM and each ClinicalData with no children, and each Study, AdminData and SubjectData whole.

    Tags lose their namespace. A vendor's attribute becomes “:Name”.
    """

    def __init__(self, name: str) -> None:
        self.skipped = Counter[str]()  # By tag.
        self._name, self._parser = name, expat.ParserCreate(namespace_separator="}")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._text
        self._open: list[Element] = []
        self._finished: list[Element] = []
        self._depth = self._skipping_from = self._tree_size = 0

    def parts(self, content: bytes) -> Iterator[Element]:
        for start in range(0, len(content), _CHUNK):
            try:
                self._parser.Parse(content[start : start + _CHUNK], start + _CHUNK >= len(content))
            except expat.ExpatError as error:
                cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
                raise self._refusal(f"{cause}. Copy it again from its source") from None
            except (ValueError, LookupError):
                raise self._refusal("its encoding cannot be read. Export it as UTF-8") from None
            if start - self._parser.CurrentByteIndex > limits.LONGEST_XML_TAG:
                raise self._refusal(f"a tag is longer than the {limits.LONGEST_XML_TAG:,} bytes that it can have")
            yield from self._finished
            self._finished.clear()

    def _refusal(self, cause: str) -> UserError:
        return UserError(f"{self._name}, line {self._parser.CurrentLineNumber}: {cause}.")

    def _refuse_doctype(self, *_: object) -> None:
        raise self._refusal("ODM has no DOCTYPE, which could bring in text from elsewhere. Delete it")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.DEEPEST_XML:
            raise self._refusal(f"its elements nest deeper than the {limits.DEEPEST_XML} levels that they can")
        if self._skipping_from:
            return
        tag = name.rpartition("}")[2]
        if not self._open and tag in ("ItemGroupData", "FormData", "StudyEventData"):
            raise self._refusal(f"this {tag} is in no SubjectData. Dataset-XML is not read: use XPT or Dataset-JSON")
        if tag in _ABOUT_THE_DATA or tag == "ItemDataBase64Binary":
            self._skip(tag)
            return
        plain = {f":{key.rpartition('}')[2]}" if "}" in key else key: value for key, value in attributes.items()}
        element = Element(tag, plain | {LINE: str(self._parser.CurrentLineNumber)})
        if self._open:
            self._open[-1].append(element)
            self._open.append(element)
            self._tree_size += 1
            if self._tree_size > limits.MOST_XML_ELEMENTS:
                cause = f"has more than the {limits.MOST_XML_ELEMENTS:,} elements that it can have"
                raise self._refusal(f"one {self._open[0].tag} {cause}")
        elif tag in _TREES:
            self._open, self._tree_size = [element], 0
        elif tag in ("ODM", "ClinicalData"):
            self._finished.append(element)
        else:
            self._skip(tag)

    def _skip(self, tag: str) -> None:
        self.skipped[tag] += 1
        self._skipping_from = self._depth

    def _end(self, _: str) -> None:
        if self._skipping_from == self._depth:
            self._skipping_from = 0
        elif self._open and not self._skipping_from:
            element = self._open.pop()
            if not self._open:
                self._finished.append(element)
        self._depth -= 1

    def _text(self, text: str) -> None:
        if not self._open or self._skipping_from:
            return
        element = self._open[-1]
        if len(element.text or "") <= limits.LONGEST_CELL:  # Enough to refuse a value that is too long.
            element.text = (element.text or "") + text
