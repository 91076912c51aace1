"""The structure that OpenModelica supplies, against our parser's where that can read the model too."""

from dataclasses import replace

import pytest

import bridge
from bridge.common.errors import InputError
from bridge.common.resources import shipped
from bridge.compilers.structure import read_structure
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

PARTS = """\
package P
  constant Real base = 0.5;
  type Mode = enumeration(ok "fine", bad);
  connector Pin Real v; flow Real i; end Pin;
  connector In = input Real;
  partial model Named parameter String name = "none" "its name"; end Named;
  model Part
    extends Named(name = "a \\"part\\"; (of) it");
    parameter Real rate = base, twice = 2*rate "equation";
    Pin p[2];
    In u(start = 3) = rate;
    input Mode mode = Mode.bad;
  protected
    Real hidden = time;
  end Part;
  model Other extends Part(rate = 9); end Other;
  model Holder replaceable Part part(name = "held"); outer Part world; end Holder;
  model Row parameter Integer n = 1; Part part[n]; Part extra if n > 1; end Row;
  model Pair Part b, c; equation connect(b.p[1], c.p[1]); connect(b.p[2], c.p[2]); end Pair;
  function own input Integer n; output Integer m = n; algorithm while false loop end while; end own;
end P;
"""
BOTH_READ = """\
model M "described"
  parameter Real scale = 10, free(fixed = false) = 1, table[2, 2] = [1, 2; 3, 4];
  input Real driven = 2;
  Real follows = driven;
  P.Part a[3](rate = {scale*i for i in 1:3}) "three",
    b, c if false;
  P.Holder h(redeclare P.Other part);
  inner P.Part world;
equation
  for i in 1:2 loop connect(a[i].p[2], a[i + 1].p[1]); end for;
  if false then connect(b.p[1], b.p[2]); else connect(a[3].p, b.p); end if;
  connect(c.p[1], b.p[1]);
end M;
"""


def comparable(structure):
    """The parser also knows what an expression that is not constant has read so far, which nothing uses."""
    variables = {
        path: replace(it, reads=frozenset()) if it.value is None else it for path, it in structure.variables.items()
    }
    compared = {"input", "output", "flow", "stream", "inner"}  # only OpenModelica knows what it has evaluated
    variables = {path: replace(it, prefixes=it.prefixes & compared, use="") for path, it in variables.items()}
    redeclared = {"h.part"}  # each names another of its two declarations
    instances = {
        path: replace(it, where=None) if path in redeclared else it for path, it in structure.instances.items()
    }
    return variables, instances, structure.connections


def assert_both_agree(file, name=None):
    ours, theirs = (comparable(read_structure(file, name, compiler=it)) for it in ("embedded", "openmodelica"))
    for mine, its in zip(ours, theirs, strict=True):
        assert its == mine


def test_a_component_with_a_replaceable_class_keeps_its_variables(write):
    model = """model M
      package Water constant Real density = 1000; end Water;
      model Pipe replaceable package Medium = Water; parameter Real length(unit = "m") = 2 "Its length"; end Pipe;
      Pipe pipe;
    end M;"""
    length = read_structure(write(model), compiler="openmodelica").variables["pipe.length"]
    assert (length.value, length.unit, length.description, length.use) == (2, "m", "Its length", "start")


def test_both_agree_on_modifiers_arrays_conditions_and_connections(write):
    assert_both_agree(write(PARTS + BOTH_READ), "M")


def test_both_agree_on_the_blocks_of_our_library(write):
    model = "model M Shyfta.Parts.Switch s[2](stuckOpenRate = {1, 2}, each command = true); end M;"
    assert_both_agree(write(model))


@pytest.mark.parametrize(
    ("file", "name"), [("telecom/Telecom.mo", "Telecom.Mesh"), ("cooling-water/Cooling.mo", "Cooling.Plant")]
)
def test_both_agree_on_the_examples(file, name):
    assert_both_agree(shipped("examples") / file, name)


def test_it_works_out_what_our_parser_cannot(write):
    model = """model M
      extends P.Pair(break connect(b.p[1], c.p[1]));
      parameter Integer two = P.own(2);
      P.Part a[P.own(2)];
      P.Row rows[2](n = {1, 2});
    end M;"""
    structure = read_structure(write(PARTS + model), "M", compiler="openmodelica")
    assert structure.connections == (("b.p[2]", "c.p[2]"),)
    assert structure.variables["two"].value == 2
    parts = {path for path, instance in structure.instances.items() if "P.Part" in instance.classes}
    rows = {"rows[1].part[1]", "rows[2].part[1]", "rows[2].part[2]", "rows[2].extra"}
    assert parts == {"a[1]", "a[2]", "b", "c", *rows}
    assert not any(instance.problem for instance in structure.instances.values())


def test_a_mistake_is_located(write):
    with pytest.raises(InputError, match=r"M.mo:2: Class Pump not found"):
        read_structure(write("model M\n  Pump p;\nend M;"), compiler="openmodelica")


def test_blocks_in_a_model_that_breaks_a_connection_of_its_base_class(write):
    model = """model Plant
      extends Modelica.Thermal.HeatTransfer.Examples.Motor(break connect(convectionConstant.y, convection.Gc));
      Shyfta.FailureMode fan(hazard = 1e-4/3600, repairRate = 1/(8*3600));
      Shyfta.TopEvent hot(condition = winding.T > 520);
    equation
      convection.Gc = if fan.failed then 5 else convectionConstant.y;
    end Plant;"""
    study = bridge.load(write(model, "Plant.mo"), mission="10 h")
    assert study.as_keys()["components"]["fan"]["failure"]["rate"] == pytest.approx(1e-4)
    assert bridge.run(study, histories=50, jobs=1).histories == 50
    assert "hot" in [entry.name for entry in bridge.trace(study, inject={"fan": 1}).log]
    assert "hot" not in [entry.name for entry in bridge.trace(study, inject={"fan": 9.99}).log]


ARRAYS = """\
model M
  connector In = input Real;
  connector Out = output Real;
  connector Pin Real v; flow Real i; end Pin;
  connector Plug Pin pin[2]; end Plug;
  model Load Pin p; equation p.v = p.i; end Load;
  model Loads Plug plug; Load r[2]; equation connect(plug.pin, r.p); end Loads;
  block Three In u[3]; Out y[3] = u; end Three;
  block Square In u[2, 2]; Out y[2, 2] = u; end Square;
  block Source Out y = time; end Source;
  Three k[2], last, absent if false;
  Square g, h;
  Loads m[2], n[2];
  Source s[3];
  {declaration} Real held(start = 0, fixed = true);
  Real late = pre(held);
equation
  when sample(0, 1) then held = time; end when;
  connect(s.y, k[1].u);
  connect(s.y, absent.u);
  connect(k[1].y[1:2], k[2].u[2:3]);
  connect(k[1].y[end], k[2].u[1]);
  connect(k[2].y[{{3, 1, 2}}], last.u[:]);
  connect(k.y[1:2], g.u);
  connect(g.y, h.u);
  connect(m.plug, n.plug);
end M;
"""


def test_connections_are_found_where_openmodelica_refuses_to_list_them(tmp_path):
    """It lists them only if `held` is declared discrete. ZeroOrderHold of the Standard Library lacks that word."""
    found = []
    for declaration in ("discrete", ""):
        file = tmp_path / f"M{declaration}.mo"
        file.write_text(ARRAYS.format(declaration=declaration))
        found.append(read_structure(file, "M", compiler="openmodelica").connections)
    listed, worked_out = found
    assert len(listed) == 27
    assert ("k[2].y[1]", "g.u[2,1]") in listed
    assert worked_out == listed
