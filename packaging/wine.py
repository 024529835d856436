"""Windows programs on Debian 12: a Wine prefix, and Windows Pythons with the locked libraries.

`wine.py FOLDER` prints the variables that Wine is to be run with. With `--python`, it first installs FOLDER/python.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
PYTHON, ICU = "3.12", "78"
TOOLS = ("wine", "wineserver", "micromamba", "as", "ld", "objcopy", "objdump")

_SWITCHED_OFF = (
    "mscoree",  # These two would ask to download .NET and a browser.
    "mshtml",
    "winemenubuilder.exe",  # It would add to the Linux desktop's menu.
    "winedbg.exe",  # A crash would wait for a click.
    "wbemprox",  # Python's platform module would use it to reach a function that Wine 8 lacks.
)
_REPLACED = ("ucrtbase", "mscms")
_COLOUR_FUNCTIONS = ("OpenColorProfileW", "GetColorProfileFromHandle", "WcsCreateIccProfile", "CloseColorProfile")


class Wine:
    """Everything is kept in `folder`, and what is already there is used again."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.variables = {
            "WINEPREFIX": str(self.folder / "prefix"),
            "WINEARCH": "win64",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": f"{','.join(_SWITCHED_OFF)}=d;{','.join(_REPLACED)}=n,b",
            "HOME": str(self.folder / "home"),  # Or Windows' Documents and Desktop would be the user's own.
            "LC_ALL": "C.UTF-8",  # For the names of files.
        }
        (self.folder / "home").mkdir(parents=True, exist_ok=True)

    def run(self, *command: str | Path, **variables: str) -> None:
        """Through pipes, as Windows' Python cannot start if its input or output is a Linux file."""
        done = subprocess.run(
            ["wine", *command],
            cwd=self.folder,
            env=os.environ | self.variables | {"DISPLAY": ""} | variables,
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        sys.stderr.write(done.stdout.decode(errors="replace"))
        done.check_returncode()

    def stop(self) -> None:
        for order in ("--kill", "--wait"):
            subprocess.run(["wineserver", order], env=os.environ | self.variables)

    def install_python(self, home: Path, *libraries: str) -> Path:
        """A python.exe with this checkout's wheel, and the locked libraries that these options of uv choose."""
        python = home / "python.exe"
        if not (home / "pip").is_dir():
            self._from_conda_forge(home, f"python={PYTHON}", "pip")
            (home / f"lib/python{PYTHON}/site-packages").rename(home / "pip")  # micromamba lays it out for Linux.
            shutil.rmtree(home / "lib")  # Windows cannot tell it from Lib.
        with TemporaryDirectory() as work:
            locked = Path(work, "locked.txt")
            _uv("export", "--locked", "--no-emit-project", *libraries, "--output-file", locked)
            for_windows = "--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON
            only_wheels = "--only-binary", ":all:", "--no-compile-bytecode"
            _uv("pip", "sync", *for_windows, *only_wheels, "--target", home / "Lib/site-packages", locked)
            self._make_prefix(home)
            _uv("build", "--wheel", "--out-dir", work)
            # By Windows' own pip, which makes trialscore.exe.
            pip = "-m", "pip", "--isolated", "install", "--quiet", "--no-index", "--no-deps", "--no-compile"
            wheel = windows_path(next(Path(work).glob("*.whl")))
            self.run(python, *pip, "--no-warn-script-location", wheel, PYTHONPATH=windows_path(home / "pip"))
        return python

    def _from_conda_forge(self, into: Path, *packages: str) -> None:
        shutil.rmtree(into, ignore_errors=True)
        where = "--root-prefix", self.folder / "downloads", "--prefix", into, "--platform", "win-64"
        channel = "--override-channels", "--channel", "conda-forge"
        _run("micromamba", "create", "--yes", "--quiet", *where, *channel, *packages)

    def _make_prefix(self, python_home: Path) -> None:
        """With what Windows 10 has and Wine 8 lacks. None of this goes into a bundle."""
        system, icu = self.folder / "prefix/drive_c/windows/system32", self.folder / "icu"
        if not (icu / f"Library/bin/icuuc{ICU}.dll").is_file():
            self._from_conda_forge(icu, "--no-deps", f"icu={ICU}")
        if not (system / "icuuc.dll").is_file():
            self.run("winecfg", "-v", "win10")
        self.stop()
        for library in (python_home / "ucrtbase.dll", *icu.glob(f"Library/bin/icu[ud][ct]{ICU}.dll")):
            (system / library.name).unlink(missing_ok=True)  # Wine's own ucrtbase lacks numpy's complex numbers.
            shutil.copyfile(library, system / library.name)
        # Libraries written in Rust take their random bytes from here.
        _make_library(system / "bcryptprimitives.dll", {"ProcessPrng": "advapi32.SystemFunction036"})
        # Qt asks for the screen's colour profile, and is told that there is none.
        _make_library(system / "mscms.dll", dict.fromkeys(_COLOUR_FUNCTIONS, "return_zero"))
        # Windows' ICU has no version in its functions' names.
        qt = python_home / "Lib/site-packages/PySide6/Qt6Core.dll"
        wanted = re.findall(r"\bucnv_\w+", subprocess.check_output(["objdump", "--private-headers", qt], text=True))
        _make_library(system / "icuuc.dll", {name: f"icuuc{ICU}.{name}_{ICU}" for name in wanted})


def windows_path(path: Path) -> str:
    return "Z:" + str(path.resolve()).replace("/", "\\")


def _make_library(path: Path, functions: dict[str, str]) -> None:
    """A DLL whose every function is another DLL's, or `return_zero`."""
    with TemporaryDirectory() as work:
        source, code, exports = (Path(work, name) for name in ("code.s", "code.o", "exports.def"))
        source.write_text(".globl return_zero\nreturn_zero:\n  movl $0, %eax\n  ret\n", encoding="ascii")
        lines = [f"LIBRARY {path.name}", "EXPORTS", *(f"{name} = {other}" for name, other in functions.items())]
        exports.write_text("\n".join(lines) + "\n", encoding="ascii")
        _run("as", source, "-o", code)
        _run("objcopy", "--output-target=pe-x86-64", "--only-section=.text", code)
        path.unlink(missing_ok=True)
        _run("ld", "-m", "i386pep", "--shared", "--entry=0", code, exports, "-o", path)


def _uv(*arguments: str | Path) -> None:
    _run("uv", "--quiet", "--directory", ROOT, *arguments)


def _run(*command: str | Path) -> None:
    subprocess.run(command, stdout=sys.stderr, check=True)


if __name__ == "__main__":
    wine = Wine(Path(sys.argv[1]))
    try:
        if "--python" in sys.argv:
            wine.install_python(wine.folder / "python")
    finally:
        wine.stop()
    print(*(f"{name}={value}" for name, value in wine.variables.items()), sep="\n")
