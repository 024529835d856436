# /// script
# requires-python = ">=3.11"
# ///
"""Build the bundle for this system, and its installers, into dist/: uv run packaging/build.py"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import installers

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


def freeze(work: Path, licences: Path) -> Path:
    """From the wheel and the locked libraries alone, so that no development tool can stray into the bundle."""
    environment = work / "environment"
    only_what_ships = ["--no-editable", "--no-default-groups", "--group", "bundle", "--extra", "hub"]
    subprocess.run(
        ["uv", "sync", "--locked", "--no-compile-bytecode", "--reinstall-package", "trialscore", *only_what_ships],
        cwd=ROOT,
        env=os.environ | {"UV_PROJECT_ENVIRONMENT": str(environment), "VIRTUAL_ENV": str(environment)},
        check=True,
    )
    pyinstaller = environment / ("Scripts" if sys.platform == "win32" else "bin") / "pyinstaller"
    options = ["--log-level", "WARN", "--distpath", work / "frozen", "--workpath", work / "analysis"]
    subprocess.run([pyinstaller, *options, HERE / "trialscore.spec", "--", licences], cwd=work, check=True)
    return work / "frozen"


def write_checksum(path: Path) -> None:
    """In the form that `sha256sum --check` reads."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    path.with_name(f"{path.name}.sha256").write_bytes(f"{digest}  {path.name}\n".encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=ROOT / "dist", metavar="FOLDER", help="instead of dist/")
    parser.add_argument(
        "--licences",
        type=Path,
        default=Path("/usr/share/common-licenses"),
        metavar="FOLDER",
        help="holds the texts GPL-3 and LGPL-3, which Qt's wheels lack (default: %(default)s)",
    )
    arguments = parser.parse_args()
    if absent := [name for name in ("GPL-3", "LGPL-3") if not (arguments.licences / name).is_file()]:
        sys.exit(f"{arguments.licences} lacks {' and '.join(absent)}, which must go with Qt. Give --licences.")
    make, tools = installers.BY_SYSTEM[sys.platform]
    if absent := [tool for tool in ("uv", *tools) if not shutil.which(tool)]:
        sys.exit(f"The build needs {' and '.join(absent)} on the PATH. See docs/installing.md.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    arguments.into.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="trialscore-build-") as work:
        frozen = freeze(Path(work), arguments.licences.resolve())
        for path in make(
            installers.Release(frozen, project["version"], project["description"], arguments.into.resolve())
        ):
            write_checksum(path)
            print(f"{path}  {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
