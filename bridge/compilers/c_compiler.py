"""Finds a C compiler and builds a shared library with it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from bridge.common.errors import RunError
from bridge.compilers.openmodelica import installation

_USUAL_COMPILERS = ("cc", "gcc", "clang")
_INSTALL_HINT = "Run `pip install ziglang`, which brings one, or install gcc or clang. The variable CC names another."
_LONGEST_OUTPUT = 4000

# No fast-math and no fused multiply-add: arithmetic is done as written, so every compiler gives the same numbers.
_FLAGS = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-shared")


def build_library(
    sources: Sequence[Path], target: Path, *, include_dirs: Sequence[Path] = (), defines: Sequence[str] = ()
) -> None:
    """Compile and link `sources` into the shared library `target`. A define is `NAME` or `NAME=VALUE`."""
    compiler = find_compiler()
    command = [
        *compiler,
        *_FLAGS,
        *([] if sys.platform == "win32" else ["-fPIC"]),
        *(f"-I{folder.absolute()}" for folder in include_dirs),
        *(f"-D{define}" for define in defines),
        *(str(source.absolute()) for source in sources),
        *("-o", str(target.absolute()), "-lm"),
    ]
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise RunError(f"cannot run the C compiler {compiler[0]}: {error.strerror}\n  {_INSTALL_HINT}") from error
    if done.returncode != 0:
        output = (done.stderr + done.stdout).strip()[:_LONGEST_OUTPUT]
        raise RunError(f"the C compiler {shlex.join(compiler)} could not build {target.name}:\n{output}")


def find_compiler() -> list[str]:
    """The command that runs the C compiler."""
    if chosen := os.environ.get("CC", "").strip():
        return _chosen_compiler(chosen)
    for name in _USUAL_COMPILERS:
        if path := shutil.which(name):
            return [path]
    if (openmodelica := installation.find()) and (path := openmodelica.own_c_compiler()):
        return [path]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    raise RunError(f"this model must be compiled, and no C compiler was found\n  {_INSTALL_HINT}")


def _chosen_compiler(chosen: str) -> list[str]:
    """Returns the command that the variable CC names.

    CC is a path, which may hold spaces, or a command with arguments.
    """
    if shutil.which(chosen):
        return [chosen]
    try:
        command = shlex.split(chosen.replace("\\", "/") if sys.platform == "win32" else chosen)
    except ValueError:
        command = [chosen]
    if not shutil.which(command[0]):
        raise RunError(f'the variable CC names "{chosen}", which is not a program\n  Correct or unset it.')
    return command
