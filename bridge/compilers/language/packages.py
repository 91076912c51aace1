"""Finds the files of Modelica packages. A class is a file, or a folder with a `package.mo`, in any letter case."""

import os
from collections.abc import Iterator
from pathlib import Path

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.common.limits import LARGEST_MODEL
from bridge.common.text import read_text
from bridge.compilers.language.outline import within_clause

PACKAGE_FILE = "package.mo"
_READ_BY_COMPILERS = (".mo", ".order", ".encoding")


def read_source(file: Path, where: Location = NOWHERE) -> str:
    """Returns the text of a Modelica file."""
    return read_text(file, where, LARGEST_MODEL)


def has_modelica_suffix(name: str) -> bool:
    """Says whether a file's name ends in `.mo`, in any letter case."""
    return name.lower().endswith(".mo")


def is_package_file(path: Path) -> bool:
    """Says whether the file is a `package.mo`, in any letter case."""
    return path.name.lower() == PACKAGE_FILE


def main_file(path: Path) -> Path | None:
    """A file itself, or a folder's `package.mo` if it has one."""
    if not path.is_dir():
        return path
    return next((file for file in sorted(path.iterdir(), reverse=True) if is_package_file(file)), None)


def members_of(folder: Path) -> list[Path]:
    """The classes in a folder, as files and folders."""
    entries = (entry for entry in sorted(folder.iterdir()) if _is_followed(entry) and not is_package_file(entry))
    return [entry for entry in entries if (main_file(entry) if entry.is_dir() else has_modelica_suffix(entry.name))]


def modelica_files(root: Path) -> Iterator[Path]:
    """The file itself, or a package's files, each package before its contents."""
    yield main_file(root) or root
    for member in members_of(root) if root.is_dir() else ():
        yield from modelica_files(member)


def files_under(root: Path) -> list[Path]:
    """A file itself, or what a compiler may read in a folder: Modelica files and `Resources`."""
    if not root.is_dir():
        return [root]
    files = []
    for folder, subfolders, names in os.walk(root, followlinks=True):
        is_data = "Resources" in (root.name, *Path(folder).relative_to(root).parts)
        subfolders[:] = [name for name in subfolders if _is_followed(Path(folder, name))]
        files += [Path(folder, name) for name in names if is_data or name.lower().endswith(_READ_BY_COMPILERS)]
    return sorted(file for file in files if file.is_file())


def root_of(path: Path, where: Location) -> Path:
    """What must be loaded for the classes of a file or folder: the whole package, where it is part of one."""
    file = main_file(path)
    if file is None:
        raise InputError(f"the folder {path} has no package.mo", where, "Name a .mo file, or a package's folder.")
    root = file.parent if is_package_file(file) else file
    package, _ = within_clause(read_source(file, where))
    if not package:
        return root
    outer = root.parent if root.name not in ("", "..") else root / ".."
    if main_file(outer) is None or outer.samefile(root):
        hint = "Keep it in that package's folder, or remove its `within` line."
        raise InputError(f"{file} is part of a package that is not around it", where, hint)
    return root_of(outer, where)


def _is_followed(path: Path) -> bool:
    """Says whether a path may hold classes. Hidden files and links to a folder around them do not."""
    loops = path.is_symlink() and path.resolve() in (parent.resolve() for parent in path.absolute().parents)
    return not (path.name.startswith(".") or loops)
