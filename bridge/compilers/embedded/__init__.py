"""The embedded Modelica compiler: a model becomes an FMI 2 Model Exchange FMU, with a C compiler alone."""

import hashlib
from importlib import metadata
from pathlib import Path

_SOURCE_SUFFIXES = {".py", ".c", ".h", ".jinja", ".toml"}


def fingerprint() -> str:
    """A digest that changes whenever the sources of the compilers or rumoca's version do."""
    digest = hashlib.sha256(metadata.version("rumoca").encode())
    for file in sorted(Path(__file__).parents[1].rglob("*")):
        if file.suffix in _SOURCE_SUFFIXES:
            digest.update(file.name.encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()
