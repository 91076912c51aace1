import fmpy
import pytest

from bridge.common.errors import InputError
from bridge.compilers import export_fmu
from bridge.compilers.structure import read_structure
from bridge.compilers.wrapper import wrapper_for

PARTS = """\
type Mode = enumeration(ok, bad);
connector In = input Real;
connector Out = output Real;
connector Bus input Real u; end Bus;
model Pump input Boolean failed = false; input Real gain[2] = {1, 2}; input Mode mode = Mode.ok;
  Real q = if failed or mode == Mode.bad then 0 else gain[1] + gain[2]; end Pump;
model Gain In u; Out y = u; end Gain;
model Nested In u; Gain g; equation connect(u, g.u); end Nested;
"""


@pytest.fixture
def wrap(write):
    def wrap(body, *inputs):
        return wrapper_for(read_structure(write(f"{PARTS}model M\n{body}\nend M;"), compiler="embedded"), inputs, {})

    return wrap


def test_an_input_of_one_element_of_an_array_of_components_acts_on_that_element(write):
    body = (
        "Pump p[2]; Real p_2_failed = 0; output Real x(start = 0, fixed = true); equation der(x) = p[1].q + 10*p[2].q;"
    )
    inputs = ["p[2].failed", "p[1].gain[ 2 ]", "p[1].mode"]
    export = export_fmu(write(f"{PARTS}model M {body} end M;"), compiler="embedded", inputs=inputs)

    def final(values):
        values = {export.renamed[name]: value for name, value in values.items()}
        return fmpy.simulate_fmu(export.path, stop_time=1, start_values=values)["x"][-1]

    assert final({}) == pytest.approx(33)
    assert final({"p[2].failed": True, "p[1].gain[ 2 ]": 5}) == pytest.approx(6)
    assert final({"p[1].mode": 2}) == pytest.approx(30)


def test_what_needs_no_wrapper_gets_none(wrap):
    assert wrap("input Real u; Bus bus; Pump p;", "u", "bus.u", "p.q", "p.nothing", "p..", "") is None


def test_an_input_that_feeds_a_connection_inside_its_component_can_be_driven(wrap):
    assert wrap("Nested n;", "n.u").renamed == {"n.u": "n_u"}


@pytest.mark.parametrize(
    ("body", "name", "message"),
    [
        ("Gain a, b; equation connect(a.y, b.u);", "b.u", "is connected to a.y"),
        ("Nested n;", "n.g.u", "is connected to n.u"),
        ("Pump p(failed = time > 1);", "p.failed", "has an equation"),
        ("Pump a, b(failed = a.failed);", "b.failed", "has an equation"),
        ("Gain g[2];", "g[1].u", r"but not g\[2\].u"),
        ("parameter Real k = 1; Gain g[2](each u = k);", "g[1].u", r"but not g\[2\].u"),
        ("protected Pump p;", "p.failed", "is protected"),
    ],
)
def test_the_model_is_never_rewired_in_silence(wrap, body, name, message):
    with pytest.raises(InputError, match=message):
        wrap(body, name)
