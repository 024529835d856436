"""Which DLLs a Windows bundle must hold. PyInstaller only warns of one that it cannot find."""

from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath

# Listed, and not looked for in System32: Wine's has DLLs that Windows lacks, such as the Visual C++ runtime.
_PART_OF_WINDOWS_10 = """
    advapi32 authz bcrypt bcryptprimitives comctl32 comdlg32 crypt32 d3d9 d3d11 d3d12 dwmapi dwrite dxgi gdi32 icuuc
    imm32 iphlpapi kernel32 mpr mscms msvcrt netapi32 ntdll ole32 oleaut32 pdh powrprof propsys psapi rpcrt4 secur32
    setupapi shell32 shlwapi ucrtbase uiautomationcore user32 userenv uxtheme version winmm winspool wldap32
    ws2_32 wtsapi32
"""


def is_part_of_windows(library: str) -> bool:
    name = PureWindowsPath(library.lower()).stem
    return name.startswith("api-ms-win-") or name in _PART_OF_WINDOWS_10.split()


def require_all(imports: Mapping[str, Iterable[str]]) -> None:
    """`imports` gives, for each binary in the bundle, the DLLs that it loads."""
    held = {PureWindowsPath(binary).name.lower() for binary in imports}
    missing = sorted(
        f"{library}, for {binary}"
        for binary, libraries in imports.items()
        for library in libraries
        if library.lower() not in held and not is_part_of_windows(library)
    )
    if missing:
        raise SystemExit("\n  ".join(["These DLLs are neither in the bundle nor part of Windows:", *missing]))
