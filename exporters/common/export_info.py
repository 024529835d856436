"""What every file of an export says about itself: which study, which state of it, and whether it is real and final."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from scoring.wording import wall_clock
from storage.closeout.snapshots import Provenance
from studies.protocol import Protocol


@dataclass(frozen=True)
class DocumentInfo:
    """What heads and foots a PDF that is not made from a study's data, and so has no ExportInfo."""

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
        """DRAFT and SIMULATED, where they apply. A final export of a real study has neither."""
        return list(self._warning_by_mark())

    @property
    def warning(self) -> str:
        """The marks, explained in sentences."""
        return " ".join(f"{mark}: {meaning}" for mark, meaning in self._warning_by_mark().items())

    @property
    def state(self) -> str:
        return f"{'Locked' if self.provenance.lock else 'Not locked: data as of'} {wall_clock(self.stamp)} UTC"

    @property
    def footer(self) -> str:
        return f"{self.short_footer}  ·  Fingerprint {self.provenance.fingerprint[:16]}"

    @property
    def short_footer(self) -> str:
        return f"{self.state}  ·  {self.protocol_version}"

    @property
    def heads(self) -> dict[str, str]:
        """The ledger's heads, by the label that each is printed under."""
        scopes = self.provenance.heads.items()
        return {head_label(scope): " ".join(sorted(ids)) for scope, ids in scopes}

    def marked(self, title: str) -> str:
        return " ".join([*self.marks, title])

    def _warning_by_mark(self) -> dict[str, str]:
        warnings = {}
        if self.provenance.draft:
            what = "unblinded, treatments left out" if self.provenance.history.unblinded else "blind to treatment"
            warnings["DRAFT"] = f"{what}, and not for submission."
        if self.provenance.demo:
            warnings["SIMULATED"] = "no real subject is in this study."
        return warnings


def head_label(scope: str) -> str:
    """What the newest change of a part of the ledger is printed under: “Head of site 01”."""
    return f"Head of {scope.replace(':', ' ')}"
