"""NOTICES.txt: the licence of everything in the bundle, worked out from the files that went into it."""

import json
import platform
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_SOURCE = (".py", ".pyc", ".pyi")
_PREFACE = """Trialscore is under the MIT licence. This bundle also holds the works below, each under its own terms.

Qt, PySide6 and Shiboken6 are used, unmodified, under the GNU LGPL version 3. They are separate shared libraries, which
you may replace. Their source, with the notices of the works that Qt itself includes, is at
https://download.qt.io/official_releases/. The source of each system library is in the distribution named with it.

cryptography and psycopg-binary include OpenSSL, copyright The OpenSSL Project Authors, under the Apache License 2.0.
"""


def notices(sources: Iterable[str], licences: Path) -> str:
    """`sources` are the paths from which the bundle's files were taken."""
    taken = {Path(source).resolve() for source in sources}
    works = [*_python_packages(taken), _python(), *_system_libraries(taken), *_conda_packages(taken)]
    shared = {"GPL-3", "LGPL-3"} | {
        name for _, text in works for name in re.findall(r"common-licenses/([\w.-]*\w)", text)
    }
    works += [(f"Text of {name}", _read(licences / name)) for name in sorted(shared) if (licences / name).is_file()]
    return "\n".join([_PREFACE, *(f"{'=' * 100}\n{title}\n{'=' * 100}\n\n{text.strip()}\n" for title, text in works)])


def _python_packages(taken: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda each: (each.name != "trialscore", each.name.lower())):
        files = {Path(str(file.locate())).resolve(): str(file) for file in package.files or ()}
        if taken.isdisjoint(files):
            continue
        own = (path for path, name in files.items() if _LICENCE_FILE.search(name) and path.suffix not in _SOURCE)
        texts = list(dict.fromkeys(map(_read, sorted(own))))
        declared = package.metadata.get("License-Expression") or package.metadata.get("License")
        if not texts and not declared:
            raise SystemExit(f"{package.name} states no licence, so it cannot go in the bundle.")
        yield f"{package.name} {package.version}", "\n\n".join(texts or [f"Licence: {declared}"])


def _python() -> tuple[str, str]:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    from_conda_forge = Path(sys.base_prefix, "LICENSE_PYTHON.txt")
    return f"Python {platform.python_version()}", _read(next(filter(Path.is_file, (*places, from_conda_forge))))


def _system_libraries(taken: set[Path]) -> Iterator[tuple[str, str]]:
    """Those that PyInstaller copied from a Debian or Ubuntu builder."""
    libraries = [path for path in taken if path.is_relative_to("/usr/lib") and ".so" in path.name]
    if sys.platform != "linux" or not libraries:
        return
    # By name, as dpkg may know /usr/lib as /lib.
    patterns = [f"*/{path.parent.name}/{path.name}" for path in libraries]
    owners = subprocess.check_output(["dpkg-query", "--search", *patterns], text=True)
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        yield f"{package}, from {system}", _read(Path("/usr/share/doc", package, "copyright"))


def _conda_packages(taken: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries that came with conda-forge's Python, such as OpenSSL."""
    for record in sorted(Path(sys.base_prefix, "conda-meta").glob("*.json")):
        package = json.loads(_read(record))
        libraries = (Path(sys.base_prefix, name).resolve() for name in package["files"] if name.endswith(".dll"))
        if package["name"] == "python" or taken.isdisjoint(libraries):
            continue
        files = sorted(Path(package["extracted_package_dir"], "info/licenses").rglob("*"))
        texts = [_read(path) for path in files if path.is_file() and path.suffix.lower() not in (".docx", ".rtf")]
        if not texts and package["license"] != "blessing":  # SQLite's, which asks for no notice.
            raise SystemExit(f"{package['name']} has no licence text, so it cannot go in the bundle.")
        title = f"{package['name']} {package['version']}, from conda-forge"
        yield title, "\n\n".join([f"Licence: {package['license']}", *texts])


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
