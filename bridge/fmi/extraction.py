"""Extracts an FMU's zip archive, within the limits and within its folder."""

import shutil
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from bridge.common.errors import InputError, Location
from bridge.common.limits import LARGEST_ARCHIVE, LARGEST_TEXT, MIB, MOST_EXPANSION, MOST_MEMBERS
from bridge.common.text import unreadable

_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the standard's; only these are unpacked piece by piece


def extract(fmu: Path, folder: Path, where: Location) -> None:
    """Writes nothing until the whole table of contents is accepted. No member is read beyond its stated size."""
    try:
        with zipfile.ZipFile(fmu) as archive:
            if cause := _objection(archive.infolist(), fmu.stat().st_size):
                raise InputError(f"{fmu.name} {cause}", where, "It was not unpacked. Export it again.")
            for member in archive.infolist():
                _write(archive, member, folder)
    except FileNotFoundError as error:
        raise unreadable(fmu, where, error) from error
    except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"cannot unpack {fmu}: {error}", where, "Check the path, or export it again.") from error


def _objection(members: list[zipfile.ZipInfo], packed: int) -> str | None:
    unpacked = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS:
        return f"holds more than {MOST_MEMBERS:,} files"
    if unpacked > LARGEST_ARCHIVE:
        return f"unpacks to more than {LARGEST_ARCHIVE // MIB:,} MiB"
    if unpacked > max(LARGEST_TEXT, MOST_EXPANSION * packed):
        return f"unpacks to {unpacked // MIB:,} MiB, more than {MOST_EXPANSION} times its size"
    for member in members:
        path = _path_of(member)
        if path.anchor or any(part == ".." or ":" in part for part in path.parts):
            return f"would write outside its folder: {member.filename!r}"
        if member.compress_type not in _METHODS:
            return "is compressed with another method than deflate"
    return None


def _path_of(member: zipfile.ZipInfo) -> PureWindowsPath:
    """Some exporters on Windows separate with backslashes. A Windows path takes both kinds."""
    return PureWindowsPath(member.filename)


def _write(archive: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path) -> None:
    target = folder.joinpath(*_path_of(member).parts)
    if member.filename.endswith(("/", "\\")):
        target.mkdir(parents=True, exist_ok=True)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(member) as packed, target.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked)
