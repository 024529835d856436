"""Codelists in define.xml, with NCI's codes for those that are CDISC's."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from exporters.define.elements import Element, element, translated
from scoring.datasets import Codelist, DataType, Variable
from studies.cdisc.terminology import ADAM_EDITION, SDTM_EDITION, TERMINOLOGY, Terminology, standard_of

_EDITIONS = {"SDTM": ("STD.CT", SDTM_EDITION), "ADaM": ("STD.CT.ADAM", ADAM_EDITION)}


class Codelists:
    """The codelists that variables have referred to. One that serves both text and numbers is defined twice."""

    def __init__(self, dictionaries: Mapping[str, str]) -> None:
        self._versions = dictionaries
        self._external: dict[str, Element] = {}
        self._used: dict[tuple[Codelist, DataType], str] = {}
        self._values: dict[Codelist, set[str]] = defaultdict(set)

    def reference(self, variable: Variable, values: Iterable[str]) -> Element | None:
        """`values` are the texts that the variable holds."""
        if self._versions.get(variable.dictionary):
            return self._dictionary(variable.dictionary, variable.type)
        codelist = variable.codelist
        if not codelist or not codelist.options:
            return None
        self._values[codelist].update(values)
        if (codelist, variable.type) not in self._used:
            oid = f"CL.{codelist.name}"
            self._used[codelist, variable.type] = f"{oid}.{variable.type.name}" if oid in self._used.values() else oid
        return element("CodeListRef", CodeListOID=self._used[codelist, variable.type])

    def standards(self) -> list[Element]:
        """The editions of CDISC's terminology from which the codelists come."""
        cited = ["SDTM"]
        if any((each := _controlled(used)) and each.adam for used, _ in self._used):
            cited.append("ADaM")
        return [
            element(
                "def_Standard",
                OID=_EDITIONS[name][0],
                Name="CDISC/NCI",
                Type="CT",
                PublishingSet=name,
                Version=_EDITIONS[name][1],
                Status="Final",
            )
            for name in cited
        ]

    def definitions(self) -> list[Element]:
        titles = [codelist.title for codelist, _ in self._used]
        definitions = []
        for (codelist, type), oid in sorted(self._used.items(), key=lambda used: (used[0][0].title, used[1])):
            unique = titles.count(codelist.title) == 1  # The schema wants no two of one name.
            name = codelist.title if unique else f"{codelist.title} ({oid.removeprefix('CL.')})"
            definitions.append(_definition(codelist, oid, name, type, self._values[codelist]))
        return [*definitions, *self._external.values()]

    def _dictionary(self, name: str, type: DataType) -> Element:
        title = name if type is DataType.TEXT else f"{name} Codes"
        oid = f"CL.{title.upper().replace(' ', '.')}"
        source = element("ExternalCodeList", Dictionary=name, Version=self._versions[name])
        self._external[oid] = element("CodeList", source, OID=oid, Name=title, DataType=type.value)
        return element("CodeListRef", CodeListOID=oid)


def _controlled(codelist: Codelist) -> Terminology | None:
    return TERMINOLOGY.get(standard_of(codelist))


def _definition(codelist: Codelist, oid: str, name: str, type: DataType, values: set[str]) -> Element:
    controlled, options = _controlled(codelist), codelist.options
    if controlled and controlled.closed:  # A validator reports each added term, so only those in use are listed.
        options = tuple(each for each in options if each.code in controlled.codes or each.code in values)
    decoded = any(option.meaning for option in codelist.options)
    items = (
        element(
            "CodeListItem" if decoded else "EnumeratedItem",
            translated(option.meaning or option.code, "Decode") if decoded else None,
            _alias(controlled.codes.get(option.code) if controlled else None),
            CodedValue=option.code,
            OrderNumber=order,
            def_ExtendedValue="Yes" if controlled and option.code not in controlled.codes else None,
        )
        for order, option in enumerate(options, 1)
    )
    return element(
        "CodeList",
        *items,
        _alias(controlled.nci if controlled else None),
        OID=oid,
        Name=name,
        DataType=type.value,
        def_StandardOID=_EDITIONS["ADaM" if controlled.adam else "SDTM"][0] if controlled else None,
        def_IsNonStandard=None if controlled else "Yes",
    )


def _alias(code: str | None) -> Element | None:
    return element("Alias", Context="nci:ExtCodeID", Name=code) if code else None
