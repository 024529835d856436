"""Where the window keeps its own files, and where it proposes to put the user's."""

import os
from pathlib import Path

from system.app_folders import FOLDERS, app_folder


def log_file() -> Path:
    return app_folder(FOLDERS.user_log_path) / "trialscore.log"


def preferences_file() -> Path:
    return app_folder(FOLDERS.user_config_path) / "preferences.ini"


def demo_folder() -> Path:
    return app_folder(FOLDERS.user_cache_path, "demos")


def markers_folder() -> Path:
    """Where a window notes which study it has open."""
    return app_folder(FOLDERS.user_cache_path, "open")


def studies_folder() -> Path:
    documents = Path(os.environ.get("TRIALSCORE_HOME") or FOLDERS.user_documents_path)
    return documents if documents.is_dir() else Path.home()
