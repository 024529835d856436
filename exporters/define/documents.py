"""The PDFs beside a define.xml, and its links to them."""

from typing import NamedTuple

from exporters.define.elements import Element, element
from scoring.datasets import CrfPages, Variable

ANNOTATED_FORMS, ANALYSIS_GUIDE, TABULATION_GUIDE = "acrf.pdf", "adrg.pdf", "csdrg.pdf"
_TITLES = {
    ANNOTATED_FORMS: "Annotated Case Report Form",
    ANALYSIS_GUIDE: "Analysis Data Reviewer's Guide",
    TABULATION_GUIDE: "Clinical Study Data Reviewer's Guide",
}


class LinkedDocuments(NamedTuple):
    guide: str = ""  # The file name of the reviewer's guide.
    crf_pages: CrfPages | None = None  # If the annotated forms are there.

    def references(self) -> list[Element]:
        return [element(tag, _reference(name)) for tag, name in self._files().items()]

    def leaves(self) -> list[Element]:
        return [
            element("def_leaf", element("def_title", _TITLES[name]), ID=_id(name), xlink_href=name)
            for name in self._files().values()
        ]

    def page_reference(self, variable: Variable) -> Element | None:
        """The link from a collected variable to the pages on which it is annotated."""
        known = self.crf_pages or {}
        pages = sorted({page for field in variable.entered_in for page in known.get((field, variable.name), ())})
        link = element("def_PDFPageRef", PageRefs=" ".join(map(str, pages)), Type="PhysicalRef")
        return _reference(ANNOTATED_FORMS, link) if pages else None

    def _files(self) -> dict[str, str]:
        files = {"def_AnnotatedCRF": ANNOTATED_FORMS if self.crf_pages else "", "def_SupplementalDoc": self.guide}
        return {tag: name for tag, name in files.items() if name}


NO_DOCUMENTS = LinkedDocuments()


def _reference(name: str, pages: Element | None = None) -> Element:
    return element("def_DocumentRef", pages, leafID=_id(name))


def _id(name: str) -> str:
    return f"LF.{name.removesuffix('.pdf').upper()}"
