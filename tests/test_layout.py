"""What keeps the source easy to find one's way in, beyond the import contracts in pyproject.toml."""

import ast
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["root_packages"]


@pytest.fixture(scope="module")
def modules():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in paths}


def test_no_folder_has_over_twenty_modules(modules):
    sizes = Counter(path.parent for path in modules if path.stem != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_a_public_class_name_means_one_thing(modules):
    homes = defaultdict(list)
    for path, module in modules.items():
        for node in module.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_only_storage_uses_a_sessions_connection(modules):
    users = [
        (path, node.lineno)
        for path, module in modules.items()
        if path.parts[0] != "storage"
        for node in ast.walk(module)
        if isinstance(node, ast.Attribute) and node.attr == "database"
    ]
    assert users == []
