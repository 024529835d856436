"""The column mappings that a user has kept, in a small file for each study."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import tomli_w

from importers.parsing.column_mapping import ColumnMapping, MatchedBy
from importers.parsing.options import LEFT_OUT, ColumnMaps, map_key
from importers.readers.text_files import read_text
from importers.readers.toml_files import parse_toml
from scoring.errors import UserError
from storage.session.user_session import Session
from system.app_folders import FOLDERS, app_folder
from system.atomic_files import rename


def saved_mappings_file(session: Session) -> Path:
    """Beside this user's preferences, where the window and the command both find it."""
    return app_folder(FOLDERS.user_config_path) / "mappings" / f"{session.study_state.fingerprint[:16]}.toml"


def read_saved_mappings(path: Path) -> ColumnMaps:
    if not path.exists():
        return {}
    maps = parse_toml(read_text(path, 1).text, str(path))
    if maps is not None:
        with suppress(AttributeError):
            return {form: {map_key(key): to.strip() for key, to in each.items()} for form, each in maps.items()}
    raise UserError(f"The kept mapping of columns is damaged. Delete {path}, and map them again.")


def save_mappings(path: Path, mappings: Sequence[ColumnMapping]) -> None:
    """Add what was mapped in these sheets, except columns known only by position, which the next file may move."""
    maps = {form: dict(each) for form, each in read_saved_mappings(path).items()}
    for mapping in mappings:
        for column in mapping.columns:
            if column.how in (MatchedBy.MAPPED, MatchedBy.OTHER) and column.key == map_key(column.heading):
                maps.setdefault(mapping.form, {})[column.key] = str(column.meaning or LEFT_OUT)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".new")
        unfinished.write_text(tomli_w.dumps(maps), encoding="utf-8")
        rename(unfinished, path, replacing=True)
    except OSError as error:
        raise UserError(f"The mapping was not kept: {path} cannot be written ({error.strerror}).") from None
