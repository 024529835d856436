"""What every file of an export says about itself: which study, which state of it, and whether it is real and final."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from scoring.wording import wall_clock
from storage.closeout.snapshots import Provenance
from studies.protocol import Protocol


@dataclass(frozen=True)
class DocumentInfo:
    """What a PDF that is of no state of a study says of itself, in place of an Edition."""

    study: str  # Or whatever else heads each page.
    footer: str
    software: str
    stamp: datetime
    marks: Sequence[str] = ()
    warning: str = ""


@dataclass(frozen=True)
class ExportInfo:
    protocol: Protocol
    provenance: Provenance
    stamp: datetime  # In UTC. It stands wherever a format wants the time of writing.

    @classmethod
    def of(cls, protocol: Protocol, provenance: Provenance) -> "ExportInfo":
        moment = provenance.lock.at if provenance.lock else datetime.now(UTC)
        return cls(protocol, provenance, moment.astimezone(UTC).replace(microsecond=0))

    @property
    def study(self) -> str:
        return self.protocol.study

    @property
    def software(self) -> str:
        return f"Trialscore {self.provenance.software}"

    @property
    def protocol_version(self) -> str:
        return f"Protocol version {self.provenance.versions[-1].number}"

    @property
    def marks(self) -> list[str]:
        return ["DRAFT"] * self.provenance.draft + ["SIMULATED"] * self.provenance.demo

    @property
    def warning(self) -> str:
        """The marks in sentences. A final export of a real study has none."""
        what = "unblinded, treatments left out" if self.provenance.history.unblinded else "blind to treatment"
        draft = [f"DRAFT: {what}, and not for submission."] * self.provenance.draft
        return " ".join(draft + ["SIMULATED: no real subject is in this study."] * self.provenance.demo)

    @property
    def state(self) -> str:
        return f"{'Locked' if self.provenance.lock else 'Not locked: data as of'} {wall_clock(self.stamp)} UTC"

    @property
    def footer(self) -> str:
        return f"{self.state}  ·  {self.protocol_version}  ·  Fingerprint {self.provenance.fingerprint[:16]}"

    @property
    def heads(self) -> dict[str, str]:
        """By the label that each is printed under."""
        scopes = self.provenance.heads.items()
        return {head_label(scope): " ".join(sorted(ids)) for scope, ids in scopes}

    def marked(self, title: str) -> str:
        return " ".join([*self.marks, title])


def head_label(scope: str) -> str:
    """What the newest change of a part of the ledger is printed under: “Head of site 01”."""
    return f"Head of {scope.replace(':', ' ')}"
