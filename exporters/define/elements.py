"""The namespaces of Define-XML 2.1, and its smallest parts."""

from collections.abc import Iterable

from lxml import etree

from scoring.transliteration import to_ascii

Element = etree._Element
NAMESPACES = {
    None: "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xlink": "http://www.w3.org/1999/xlink",
}
_PREFIXES = {**NAMESPACES, "xml": "http://www.w3.org/XML/1998/namespace"}


def element(tag: str, *content: Element | str | None, **attributes: str | int | None) -> Element:
    """`def_Origin` stands for def:Origin. Content and attributes that are None are left out."""
    made = etree.Element(_qualified(tag, NAMESPACES[None]), nsmap=NAMESPACES)
    for name, value in attributes.items():
        if value is not None:
            made.set(_qualified(name), to_ascii(str(value)))
    for part in content:
        if isinstance(part, str):
            made.text = to_ascii(part)
        elif part is not None:
            made.append(part)
    return made


def translated(text: str, tag: str = "Description") -> Element:
    return element(tag, element("TranslatedText", text, xml_lang="en"))


def range_check(dataset: str, variable: str, comparator: str, values: Iterable[str]) -> Element:
    checked = (element("CheckValue", value) for value in values)
    return element(
        "RangeCheck", *checked, Comparator=comparator, SoftHard="Soft", def_ItemOID=f"IT.{dataset}.{variable}"
    )


def _qualified(name: str, default: str | None = None) -> str:
    prefix, _, local = name.rpartition("_")
    return etree.QName(_PREFIXES[prefix] if prefix else default, local).text
