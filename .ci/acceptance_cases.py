"""Print the name of each case in a folder whose study type this version has. It fails if there is none."""

import sys
import tomllib
from pathlib import Path

from studies.registry import STUDY_TYPES

folder = Path(sys.argv[1])
cases = [
    protocol.parent.name
    for protocol in sorted(folder.glob("*/protocol.toml"))
    if tomllib.loads(protocol.read_text(encoding="utf-8"))["type"] in STUDY_TYPES
]
if not cases:
    sys.exit(f"{folder} has no case of any of these study types: {', '.join(STUDY_TYPES)}.")
print(*cases, sep="\n")
