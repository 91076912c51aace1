"""Each mistake and each refusal gives its line and cause. None reaches the C compiler."""

import pytest

from bridge.common.errors import InputError
from tests.compilers.embedded.harness import export

STATE = "Real x(start = 0, fixed = true);"
PART = "model A parameter Real k = 1; end A;"
DOUBLE = "input Real a; output Real r; algorithm r := 2*a;"

# In each body, the line break comes just before what is wrong.
MISTAKES = {
    "Real x; equation\n der(x) = = 1;": "syntax error",
    "parameter Real gain = 1; Real x; equation\n der(x) = -gian*x;": 'unknown variable "gian".*did you mean "gain"',
    "model A Real level = 1; end A; A a;\n Real y = a.levle;": 'did you mean "a.level"',
    "model A Real x(start = 1) = time; end A; A a(x.start = 2);\n Real y = z;": 'unknown variable "z"',
    "model A parameter Real gain = 1; end A; model B A a; end B;\n B b(a.gian = 2);": 'a has no "gian".*"gain"',
    "model A Real x = time; end A;\n A a(x(strat = 2));": '"strat".*"start"|`strat`',
    "Real x = 1;\n Rael y;": 'unknown class "Rael".*did you mean "Real"',
    "Real x = 1;\n Real y = foo(x);": 'unknown function "foo"',
    "Real x = 1;\n extends Nothing;": 'unknown class "Nothing"',
    f"{STATE}\n Real z; equation der(x) = 1;": "no equation determines z",
    f"{STATE}\n Real a, b; equation der(x) = 1; a + b = x;": "lacks an equation for one of a, b",
    f"{STATE}\n Boolean b; equation der(x) = 1;": "no equation determines b",
    f"{STATE} equation der(x) = 1;\n x = 2;": "an equation too many for x",
    "Real a, b; equation a = 1;\n a = time;": "an equation too many for a.*no equation determines b",
    "Real a, b; equation a = b;\n b = a;": "singular",
    f"{STATE} Boolean b; equation der(x) = 1;\n b = x + 1;": "type mismatch",
    "Real x[2]; equation x[1] = 1;\n x[3] = 2;": "out of bounds",
    "Real y = p;\n parameter Real p;": "the parameter p has no value",
    "Real y = p;\n parameter Real p(fixed = false);": "nothing determines p",
    f"{STATE}\n Boolean b = noEvent(x > 1); equation der(x) = 1;": "b is discrete, but follows x",
    f"{STATE} Integer n; equation der(x) = 1;\n when x == 1 then n = 1; end when;": "without an event|Real",
    f"{STATE}\n discrete Real d = x; equation der(x) = 1;": "discrete",
}

REFUSALS = {
    f"{STATE} equation der(x) = 1; public\n Real y = delay(x, 1.0);": r"delay\(\)",
    f'{STATE} equation der(x) = 1;\n when terminal() then assert(x > 1, ""); end when;': r"terminal\(\)",
    "Real x, y; equation der(x) = 1;\n der(x*y) = 1;": r"der\(\) of an expression",
    "input Real u; Real x, y; equation der(x) = y;\n x = u;": "derivative of the input u",
    "Real x[2]; equation der(x) = {1, 1}; when time > 1 then\n reinit(x[1], 0); end when;": "one element",
    "Integer n[2]; equation when time > 1 then\n n[1] = 1; n[2] = 1; end when;": "one element",
    f"{STATE} equation der(x) = 1; when initial() then\n reinit(x, 1); end when;": r"in `when initial\(\)`",
    "Real y; discrete Real z;\n Clock c = Clock(1, 10); equation y = 1; when c then z = 1; end when;": "clocked",
    'Real y = 1;\n String s = if time > 1 then "a" else "b";': "String variables",
    "Real y = 1;\n Modelica.Units.SI.Time t = time;": "Modelica Standard Library",
    "function f input Real a; output Real r; algorithm r := a;\n while r > 1 loop r := r/2; end while; end f;"
    "Real y = f(time);": "`while`",
    'function f input Real a; output Real r; external "C" r = cbrt(a); end f;\n Real y = f(time);': "external",
    "Real y;\n algorithm y := 0; for i in 1:2 loop y := y + i*time; end for;": "`algorithm` section",
    "\n discrete Real d; Real y; equation y = d + time; when sample(0, 1) then d = y; end when;": "loop through",
    "inner Real t = time; U u; model U\n outer Real t; Real z = t; end U;": "`outer` variables",
    # rumoca would translate these wrongly, without a word.
    f"model A function f {DOUBLE} end f; Real y = f(time); end A; A a; B b;"
    f"model B function f {DOUBLE} end f;\n Real y = f(time); end B;": "called by the same name",
    f"function sin {DOUBLE} end sin;\n Real y = sin(time);": "called by the same name",
    f"{PART} parameter Real c = 2;\n model B = A(k = c); B b;": "short class definition",
    f"{PART} model B replaceable model T = A; T t; end B;\n B b(redeclare model T = A(k = 2));": "redeclared class",
    f"{PART}\n replaceable A a constrainedby A(k = 2);": "constrainedby",
    f"{PART} model B replaceable A a; end B; model C B b; end C;\n C c(b(redeclare A a(k = 2)));": "nested modifier",
    "record R Real a, b; end R; model A parameter R r(a = 5, b = 1); end A;\n A a(r = R(2, 3));": "whole record",
    "model A replaceable parameter Real k = 1; end A;\n A a(redeclare parameter Real k = 3);": "redeclaring a variable",
    "record R Real k = 1; end R; function f input Real a; output Real y; protected\n R r(k = 3);"
    "algorithm y := r.k*a; end f; Real y = f(time);": "record inside a function",
    "connector P Real v; flow Real i; end P; model A P p; equation p.v = p.i; end A; A a, b[2]; equation\n"
    "connect(a.p, b[end].p);": "`end` in connect",
    "package A constant Real c = 1; end A;\n package B = A(c = 2); Real y = A.c + B.c;": "modified or redeclared",
    "model A constant Real c = 1; function f input Real a; output Real r; algorithm r := c*a; end f;"
    "Real y = f(time); end A;\n A a(c = 2);": "constant that a function reads",
}


def failure(folder, body):
    source = folder / "M.mo"
    source.write_text(f"// \N{DEGREE SIGN} takes two bytes\nmodel M {body} end M;\n", encoding="utf-8")
    with pytest.raises(InputError) as caught:
        export(source, "M", folder / "M.fmu")
    where = caught.value.problems[0].where
    assert (where.file, where.line) == (source, 3), str(caught.value)
    assert not (folder / "M.fmu").exists()
    return caught


@pytest.mark.parametrize("body", MISTAKES, ids=MISTAKES.values())
def test_mistake(tmp_path, body):
    failure(tmp_path, body).match(f"(?s){MISTAKES[body]}")


@pytest.mark.parametrize("body", REFUSALS, ids=REFUSALS.values())
def test_refusal(tmp_path, body):
    failure(tmp_path, body).match(f"(?s)does not support [^\n]*{REFUSALS[body]}.*--compiler openmodelica")
