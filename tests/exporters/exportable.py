"""Studies, tables and editions to export."""

from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from pypdf import PdfReader

from exporters.edition import Edition
from importers.importing import prepare
from importers.randomization import read_randomization
from scoring.datasets import Dataset, DataType, Table, collected
from storage import entry
from storage.accounts import NewAccount
from storage.creation import FOUNDER_GRANTS, create_study
from storage.locking import lock
from storage.session import sign_in
from storage.snapshots import Provenance
from storage.study_file import StudyFile
from storage.study_state import Version
from storage.unblinding import unblind
from studies.registry import read_protocol
from tests.studies_on_disk import PASSWORD, PROTOCOL

EXAMPLES = Path(__file__).parents[2] / "examples"


@contextmanager
def unblinded_example(case, path):
    sheets = EXAMPLES / case
    create_study(path, (sheets / "protocol.toml").read_text("utf-8"), NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
    with StudyFile(path) as file:
        session = sign_in(file, "manager", PASSWORD)
        prepared = prepare(session, [sheet for sheet in sorted(sheets.glob("*.csv")) if sheet.stem != "randomization"])
        entry.save(session, prepared.edits, sources=prepared.sources)
        lock(session, "Simulated data is not monitored")
        unblind(session, *read_randomization(session, sheets / "randomization.csv"))
        yield session


def edition(draft=False, demo=False):
    versions = [Version(1, "f" * 64, "manager", datetime(2026, 1, 5, tzinfo=UTC), "", PROTOCOL)]
    provenance = Provenance("f" * 64, {"study": ["f" * 64]}, None, [], draft, demo, "1.0", versions)
    return Edition(read_protocol(PROTOCOL).protocol, provenance, datetime(2026, 5, 3, 14, 2, tzinfo=UTC))


def table(rows, keys=(), name="THINGS", label="Things", **types):
    """Its variables are those of `types`, or else text variables named by the first row."""
    types = types or dict.fromkeys(rows[0], DataType.TEXT)
    variables = tuple(collected(name, f"Label of {name}", type, "Typed.") for name, type in types.items())
    made = Table(Dataset(name, label, "One record per thing", keys, variables))
    made.extend(rows)
    return made


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
