import ctypes
import importlib.util
import shutil
import sys

import pytest

from bridge.common.errors import RunError
from bridge.compilers.c_compiler import build_library

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the test library exports nothing on Windows")


def test_builds_with_includes_and_defines_in_a_folder_that_a_shell_would_misread(tmp_path):
    folder = tmp_path / "a b;$(c)"
    (folder / "include").mkdir(parents=True)
    (folder / "include" / "base.h").write_text("#define BASE 9.0\n")
    (folder / "f.c").write_text('#include <math.h>\n#include "base.h"\ndouble f(void) { return sqrt(BASE) + EXTRA; }')
    target = folder / "new" / "f.so"
    build_library([folder / "f.c"], target, include_dirs=[folder / "include"], defines=["EXTRA=2"])
    function = ctypes.CDLL(str(target)).f
    function.restype = ctypes.c_double
    assert function() == 5


def test_cc_may_carry_arguments(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", f"{shutil.which('cc')} -DANSWER=42")
    (tmp_path / "f.c").write_text("int f(void) { return ANSWER; }")
    build_library([tmp_path / "f.c"], tmp_path / "f.so")
    assert ctypes.CDLL(str(tmp_path / "f.so")).f() == 42


def test_a_failed_build_shows_what_the_compiler_said(tmp_path):
    (tmp_path / "f.c").write_text("int f(void) { return undeclared_name; }")
    with pytest.raises(RunError, match="undeclared_name"):
        build_library([tmp_path / "f.c"], tmp_path / "f.so")


def test_a_wrong_cc_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler -O1")
    with pytest.raises(RunError, match='CC names "no-such-compiler -O1"'):
        build_library([], tmp_path / "f.so")


def test_without_a_compiler_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(RunError, match=r"pip install ziglang.*gcc or clang"):
        build_library([], tmp_path / "f.so")
