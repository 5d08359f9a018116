"""The sweep file: JSON Lines, one finished run a line, only ever appended to (docs/formats.md)."""

import codecs
import errno
import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import lru_cache
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from capvis import __version__
from capvis.diagnostics.variance import Outcome
from capvis.output.records import FORMAT_VERSION, to_jsonable, with_versions
from capvis.parsing import SettingError
from capvis.settings import Settings

# The last release that changed the numbers which a seed draws for an estimate. Sweeps hold no other
# kind of result.
SAME_DRAWS_SINCE = "1.0.0"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
_LINE_START = '{"format_version": '
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Every line has these. A line written before some other setting existed ran with its default.
_REQUIRED_KEYS = (
    "constraint",
    "fugacity",
    "particles",
    "width",
    "seed",
    "method",
    "resampling",
    "ess_threshold",
)


def _keys() -> list[str]:
    """Return the names of the settings that each line stores, other than the size."""
    # A run does not depend on how many others were asked for, so `runs` is not a key.
    return [field.name for field in fields(Settings) if field.name not in ("size", "runs")]


def settings_record(settings: Settings) -> dict[str, Any]:
    """Return the settings that identify a run, under their keys in the file."""
    named = {key: to_jsonable(getattr(settings, key)) for key in _keys()}
    return {"rows": settings.rows, "columns": settings.columns, **named}


def line_for(settings: Settings, outcome: Outcome) -> str:
    """Return the line of JSON that records one finished run."""
    results = {
        "run": outcome.number,
        "log2_z": to_jsonable(outcome.log2_z),
        "weight_variance": to_jsonable(outcome.variance),
        "died_in_column": outcome.died_in_column,
        "seconds": outcome.seconds,
    }
    return json.dumps(with_versions(settings_record(settings) | results), allow_nan=False)


class SweepFile:
    """A sweep's file, with its runs in `outcomes` by settings (with runs=1) and run number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.outcomes: dict[Settings, dict[int, Outcome]] = {}
        self._versions: set[str] = set()
        try:
            data = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise SettingError(f"out: cannot read {path} ({error.strerror}).") from None
        mark = next((mark for mark in _BYTE_ORDER_MARKS if data.startswith(mark)), b"")
        self._encoding = _BYTE_ORDER_MARKS.get(mark, "utf-8")
        # A power cut can leave zeros where the last write should be.
        text = data[len(mark) :].decode(self._encoding, errors="replace").rstrip("\0")
        lines = text.splitlines(keepends=True)
        last = max((index for index, line in enumerate(lines) if line.strip()), default=-1)
        for index, line in enumerate(lines):
            try:
                if line.strip():
                    self._load_line(line)
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
                if index != last or not _is_truncated(line):
                    raise self._bad_line_error(index + 1, error) from None
                del lines[index:]
        if last < 0 and data[len(mark) :].startswith(b"\0\0"):
            raise self._bad_line_error(1, ValueError())
        kept = "".join(lines)
        self._intact_bytes: int | None = len(mark) + len(kept.encode(self._encoding))
        self._missing_newline = "" if not kept or kept.endswith("\n") else "\n"
        self.warnings = self._version_warnings()

    def _version_warnings(self) -> list[str]:
        """Return a warning if any stored run is from a version that may draw other numbers."""
        # A later release may have changed the numbers too.
        first, last = _version_numbers(SAME_DRAWS_SINCE), _version_numbers(__version__)
        incompatible = sorted(
            each for each in self._versions if not first <= _version_numbers(each) <= last
        )
        warning = (
            f"{self.path} has runs from capvis {', '.join(incompatible)}. They are kept, but "
            f"version {__version__} may draw other numbers from the same seed."
        )
        return [warning] if incompatible else []

    def _bad_line_error(self, line: int, error: Exception) -> SettingError:
        reason = f" ({error})" if isinstance(error, SettingError) else ""
        if isinstance(error, KeyError):
            reason = f" (it has no {error})"
        return SettingError(
            f"out: {self.path} is not a sweep file that capvis can resume: line {line} is not a "
            f"finished run{reason}. The file was left untouched."
        )

    def _load_line(self, line: str) -> None:
        """Check one line of the file, and keep its outcome."""
        record = json.loads(line)
        if int(record["format_version"]) > FORMAT_VERSION:
            raise SettingError("it is in a newer format; upgrade capvis")
        given = {key: record[key] for key in _keys() if key in _REQUIRED_KEYS or key in record}
        settings = _settings((record["rows"], record["columns"]), **given)
        log2_z, variance = record["log2_z"], record["weight_variance"]
        outcome = Outcome(
            number=int(record["run"]),
            log2_z=-math.inf if log2_z is None else float(log2_z),
            variance=math.inf if variance is None else float(variance),
            died_in_column=record["died_in_column"],
            seconds=float(record["seconds"]),
        )
        if not outcome.log2_z < math.inf or math.isnan(outcome.variance + outcome.seconds):
            raise SettingError("a result in it is not a number")
        self._versions.add(str(record["capvis_version"]))
        self.outcomes.setdefault(settings, {})[outcome.number] = outcome

    def append(self, lines: list[str]) -> None:
        """Append these lines, and return only once they are on the disk."""
        with self.path.open("ab") as file:
            if self._intact_bytes is not None:  # the first write drops a truncated last line
                file.truncate(self._intact_bytes)
            file.write(
                (self._missing_newline + "".join(line + "\n" for line in lines)).encode(
                    self._encoding
                )
            )
            file.flush()
            os.fsync(file.fileno())
        self._intact_bytes, self._missing_newline = None, ""
        for line in lines:
            self._load_line(line)


def _version_numbers(version: str) -> list[int]:
    return list(map(int, re.findall("[0-9]{1,9}", version)))


@lru_cache(maxsize=4096)
def _settings(size: tuple[int, int], **given: Any) -> Settings:
    """Return the settings of one stored run."""
    if None in given.values():  # a seed of None would otherwise be drawn at random
        raise ValueError
    return Settings(size, runs=1, **given)


def check_destination(flag: str, path: Path, sweep_file: Path | None = None) -> None:
    """Raise `SettingError` if an output file cannot be made, or would overwrite a sweep file."""
    if path.is_dir() or not path.parent.is_dir():
        raise SettingError(f"{flag}: {path} must be a file in a folder that exists.")
    if (sweep_file and path.resolve() == sweep_file.resolve()) or (
        path.is_file() and _is_sweep_file(path)
    ):
        raise SettingError(f"{flag}: {path} is a sweep file; give this one a name of its own.")


def _is_sweep_file(path: Path) -> bool:
    with path.open("rb") as file:
        return _LINE_START.encode() in file.read(4096).replace(b"\0", b"")


def _is_truncated(line: str) -> bool:
    """Return whether a line looks like the start of a record whose write was interrupted."""
    text = line.strip().rstrip("\ufffd")
    return text.startswith(_LINE_START[: len(text)]) and bool(text) and not text.endswith("}")


@contextmanager
def open_sweep_file(path: Path) -> Iterator[SweepFile]:
    """Lock a sweep file against other sweeps, read it and yield it.

    Where the file system has locks, the lock is released however the process ends.
    """
    if path.exists() and not path.is_file():
        raise SettingError(f"out: {path} is not a regular file.")
    if not path.parent.is_dir():
        raise SettingError(f"out: the folder {path.parent} does not exist.")
    lock: BaseFileLock = FileLock(f"{path.resolve()}.lock", fallback_to_soft=False)
    warnings = []
    try:
        _acquire(lock, path)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        lock = SoftFileLock(f"{path.resolve()}.busy")
        warnings.append(
            f"The file system has no locks, so the file {lock.lock_file} keeps a second sweep out. "
            "Delete it if it outlives its sweep."
        )
        _acquire(lock, path, *warnings)
    try:
        sweep_file = SweepFile(path)
        sweep_file.warnings += warnings
        yield sweep_file
    finally:
        lock.release()


def _acquire(lock: BaseFileLock, path: Path, advice: str = "") -> None:
    """Take the file's lock, or raise `SettingError` if another sweep holds it."""
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise SettingError(
            f"out: another sweep is writing {path}. It was left untouched. {advice}".strip()
        ) from None
