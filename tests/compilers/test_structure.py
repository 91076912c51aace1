import json

import pytest

from bridge.common.errors import InputError
from bridge.compilers.structure import read_structure
from tests.shared import SHARED, needs_shared

PARTS = """\
package P
  constant Real base = 0.5;
  type Mode = enumeration(ok "fine", bad);
  connector Pin Real v; flow Real i; end Pin;
  partial model Named parameter String name = "none"; end Named;
  model Part extends Named(name = "part"); parameter Real rate = base, twice = 2*rate; Pin p[2]; end Part;
  model Other extends Part(rate = 9); end Other;
  model Holder replaceable Part part(name = "held"); replaceable model Kind = Part; Kind kind; end Holder;
  record Data parameter Real rate = 1; end Data;
  function own input Integer n; output Integer m = n; algorithm while false loop end while; end own;
end P;
"""


@pytest.fixture
def read(write):
    return lambda body: read_structure(write(f"{PARTS}model M\n{body}\nend M;"), compiler="embedded")


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2*3^2 - 4/8", 18.5),
        ("-2^2", -4),
        ("if n > 3 then 1 elseif n == 3 then 2 else 1/0", 2),
        ("if n < 3 then 1 else if not n <> 3 and true then 4 else 5", 4),
        ("if n == 3 then if false then 1 else 6 else 7", 6),
        ("sum(i*i for i in 1:2:5)", 35),
        ("size(w, 1) + w[2] + max(w)", 9),
        ("table[2, 1]", 3),
        ("P.base + .P.base", 1),
        ("if P.Mode.bad == P.Mode.ok then 1 else 0", 0),
        ("time", None),
        ("P.own(2)", None),
        ("w[4]", None),
        ("free", None),
        ("sum(sum(1 for i in 1:1000) for j in 1:1000)", None),
        ("sum(fill(fill(1, 1000), 1000))", None),
    ],
)
def test_values(read, expression, value):
    known = "parameter Integer n = 3; parameter Real w[:] = 2*{0.5, 1, 2},"
    known += "table[2, 2] = [1, 2; 3, 4], free(fixed = false) = 1;"
    assert read(f'{known} parameter Real x = {expression} "described";').variables["x"].value == value


@pytest.mark.parametrize(
    ("body", "path", "value"),
    [
        ("P.Part a;", "a.name", "part"),
        ('P.Part a(name = "say \\"" + String(2) + "\\"\\n");', "a.name", 'say "2"\n'),
        ("P.Other a;", "a.twice", 18),
        ("P.Other a(rate = 3);", "a.twice", 6),
        ("parameter Real rate = 4; P.Part a(rate = rate);", "a.rate", 4),
        ("parameter Real rate = 4; model Short = P.Part(twice = rate); Short a;", "a.twice", 4),
        ("P.Part a[3](rate = {10*i for i in 1:3});", "a[2].twice", 40),
        ("P.Holder h[2](part.rate = {1, 2});", "h[2].part.rate", 2),
        ("model V parameter Real w[2]; end V; V v[2](each w = {1, 2});", "v[2].w[1]", 1),
        ("model V parameter Real w[2]; end V; V v[2](w = {{1, 2}, {3, 4}});", "v[2].w[1]", 3),
        ("P.Holder h(redeclare P.Other part);", "h.part.rate", 9),
        ("P.Holder h(redeclare P.Other part);", "h.part.name", "held"),
        ("P.Holder h(redeclare model Kind = P.Other);", "h.kind.rate", 9),
        ("parameter P.Data d(rate = 5), e = d;", "e.rate", 5),
        ("import Q = P; import P.{Data}; Q.Part a(rate = d.rate); parameter Data d;", "a.rate", 1),
        ("import P.*; parameter Mode m = Mode.bad;", "m", "bad"),
        ("model U outer P.Part w; parameter Real r = w.rate; end U; inner P.Part w(rate = 7); U u;", "u.r", 7),
        ("constant Real c = 1; model B Real r = c; end B; model D extends B; Real c = 5; end D; D d;", "d.r", 1),
        ("function exp input Real a; output Real r = 7; end exp; parameter Real r = exp(0);", "r", None),
        ("Real x = 1 - y, y = x/2; parameter Real r = 3;", "y", None),
        ("".join(f"parameter Real p{n} = p{n + 1} + 1;" for n in range(300)) + "Real p300 = 0;", "p290", 10),
        ("Integer p0 = 3;" + "".join(f"Integer p{n + 1} = p{n}*p{n};" for n in range(60)), "p60", None),
    ],
    ids=lambda value: str(value)[:80],
)
def test_modifiers(read, body, path, value):
    assert read(body).variables[path].value == value


def test_an_instance_has_its_classes_parameters_and_place(read):
    structure = read('P.Holder h;\nP.Other a[2] "a pair";')
    instance = structure.instances["a[2]"]
    assert instance.classes == ("P.Other", "P.Part", "P.Named")
    assert instance.parameters == {"rate": 9, "twice": 18, "name": "part"}
    assert (instance.parent, instance.description, instance.where.line) == ("", "a pair", 14)
    assert structure.instances["h.part.p[1]"].is_connector
    assert structure.variables["a[1].twice"].reads == {"a[1].rate"}


def test_connections_are_expanded_and_absent_components_vanish(read):
    structure = read("""
        parameter Boolean spare = false; P.Part a[3], b, c if spare;
        equation
        for i in 1:2 loop connect(a[i].p[2], a[i + 1].p[1]) annotation(Line(points = {{0, 0}})); end for;
        if spare then connect(b.p[1], b.p[2]); else connect(a[3].p, b.p); end if;
        when time > 1 then end when;
        connect(c.p[1], b.p[1]);""")
    assert structure.connections == (
        ("a[1].p[2]", "a[2].p[1]"),
        ("a[2].p[2]", "a[3].p[1]"),
        ("a[3].p[1]", "b.p[1]"),
        ("a[3].p[2]", "b.p[2]"),
    )
    assert "c" not in structure.instances and not structure.unread_connections


def test_what_cannot_be_worked_out_is_marked_not_dropped(read):
    structure = read("P.Holder h[P.own(2)]; P.Part b; equation connect(h[1].part.p[1], b.p[1]);")
    assert "size or the condition of h" in structure.instances["h.part"].problem.cause
    assert structure.instances["b"].problem is None
    assert list(structure.unread_connections) == [""]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("Modelica.Blocks.Sources.Step s;", r"(?s)M.mo:13: the class Modelica.Blocks.Sources.Step.*OpenModelica"),
        ("Real x\nequation", 'M.mo:14: expected ";", but found equation'),
        ("Real x = (1;", "expected"),
        ("M again;", "nested without end"),
        ("record R R a = b, b = a; end R; R r;", "nested without end"),
    ],
)
def test_mistakes(read, body, message):
    with pytest.raises(InputError, match=message):
        read(body)


@needs_shared
@pytest.mark.parametrize(("file", "name"), [("Strs.mo", "Plant"), ("Circuit.mo", "Net")])
def test_it_agrees_with_the_instances_that_openmodelica_recorded(file, name):
    recorded = SHARED / "modelica" / "recorded"
    model = json.loads((recorded / "exports" / f"{name}.getModelInstance.json").read_text())
    structure = read_structure(recorded / "models" / file, name, compiler="embedded")
    expected = dict(recorded_parameters(model))
    assert {path: found.value for path, found in structure.variables.items() if found.is_parameter} == expected
    ends = [(pair["lhs"], pair["rhs"]) for pair in model.get("connections", [])]
    paths = [tuple(".".join(part["name"] for part in end["parts"]) for end in pair) for pair in ends]
    assert list(structure.connections) == paths


def recorded_parameters(model, prefix=""):
    for element in model.get("elements", []):
        if isinstance(element.get("baseClass"), dict):
            yield from recorded_parameters(element["baseClass"], prefix)
        elif element.get("prefixes", {}).get("variability") == "parameter":
            yield prefix + element["name"], element["value"]["binding"]
        elif isinstance(element.get("type"), dict):
            yield from recorded_parameters(element["type"], f"{prefix}{element['name']}.")
