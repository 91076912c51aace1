"""Builds the FMU's library and packs it with its sources and description."""

import hashlib
import tempfile
import uuid
import zipfile
from pathlib import Path

import fmpy

from bridge.common.errors import InputError
from bridge.compilers.c_compiler import build_library
from bridge.compilers.embedded.equations.schedule import Schedule
from bridge.compilers.embedded.generation.c_code import ModelSource
from bridge.compilers.embedded.generation.description import describe
from bridge.compilers.embedded.interface import exposed_variables
from bridge.compilers.language.syntax import plain_name

_RUNTIME = Path(__file__).parent / "runtime"
_MAIN_SOURCE = "fmi2.c"
_FMI_HEADERS = Path(fmpy.__file__).parent / "c-code"
_LONGEST_IDENTIFIER = 100


def write_fmu(schedule: Schedule, target: Path) -> None:
    """Generates and compiles the C code of a scheduled model, and writes the FMU at `target`."""
    exposed = exposed_variables(schedule)
    if not exposed:
        raise InputError(f"{schedule.model.name} has no variables", schedule.model.where, "Name another class.")
    source = ModelSource(schedule, exposed)
    identifier = plain_name(schedule.model.name[-_LONGEST_IDENTIFIER:])
    guid = f"{{{uuid.UUID(bytes=hashlib.sha256(source.equations.encode()).digest()[:16])}}}"

    sources = {file.name: file.read_bytes() for file in sorted(_RUNTIME.glob("*.[ch]"))}
    sources |= {"sizes.h": source.sizes(guid).encode(), "equations.h": source.equations.encode()}
    library = identifier + fmpy.sharedLibraryExtension
    members = {
        "modelDescription.xml": describe(schedule, exposed, identifier, guid, _MAIN_SOURCE),
        **{f"sources/{name}": content for name, content in sources.items()},
        f"binaries/{fmpy.platform}/{library}": _build(sources, library, target.parent),
    }
    _pack(members, target)


def _build(sources: dict[str, bytes], library: str, inside: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=inside) as name:
        folder = Path(name)
        for file, content in sources.items():
            (folder / file).write_bytes(content)
        build_library([folder / _MAIN_SOURCE], folder / library, include_dirs=[_FMI_HEADERS])
        return (folder / library).read_bytes()


def _pack(members: dict[str, bytes], target: Path) -> None:
    """The members carry no date, so the same model gives the same bytes."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
