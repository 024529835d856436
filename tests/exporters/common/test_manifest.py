import subprocess
import sys

import pytest

from exporters.common.manifest import read_anchor
from scoring.errors import UserError


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\x00\x80", "is not the manifest"),
        (b"[]", "is not the manifest"),
        (b'{"name": "a web app"}', "is not the manifest"),
        (b'{"format": "trialscore-export", "format_version": 2}', "Update Trialscore"),
        (b'{"format": "trialscore-export", "format_version": 1, "fingerprint": 3}', "is damaged"),
    ],
)
def test_anything_but_a_manifest_is_refused(tmp_path, content, cause):
    (tmp_path / "manifest.json").write_bytes(content)
    with pytest.raises(UserError, match=cause):
        read_anchor(tmp_path)


def test_folder_without_a_manifest_is_refused(tmp_path):
    with pytest.raises(UserError, match="There is no file"):
        read_anchor(tmp_path)


def test_reading_a_manifest_loads_no_writing_library():
    script = "import sys, exporters.common.manifest; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "matplotlib", "reportlab", "lxml"} & set(loaded)
