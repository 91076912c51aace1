"""A Modelica model as a fact base."""

import pytest

from bridge.common.errors import InputError
from bridge.formats import Options
from bridge.formats.figaro import load_model
from bridge.formats.figaro.places import as_input_errors
from figaro_like import Variable
from tests.figaro_like.models import EXAMPLES

CLASSES = """
CLASS node; CONSTANT rate DOMAIN REAL DEFAULT 1; kind DOMAIN 'plain' 'fancy' DEFAULT 'plain'; FAILURE dead;
CLASS link; INTERFACE ends KIND node CARDINAL 0 TO 2;
"""
PARTS = """
connector Pin Real v; flow Real i; end Pin;
connector HeatPort Real T; flow Real Q; end HeatPort;
connector Junction extends Pin; extends Shyfta.Figaro.Figaro_Object_connector(fullClassName = "node"); end Junction;
model Wire Pin p, n; HeatPort heat; end Wire;
model Meter extends Wire; end Meter;
model Ground Pin p; end Ground;
model Link extends Wire; extends Shyfta.Figaro.Figaro_Object(fullClassName = "link"); end Link;
model Node
  parameter String fullClassName = "no" + "de";
  parameter String codeInstanceFigaro = "";
  parameter Real wear = 2;
  parameter String style = "plain";
  Pin p; HeatPort heat;
end Node;
"""
LEVEL_2 = "CONNECT ends OF link FROM p n; HUB node;"


@pytest.fixture
def bind(tmp_path):
    def bind(body, bindings="", more=""):
        (tmp_path / "M.mo").write_text(f"package P {PARTS} {more}\nmodel M\n{body}\nend M; end P;")
        (tmp_path / "kb.fi").write_text(f"{CLASSES}(* MODELICA\n{bindings} *)")
        options = Options(class_name="M", knowledge_base=tmp_path / "kb.fi", compiler="embedded")
        with as_input_errors():
            return load_model(tmp_path / "M.mo", options)[0]

    return bind


def interfaces(model, name="ends"):
    return {path: it.interfaces[name] for path, it in model.system.objects.items() if name in it.interfaces}


def test_level_1_reads_inherited_nested_and_array_strings(bind):
    model = bind(
        """Span span[2]; Node a; Wire vanishes;
        Link across[2](codeInstanceFigaro = {"INTERFACE ends a span[1].b;", "INTERFACE ends = span[2].a;"});""",
        more='model Span Node a, b; Link l(codeInstanceFigaro = "INTERFACE ends a b;"); end Span;',
    )
    assert "vanishes" not in model.system.objects
    assert interfaces(model) == {
        "span[1].l": ("span[1].a", "span[1].b"),
        "span[2].l": ("span[2].a", "span[2].b"),
        "across[1]": ("a", "span[1].b"),
        "across[2]": ("span[2].a",),
    }


def test_parameters_set_constants_unless_the_string_does(bind):
    model = bind(
        """parameter Real k = 3; Node a(wear = 2 * k, style = "fancy"), b,
        c(codeInstanceFigaro = "CONSTANTE rate = 9;");""",
        "PARAMETER rate OF node = wear; PARAMETER kind OF node = style;",
    )
    assert [model.first_state[Variable(name, "rate")] for name in "abc"] == [6, 2, 9]
    assert model.first_state[Variable("a", "kind")] == "fancy"


def test_level_2_follows_loops_subsystems_and_vanished_components(bind):
    model = bind(
        """Node n[3]; Link l[2]; Wire w; Box box; equation
        for k in 1:2 loop connect(n[k].p, l[k].p); end for;
        connect(l[1].n, w.p); connect(w.n, n[2].p); connect(w.heat, n[1].heat);
        connect(l[2].n, box.p); connect(box.n, n[3].p);""",
        LEVEL_2,
        more="""model Box Pin p, n; Node m; Link l;
        equation connect(p, m.p); connect(m.p, l.p); connect(l.n, n); end Box;""",
    )
    assert interfaces(model) == {"l[1]": ("n[1]", "n[2]"), "l[2]": ("n[2]", "box.m"), "box.l": ("box.m", "n[3]")}


def test_a_connector_may_be_the_hub(bind):
    model = bind("Junction a, b; Link l; equation connect(b, l.p); connect(l.n, a);", LEVEL_2)
    assert interfaces(model) == {"l": ("b", "a")}


LEAKY = """Node a, b, c; Link l; Wire w, ra, rb, rc; Meter m; Ground g; equation
    connect(a.p, l.p); connect(l.n, w.p); connect(w.n, b.p); connect(l.n, m.p); connect(m.n, g.p);
    connect(a.p, ra.p); connect(b.p, rb.p); connect(c.p, rc.p);
    connect(ra.n, g.p); connect(rb.n, g.p); connect(rc.n, g.p);"""


@pytest.mark.parametrize("barrier", ["Meter", "P.Ground"])
def test_a_barrier_keeps_the_search_from_the_ground(bind, barrier):
    assert interfaces(bind(LEAKY, f"{LEVEL_2} BARRIER {barrier};")) == {"l": ("a", "b")}


def test_without_a_barrier_the_cardinal_objects(bind):
    with pytest.raises(InputError, match='"ends" of "l" holds a, b, c'):
        bind(LEAKY, LEVEL_2)


def test_a_direction_leaves_out_parallel_branches():
    folder = EXAMPLES / "cooling-water"
    model, sources = load_model(folder / "Cooling.mo", Options(class_name="Plant", knowledge_base=folder / "fluid.fi"))
    assert interfaces(model, "upstream") == {
        "tank": (),
        "duty": ("tank",),
        "standby": ("tank",),
        "dutyValve": ("duty",),
        "standbyValve": ("standby",),
        "motor": ("dutyValve", "standbyValve"),
    }
    assert folder / "fluid.fi" in sources


def test_what_would_be_lost_in_silence_is_warned_of(bind):
    model = bind('Node a; Link l(fullClassName = "");', "PARAMETER rate OF node = waer;")
    assert [warning.cause for warning in model.warnings] == [
        '"l" has no fullClassName',
        'no node of the model has a parameter "waer"',
    ]


@pytest.mark.parametrize(
    ("body", "bindings", "file", "words"),
    [
        ("Wire w;", "", "M.mo", "no component names a Figaro class"),
        ('Node a(fullClassName = "nod");', "", "M.mo", 'did you mean "node"'),
        ('Link l(codeInstanceFigaro = "INTERFACE ends = ");', "", "M.mo", 'in the codeInstanceFigaro of "l"'),
        ('Link l(codeInstanceFigaro = "INTERFACE ends x;");', "", "M.mo", 'unknown object "x"'),
        ('Node a(style = "odd");', "PARAMETER kind OF node = style;", "M.mo", "'odd' is not in the DOMAIN"),
        ("Link l;", "CONECT ends OF link;", "kb.fi", 'did you mean "CONNECT"'),
        ("Link l;", "CONNECT end OF link;", "kb.fi", 'did you mean "ends"'),
        ("Link l;", "CONNECT ends OF link FROM plus;", "kb.fi", "has a connector plus"),
        ("Link l;", "CONNECT ends OF link FROM p HUB node;", "kb.fi", "cannot be read"),
        ("Link l;", "HUB nodes;", "kb.fi", 'unknown class "nodes"'),
    ],
)
def test_mistakes_are_located(bind, body, bindings, file, words):
    with pytest.raises(InputError, match=words) as caught:
        bind(body, bindings)
    where = caught.value.problems[0].where
    assert where.file.name == file
    assert where.line
