# PyInstaller's recipe. build.py runs it where only the wheel is installed, and passes the folder of licence texts.
import os
import re
import sys
from importlib import metadata, resources
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

sys.path.append(SPECPATH)
from notices import notices
from windows_libraries import is_part_of_windows, require_all

WHEEL = metadata.distribution("trialscore")
VERSION = WHEEL.version
# Nothing here draws with OpenGL, serves a screen or reads a terminal line. Each of these brings libraries of its own.
UNUSED = re.compile(
    r"plugins/(egldeviceintegrations|generic|networkinformation|tls|xcbglintegrations|wayland-graphics)"
    r"|libq(gtk3|eglfs|linuxfb|minimal|vkkhrdisplay|vnc)|qtvirtualkeyboard|qpdf\.|/translations/qt"
    r"|libQt6(Egl|Network)|(opengl32sw|Qt6Network|qdirect2d|qminimal)\.dll"
)


def own_files():
    """Every module, since commands and background tasks load theirs by name, and every other file of the wheel."""
    modules, data = [], []
    for file in WHEEL.files:
        if file.parts[0] == ".." or file.parts[0].endswith(".dist-info") or file.suffix == ".pyc":
            continue
        if file.suffix != ".py":
            data.append((str(file.locate()), str(file.parent)))
        elif file.parts[0] != "trialscore_data":
            modules.append(".".join(file.with_suffix("").parts).removesuffix(".__init__"))
    return modules, data


def draw_icon():
    """PyInstaller turns it into each system's own format."""
    image, path = QImage(512, 512, QImage.Format.Format_ARGB32), str(Path(workpath, "icon.png"))
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(resources.files("desktop.common") / "icon.svg")).render(painter)
    image.save(path)
    return path


def windows_version():
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, re.findall(r"\d+", VERSION)), 0, 0, 0)[:4]
    words = {"ProductName": "Trialscore", "FileDescription": "Trialscore", "ProductVersion": VERSION}
    table = info.StringTable("040904B0", [info.StringStruct(*each) for each in words.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [1033, 1200])])
    return info.VSVersionInfo(info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), language])


def without_unused(binaries):
    """Without the unused plugins, and without the libraries that only they needed."""
    kept = [entry for entry in binaries if not UNUSED.search(Path(entry[0]).as_posix())]
    if sys.platform == "win32":
        return for_windows(kept)
    if sys.platform != "linux":
        return kept
    libraries = (entry for entry in kept if re.match(r"lib(?!python)", entry[0]) and entry[2] == "BINARY")
    optional = {entry for entry in libraries if Path(entry[1]).resolve().is_relative_to("/usr/lib")}
    needed = {Path(name).name for entry in set(kept) - optional for name, _ in get_imports(entry[1])}
    return [entry for entry in kept if entry not in optional or entry[0] in needed]


def for_windows(binaries):
    """Without Windows' own libraries, or Wine's stand-ins for them. Any other that is needed must be there."""
    kept = [
        (name, source, kind)
        for name, source, kind in binaries
        if not is_part_of_windows(name) and not Path(source).is_relative_to(os.environ["SystemRoot"])
    ]
    require_all({name: [library for library, _ in get_imports(source)] for name, source, _ in kept})
    return kept


modules, data = own_files()
analysis = Analysis(
    [str(Path(SPECPATH, "entry.py"))],
    hiddenimports=[
        *modules,
        "scipy.stats",  # Reached as an attribute of scipy.
        "psycopg",
        "anyascii._data",  # These three are named only for their files.
        "defineutils.definehtml",
        "defineutils.validate",
        *collect_submodules("reportlab.graphics.barcode"),  # It imports each kind of barcode by name.
        *collect_submodules("keyring.backends"),  # It loads them by the names in its metadata.
        *collect_submodules("pyreadstat"),  # Compiled code hides its imports.
    ],
    datas=[
        *data,
        *collect_data_files("anyascii"),
        *collect_data_files("defineutils"),
        *collect_data_files("docx", include_py_files=True),  # It reaches its templates by way of its modules' folders.
        *copy_metadata("trialscore", recursive=True),  # For the versions in exports and the qualification report.
        *copy_metadata("psycopg"),
    ],
    excludes=["tkinter", "readline", "setuptools", "PySide6.QtNetwork"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
binaries = without_unused(analysis.binaries)
datas = [entry for entry in analysis.datas if not UNUSED.search(Path(entry[0]).as_posix())]
icon, archive = draw_icon(), PYZ(analysis.pure)


def program(name, **options):
    if sys.platform == "win32":
        options |= {"icon": icon, "version": windows_version()}
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, upx=False, **options)


# On Windows a program either has a console or has none. On macOS the application's own is the first one given.
programs = [program("trialscore")]
if sys.platform != "linux":
    programs.insert(0, program("trialscore-window", console=False, argv_emulation=sys.platform == "darwin"))
bundle = COLLECT(*programs, binaries, datas, name="trialscore", upx=False)

sources = [source for _, source, kind in (*analysis.pure, *analysis.scripts, *binaries, *datas) if kind != "SYMLINK"]
text = notices(filter(None, sources), Path(sys.argv[1]))
Path(DISTPATH, "trialscore", "NOTICES.txt").write_text(text, encoding="utf-8")

if sys.platform == "darwin":
    study = {"CFBundleTypeName": "Trialscore study", "CFBundleTypeExtensions": ["trialscore"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        bundle,
        name="Trialscore.app",
        icon=icon,
        bundle_identifier="trialscore",
        version=VERSION,
        info_plist={"CFBundleDocumentTypes": [study], "LSBackgroundOnly": False, "NSHighResolutionCapable": True},
    )
