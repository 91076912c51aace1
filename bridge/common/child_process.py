"""This module is the one way to run a function of this package in a new Python process."""

import os
import subprocess
import sys
from collections.abc import Callable
from typing import Any


def start_python(
    function: Callable[..., object], *arguments: str | os.PathLike[str], **options: Any
) -> subprocess.Popen[bytes]:
    """Starts a process that calls a module's `function` with the `arguments`, as texts. `options` are `Popen`'s."""
    return subprocess.Popen([*_command(function), *arguments], env=_environment(), **options)


def run_python(
    function: Callable[[], object], given: bytes, timeout: float | None = None, *, keep_output: bool = True
) -> subprocess.CompletedProcess[bytes]:
    """Calls a module's `function` in a new process, with `given` on its standard input, and waits for its end.

    After `timeout` seconds, the process is killed and `subprocess.TimeoutExpired` is raised.
    """
    output = subprocess.PIPE if keep_output else subprocess.DEVNULL
    return subprocess.run(
        _command(function), input=given, stdout=output, stderr=output, timeout=timeout, env=_environment()
    )


def _command(function: Callable[..., object]) -> list[str]:
    """With -P, a file in the user's folder cannot take the place of a module."""
    name = function.__name__
    return [sys.executable, "-P", "-c", f"import sys; from {function.__module__} import {name}; {name}(*sys.argv[1:])"]


def _environment() -> dict[str, str]:
    """The child finds the modules that its parent finds. It starts no threads for linear algebra."""
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    return os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
