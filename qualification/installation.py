"""What is installed, on which machine, and whether all of it loads."""

import getpass
import hashlib
import importlib.util
import os
import pkgutil
import platform
import re
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from qualification.requirements import Requirement, RequirementNotMet
from qualification.shipped import BUNDLED, EXAMPLES, SHIPPED
from storage.records.changes import software_version, workstation

_PACKAGES = ("demo", "exporters", "importers", "presenters", "storage", "tools", "studies", "system", "scoring")
_HUB_DRIVER = "psycopg"  # An extra of the Python package. The bundle always has it.


def requirements() -> list[Requirement]:
    return [
        Requirement(
            "I1", "The code that stores, derives, imports and exports is all there, and loads.", _load_every_module
        )
    ]


def facts() -> dict[str, str]:
    return {
        "Trialscore": f"{software_version()}, {'bundle' if BUNDLED else 'Python package'}",
        "Installed in": str(Path(sys.executable).parent if BUNDLED else Path(__file__).parents[1]),
        "Computer": workstation(),
        "System": platform.platform(),
        "Processor": f"{platform.machine()}, {os.cpu_count()} cores",
        "Python": platform.python_version(),
    }


def operator() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # Which one, for an account with no name, varies by system and version.
        return "unknown"


def libraries() -> dict[str, str]:
    """The installed version of each library that Trialscore depends on directly."""
    versions = {}
    for requirement in sorted(metadata.requires("trialscore") or (), key=str.casefold):
        name = re.split(r"[^\w.-]", requirement)[0]
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def reference_digest() -> str:
    """SHA-256 over the reference studies' names and bytes, by which two reports show that they used the same ones."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(SHIPPED).as_posix() for path in EXAMPLES.glob("*/**/*") if path.is_file()):
        digest.update(name.encode() + hashlib.sha256((SHIPPED / name).read_bytes()).digest())
    return digest.hexdigest()


def _load_every_module(folder: Path) -> str:
    """Commands load their code only when used, so a missing library could otherwise lie hidden until the lock."""
    names = []
    for package in map(importlib.import_module, _PACKAGES):
        found = [module.name for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
        if not found:
            raise RequirementNotMet(f"The package {package.__name__} is empty.")
        names += found
    with_hub = BUNDLED or importlib.util.find_spec(_HUB_DRIVER) is not None
    for name in names:
        importlib.import_module(name)
    if with_hub:
        importlib.import_module(_HUB_DRIVER)
    hub = "So did the driver for a hub." if with_hub else "The optional driver for a hub is not installed."
    return f"{len(names)} modules loaded, with the libraries that they name. {hub}"
