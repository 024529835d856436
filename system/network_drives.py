"""Places where a study is not safe to work in: SQLite needs honest locks, and its journal to stay with its file."""

import os
import re
from pathlib import Path, PurePath

import psutil

_SYNCED_NAMES = {
    "Dropbox": r"Dropbox( \(.+\))?|.+ Dropbox",
    "OneDrive": r"OneDrive( ?-.+)?",
    "Google Drive": r"Google ?Drive(-.+)?|My Drive|Shared drives",
    "iCloud": r"iCloud ?Drive|Mobile Documents",
    "Box": r"Box( Sync|-Box)?",
    "Nextcloud": r"Nextcloud",
    "ownCloud": r"ownCloud",
    "pCloud": r"pCloud ?Drive",
    "a cloud service": r"CloudStorage",  # Where macOS puts them all.
}
_SYNCED_MARKS = {".dropbox.cache": "Dropbox", ".stfolder": "Syncthing", ".tmp.drivedownload": "Google Drive"}
_ONEDRIVE_VARIABLES = ("OneDrive", "OneDriveCommercial", "OneDriveConsumer")
_REMOTE_SYSTEMS = re.compile(r"nfs\d?|cifs|smb.*|afpfs|afs|9p|ceph|.*dav.*|.*(sshfs|rclone|s3fs|glusterfs|gvfs).*")
_ADVICE = "Keep the study on this computer's own disk, and have its backups go there instead."


def unsafe_place_warning(study: Path) -> str:
    """Why the study should not be worked on where it is, or "". It is a guess from names, so it refuses nothing."""
    folder = Path(os.path.realpath(study)).parent  # On Windows this also turns a mapped drive into \\server\share.
    if service := _synced_by(folder):
        return f"{study.name} is in a folder synced by {service}, which can damage or replace an open study. {_ADVICE}"
    if is_remote(folder):
        return f"{study.name} is in a network folder, where a lost connection can damage an open study. {_ADVICE}"
    return ""


def is_remote(folder: PurePath) -> bool:
    if folder.drive:
        return folder.drive.startswith("\\\\")
    mounts = {each.mountpoint: each.fstype for each in psutil.disk_partitions(all=True)}
    system = next((mounts[str(each)] for each in (folder, *folder.parents) if str(each) in mounts), "")
    return bool(_REMOTE_SYSTEMS.fullmatch(system))


def _synced_by(folder: Path) -> str:
    if any((root := os.environ.get(name)) and folder.is_relative_to(root) for name in _ONEDRIVE_VARIABLES):
        return "OneDrive"
    for each in (folder, *folder.parents):
        services = [service for service, names in _SYNCED_NAMES.items() if re.fullmatch(names, each.name)]
        services += [service for mark, service in _SYNCED_MARKS.items() if os.path.lexists(each / mark)]
        if services:
            return services[0]
    return ""
