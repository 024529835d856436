import runpy
from pathlib import Path

import pytest

require_all = runpy.run_path(str(Path(__file__).parents[1] / "packaging/windows_libraries.py"))["require_all"]


def test_a_dll_that_is_neither_in_the_bundle_nor_part_of_windows_fails_the_build():
    imports = {"_ssl.pyd": ["KERNEL32.dll", "api-ms-win-crt-heap-l1-1-0.dll", "LIBSSL.dll", "MSVCP140.dll"]}
    with pytest.raises(SystemExit) as refusal:
        require_all(imports | {r"libs\libssl.dll": []})
    assert str(refusal.value).splitlines()[1:] == ["  MSVCP140.dll, for _ssl.pyd"]
    require_all(imports | {r"libs\libssl.dll": [], "msvcp140.dll": []})
