"""Whether a window can open. Qt aborts the process when it cannot, so this asks first."""

import ctypes
import os
import sys

from scoring.errors import UserError

_WITHOUT_A_WINDOW = "Without a window, try: trialscore demo --export FOLDER, or see trialscore --help."
# By Debian's package name. Qt's own message blames libxcb-cursor0 whichever is missing.
_FOR_QT = {
    "libegl1": "libEGL.so.1",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libfontconfig1": "libfontconfig.so.1",
    "libdbus-1-3": "libdbus-1.so.3",
    "libxkbcommon0": "libxkbcommon.so.0",
}
_FOR_X11 = {
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxcb-xkb1": "libxcb-xkb.so.1",
}


def require_display() -> None:
    """Refuse, saying what to install or run instead, where Qt would fail to start."""
    if sys.platform != "linux":
        return
    default = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    on_x11 = (os.environ.get("QT_QPA_PLATFORM") or default) == "xcb"
    if on_x11 and not os.environ.get("DISPLAY"):
        raise UserError(
            f"There is no display to open a window on. Run this on a desktop, or under xvfb-run.\n{_WITHOUT_A_WINDOW}"
        )
    needed = _FOR_QT | _FOR_X11 if on_x11 else _FOR_QT
    if missing := [package for package, library in needed.items() if not _loads(library)]:
        install = f"On Debian or Ubuntu: sudo apt install {' '.join(missing)}"
        raise UserError(f"The window needs system libraries that are not installed. {install}\n{_WITHOUT_A_WINDOW}")
    if on_x11 and not _x_server_answers():
        raise UserError(f"The display {os.environ['DISPLAY']} does not answer. Check DISPLAY.\n{_WITHOUT_A_WINDOW}")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open if it works: a server with no other client resets itself when its last one leaves.
    return not xcb.xcb_connection_has_error(connection)
