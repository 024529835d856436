"""From the frozen bundle to what each system installs. The one for macOS has not been run."""

import platform
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import Template
from typing import NamedTuple

import wine

HERE = Path(__file__).resolve().parent


class Release(NamedTuple):
    frozen: Path  # PyInstaller's output.
    version: str
    description: str
    into: Path

    @property
    def bundle(self) -> Path:
        return self.frozen / "trialscore"

    def named(self, system: str, ending: str) -> Path:
        return self.into / f"trialscore-{self.version}-{system}-{platform.machine().lower()}{ending}"


def for_linux(release: Release) -> list[Path]:
    share = release.bundle / "share"
    for source, folder, name in (
        (HERE / "linux/trialscore.desktop", "applications", "trialscore.desktop"),
        (HERE / "linux/trialscore.xml", "mime/packages", "trialscore.xml"),
        (HERE.parent / "desktop/common/icon.svg", "icons/hicolor/scalable/apps", "trialscore.svg"),
    ):
        (share / folder).mkdir(parents=True)
        shutil.copyfile(source, share / folder / name)
    shutil.copy(HERE / "linux/add-to-menu", release.bundle)
    _run("chmod", "-R", "u=rwX,go=rX", release.bundle)  # Whatever the builder's umask.
    with ThreadPoolExecutor() as side_by_side:
        return list(side_by_side.map(lambda make: make(release), (_archive, _deb)))


def for_windows(release: Release) -> list[Path]:
    installer = release.into / f"trialscore-{release.version}-windows-amd64-setup.exe"
    values = {"VERSION": release.version, "BUNDLE": release.bundle, "INSTALLER": installer}
    values["LICENCE"] = HERE.parent / "LICENSE"
    definitions = (f"-D{name}={value}" for name, value in values.items())
    _run("makensis", "-V2", "-WX", *definitions, HERE / "windows/trialscore.nsi")
    return [installer]


def for_macos(release: Release) -> list[Path]:
    image, volume = release.named("macos", ".dmg"), release.frozen / "volume"
    volume.mkdir()
    (release.frozen / "Trialscore.app").rename(volume / "Trialscore.app")
    shutil.copy(release.bundle / "NOTICES.txt", volume)
    _run("hdiutil", "create", "-volname", "Trialscore", "-srcfolder", volume, "-format", "UDZO", "-ov", image)
    return [image]


def _archive(release: Release) -> Path:
    archive = release.named("linux", ".tar.gz")
    _run("tar", "--create", "--gzip", "--owner=0", "--group=0", "--file", archive, "-C", release.frozen, "trialscore")
    return archive


def _deb(release: Release) -> Path:
    root = release.frozen / "deb"
    installed = shutil.copytree(release.bundle, root / "opt/trialscore", symlinks=True)
    for folder in ("DEBIAN", "usr/bin"):
        (root / folder).mkdir(parents=True)
    (installed / "add-to-menu").unlink()
    (installed / "share").rename(root / "usr/share")
    (root / "usr/bin/trialscore").symlink_to("/opt/trialscore/trialscore")
    (root / "usr/share/doc/trialscore").mkdir(parents=True)
    shutil.copyfile(installed / "NOTICES.txt", root / "usr/share/doc/trialscore/copyright")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    control = Template((HERE / "linux/control").read_text(encoding="utf-8")).substitute(
        version=release.version,
        architecture=architecture,
        kilobytes=sum(path.lstat().st_size for path in root.rglob("*")) // 1024,
        glibc=platform.libc_ver()[1],  # A bundle needs a C library no older than its builder's.
        description=release.description,
    )
    (root / "DEBIAN/control").write_text(control, encoding="utf-8")
    _run("chmod", "-R", "go=rX", root)
    package = release.into / f"trialscore_{release.version}_{architecture}.deb"
    _run("dpkg-deb", "--build", "--root-owner-group", "-Zgzip", "-z6", root, package)
    return package


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


BY_SYSTEM = {
    "linux": (for_linux, ("objdump", "tar", "dpkg-deb")),
    "win32": (for_windows, ("makensis", *wine.TOOLS)),
    "darwin": (for_macos, ("hdiutil",)),
}
"""What makes the installers, and the programs that it needs."""
