import hashlib
import json

import pytest

from exporters.common.manifest import write_manifest
from tests.exporters.exportable import export_info


@pytest.fixture
def folder(tmp_path, trialscore, monkeypatch):
    monkeypatch.delenv("TRIALSCORE_USER")
    monkeypatch.delenv("TRIALSCORE_PASSWORD")
    (tmp_path / "export" / "m5").mkdir(parents=True)
    for name in ("adsl", "adad", "dm"):
        (tmp_path / "export" / "m5" / f"{name}.xpt").write_text(name)
    write_manifest(tmp_path / "export" / "manifest.json", tmp_path / "export", export_info(), [], [])
    return tmp_path / "export"


def test_untouched_export_passes_with_no_account(trialscore, folder):
    printed = trialscore("verify", folder)
    assert "3 files checked" in printed
    assert hashlib.sha256((folder / "manifest.json").read_bytes()).hexdigest() in printed


def test_changed_missing_and_extra_files_are_each_named(trialscore, folder):
    (folder / "m5" / "adsl.xpt").write_text("ADSL")
    (folder / "m5" / "dm.xpt").rename(folder / "dm.xpt")
    assert trialscore("verify", folder, status=1).splitlines()[1:] == [
        "  dm.xpt: not part of the export",
        "  m5/adsl.xpt: changed",
        "  m5/dm.xpt: missing",
    ]


def test_folder_without_a_usable_manifest_is_refused(trialscore, folder):
    manifest = folder / "manifest.json"
    assert "has no manifest.json" in trialscore("verify", folder / "m5", status=1)
    assert "is for a study file" in trialscore("verify", folder, "--against", manifest, status=1)
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "files": []}))
    assert "its list of files is missing or malformed" in trialscore("verify", folder, status=1)
    manifest.write_text("{")
    assert "is not the manifest" in trialscore("verify", folder, status=1)
