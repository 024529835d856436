import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.thorough
def test_the_keys_that_the_guides_give_still_lead_to_each_picture(tmp_path):
    script = "from docs.screenshots import *; app = QApplication([]); for_the_manual(Path(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT, check=True, timeout=300)
    assert {each.name for each in tmp_path.glob("*.png")} == {each.name for each in (ROOT / "docs/images").iterdir()}
