"""Where Trialscore keeps its own files: in the user's usual folders, or all under TRIALSCORE_HOME."""

import os
from pathlib import Path

import platformdirs


def log_file() -> Path:
    return _folder(platformdirs.user_log_path("Trialscore", appauthor=False)) / "trialscore.log"


def preferences_file() -> Path:
    return _folder(platformdirs.user_config_path("Trialscore", appauthor=False)) / "preferences.ini"


def demo_folder() -> Path:
    return _folder(platformdirs.user_cache_path("Trialscore", appauthor=False), "demos")


def studies_folder() -> Path:
    documents = Path(os.environ.get("TRIALSCORE_HOME") or platformdirs.user_documents_path())
    return documents if documents.is_dir() else Path.home()


def _folder(usual: Path, *inside: str) -> Path:
    folder = Path(os.environ.get("TRIALSCORE_HOME") or usual).joinpath(*inside)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
