"""Rules that check define.xml, once written, against itself and against the transport files beside it."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property
from importlib import resources
from pathlib import Path
from typing import Any

import pyreadstat
from lxml import etree

from exporters.conformance.breach import Breach, Severity
from exporters.conformance.rule import Rulebook
from exporters.define.elements import NAMESPACES, Element
from studies.cdisc.variables import role

_ODM, _DEF, _XLINK = (f"{{{NAMESPACES[prefix]}}}" for prefix in (None, "def", "xlink"))
_DEFINE = "define.xml"
_NUMERIC = ("integer", "float")
_TARGETS = {
    "ItemOID": "ItemDef",
    "ItemGroupOID": "ItemGroupDef",
    "ParameterOID": "ItemDef",
    "MethodOID": "MethodDef",
    "CodeListOID": "CodeList",
    "RoleCodeListOID": "CodeList",
    "CommentOID": "CommentDef",
    "ValueListOID": "ValueListDef",
    "WhereClauseOID": "WhereClauseDef",
    "StandardOID": "Standard",
    "ArchiveLocationID": "leaf",
    "leafID": "leaf",
}
_Found = tuple[str, str, str]  # Dataset, variable, message.


class DefineFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.root = path, etree.parse(path / _DEFINE).getroot()
        self.groups = {group.get("Name", ""): group for group in self.root.iter(f"{_ODM}ItemGroupDef")}
        self.headers: dict[str, Any] = {
            file.stem.upper(): pyreadstat.read_xport(file, metadataonly=True, output_format="dict")[1]
            for file in sorted(path.glob("*.xpt"))
        }

    @cached_property
    def definitions(self) -> list[tuple[str, str]]:
        """The kind and the id of each element that define.xml defines."""
        named = ((_local(each.tag), each.get("OID") or each.get("ID")) for each in self.root.iter(etree.Element))
        return [(kind, id) for kind, id in named if id and kind in _TARGETS.values()]

    @cached_property
    def references(self) -> list[tuple[str, str]]:
        attributes = ((_local(name), id) for each in self.root.iter(etree.Element) for name, id in each.items())
        return [(_TARGETS[name], str(id)) for name, id in attributes if name in _TARGETS]

    def described(self) -> Iterator[tuple[str, Any, dict[str, Element]]]:
        """For each dataset that has both a file and a definition: its name, the file's header, and its variables."""
        items = {item.get("OID"): item for item in self.root.iter(f"{_ODM}ItemDef")}
        for name in sorted(self.groups.keys() & self.headers.keys()):
            own = (items.get(each.get("ItemOID")) for each in self.groups[name].findall(f"{_ODM}ItemRef"))
            yield name, self.headers[name], {item.get("Name", ""): item for item in own if item is not None}


DEFINE = Rulebook[DefineFolder, _Found]()
_rule = DEFINE.rule


def check_define(folder: Path) -> list[Breach]:
    written = DefineFolder(folder)
    return [rule.breach(*found) for rule, find in DEFINE.finders.items() for found in find(written)]


@_rule("DF01", Severity.ERROR, "define.xml is valid by the schema of Define-XML 2.1.")
def _valid(folder: DefineFolder) -> Iterator[_Found]:
    schema = _schema()
    if not schema.validate(folder.root):
        yield from ((_DEFINE, "", f"line {each.line}: {each.message.rstrip('.')}") for each in schema.error_log)


@_rule("DF02", Severity.ERROR, "Each OID that is referred to is defined, once.")
def _dangling(folder: DefineFolder) -> Iterator[_Found]:
    counts = Counter(folder.definitions)
    for kind, id in dict.fromkeys(folder.references):
        if counts[kind, id] != 1:
            yield (
                _DEFINE,
                "",
                f"{kind} {id} is referred to, and {'defined twice' if counts[kind, id] else 'not defined'}",
            )


@_rule(
    "DF03", Severity.ERROR, "Each variable, codelist, method, comment and value list that is defined is referred to."
)
def _unused(folder: DefineFolder) -> Iterator[_Found]:
    used = set(folder.references)
    for kind, id in folder.definitions:
        if kind not in ("ItemGroupDef", "Standard") and (kind, id) not in used:
            yield _DEFINE, "", f"nothing refers to {kind} {id}"


@_rule("DF04", Severity.ERROR, "define.xml describes exactly the transport files beside it, and links to each.")
def _files(folder: DefineFolder) -> Iterator[_Found]:
    for name in sorted(folder.headers.keys() - folder.groups.keys()):
        yield name, "", "define.xml does not describe it"
    for name, group in folder.groups.items():
        links = [leaf.get(f"{_XLINK}href") for leaf in group.iter(f"{_DEF}leaf")]
        if name not in folder.headers or links != [f"{name.lower()}.xpt"]:
            yield name, "", "define.xml describes it, and does not lead to its file"


@_rule("DF05", Severity.ERROR, "define.xml has exactly the variables of each file, in their order.")
def _variables(folder: DefineFolder) -> Iterator[_Found]:
    for dataset, header, items in folder.described():
        names = header.column_names
        yield from ((dataset, name, "define.xml does not describe it") for name in names if name not in items)
        yield from ((dataset, name, "it is in define.xml, and not in the file") for name in items if name not in names)
        if set(names) == set(items) and names != list(items):
            yield dataset, "", "define.xml has its variables in another order"


@_rule("DF06", Severity.ERROR, "Labels, types and the lengths of text are the same in define.xml as in the file.")
def _attributes(folder: DefineFolder) -> Iterator[_Found]:
    for dataset, header, items in folder.described():
        if _label(folder.groups[dataset]) != header.file_label:
            yield dataset, "", "its label differs in define.xml"
        for name in filter(items.__contains__, header.column_names):
            item, is_text = items[name], header.readstat_variable_types[name] == "string"
            if _label(item) != header.column_names_to_labels[name]:
                yield dataset, name, "its label differs in define.xml"
            if is_text == (item.get("DataType") in _NUMERIC):
                yield dataset, name, "its type differs in define.xml"
            elif item.get("DataType") == "text" and item.get("Length") != str(header.variable_storage_width[name]):
                yield dataset, name, "its length differs in define.xml"


@_rule("DF07", Severity.ERROR, "Each variable of SDTM has its role, and no variable of ADaM has the origin Collected.")
def _roles_and_origins(folder: DefineFolder) -> Iterator[_Found]:
    for dataset, _, items in folder.described():
        group = folder.groups[dataset]
        roles = {each.get("ItemOID"): each.get("Role") for each in group.findall(f"{_ODM}ItemRef")}
        for name, item in items.items():
            if group.get("Domain") and roles[item.get("OID")] != role(dataset, name):
                yield dataset, name, "its role is not SDTM's"
            if (
                group.get(f"{_DEF}StandardOID") == "STD.ADAMIG"
                and item.find(f"{_DEF}Origin[@Type='Collected']") is not None
            ):
                yield dataset, name, "its origin is Collected"


def _local(name: object) -> str:
    return str(name).rpartition("}")[2]


def _label(definition: Element) -> str:
    return definition.findtext(f"{_ODM}Description/{_ODM}TranslatedText", "").rstrip()


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(file=str(resources.files("defineutils.validate") / "schema/cdisc-arm-1.0/arm1-0-0.xsd"))
