"""Writes a site into a folder, without ever touching a file that the export did not write.

A site lists its own files with their checksums, so that a later export can recognise them.
"""

import errno
import hashlib
import json
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from capvis.parsing import SettingError

MANIFEST = "capvis-course.json"
_SCRATCH_PREFIX = ".capvis-course-"
# A file manager leaves the first three in any folder that it has shown, and a killed export may
# leave the last. They are left where they are.
_IGNORED_PREFIXES = (".DS_Store", "Thumbs.db", "desktop.ini", _SCRATCH_PREFIX)


def replaceable_files(folder: Path) -> list[str]:
    """Return the names of the folder's files, which must all be from an earlier export, unchanged.

    Anything else in it raises `SettingError`, and a folder that cannot be written `OSError`.
    """
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise SettingError(f"out: {nearest} is not a folder. Name a new or empty folder.")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if nearest != folder:
        return []
    written = _read_manifest(folder)
    paths = [path for path in folder.iterdir() if not path.name.startswith(_IGNORED_PREFIXES)]
    for path in sorted(paths):
        if path.name == MANIFEST and written:
            continue
        is_listed = path.name in written and path.is_file()
        if not is_listed or written[path.name] != _checksum(path.read_bytes()):
            cause = "has been edited" if is_listed else "is not part of an exported course"
            raise SettingError(
                f"out: {folder} holds {path.name}, which {cause}. Nothing was changed. "
                "Name a new or empty folder."
            )
    return [path.name for path in paths]


def write_site(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put the files into the folder in place of an earlier export, or else change nothing."""
    old_names = replaceable_files(folder)
    checksums = {name: _checksum(files[name]) for name in sorted(files)}
    files = {MANIFEST: json.dumps({"files": checksums}, indent=1).encode(), **files}
    folder.mkdir(parents=True, exist_ok=True)
    # The folder itself stays, since it may be a mount point or a shell's working directory.
    with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder) as scratch:
        for name, contents in files.items():
            Path(scratch, f"new-{name}").write_bytes(contents)
        # The old list leaves last and the new one arrives first, so no file is ever unlisted.
        old_names.sort(key=MANIFEST.__eq__)
        _move_all(
            [(folder / name, Path(scratch, f"old-{name}")) for name in old_names]
            + [(Path(scratch, f"new-{name}"), folder / name) for name in files]
        )


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Rename each source to its destination. An error or Ctrl-C undoes the moves so far."""
    started = []
    try:
        for source, destination in moves:
            started.append((source, destination))
            os.replace(source, destination)
    except BaseException:
        for source, destination in reversed(started):
            if not source.exists():
                os.replace(destination, source)
        raise


def _read_manifest(folder: Path) -> dict[str, str]:
    """Return the checksums of an earlier export's files, or none if there is no such list."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    return {}


def _checksum(contents: bytes) -> str:
    """Return the SHA-256 of some bytes, with CRLF read as LF since Git may convert line ends."""
    return hashlib.sha256(contents.replace(b"\r\n", b"\n")).hexdigest()
