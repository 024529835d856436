"""Studies, tables and their ExportInfo, to export."""

from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from pypdf import PdfReader

from exporters.common.export_info import ExportInfo
from importers.crf.pipeline import prepare
from importers.setup.randomization import read_randomization
from scoring.datasets import Dataset, DataType, Table, collected
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.closeout.locking import lock
from storage.closeout.snapshots import Provenance
from storage.closeout.unblinding import unblind
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.policy.study_records import ProtocolVersion
from storage.session.user_session import sign_in
from studies.registry import read_protocol
from tests.support.studies_on_disk import PASSWORD, PROTOCOL

EXAMPLES = Path(__file__).parents[2] / "examples"


@contextmanager
def unblinded_example(case, path):
    sheets = EXAMPLES / case
    create_study(path, (sheets / "protocol.toml").read_text("utf-8"), NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
    with StudyFile(path) as file:
        session = sign_in(file, "manager", PASSWORD)
        prepared = prepare(session, [sheet for sheet in sorted(sheets.glob("*.csv")) if sheet.stem != "randomization"])
        saving.save(session, prepared.edits, sources=prepared.sources)
        lock(session, "Simulated data is not monitored")
        unblind(session, *read_randomization(session, sheets / "randomization.csv"))
        yield session


def export_info(draft=False, demo=False):
    versions = [ProtocolVersion(1, "f" * 64, "manager", datetime(2026, 1, 5, tzinfo=UTC), "", PROTOCOL)]
    provenance = Provenance("f" * 64, {"study": ["f" * 64]}, None, [], draft, demo, "1.0", versions)
    return ExportInfo(read_protocol(PROTOCOL).protocol, provenance, datetime(2026, 5, 3, 14, 2, tzinfo=UTC))


def table(rows, keys=(), name="THINGS", label="Things", **types):
    """Its variables are those of `types`, or else text variables named by the first row."""
    types = types or dict.fromkeys(rows[0], DataType.TEXT)
    variables = tuple(collected(name, f"Label of {name}", type, "Typed.") for name, type in types.items())
    made = Table(Dataset(name, label, "One record per thing", keys, variables))
    made.extend(rows)
    return made


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
