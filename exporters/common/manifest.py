"""manifest.json: which state of which study an export was made from, and the hash of each of its files."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from exporters.common.export_info import ExportInfo
from scoring.errors import UserError
from storage.closeout.lock_history import LockHistory
from storage.closeout.snapshots import Provenance
from storage.records.lock_records import Lock
from storage.records.verification_result import Anchor

MANIFEST = "manifest.json"
_FORMAT, _VERSION = "trialscore-export", 1
_KEYWORD = "trialscore-anchor:"
_LARGEST = 200_000_000  # Bytes. Far above any manifest: a larger file was chosen by mistake.


def write_json(path: Path, content: Mapping[str, object]) -> None:
    path.write_bytes(f"{json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)}\n".encode())


def files_in(folder: Path) -> list[Path]:
    return sorted((path.relative_to(folder) for path in folder.rglob("*") if path.is_file()), key=Path.as_posix)


def write_manifest(
    path: Path,
    folder: Path,
    export_info: ExportInfo,
    notices: Sequence[str],
    transliterations: Sequence[Mapping[str, str]],
) -> None:
    """Write the manifest, with the hash of every file that is in the folder by now."""
    provenance, lock = export_info.provenance, export_info.provenance.lock
    content = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "study": export_info.study,
        "status": "DRAFT" if provenance.draft else "FINAL",
        "simulated": provenance.demo,
        "software": export_info.software,
        "as_of": export_info.stamp.isoformat(),
        "fingerprint": provenance.fingerprint,
        "protocol_version": provenance.versions[-1].number,
        "amendments": [
            {"version": each.number, "id": each.id, "by": each.by, "at": each.at.isoformat(), "reason": each.reason}
            for each in provenance.versions[1:]
        ],
        "lock": lock and _lock_entry(lock, export_info),
        "history": _history_entry(provenance.history),
        "unblinding": sorted(provenance.unblinding),
        "heads": {scope: sorted(heads) for scope, heads in sorted(provenance.heads.items())},
        "files": {file.as_posix(): sha256(folder / file) for file in files_in(folder)},
        "notices": notices,
        "transliterations": transliterations,
    }
    write_json(path, content)


def _lock_entry(lock: Lock, export_info: ExportInfo) -> dict[str, object]:
    signed = {"id": lock.id, "by": lock.by, "at": export_info.stamp.isoformat()}
    return {**signed, "despite": lock.despite, "open": dict(lock.checklist), "waivers": dict(lock.waivers)}


def _history_entry(history: LockHistory) -> dict[str, object]:
    return {
        "events": [
            {"event": each.what, "at": each.at.isoformat(), "by": each.by, "reason": each.reason, "detail": each.detail}
            for each in history.milestones
        ],
        "held_changes": [{**each._asdict(), "at": each.at.isoformat()} for each in history.held],
        "code_breaks": [
            {"subject": subject.number, "broken": each.broken, "by": each.by, "reason": each.reason}
            for subject, each in history.code_breaks
        ],
        "changes_after_unblinding": [
            {
                "subject": each.subject.number if each.subject else "",
                "what": each.place,
                "before": each.before,
                "after": each.value,
                "at": each.at.isoformat(),
                "by": each.by,
                "reason": each.reason,
            }
            for each in history.late_changes
        ],
    }


def anchor_keywords(provenance: Provenance) -> str:
    """The part of a manifest that `read_anchor` needs, encoded so that a PDF's keywords hold it unchanged."""
    heads = {scope: sorted(ids) for scope, ids in sorted(provenance.heads.items())}
    content = {"format": _FORMAT, "format_version": _VERSION, "fingerprint": provenance.fingerprint, "heads": heads}
    return _KEYWORD + base64.b64encode(json.dumps(content).encode()).decode()


def read_anchor(path: Path) -> Anchor:
    """The fingerprint and heads from a lock's certificate, a manifest, or an export's folder."""
    content = read_manifest(path)
    fingerprint, heads = content.get("fingerprint"), content.get("heads")
    if not (_are_ids([fingerprint]) and isinstance(heads, dict) and heads and all(map(_are_ids, heads.values()))):
        file = path / MANIFEST if path.is_dir() else path
        raise UserError(f"{file} is damaged: its fingerprint or its heads are missing or malformed.")
    return Anchor(str(fingerprint), heads)


def read_manifest(path: Path) -> Mapping[str, object]:
    """Read a manifest from its file or its export's folder, or the part of one that a certificate holds."""
    try:
        file = path / MANIFEST if path.is_dir() else path
        if not file.is_file():
            raise UserError(f"There is no file {file}. Name a certificate, an export's folder, or its {MANIFEST}.")
        content = json.loads(_unwrapped(file.read_bytes())) if file.stat().st_size <= _LARGEST else None
    except OSError as error:
        raise UserError(f"{path} cannot be read ({error.strerror}).") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise UserError(f"{file} is not the manifest of a Trialscore export, nor a lock's certificate.")
    if content.get("format_version") != _VERSION:
        raise UserError(f"{file} is in a format that this version of Trialscore does not know. Update Trialscore.")
    return content


def _unwrapped(content: bytes) -> bytes:
    keywords = content.startswith(b"%PDF") and re.search(rf"/Keywords \({_KEYWORD}([\w+/=]+)\)".encode(), content)
    return base64.b64decode(keywords[1]) if keywords else content


def _are_ids(ids: object) -> bool:
    return isinstance(ids, list) and all(isinstance(id, str) and re.fullmatch("[0-9a-f]{64}", id) for id in ids)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
