"""Runs the compiler in a process of its own, so that no model can crash the caller or take all its memory."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from bridge.common.child_process import run_python
from bridge.common.errors import ShyftaError
from bridge.compilers.embedded.model import unsupported
from bridge.compilers.language.limits import EMBEDDED_MEMORY, EMBEDDED_TIME
from bridge.compilers.language.sources import Sources
from bridge.compilers.wrapper import Wrapper

# Expressions and graphs are walked recursively, and a sum or a chain of equations can be thousands deep.
_RECURSION_LIMIT = 50_000
_STACK = 240 << 20  # bytes; Windows gives a thread less than 256 MiB
_REFUSED = 2  # the exit status when the standard output holds a pickled error
_CRASH_SYMPTOMS = {
    ("MemoryError", "memory allocation of"): f"a model that takes more than {EMBEDDED_MEMORY >> 30} GiB to compile",
    ("RecursionError", "overflowed its stack"): "recursive functions, or chains of equations as deep as this model's",
}


def export(sources: Sources, class_name: str, wrapper: Wrapper | None, target: Path) -> None:
    """Writes the FMU of the class, or of its wrapper."""
    _run("compile_model", sources, class_name, wrapper, target)


def flatten(sources: Sources, class_name: str, wrapper: Wrapper | None) -> str:
    """Returns the class, or its wrapper, as Base Modelica."""
    with tempfile.TemporaryDirectory(prefix="shyfta-") as folder:
        _run("write_flat_model", sources, class_name, wrapper, Path(folder, "flat.mo"))
        return Path(folder, "flat.mo").read_text("utf-8")


def _run(task: str, sources: Sources, class_name: str, wrapper: Wrapper | None, target: Path) -> None:
    """Calls a function of `pipeline` in the child process."""
    name, extra_source = (wrapper.name, wrapper.text) if wrapper else (class_name, "")
    arguments = (task, replace(sources), name, target, extra_source)  # a copy of `sources` has cached nothing
    try:
        done = run_python(serve, pickle.dumps(arguments), EMBEDDED_TIME)
    except subprocess.TimeoutExpired:
        construct = f"a model that takes more than {EMBEDDED_TIME} s to compile"
        raise unsupported(construct, sources.locate(class_name)) from None
    if done.returncode == _REFUSED:
        raise pickle.loads(done.stdout)
    if done.returncode != 0:
        raise unsupported(_cause_of_crash(done), sources.locate(class_name))


def _cause_of_crash(done: subprocess.CompletedProcess[bytes]) -> str:
    lines = done.stderr.decode(errors="replace").strip().splitlines()[-3:]
    for symptoms, cause in _CRASH_SYMPTOMS.items():
        if any(symptom in line for symptom in symptoms for line in lines):
            return cause
    return f"this model, on which it crashed ({lines[-1] if lines else f'status {done.returncode}'})"


def serve() -> None:
    """Compiles the model that `export` sends on the standard input. It runs in the child process."""
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever is printed must not spoil the answer
    _limit_resources()
    sys.setrecursionlimit(_RECURSION_LIMIT)
    threading.stack_size(_STACK)
    from bridge.compilers.embedded import pipeline

    task, *arguments = pickle.load(sys.stdin.buffer)
    try:
        ThreadPoolExecutor(1).submit(getattr(pipeline, task), *arguments).result()
    except ShyftaError as error:
        with answer:
            pickle.dump(error, answer)
        sys.exit(_REFUSED)


def _limit_resources() -> None:
    """Limits memory and CPU time, so that this process ends even if its caller has been killed."""
    if sys.platform == "linux":  # other systems have no such limits, or do not keep to them
        import resource

        for kind, limit in {resource.RLIMIT_DATA: EMBEDDED_MEMORY, resource.RLIMIT_CPU: 2 * EMBEDDED_TIME}.items():
            present, hard = resource.getrlimit(kind)
            if not 0 <= present <= limit:
                resource.setrlimit(kind, (limit, hard))
