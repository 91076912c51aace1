"""Compiles each module that has a .pxd beside it, and ships the examples and the Modelica library."""

import os
import runpy
import sys
from enum import EnumMeta
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # the annotations are for mypy; C types come from the .pxd, or are inferred
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
}
# Without contraction, a result does not depend on whether the processor fuses multiply and add.
C_FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
if sys.platform == "linux":
    C_FLAGS += ["-fno-plt", "-finline-limit=800"]  # the latter puts each instruction inside the loop that runs them
if os.environ.get("SHYFTA_SANITIZE"):  # for `make test-sanitized`
    DIRECTIVES |= {"boundscheck": True, "initializedcheck": True, "nonecheck": True}
    C_FLAGS += ["-O0", "-g1", "-fsanitize=address"]
# Unless libm is named, exp and log bind to the slow wrappers that glibc keeps for old programs.
LIBRARIES = [] if sys.platform == "win32" else ["m"]
CODES = Path("bridge/engine/codes.py")
SHIPPED = {"bridge.examples": "examples", "bridge.modelica": "modelica"}


def write_codes_header() -> None:
    """Writes the engine's enumerations and rows in C, so that each is declared once."""
    lines = [f"# Generated from {CODES.name} by setup.py."]
    for name, codes in runpy.run_path(str(CODES)).items():
        if isinstance(codes, EnumMeta) and len(codes):
            lines += [f"cdef enum {name}:", *(f"    {code.name} = {code.value}" for code in codes)]
        elif isinstance(codes, type) and codes.__base__.__name__ == "Row":
            lines += [f"cdef struct {name}:", *(f"    int {field}" for field in codes.__annotations__)]
    header, text = CODES.with_suffix(".pxd"), "\n".join(lines) + "\n"
    if not header.exists() or header.read_text() != text:
        header.write_text(text)


def extensions() -> list[Extension]:
    sources = [header.with_suffix(".py") for header in sorted(Path("bridge").rglob("*.pxd"))]
    return [
        Extension(
            ".".join(source.with_suffix("").parts), [str(source)], extra_compile_args=C_FLAGS, libraries=LIBRARIES
        )
        for source in sources
        if source.exists() and source != CODES
    ]


write_codes_header()
setup(
    packages=[*find_packages(include=["bridge*", "figaro_like*"]), *SHIPPED],
    package_dir=SHIPPED,
    package_data={
        "": ["py.typed", "**/*.c", "**/*.h", "**/*.jinja", "**/*.toml", "**/*.css", "**/*.js"],
        **{package: ["**/*"] for package in SHIPPED},
    },
    include_package_data=False,
    ext_modules=cythonize(extensions(), build_dir="build/c", compiler_directives=DIRECTIVES, quiet=True),
    options={"build_ext": {"parallel": True}},
)
