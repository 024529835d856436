"""define.xml (Define-XML 2.1) for a folder of transport files."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree

from exporters.common.export_info import ExportInfo
from exporters.define.analysis_results import AnalysisResults, PrimaryTest
from exporters.define.codelists import Codelists
from exporters.define.documents import NO_DOCUMENTS, LinkedDocuments
from exporters.define.elements import Element, element, range_check, translated
from exporters.define.header import DefineHeader
from exporters.xpt.tables import TransportTable
from exporters.xpt.writer import SAS_FORMATS, sas_format
from scoring.datasets import Column, Dataset, DatasetClass, DataType, Origin, Parameter, Variable
from studies.cdisc.variables import required, role

_STYLESHEET = "define2-1.xsl"
_SUBJECT_KEYS = {"STUDYID", "USUBJID", "SITEID", "SUBJID"}
_REQUIRED_IN_ADAM = ("STUDYID", "USUBJID", "SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ARM", "PARAM", "PARAMCD")
_MOST_DECIMALS = 8


class _Standard(NamedTuple):
    name: str
    subject: str
    purpose: str
    guide: str = ""
    version: str = ""

    @property
    def oid(self) -> str | None:
        return f"STD.{self.guide.upper()}" if self.guide else None


_ADAM = _Standard("ADAM", "Analysis datasets", "Analysis", "ADaMIG", "1.1")
_SDTM = _Standard("SDTM", "Tabulation datasets", "Tabulation", "SDTMIG", "3.3")
_LEGACY = _Standard("LEGACY", "Line listings and randomization", "Analysis")


def write_define(
    folder: Path,
    tables: Sequence[TransportTable],
    lengths: Mapping[str, int],
    export_info: ExportInfo,
    adam: bool,
    documents: LinkedDocuments = NO_DOCUMENTS,
    tests: Sequence[PrimaryTest] = (),
) -> None:
    write_define_with_header(DefineHeader.of(export_info), folder, tables, lengths, adam, documents, tests)


def write_define_with_header(
    header: DefineHeader,
    folder: Path,
    tables: Sequence[TransportTable],
    lengths: Mapping[str, int],
    adam: bool,
    documents: LinkedDocuments = NO_DOCUMENTS,
    tests: Sequence[PrimaryTest] = (),
) -> None:
    """Write define.xml and its stylesheet. Datasets that are not `adam` are SDTM if they have a class."""
    standard = _ADAM if adam else _SDTM if all(table.dataset.kind for table in tables) else _LEGACY
    kind, subject = standard.name, standard.subject
    definitions = _Definitions(lengths, standard, header.dictionaries, documents)
    results = AnalysisResults(tests, tables)
    for table in tables:
        definitions.add(table)
    metadata = element(
        "MetaDataVersion",
        *definitions.in_schema_order(results),
        OID=f"MDV.{header.study}.{kind}",
        Name=header.marked(f"{subject} of study {header.study}"),
        Description=header.description,
        def_DefineVersion="2.1.0",
    )
    if (displays := results.displays()) is not None:
        metadata.append(displays)
    names = element(
        "GlobalVariables",
        element("StudyName", header.marked(header.study)),
        element("StudyDescription", header.title),
        element("ProtocolName", header.study),
    )
    root = element(
        "ODM",
        element("Study", names, metadata, OID=f"STUDY.{header.study}"),
        ODMVersion="1.3.2",
        FileType="Snapshot",
        FileOID=f"DEFINE.{header.study}.{kind}",
        CreationDateTime=header.stamp.isoformat(),
        SourceSystem="Trialscore",
        SourceSystemVersion=header.software,
        def_Context="Other" if header.marks else "Submission",
    )
    root.addprevious(etree.ProcessingInstruction("xml-stylesheet", f'type="text/xsl" href="{_STYLESHEET}"'))
    etree.cleanup_namespaces(root)
    document = etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", pretty_print=True)
    (folder / "define.xml").write_bytes(document)
    (folder / _STYLESHEET).write_bytes((resources.files("defineutils.definehtml") / _STYLESHEET).read_bytes())


class _Definitions:
    """Collects define.xml's definitions. A method that defines something returns its reference, so no OID dangles."""

    def __init__(
        self,
        lengths: Mapping[str, int],
        standard: _Standard,
        dictionaries: Mapping[str, str],
        documents: LinkedDocuments,
    ) -> None:
        self._lengths, self._standard, self._documents = lengths, standard, documents
        self._codelists = Codelists(dictionaries)
        self._labels: dict[str, str] = {}
        self._value_lists: list[Element] = []
        self._where_clauses: list[Element] = []
        self._datasets: list[Element] = []
        self._items: list[Element] = []
        self._methods: list[Element] = []
        self._comments: list[Element] = []

    def in_schema_order(self, results: AnalysisResults) -> Iterator[Element]:
        used = self._standard
        guide = element("def_Standard", OID=used.oid, Name=used.guide, Type="IG", Version=used.version, Status="Final")
        if results.joins_datasets:
            self._comment("JOIN", "The first dataset's rows are used for the subjects who have a row in the others.")
        yield element("def_Standards", guide if used.guide else None, *self._codelists.standards())
        yield from self._documents.references()
        yield from (*self._value_lists, *self._where_clauses, *results.where_clauses, *self._datasets, *self._items)
        yield from (*self._codelists.definitions(), *self._methods, *self._comments, *self._documents.leaves())

    def add(self, table: TransportTable) -> None:
        dataset, name, standard = table.dataset, table.dataset.name, self._standard
        is_design = dataset.kind is DatasetClass.TRIAL_DESIGN
        keys = [key for key in dataset.keys if key in table.texts or key in table.numbers]
        references, needed = [], required(name, dataset.kind) if standard is _SDTM else []
        for order, variable in enumerate(dataset.variables, 1):
            place, is_key = f"{name}.{variable.name}", variable.name in keys
            reference = self._item(table, variable, place, order, self._value_list(table, variable))
            if is_key:
                reference.set("KeySequence", str(keys.index(variable.name) + 1))
            always_filled = is_key or (standard is _ADAM and variable.name in _REQUIRED_IN_ADAM)
            if variable.name in needed or (always_filled and not table.column(variable.name).has_blanks):
                reference.set("Mandatory", "Yes")
            if standard is _SDTM:
                reference.set("Role", role(name, variable.name))
            references.append(reference)
        group = element(
            "ItemGroupDef",
            translated(dataset.label),
            *references,
            self._alias(name),
            _class_element(dataset) if standard.guide else None,
            element("def_leaf", element("def_title", table.file_name), ID=f"LF.{name}", xlink_href=table.file_name),
            OID=f"IG.{name}",
            Name=name,
            SASDatasetName=name,
            Domain=name.removeprefix("SUPP") if standard is _SDTM else None,
            Repeating="No" if is_design or set(keys) <= _SUBJECT_KEYS else "Yes",
            IsReferenceData="Yes" if is_design else "No",
            Purpose=standard.purpose,
            def_Structure=dataset.structure,
            def_StandardOID=standard.oid,
            def_IsNonStandard=None if standard.guide else "Yes",
            def_HasNoData=None if table.rows else "Yes",
            def_ArchiveLocationID=f"LF.{name}",
            def_CommentOID=self._comment(name, dataset.note if table.rows else f"It has no records. {dataset.note}"),
        )
        self._datasets.append(group)
        self._labels[name] = dataset.label

    def _alias(self, name: str) -> Element | None:
        """A SUPP-- dataset names its domain, which precedes it."""
        label = self._labels.get(name.removeprefix("SUPP"))
        return element("Alias", Context="DomainDescription", Name=label) if label else None

    def _item(
        self, table: TransportTable, variable: Variable, place: str, order: int, value_list: Element | None = None
    ) -> Element:
        is_derived = variable.origin is Origin.DERIVED
        origin = element(
            "def_Origin",
            None if is_derived else translated(variable.derivation),
            self._documents.page_reference(variable),
            Type=variable.origin.value,
            Source={
                Origin.COLLECTED: "Subject" if variable.by_subject else "Investigator",
                Origin.PREDECESSOR: None,
            }.get(variable.origin, "Sponsor"),
        )
        length, decimals = table.widths(self._lengths)[variable.name] if variable.name in table.texts else 8, None
        if variable.type is DataType.FLOAT:
            length, decimals = _digits(table.numbers[variable.name])
        type = "integer" if variable.type in SAS_FORMATS else variable.type.value
        is_iso_8601 = variable.name.endswith("DTC") and self._standard is _SDTM
        from_guidance = variable.original and f"“{variable.original}”" not in variable.derivation  # Not the protocol's.
        is_empty = (
            table.column(variable.name).is_blank and place == f"{table.dataset.name}.{variable.name}" and table.rows > 0
        )
        remarks = ["No record has a value."] if is_empty else []
        if from_guidance:
            remarks.append(f"In the guidance: {variable.original}.")
        item = element(
            "ItemDef",
            translated(variable.label),
            self._codelists.reference(
                variable, table.texts[variable.name].distinct if variable.name in table.texts else ()
            ),
            origin,
            value_list,
            OID=f"IT.{place}",
            Name=variable.name,
            SASFieldName=variable.name,
            DataType="partialDatetime" if is_iso_8601 else type,
            Length=None if is_iso_8601 else length,
            SignificantDigits=decimals,
            def_DisplayFormat=sas_format(variable),
            def_CommentOID=self._comment(place, " ".join(remarks)),
        )
        self._items.append(item)
        method = self._method(place, variable.derivation) if is_derived else None
        return element(
            "ItemRef",
            ItemOID=f"IT.{place}",
            OrderNumber=order,
            Mandatory="No",
            MethodOID=method,
            def_HasNoData="Yes" if is_empty else None,
        )

    def _value_list(self, table: TransportTable, variable: Variable) -> Element | None:
        dataset, references = table.dataset, list[Element]()
        for parameter in dataset.parameters:
            if parameter.value.name != variable.name or (parameter.derivation_types and "DTYPE" not in table.texts):
                continue
            kinds = [kind.replace(" ", "_") for kind in parameter.derivation_types[:1]]
            place = ".".join([dataset.name, variable.name, parameter.code.replace(" ", "_"), *kinds])
            self._where_clauses.append(element("def_WhereClauseDef", *_conditions(table, parameter), OID=f"WC.{place}"))
            references.append(self._item(table, parameter.value, place, len(references) + 1))
            references[-1].append(element("def_WhereClauseRef", WhereClauseOID=f"WC.{place}"))
        if not references:
            return None
        oid = f"VL.{dataset.name}.{variable.name}"
        self._value_lists.append(element("def_ValueListDef", *references, OID=oid))
        return element("def_ValueListRef", ValueListOID=oid)

    def _method(self, place: str, rule: str) -> str:
        oid = f"MT.{place}"
        self._methods.append(
            element("MethodDef", translated(rule), OID=oid, Name=f"Derivation of {place}", Type="Computation")
        )
        return oid

    def _comment(self, place: str, text: str) -> str | None:
        if not text:
            return None
        self._comments.append(element("def_CommentDef", translated(text.strip()), OID=f"COM.{place}"))
        return f"COM.{place}"


def _class_element(dataset: Dataset) -> Element:
    subclass = element("def_SubClass", Name="ADVERSE EVENT") if dataset.name == "ADAE" else None
    return element("def_Class", subclass, Name=_class(dataset))


def _class(dataset: Dataset) -> str:
    if dataset.kind:
        return dataset.kind.value
    if dataset.name == "ADSL":
        return "SUBJECT LEVEL ANALYSIS DATASET"
    return "BASIC DATA STRUCTURE" if dataset.parameters else "ADAM OTHER"


def _conditions(table: TransportTable, parameter: Parameter) -> Iterator[Element]:
    check = partial(range_check, table.dataset.name)
    yield check(table.dataset.topic, "EQ", [parameter.code])
    claimed = [
        kind
        for other in table.dataset.parameters
        if (other.code, other.value.name) == (parameter.code, parameter.value.name)
        for kind in other.derivation_types
    ]
    if parameter.derivation_types:
        yield check("DTYPE", "IN", parameter.derivation_types)
    elif claimed and "DTYPE" in table.texts:
        yield check("DTYPE", "NOTIN", claimed)


def _digits(column: Column) -> tuple[int, int]:
    """How many digits the values need in all, and how many of those follow the point."""
    values = np.abs([number for number in column.distinct if number is not None])
    enough = (places for places in range(_MOST_DECIMALS) if np.array_equal(values.round(places), values))
    decimals = next(enough, _MOST_DECIMALS)
    return len(str(int(values.max(initial=0)))) + decimals, decimals
