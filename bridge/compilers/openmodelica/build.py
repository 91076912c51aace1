"""Builds an FMU from the C sources that `omc` wrote, several times faster than `omc` does.

`omc` compiles its whole runtime for every model, and optimises code that runs only once. Here the runtime is compiled
once for each installation, and long files that only initialise are not optimised. The arithmetic is the same.
"""

from __future__ import annotations

import logging
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bridge.compilers.c_compiler import find_compiler
from bridge.compilers.cache import cached, digest_of_files
from bridge.compilers.openmodelica.acceleration import accelerate
from bridge.compilers.openmodelica.installation import Installation

_log = logging.getLogger(__name__)

_RUNTIME_SOURCES = Path("share/omc/sources/c")
_RUNTIME_FOLDERS = ("external_solvers", "fmi-export", "gc", "math-support", "meta", "simulation", "util")
_CVODE_SOURCES = ("cvode_solver.c", "sundials_error.c")
_CVODE_LIBRARIES = ("sundials_cvode", "sundials_nvecserial")
_INTERFACE = Path("fmi-export/fmu2_model_interface.c")  # it includes the model's header
_SETTINGS = "omc_simulation_settings.h"
_MODEL_SETTING = re.compile(r"#define OMC_(NUM_\w+_SYSTEMS|NDELAY_EXPRESSIONS|NVAR_STRING|MODEL_PREFIX) .*\n")

# Symbols keep their default visibility and binding, because the engine replaces some of the runtime's.
_DEFINES = "NDEBUG OM_HAVE_PTHREADS CMINPACK_NO_DLL OMC_MINIMAL_RUNTIME OMC_FMI_RUNTIME FMI2_OVERRIDE_FUNCTION_PREFIX"
_FLAGS = ("-fPIC", "-pthread", "-w", "-ffp-contract=off", *(f"-D{define}" for define in _DEFINES.split()))
_INITIALISATION = re.compile(r"_(init_fmu|06inz|08bnd|01exo)(_part\d+)?\.c")
_SHORT_FILE = 20_000  # bytes; reading the headers takes longer than compiling such a file
_OWN_BUILD_FLAGS = re.compile(r"fmiSources|fmiFilter|fmuCMakeBuild|fmuRuntimeDepends|simCodeTarget|gendebugsymbols")


class UnexpectedSources(Exception):
    """The sources are not as this module knows them, so `omc` must build the FMU itself."""


def is_possible(installation: Installation, flags: Sequence[str]) -> bool:
    """Whether this build is worth trying. Flags that concern the build itself are left to `omc`."""
    is_tested_platform = sys.platform == "linux" and sys.maxsize > 2**32
    has_runtime = (installation.home / _RUNTIME_SOURCES).is_dir()
    return is_tested_platform and has_runtime and not any(map(_OWN_BUILD_FLAGS.search, flags))


def build(installation: Installation, unpacked: Path, name: str, target: Path) -> None:
    """Compiles the model `name` in the folder that `translateModelFMU` filled, and packs it as `target`."""
    sources = unpacked / "sources"
    try:
        recipe = (sources / "CMakeLists.txt").read_text(errors="surrogateescape")
        has_cvode = re.search(r"set\(NEED_CVODE\s+ON", recipe) is not None
        libraries = _static_libraries(recipe, has_cvode, installation)
        compiler = _Compiler(installation, sources, has_cvode)
        accelerate(sources, name)  # first, since the runtime includes headers that this changes
        runtime = _runtime(installation, compiler, name)
        units = _model_units(sources, name)
        _log.info("Compiling %.1f MB of C.", sum(file.stat().st_size for file in sources.glob("*.c")) / 1e6)
        model = compiler.objects(units, sources, _include_folders(recipe))
        compiler.link([*model, *runtime, *libraries], unpacked / "binaries" / "linux64" / f"{name}.so")
    except OSError as error:
        raise UnexpectedSources(str(error)) from error
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for path in sorted(unpacked.rglob("*")):
            if not path.is_relative_to(sources):
                archive.write(path, path.relative_to(unpacked))


class _Compiler:
    """The C compiler, with the options that `omc` gives it for one FMU's sources."""

    def __init__(self, installation: Installation, sources: Path, has_cvode: bool) -> None:
        own = installation.own_c_compiler()
        self.command = [*([own] if own else find_compiler()), *_FLAGS, *(["-DWITH_SUNDIALS"] if has_cvode else [])]
        self.sources = sources
        self.has_cvode = has_cvode
        self._environment = installation.environment()

    def identity(self) -> list[str]:
        return [*self.command, self._run(["--version"])]

    def objects(self, units: Mapping[Path, str], folder: Path, includes: Iterable[Path] = ()) -> list[Path]:
        """Compiles each file with its optimisation flag into `folder`, the longest first."""
        options = [f"-I{path}" for path in (".", "fmi", "sundials", *includes)]
        objects = {file: folder / f"{position}-{file.stem}.o" for position, file in enumerate(units)}

        def compile_one(file: Path) -> None:
            self._run([*options, units[file], "-c", str(file.relative_to(self.sources)), "-o", str(objects[file])])

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(compile_one, sorted(units, key=lambda file: -file.stat().st_size)))
        return list(objects.values())

    def link(self, inputs: Sequence[Path], library: Path) -> None:
        library.parent.mkdir(parents=True, exist_ok=True)
        self._run(["-shared", "-Wl,--no-undefined", *map(str, inputs), "-lm", "-o", str(library)])

    def _run(self, arguments: Sequence[str]) -> str:
        done = subprocess.run(
            [*self.command, *arguments],
            cwd=self.sources,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode != 0:
            raise UnexpectedSources(done.stderr)
        return done.stdout


def _runtime(installation: Installation, compiler: _Compiler, name: str) -> list[Path]:
    """The runtime's objects, from the cache. `omc` trims the runtime to each model; the whole of it serves all."""
    sources = compiler.sources
    shutil.copytree(installation.home / _RUNTIME_SOURCES, sources, dirs_exist_ok=True, copy_function=shutil.copyfile)
    (sources / _SETTINGS).write_text(_MODEL_SETTING.sub("", (sources / _SETTINGS).read_text()))
    files = [
        file
        for folder in _RUNTIME_FOLDERS
        for file in sorted((sources / folder).rglob("*.c"))
        if file != sources / _INTERFACE and (compiler.has_cvode or file.name not in _CVODE_SOURCES)
    ]
    headers = sorted(set(sources.rglob("*.h")) - set(sources.glob(f"{name}_*.h")) | {sources / _SETTINGS})

    def compile_all(folder: Path) -> list[Path]:
        _log.info("Compiling OpenModelica's runtime, once for this installation.")
        compiler.objects(dict.fromkeys(files, "-O2"), folder)
        return []

    entry = cached("runtimes", [compiler.identity(), digest_of_files([*files, *headers])], compile_all)
    return sorted(entry.folder.glob("*.o"))


def _model_units(sources: Path, name: str) -> dict[Path, str]:
    """The files to compile, each with its optimisation flag. The short ones are joined into one."""
    files = [file for file in sorted(sources.glob("*.c")) if file.name != f"{name}_info.c"]
    alone = (f"{name}.c", f"{name}_FMU.c", f"{name}_functions.c", f"{name}_records.c")  # their macros would clash
    short = [file for file in files if file.stat().st_size < _SHORT_FILE and file.name not in alone]
    for header in sources.glob(f"{name}_*.h"):  # not all have a guard
        header.write_bytes(b"#pragma once\n" + header.read_bytes())
    joined = sources / "short-files.c"
    joined.write_text("".join(f'#include "{file.name}"\n' for file in short))
    units = {joined: "-O2", sources / _INTERFACE: "-O2"}
    for file in files:
        if file not in short:
            units[file] = "-O0" if _INITIALISATION.fullmatch(file.name.removeprefix(name)) else "-O1"
    return units


def _static_libraries(recipe: str, has_cvode: bool, installation: Installation) -> list[Path]:
    """The libraries of the model's external functions. A shared one must be packed too, which `omc` does."""
    folders = _quoted_paths(recipe, r"set\(EXTERNAL_LIBDIRECTORIES") + sorted(installation.home.glob("lib/*/omc"))
    folders.append(installation.home / "lib" / "omc")
    libraries = []
    for name in (*re.findall(r"^\s*NAMES (\S+)", recipe, re.MULTILINE), *(_CVODE_LIBRARIES if has_cvode else ())):
        candidates = (folder / f"lib{name}{suffix}" for folder in folders for suffix in (".so", ".a"))
        library = next(filter(Path.is_file, candidates), None)
        if library is None or library.suffix != ".a":
            raise UnexpectedSources(f"the library {name} is not a static one")
        libraries.append(library)
    return libraries


def _include_folders(recipe: str) -> list[Path]:
    return _quoted_paths(recipe, r"target_include_directories\(\S+ PRIVATE \$")


def _quoted_paths(recipe: str, command: str) -> list[Path]:
    """The paths among the arguments of a CMake command, without CMake's variables."""
    arguments = re.search(command + r'((?:"[^"]*"|[^")])*)\)', recipe)
    quoted = re.findall(r'"([^"]*)"', arguments[1]) if arguments else []
    return [Path(re.sub(r"\$\{\w+\}", "", path)) for path in quoted]
