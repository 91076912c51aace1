"""Runs `shyfta` in a process of its own, under a cap on memory and on CPU time."""

import os
import subprocess
import sys

import pytest

_CAPPED = """
import resource, sys
seconds, megabytes = int(sys.argv.pop(1)), int(sys.argv.pop(1))
resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
resource.setrlimit(resource.RLIMIT_FSIZE, (megabytes << 20, megabytes << 20))
from bridge.cli import main
main()
"""


def capped(*arguments, seconds=15, megabytes=700):
    """The finished process. The caps are on CPU time, not the clock's, so a busy machine does not trip them."""
    if sys.platform != "linux":
        pytest.skip("the caps need Linux")
    command = [sys.executable, "-c", _CAPPED, str(seconds), str(megabytes), *map(str, arguments)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    return subprocess.run(command, capture_output=True, text=True, env=one_thread, timeout=20 * seconds, check=False)


def refusal(*arguments, **caps):
    """The message of a command that must refuse its input within the caps, without a traceback."""
    done = capped(*arguments, **caps)
    assert done.returncode == 2, f"exit status {done.returncode}: {done.stderr[-2000:]}"
    assert "Traceback" not in done.stderr
    return done.stderr
