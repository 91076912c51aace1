"""Beyond the limits a model is refused quickly, with its line; and no model crashes the program that compiles it."""

import sys

import pytest

from bridge.common import child_process
from bridge.common.errors import InputError
from bridge.compilers import export_fmu
from bridge.compilers.embedded import process
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.language.sources import Sources
from tests.capped import refusal
from tests.compilers.embedded.harness import export

DEEP, HUGE = 100_000, 10**9
LOOP = "function f input Real a; output Real r = 0; algorithm {} r := r + a; {} end f; Real y = f(time);"
DOUBLINGS = "model A0 Real x; end A0;" + "".join(f"model A{n + 1} A{n} a, b; end A{n + 1};" for n in range(25))

FOR_BOTH_COMPILERS = {
    "brackets": (f"Real y = {'(' * DEEP}1{')' * DEEP};", "brackets are nested more than 100 deep"),
    "annotation": (f"annotation({'a(' * DEEP}{')' * DEEP});", "brackets are nested"),
    "sum": (f"Real y = 1{' + time' * DEEP};", "more than 20,000 words and symbols"),
    "else_if": (f"Real y = {'if time > 1 then 1 else ' * DEEP}0;", "more than 20,000 words"),
    "blocks": (f"Real y; equation {'if true then y = 1; else ' * DEEP}{'end if;' * DEEP}", "`while` are nested"),
    "classes": (f"{'model A Real x; ' * 101}{'end A;' * 101}", "classes are nested"),
    "array": (f"parameter Integer n = {HUGE}; Real x[n];", "with x, the model has more than 100,000"),
    "components": (f"model A end A; A a[{HUGE}];", "with a, the model has more than 100,000"),
    "doublings": (f"{DOUBLINGS} A25 a;", "with a, the model has more than 100,000"),
    "product": ("model A Real x[1000]; end A; A a[1000];", "with a, the model has more than 100,000"),
}
WRITTEN_OUT = {
    "fill": f"Real y = sum(fill(time, {HUGE}));",
    "identity": "Real y = sum(identity(50000))*time;",
    "reduction": f"Real y = sum(i*time for i in 1:{HUGE});",
    "loop": LOOP.format(f"for i in 1:{HUGE} loop", "end for;"),
    "parameter": f"parameter Integer n = {HUGE}; Real y; equation for i in 1:n loop y = i; end for;",
    "two_indices": "Real y; equation for i in 1:50000, j in 1:50000 loop y = i; end for;",
    "nested_loops": LOOP.format("for i in 1:50000 loop for j in 1:50000 loop", "end for; end for;"),
}


@pytest.fixture
def model(write):
    return lambda body: write(f"model M\n{body}\nend M;")


@pytest.mark.parametrize("name", FOR_BOTH_COMPILERS)
def test_no_compiler_sees_it(omc, model, name):
    body, cause = FOR_BOTH_COMPILERS[name]
    with pytest.raises(InputError, match=f"M.mo:2: .*{cause}"):
        export_fmu(model(body), "M")
    assert omc.scripts == []


def test_long_chains_of_blocks_and_conditions_are_not_deep(omc, model):
    declarations = "".join(f"Real z{n} if true; model A{n} end A{n}; type T{n} = Real;" for n in range(200))
    equations = "if true then y = if true then if true then 1 else 2 else 3; else y = 0; end if;" * 200
    assert export_fmu(model(f"{declarations} equation {equations}"), "M").path.is_file()


@pytest.mark.parametrize("name", WRITTEN_OUT)
def test_the_embedded_compiler_does_not_begin_to_write_it_out(model, tmp_path, name):
    with pytest.raises(InputError, match=r"M\.mo:2: .*arrays or loops of more than 100,000"):
        export(model(WRITTEN_OUT[name]), "M", tmp_path / "M.fmu")


def test_loops_in_a_row_do_not_multiply_and_a_changed_default_does_not_count(model):
    part = f"model A parameter Integer n = {HUGE}; Real z = sum(i*time for i in 1:n); end A; A a(n = 2);"
    loops = "Real y = sum(i for i in 1:400) + sum(j for j in 1:400), u[400], v[400]; equation "
    loops += "for i in 1:400 loop u[i] = 0; end for; for i in 1:400 loop v[i] = 0; end for;"
    assert len(read_model(Sources.gather(model(part + loops)), "M").equations) == 802


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        pytest.param(*FOR_BOTH_COMPILERS["brackets"], id="brackets"),
        pytest.param(WRITTEN_OUT["loop"], "arrays or loops", id="loop", marks=pytest.mark.slow),
        pytest.param(
            "function f input Real a; output Real r = f(a); end f; Real y = f(time);",
            "recursive functions",
            id="recursion",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            f"parameter Real y = sum(zeros({HUGE}));",
            "GiB to compile",
            id="memory",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_under_a_cap(model, tmp_path, body, cause):
    assert cause in refusal("fmu", model(body), "--class", "M", "--compiler", "embedded", "-o", tmp_path / "M.fmu")


def test_a_crash_of_the_embedded_compiler_is_a_refusal(model, monkeypatch):
    monkeypatch.setattr(child_process, "_command", lambda _: [sys.executable, "-c", "import os; os.abort()"])
    with pytest.raises(InputError, match=r"(?s)M\.mo:1: .*on which it crashed.*--compiler openmodelica"):
        export_fmu(model("Real y = 1;"), compiler="embedded")


def test_a_compilation_that_never_ends_is_stopped(model, monkeypatch):
    monkeypatch.setattr(child_process, "_command", lambda _: [sys.executable, "-c", "import time; time.sleep(60)"])
    monkeypatch.setattr(process, "EMBEDDED_TIME", 0.1)
    with pytest.raises(InputError, match=r"takes more than 0\.1 s to compile"):
        export_fmu(model("Real y = 2;"), compiler="embedded")
