"""What a define.xml says of itself, before its datasets."""

from datetime import datetime
from typing import NamedTuple

from exporters.edition import Edition


class Heading(NamedTuple):
    study: str
    title: str
    description: str
    stamp: datetime
    software: str
    marks: tuple[str, ...] = ()

    @classmethod
    def of(cls, edition: Edition) -> "Heading":
        provenance, state = edition.provenance, f"{edition.state}. {edition.protocol_version}"
        description = f"{edition.warning} {state}. Study fingerprint {provenance.fingerprint}.".strip()
        title = edition.protocol.title or edition.study
        return cls(edition.study, title, description, edition.stamp, provenance.software, tuple(edition.marks))

    def marked(self, title: str) -> str:
        return " ".join([*self.marks, title])
