# /// script
# requires-python = ">=3.11"
# ///
"""Build the bundle and its installers into dist/, for this system or for Windows: uv run packaging/build.py"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path

import installers
from wine import Wine, windows_path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
# The wheel and the locked libraries alone, so that no development tool can stray into the bundle.
WHAT_SHIPS = "--no-default-groups", "--group", "bundle", "--extra", "hub"


def freeze(work: Path, licences: Path) -> Path:
    environment = work / "environment"
    afresh = "--no-editable", "--reinstall-package", "trialscore"
    subprocess.run(
        ["uv", "sync", "--locked", "--no-compile-bytecode", *afresh, *WHAT_SHIPS],
        cwd=ROOT,
        env=os.environ | {"UV_PROJECT_ENVIRONMENT": str(environment), "VIRTUAL_ENV": str(environment)},
        check=True,
    )
    subprocess.run([environment / "bin/pyinstaller", *pyinstaller_arguments(work, licences)], cwd=work, check=True)
    return work / "frozen"


def freeze_under_wine(work: Path, licences: Path) -> Path:
    wine = Wine(Path(os.environ.get("TRIALSCORE_WINE") or work / "wine"))
    try:
        python = wine.install_python(work / "python", *WHAT_SHIPS)
        arguments = pyinstaller_arguments(work, licences, windows_path)
        # There conda-forge keeps Python's own DLLs, which PyInstaller looks for on the PATH.
        wine.run(python, "-m", "PyInstaller", *arguments, WINEPATH=windows_path(python.parent / "Library/bin"))
    finally:
        wine.stop()
    return work / "frozen"


def pyinstaller_arguments(work: Path, licences: Path, spelt: Callable[[Path], str] = str) -> list[str]:
    folders = "--distpath", spelt(work / "frozen"), "--workpath", spelt(work / "analysis")
    return ["--log-level", "WARN", *folders, spelt(HERE / "trialscore.spec"), "--", spelt(licences)]


def write_checksum(path: Path) -> None:
    """In the form that `sha256sum --check` reads."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    path.with_name(f"{path.name}.sha256").write_bytes(f"{digest}  {path.name}\n".encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", action="store_true", help="the Windows installer, on Debian 12 with Wine")
    parser.add_argument("--into", type=Path, default=ROOT / "dist", metavar="FOLDER", help="instead of dist/")
    parser.add_argument(
        "--licences",
        type=Path,
        default=Path("/usr/share/common-licenses"),
        metavar="FOLDER",
        help="holds the texts GPL-3 and LGPL-3, which Qt's wheels lack (default: %(default)s)",
    )
    arguments = parser.parse_args()
    if sys.platform == "win32":
        sys.exit("The Windows installer is built on Debian, with --windows. See docs/installing.md.")
    if absent := [name for name in ("GPL-3", "LGPL-3") if not (arguments.licences / name).is_file()]:
        sys.exit(f"{arguments.licences} lacks {' and '.join(absent)}, which must go with Qt. Give --licences.")
    make, tools = installers.BY_SYSTEM["win32" if arguments.windows else sys.platform]
    if absent := [tool for tool in ("uv", *tools) if not shutil.which(tool)]:
        sys.exit(f"The build needs {' and '.join(absent)} on the PATH. See docs/installing.md.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    arguments.into.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="trialscore-build-") as work:
        frozen = (freeze_under_wine if arguments.windows else freeze)(Path(work), arguments.licences.resolve())
        for path in make(
            installers.Release(frozen, project["version"], project["description"], arguments.into.resolve())
        ):
            write_checksum(path)
            print(f"{path}  {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
