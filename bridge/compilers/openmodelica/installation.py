"""Finds OpenModelica, its libraries and its tools, also in a conda environment that is not activated."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bridge.common.errors import RunError

ENVIRONMENT = "shyfta"  # the name in environment.yml
INSTALL_HINT = (
    f"Install it with `conda create -n {ENVIRONMENT} -c conda-forge openmodelica omsl` (or mamba, or micromamba), "
    "or from openmodelica.org."
)
_CONDA_ROOTS = ("micromamba", ".local/share/mamba", ".conda", "miniforge3", "mambaforge", "miniconda3", "anaconda3")


@dataclass(frozen=True)
class Installation:
    """An installed OpenModelica: its compiler `omc`, and how that was found."""

    program: Path
    found_by: str

    @property
    def home(self) -> Path:
        """The folder that holds `bin`, `lib` and `share`."""
        return self.program.resolve().parent.parent

    def library_folders(self) -> list[Path]:
        """Where libraries are looked for: as OPENMODELICALIBRARY says, or else the user's and the installation's."""
        if named := os.environ.get("OPENMODELICALIBRARY"):
            return [Path(folder).absolute() for folder in named.split(os.pathsep) if folder]
        users = Path(os.environ.get("APPDATA") or os.path.expanduser("~"), ".openmodelica", "libraries")  # noqa: PTH111
        return [folder for folder in (users, self.home / "lib" / "omlibrary") if _holds_libraries(folder)]

    def environment(self) -> dict[str, str]:
        """The variables with which `omc` finds its libraries, and the C compiler and cmake that came with it."""
        variables = dict(os.environ)
        if (self.home / "conda-meta").is_dir():
            variables["PATH"] = os.pathsep.join([str(self.home / "bin"), *os.get_exec_path()])
        if folders := self.library_folders():
            variables["OPENMODELICALIBRARY"] = os.pathsep.join(map(str, folders))
        return variables

    def tool(self, name: str) -> str | None:
        """The program of that name which `omc` would run."""
        return shutil.which(name, path=self.environment().get("PATH"))

    def own_c_compiler(self) -> str | None:
        """The C compiler that conda installed with it."""
        return next(map(str, sorted(self.home.glob("bin/*-conda-*-cc"))), None)


def find() -> Installation | None:
    """The installation in use. The variable SHYFTA_OMC names its `omc`, or is `none` to use none."""
    if chosen := os.environ.get("SHYFTA_OMC"):
        if chosen == "none":
            return None
        if (program := shutil.which(chosen)) is None:
            raise RunError(f'the variable SHYFTA_OMC names "{chosen}", which is not a program\n  Correct or unset it.')
        return Installation(Path(program).absolute(), "SHYFTA_OMC")
    if program := shutil.which("omc"):
        return Installation(Path(program).absolute(), "the PATH")
    for home, found_by in _homes():
        if program := shutil.which("omc", path=home / "bin"):
            return Installation(Path(program).absolute(), found_by)
    return None


def _homes() -> Iterator[tuple[Path, str]]:
    if home := os.environ.get("OPENMODELICAHOME"):
        yield Path(home), "OPENMODELICAHOME"
    for prefix in (sys.prefix, sys.base_prefix):
        yield Path(prefix), "Python's environment"
    for environment in _conda_environments():
        yield environment, f"the conda environment {ENVIRONMENT}"


def _conda_environments() -> Iterator[Path]:
    """Where an environment of our name may lie. conda, mamba and micromamba all keep a list of theirs."""
    user = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    with suppress(OSError):
        listed = os.fsdecode((user / ".conda" / "environments.txt").read_bytes()).splitlines()
        yield from (Path(line) for line in reversed(listed) if Path(line).name == ENVIRONMENT)
    roots = [Path(os.environ[name]) for name in ("MAMBA_ROOT_PREFIX", "CONDA_ROOT") if os.environ.get(name)]
    if conda := os.environ.get("CONDA_EXE"):
        roots.append(Path(conda).parent.parent)
    for root in (*roots, *(user / name for name in _CONDA_ROOTS)):
        yield root / "envs" / ENVIRONMENT


def _holds_libraries(folder: Path) -> bool:
    """Says whether a folder holds a library.

    An empty folder is left out, because `omc` would try to download a package index into it.
    """
    return any(folder.glob("*/package.mo")) or any(folder.glob("*.mo"))
