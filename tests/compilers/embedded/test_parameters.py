"""A parameter either takes effect when it is set, or cannot be set."""

import pytest
from fmpy.fmi1 import FMICallException

from tests.compilers.embedded.cases import STOP, counting, function, integral, ramp
from tests.compilers.embedded.harness import Instance, build, side_by_side, simulate

REAL, BOOLEAN, INTEGER = "parameter Real p = 1;", "parameter Boolean p = true;", "parameter Integer p = 2;"

# The body, a new value of p, and y at time 3 with it.
SETTABLE = {
    "instant": (integral("if time > p then 1 else 0", REAL), 2.0, 1),
    "threshold": (integral("if x > p then 1 else 0", REAL), 2.5, 0.5),
    "sign_": (integral("if p > 0 then 1 else 2", REAL), -1.0, 6),
    "branch": (ramp(f"{BOOLEAN} Real y;", "if p then y = x; else y = 2*x; end if;"), False, 6),
    "dependent": (
        f"{REAL} final parameter Real q = 2*p; Real y(start = q, fixed = true); equation der(y) = q;",
        2.0,
        16,
    ),
    "evaluated_dependent": (f"{REAL} parameter Real q = 2*p annotation(Evaluate = true); Real y = q*time;", 2.0, 12),
    "element": (f"{REAL} parameter Real q[2] = {{1, p}}; Real y = q[2]*time;", 5.0, 15),
    "filled": (f"{REAL} Real q[2] = fill(p, 2), y = sum(q)*time;", 5.0, 30),
    "argument": (REAL + function("square", "output Real r; algorithm r := a*a;", "square(p)"), 4.0, 16),
    "passed_down": (f"model A {REAL} Real z = p*time; end A; {REAL} A a(p = 2*p); Real y = a.z;", 4.0, 24),
    "dotted": (f"model B {REAL} end B; model A B b; end A; {REAL} A a(b.p = 2*p); Real y = a.b.p;", 4.0, 8),
    "overridden_default": (f"model A {REAL} parameter Real q = p; end A; {REAL} A a(q = 1); Real y = p*time;", 2.0, 6),
    "factor": (f"{INTEGER} Real y = p*time;", 5, 15),
    "discrete_start": (
        f"{INTEGER} Integer y(start = p, fixed = true); equation when time > 9 then y = 0; end when;",
        5,
        5,
    ),
    "in_a_loop": (ramp(f"{REAL} Real y, z;", "y + p*z = x; y - z = 0;"), 2.0, 1),
    "unused": (f"{REAL} Real y = time;", 2.0, 3),
}

BAKED = {
    "interval": counting("sample(0.1, p)", REAL),
    "interval_source": counting("sample(0.1, q)", f"{REAL} parameter Real q = 2*p;"),
    "dimension": f"{INTEGER} parameter Integer n = 2*p; Real z[n] = fill(time, n);",
    "conditional_component": f"{BOOLEAN} Real z = time if p;",
    "conditional_on_real": f"{REAL} Real z = time if p > 0;",
    "inherited_condition": "extends Base; Real z = time if p > 0;",
    "fixed_attribute": f"{BOOLEAN} Real z(start = 1, fixed = p); equation der(z) = 1;",
    "comprehension": f"{INTEGER} Real y = sum(i*time for i in 1:p);",
    "real_range": f"{REAL} Real y = sum(1:(p + 1))*time;",
    "real_range_step": f"{REAL} Real z[:] = 0:2*p:4;",
    "ones_": f"{INTEGER} Real y = p*time + sum(ones(p));",
    "slice": f"{INTEGER} Real z[3] = {{1, 2, time}}, y = sum(z[1:p]);",
    "subscript": f"{INTEGER} Real z[2]; equation z[p] = 1; z[3 - p] = time;",
    "loop_bound": INTEGER
    + function(
        "power", "input Integer n; output Real r; algorithm r := 1; for i in 1:n loop r := r*a; end for;", "power(x, p)"
    ),
    "if_inside_when": ramp(REAL, "when x > 1 then if p > 0 then reinit(x, 0); end if; end when;"),
    "structural_branch": f"{REAL} Real z; equation if p > 0 then der(z) = 1; else z = 2; end if;",
    "spread_over_components": f"{REAL} Base parts[2](p = fill(p, 2));",
    "final_": "final parameter Real p = 1; Real y = p*time;",
    "constant_": "constant Real p = 1; Real y = p*time;",
}


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    bodies = {name: body for name, (body, _, _) in SETTABLE.items()} | BAKED
    bodies["whole_record"] = (
        f"record R {REAL} end R; model A parameter R r; end A; parameter R given(p = 2); A a(r = given);"
    )
    return build(tmp_path_factory.mktemp("parameters"), side_by_side(bodies, f"model Base {REAL} end Base;"), "M")


def test_new_values_take_effect(fmu):
    values = {f"{name}.p": value for name, (_, value, _) in SETTABLE.items()}
    result = simulate(fmu, STOP, [f"{name}.y" for name in SETTABLE], start_values=values)[-1]
    expected = {name: y for name, (_, _, y) in SETTABLE.items()}
    assert {name: result[f"{name}.y"] for name in SETTABLE} == pytest.approx(expected, abs=1e-6)


def test_baked_parameters_are_constants_that_refuse_a_new_value(fmu):
    instance = Instance(fmu)
    for name in BAKED:
        assert instance.variables[f"{name}.p"].variability == "constant", name
        with pytest.raises(FMICallException):
            instance[f"{name}.p"] = 0
        assert f"{name}.p cannot be set" in instance.log[-1]


def test_a_record_that_is_passed_down_whole_is_baked(fmu):
    assert Instance(fmu).variables["whole_record.given.p"].variability == "constant"


def test_a_parameter_cannot_change_after_the_start(fmu):
    instance = Instance(fmu).start()
    with pytest.raises(FMICallException):
        instance["instant.p"] = 2.0
    assert instance.variables["dependent.q"].causality == "calculatedParameter"
