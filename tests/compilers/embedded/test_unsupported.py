"""Valid Modelica that the embedded compiler lacks is refused as such, and never called a mistake."""

import re
import subprocess

import pytest

from bridge.common.errors import InputError
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.language.sources import Sources
from tests.compilers.openmodelica.marks import needs_omc

LACKING = [
    (
        "`redeclare model extends`",
        "model B replaceable model R Real y; end R; R r; end B; model M extends B; redeclare model extends R "
        "equation y = time; end R; end M;",
    ),
    (
        "`redeclare function extends`",
        "model B replaceable partial function f input Real u; output Real y; end f; end B; model M extends B; "
        "redeclare function extends f algorithm y := 2*u; end f; Real y = f(time); end M;",
    ),
    (
        "`redeclare record extends`",
        "model B replaceable record S Real a; end S; end B; model M extends B; redeclare record extends S Real b; "
        "end S; S s(a = time, b = 2); end M;",
    ),
    (
        "`redeclare model extends`",
        "model B replaceable model R Real y; end R; R r; end B; model N extends B; redeclare model extends R "
        "equation y = time; end R; end N; model M N n; end M;",
    ),
    (
        "naming a class through",
        "package A replaceable package Q model R Real y = time; end R; end Q; end A; package W extends A; "
        "redeclare package extends Q end Q; end W; model M W.Q.R r; end M;",
    ),
    (
        "naming a class through",
        "package A replaceable model R Real y; end R; model H R r; end H; end A; package W extends A; redeclare "
        "model extends R equation y = time; end R; end W; model M W.H h; end M;",
    ),
    (
        "`break connect`",
        "connector C Real v; flow Real i; end C; model P C c; equation c.i = c.v - time; end P; model B P a, b; "
        "equation connect(a.c, b.c); end B; model M extends B(break connect(a.c, b.c)); end M;",
    ),
    (
        "removing a binding",
        "model B Real y = 1; end B; model M extends B(y = break); equation y = time; end M;",
    ),
    (
        "state machines",
        "model M inner Integer i(start = 0); block S outer output Integer i; equation i = previous(i) + 1; end S; "
        "S a, b; equation initialState(a); transition(a, b, i > 3, immediate = false); end M;",
    ),
    (
        "arrays with Boolean",
        "model M Real y[Boolean]; equation y[false] = 1; y[true] = time; end M;",
    ),
    (
        "a `for` loop without",
        "model M Real y[2]; equation for i loop y[i] = i*time; end for; end M;",
    ),
    (
        "spatialDistribution",
        "model M Real a, b; equation (a, b) = spatialDistribution(time, 0, time, true, {0, 1}, {0, 0}); end M;",
    ),
    (
        "`outer` classes",
        "model P outer function f input Real u; output Real y; end f; Real y = f(time); end P; model M inner "
        "function f input Real u; output Real y; algorithm y := u; end f; P p; end M;",
    ),
    (
        "an output that is left out",
        "function f input Real u; output Real a, b; algorithm a := u; b := 2*u; end f; model M Real y; equation (,"
        " y) = f(time); end M;",
    ),
    (
        "`enumeration(:)`",
        "model B replaceable type E = enumeration(:); parameter E e; end B; model M type F = enumeration(a, b); B "
        "b(redeclare type E = F, e = F.a); Real y = time; end M;",
    ),
]


@pytest.mark.parametrize(("construct", "text"), LACKING, ids=[construct for construct, _ in LACKING])
def test_the_refusal_names_the_construct_and_openmodelica(write, construct, text):
    message = rf"(?s)M.mo:1: the embedded compiler does not support {re.escape(construct)}.*--compiler openmodelica"
    with pytest.raises(InputError, match=message):
        read_model(Sources.gather(write(text)), "M")


@needs_omc
def test_openmodelica_takes_each_of_them(write, tmp_path):
    """Except an `outer` function, which OpenModelica 1.27 lacks too."""
    files = [write(text, f"M{at}.mo").name for at, (construct, text) in enumerate(LACKING) if "outer" not in construct]
    steps = (
        f'loadFile("{file}"); print(if instantiateModel(M) == "" then "{file}" else "@"); clear();' for file in files
    )
    script = write("\n".join(steps), "run.mos")
    printed = subprocess.run(["omc", script.name], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert printed.count("@") == len(files), printed


def test_a_model_that_begins_with_a_short_class_is_not_taken_for_one(write):
    text = """model M type Speed = enumeration(low, high); parameter Real x0 = 2; Real x(start = x0, fixed = true);
      equation der(x) = -x; end M;"""
    assert [variable.name for variable in read_model(Sources.gather(write(text)), "M").derivatives] == ["x"]
