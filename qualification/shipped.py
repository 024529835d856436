"""The manual and the reference studies: beside the packages in a clone, and in a folder of their own once installed."""

import sys
from pathlib import Path

_BESIDE = Path(__file__).resolve().parents[1]
_INSTALLED = _BESIDE / "trialscore_data"

SHIPPED = _INSTALLED if _INSTALLED.is_dir() else _BESIDE
EXAMPLES = SHIPPED / "examples"
BUNDLED = bool(getattr(sys, "frozen", False))
