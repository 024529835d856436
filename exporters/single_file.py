"""One file that appears whole or not at all, and replaces nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scoring.refusal import Refusal
from storage.placing import put_in_place, reserve_beside


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """A place to write what becomes `path`."""
    unfinished = reserve_beside(path)
    try:
        yield unfinished
        put_in_place(unfinished, path)
    except OSError as error:
        raise Refusal(f"Nothing was saved: {path} cannot be written ({error.strerror or error}).") from error
    finally:
        unfinished.unlink(missing_ok=True)
