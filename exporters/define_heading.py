"""What a define.xml says of itself, before its datasets."""

from collections.abc import Mapping
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from exporters.edition import Edition


class Heading(NamedTuple):
    study: str
    title: str
    description: str
    stamp: datetime
    software: str
    marks: tuple[str, ...] = ()
    dictionaries: Mapping[str, str] = MappingProxyType({})  # The version of each, by name.

    @classmethod
    def of(cls, edition: Edition) -> "Heading":
        provenance, state = edition.provenance, f"{edition.state}. {edition.protocol_version}"
        description = f"{edition.warning} {state}. Study fingerprint {provenance.fingerprint}.".strip()
        title = edition.protocol.title or edition.study
        facts, marks = edition.protocol.tabulation, tuple(edition.marks)
        dictionaries = {"MedDRA": facts.meddra, "WHODrug": facts.whodrug}
        return cls(edition.study, title, description, edition.stamp, provenance.software, marks, dictionaries)

    def marked(self, title: str) -> str:
        return " ".join([*self.marks, title])
