"""What a define.xml says of itself, before its datasets."""

from collections.abc import Mapping
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from exporters.common.export_info import ExportInfo


class DefineHeader(NamedTuple):
    study: str
    title: str
    description: str
    stamp: datetime
    software: str
    marks: tuple[str, ...] = ()
    dictionaries: Mapping[str, str] = MappingProxyType({})  # The version of each, by name.

    @classmethod
    def of(cls, export_info: ExportInfo) -> "DefineHeader":
        provenance, state = export_info.provenance, f"{export_info.state}. {export_info.protocol_version}"
        description = f"{export_info.warning} {state}. Study fingerprint {provenance.fingerprint}.".strip()
        title = export_info.protocol.title or export_info.study
        facts, marks = export_info.protocol.tabulation, tuple(export_info.marks)
        dictionaries = {"MedDRA": facts.meddra, "WHODrug": facts.whodrug}
        return cls(export_info.study, title, description, export_info.stamp, provenance.software, marks, dictionaries)

    def marked(self, title: str) -> str:
        return " ".join([*self.marks, title])
