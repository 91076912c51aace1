"""Runs OpenModelica's compiler with a script, in which a user's text can only be a string or a checked name."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bridge.common.errors import InputError, RunError
from bridge.common.text import read_bytes
from bridge.compilers.language.packages import PACKAGE_FILE, is_package_file, modelica_files
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import IDENTIFIER, is_class_name, literal, plain_name
from bridge.compilers.openmodelica import build as omc_build
from bridge.compilers.openmodelica import installation
from bridge.compilers.openmodelica.installation import Installation
from bridge.compilers.openmodelica.messages import failure, refuses_a_flag

_log = logging.getLogger(__name__)

_FLAG = re.compile(r"[-+][-+A-Za-z0-9_=,:./]+")
_SAFE_FOLDER = re.compile(r"[-A-Za-z0-9_./\\:~]+")
_STEP = "succeeded := {}; getErrorString(); if not succeeded then exit(0); end if;\n"
_LIBRARY_LIST = "libraries.txt"
_LIST_LIBRARIES = f"""\
for library in getClassNames() loop
  writeFile("{_LIBRARY_LIST}", getSourceFile(library) + "\\n", append = true);
end for;"""
_LIST_CONNECTIONS = """\
for pair in getConnectionList({name}) loop
  writeFile({file}, pair[1] + "\\n" + pair[2] + "\\n", append = true);
end for"""
_REFERENCE = rf"(?:{IDENTIFIER}|\.|\[[^]]*\])++"
_CONNECT = re.compile(rf"^ *connect\(({_REFERENCE}), ({_REFERENCE})\)", re.MULTILINE)
_OUTPUT = "output.txt"
ANSWERS = ("instance.json", "flat.mo", "connections.txt", "notes.txt")
_BASE_MODELICA = "base.mo"
_BASE_MODELICA_FLAGS = ("--baseModelica", "--baseModelicaOptions=scalarize", "--baseModelicaFormat=scalarized")
# Protected variables are listed too, or a plant could seem to have returned while a counter in it has not.
_FMU_FLAGS = ("--fmiSources=false", "--fmiFilter=internal")
# Left alone, Co-Simulation takes one Euler step for a whole communication step.
_DEFAULT_FLAGS = {"me": _FMU_FLAGS, "cs": (*_FMU_FLAGS, "--fmiFlags=s:cvode")}


@dataclass(frozen=True)
class Job:
    """A class, and all that `omc` loads for it. `extra_source` is Modelica text that is loaded last."""

    sources: Sources
    class_name: str
    flags: Sequence[str] = ()
    extra_source: str = ""


def identity() -> str:
    """The name and version of the installed compiler."""
    return f"OpenModelica {_version(str(_installed().program))}"


def key() -> list[object]:
    """Returns what the installation adds to a key of the cache."""
    return [identity(), _installed().program.resolve(), _installed().library_folders()]


def export(job: Job, interface: str, target: Path, model: str) -> list[Path]:
    """Writes the FMU of `model`, the job's class or its wrapper, and returns the installed libraries that were read."""
    name = plain_name(target.stem)
    call = f'({_checked(model)}, version = "2.0", fmuType = {literal(interface)}, fileNamePrefix = {literal(name)})'
    flags = _DEFAULT_FLAGS[interface]
    _log.info("Exporting %s with %s. Later runs take it from the cache.", job.class_name, identity())
    if omc_build.is_possible(_installed(), job.flags):
        with _ran(job, flags, [f"translateModelFMU{call}"], "*.fmutmp/modelDescription.xml") as (result, libraries):
            try:
                omc_build.build(_installed(), result.parent, name, target)
                return libraries
            except omc_build.UnexpectedSources as reason:
                _log.debug("%s", reason)
                _log.info("OpenModelica builds this model itself, which takes longer.")
    with _ran(job, flags, [f'buildModelFMU{call} <> ""'], f"{name}.fmu") as (result, libraries):
        shutil.copyfile(result, target)
        return libraries


def instantiate(job: Job, target: Path) -> list[Path]:
    """Writes the files `ANSWERS` about the job's class into a folder, and returns the libraries that were read."""
    try:
        return _instantiate(job, target, has_connection_list=True)
    except InputError as error:
        if "getConnectionList" not in str(error):
            raise
    # That function refuses valid models, such as one with ZeroOrderHold, which has pre() of a Real outside `when`.
    return _instantiate(job, target, has_connection_list=False)


def _instantiate(job: Job, target: Path, has_connection_list: bool) -> list[Path]:
    name = _checked(job.class_name)
    tree, flat_model, connections, notes = map(literal, ANSWERS)
    commands = [
        f'true; flatText := instantiateModel({name}); notes := getErrorString(); succeeded := flatText <> ""',
        f"writeFile({notes}, notes)",
        f"writeFile({flat_model}, flatText)",
        f'writeFile({connections}, "")',
        f"true; {_LIST_CONNECTIONS.format(name=name, file=connections)}" if has_connection_list else "true",
        f"writeFile({tree}, getModelInstance(className = {name}))",
    ]
    flags = ["-d=printStructuralParameters", *([] if has_connection_list else ["--dumpFlatModel=flatten"])]
    with _ran(job, flags, commands, ANSWERS[0]) as (result, libraries):
        if not has_connection_list:
            ends = _connected_in(result.with_name(_OUTPUT).read_text("utf-8"))
            result.with_name(ANSWERS[2]).write_text("".join(f"{end}\n" for end in ends), encoding="utf-8")
        for answer in ANSWERS:
            shutil.copyfile(result.with_name(answer), target / answer)
        return libraries


def _connected_in(dump: str) -> list[str]:
    """Returns both ends of each `connect` in a printed model. The last comes first, as in `getConnectionList`."""
    return [end for pair in reversed(_CONNECT.findall(dump)) for end in pair]


def flatten(job: Job, model: str) -> str:
    """Returns `model`, the job's class or its wrapper, as Base Modelica with scalar variables."""
    commands = [
        f'true; echo(false); flatText := instantiateModel({_checked(model)}); echo(true); succeeded := flatText <> ""',
        f"writeFile({literal(_BASE_MODELICA)}, flatText)",
    ]
    with _ran(job, _BASE_MODELICA_FLAGS, commands, _BASE_MODELICA) as (result, _):
        return result.read_text("utf-8", "replace")


def _installed() -> Installation:
    found = installation.find()
    if found is None:
        raise RunError(f"OpenModelica is not installed\n  {installation.INSTALL_HINT}")
    return found


@contextmanager
def _ran(
    job: Job, default_flags: Sequence[str], commands: Sequence[str], pattern: str
) -> Iterator[tuple[Path, list[Path]]]:
    """Runs commands that are true if they succeed. Gives the file that the last wrote, and the libraries read.

    The result decides, not the messages: `omc` reports errors when it is offline, and on some models that it builds.
    """
    with tempfile.TemporaryDirectory(prefix="shyfta-omc-", dir=_scratch_folder(), ignore_cleanup_errors=True) as name:
        folder = Path(name)
        steps = [*_settings(job, default_flags), *_loading(job, folder), *commands]
        script = "".join(_STEP.format(step) for step in steps) + _LIST_LIBRARIES
        (folder / "job.mos").write_text(script, encoding="utf-8", errors="surrogateescape")
        output = _output_of([str(_installed().program), "job.mos"], folder)
        result = next((file for file in folder.glob(pattern) if file.stat().st_size), None)
        has_finished = (folder / _LIBRARY_LIST).exists()
        if result is None or not has_finished or refuses_a_flag(output):
            raise failure(output, job.sources, job.class_name, is_co_simulation=default_flags == _DEFAULT_FLAGS["cs"])
        (folder / _OUTPUT).write_text(output, encoding="utf-8")
        yield result, _installed_libraries(folder / _LIBRARY_LIST, job.sources)


def _settings(job: Job, default_flags: Sequence[str]) -> list[str]:
    for flag in job.flags:
        if not _FLAG.fullmatch(flag):
            hint = "Give each flag as an entry of its own, without spaces or quotes, such as -d=initialization."
            raise InputError(f'"{flag}" is not a flag of OpenModelica', job.sources.where, hint)
    cores = f"-n={os.cpu_count() or 1}"  # or else omc starts a C compiler for every file at once
    steps = [f"setCommandLineOptions({literal(flag)})" for flag in (cores, *default_flags, *job.flags)]
    for folder in reversed(job.sources.search_path):
        path = folder.resolve().as_posix()
        if os.pathsep in path:
            raise InputError(
                f'OpenModelica cannot search {path}, for its "{os.pathsep}"', job.sources.where, "Rename it."
            )
        steps.append(f"setModelicaPath({literal(path + os.pathsep)} + getModelicaPath())")
    return steps


def _loading(job: Job, folder: Path) -> list[str]:
    steps = []
    for library in job.sources.installed:
        name, _, version = library.partition(" ")
        exact = f", {{{literal(version)}}}, requireExactVersion = true" if version else ""
        steps.append(f"loadModel({_checked(name)}{exact})")
    for root in job.sources.roots_to_load:
        files = list(modelica_files(root))
        if root.is_dir() and _is_as_omc_reads_it(root, files, job.sources):
            steps.append(f"loadFile({literal((root / PACKAGE_FILE).resolve().as_posix())})")
            continue
        for file in files:  # omc gets a decoded copy, under the original's name
            copy = folder / f"source{len(steps)}.txt"
            copy.write_bytes(job.sources.texts[file].encode())
            steps.append(f"loadString(readFile({literal(copy.name)}), {literal(file.resolve().as_posix())})")
    if job.extra_source:
        steps.append(f"loadString({literal(job.extra_source)})")
    return steps


def _is_as_omc_reads_it(root: Path, files: Sequence[Path], sources: Sources) -> bool:
    """omc loads a big package far quicker by itself, but only from plain UTF-8 in files named as the standard says."""
    return not any(root.rglob(".*.mo")) and all(
        (file.name == PACKAGE_FILE if is_package_file(file) else file.suffix == ".mo")
        and read_bytes(file).replace(b"\r\n", b"\n") == sources.texts[file].encode()
        for file in files
    )


def _checked(name: str) -> str:
    if not is_class_name(name):
        raise InputError(f'"{name}" is not the name of a Modelica class')
    return name


def _installed_libraries(listing: Path, sources: Sources) -> list[Path]:
    files = map(Path, os.fsdecode(listing.read_bytes()).splitlines())
    roots = {(file.parent if is_package_file(file) else file).resolve() for file in files if file.is_file()}
    return sorted(roots - {root.resolve() for root in sources.roots}, key=lambda root: root.name)


def _scratch_folder() -> str:
    """Returns a folder with a plain name, because omc puts its working folder into shell commands unquoted."""
    candidates = (tempfile.gettempdir(), "/tmp", "/var/tmp")
    for folder in candidates:
        if _SAFE_FOLDER.fullmatch(os.path.realpath(folder)) and os.access(folder, os.W_OK):
            return folder
    raise RunError(f"OpenModelica cannot work in {candidates[0]}\n  Set TMPDIR to a path without spaces or symbols.")


@cache
def _version(program: str) -> str:
    output = _output_of([program, "--version"], None)
    version = re.search(r"\d+\.\d+\.\d+\S*", output)
    if version is None:
        raise RunError(f"{program} does not run: {output.strip()}\n  Repair it, or use --compiler embedded.")
    return version[0]


def _output_of(command: list[str], folder: Path | None) -> str:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=_installed().environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
    except OSError as error:
        hint = "Repair it, or use --compiler embedded."
        raise RunError(f"{command[0]} does not run: {error.strerror}\n  {hint}") from error
    return done.stdout.decode(errors="replace").replace("\r\n", "\n")
