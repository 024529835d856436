"""Codelists in define.xml, with NCI's codes for those that are CDISC's."""

from collections.abc import Mapping
from typing import NamedTuple

from exporters.define.elements import Element, element, translated
from scoring.datasets import Codelist, DataType, Variable

TERMINOLOGY, TERMINOLOGY_VERSION = "STD.CT", "2018-06-29"


class _Controlled(NamedTuple):
    code: str
    terms: dict[str, str]


# Each code was checked against CDISC's Define-XML 2.1 example, which cites that version. Other terms go uncoded.
_CONTROLLED = {
    "NY": _Controlled("C66742", {"N": "C49487", "Y": "C49488"}),
    "AGEU": _Controlled("C66781", {"YEARS": "C29848"}),
    "SEX": _Controlled("C66731", {"F": "C16576", "M": "C20197", "U": "C17998"}),
    "RACE": _Controlled(
        "C74457",
        {
            "AMERICAN INDIAN OR ALASKA NATIVE": "C41259",
            "ASIAN": "C41260",
            "BLACK OR AFRICAN AMERICAN": "C16352",
            "WHITE": "C41261",
        },
    ),
}


class Codelists:
    """The codelists that variables have referred to. One that serves both text and numbers is defined twice."""

    def __init__(self, dictionaries: Mapping[str, str]) -> None:
        self._versions = dictionaries
        self._external: dict[str, Element] = {}
        self._used: dict[tuple[Codelist, DataType], str] = {}

    def reference(self, variable: Variable) -> Element | None:
        if self._versions.get(variable.dictionary):
            return self._dictionary(variable.dictionary, variable.type)
        codelist = variable.codelist
        if not codelist or not codelist.options:
            return None
        if (codelist, variable.type) not in self._used:
            oid = f"CL.{codelist.name}"
            self._used[codelist, variable.type] = f"{oid}.{variable.type.name}" if oid in self._used.values() else oid
        return element("CodeListRef", CodeListOID=self._used[codelist, variable.type])

    def definitions(self) -> list[Element]:
        titles = [codelist.title for codelist, _ in self._used]
        definitions = []
        for (codelist, type), oid in sorted(self._used.items(), key=lambda used: (used[0][0].title, used[1])):
            unique = titles.count(codelist.title) == 1  # The schema wants no two of one name.
            name = codelist.title if unique else f"{codelist.title} ({oid.removeprefix('CL.')})"
            definitions.append(_definition(codelist, oid, name, type))
        return [*definitions, *self._external.values()]

    def _dictionary(self, name: str, type: DataType) -> Element:
        title = name if type is DataType.TEXT else f"{name} Codes"
        oid = f"CL.{title.upper().replace(' ', '.')}"
        source = element("ExternalCodeList", Dictionary=name, Version=self._versions[name])
        self._external[oid] = element("CodeList", source, OID=oid, Name=title, DataType=type.value)
        return element("CodeListRef", CodeListOID=oid)


def _definition(codelist: Codelist, oid: str, name: str, type: DataType) -> Element:
    controlled = _CONTROLLED.get(codelist.name)
    decoded = any(option.meaning for option in codelist.options)
    items = (
        element(
            "CodeListItem" if decoded else "EnumeratedItem",
            translated(option.meaning or option.code, "Decode") if decoded else None,
            _alias(controlled.terms.get(option.code) if controlled else None),
            CodedValue=option.code,
            OrderNumber=order,
        )
        for order, option in enumerate(codelist.options, 1)
    )
    return element(
        "CodeList",
        *items,
        _alias(controlled.code if controlled else None),
        OID=oid,
        Name=name,
        DataType=type.value,
        def_StandardOID=TERMINOLOGY if controlled else None,
        def_IsNonStandard=None if controlled else "Yes",
    )


def _alias(code: str | None) -> Element | None:
    return element("Alias", Context="nci:ExtCodeID", Name=code) if code else None
