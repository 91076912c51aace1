"""What Open-PSA's connectives and expressions mean once they are read."""

import pytest

from bridge.api.static import solve
from bridge.common.errors import InputError
from bridge.formats import Options, read
from tests.formats.open_psa.test_reader import TIME, event, gate, group, model, number, one_event, uses
from tests.oracles.scram import DIGITS, needs_scram, scram

A, B, C = 0.1, 0.2, 0.3
NONE, ALL = (1 - A) * (1 - B) * (1 - C), A * B * C


def element(tag, *arguments):
    return f"<{tag}>{''.join(it if isinstance(it, str) else number(it) for it in arguments)}</{tag}>"


def solved(text, folder):
    (folder / "model.xml").write_text(text)
    return solve(read(folder / "model.xml", Options(mission=1000))).probability


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (element("nand", uses(*"ABC")), 1 - ALL),
        (element("nor", uses(*"ABC")), NONE),
        (element("xor", uses(*"ABC")), (1 - (1 - 2 * A) * (1 - 2 * B) * (1 - 2 * C)) / 2),
        (element("iff", uses(*"AB")), A * B + (1 - A) * (1 - B)),
        (element("iff", uses("A")), A),
        (element("iff", uses(*"ABC")), 0.404),
        (element("iff", uses(*"ABC", "off")), 1 - 0.404),
        (element("imply", uses(*"AB")), 1 - A * (1 - B)),
        (f'<cardinality min="1" max="2">{uses(*"ABC")}</cardinality>', 1 - NONE - ALL),
        (f'<cardinality min="0" max="0">{uses(*"ABC")}</cardinality>', NONE),
        (f'<atleast min="2">{uses(*"AAB")}</atleast>', A),
        (element("and", uses("A"), element("or", element("not", uses("B")), uses("off"))), A * (1 - B)),
        (element("and", uses("A", "on"), '<constant value="true"/>'), A),
    ],
)
def test_connectives(formula, expected, tmp_path):
    houses = (
        '<define-house-event name="off"/><define-house-event name="on"><constant value="true"/></define-house-event>'
    )
    events = (event(name, number(chance)) for name, chance in zip("ABC", (A, B, C), strict=True))
    assert solved(model(gate("top", formula), houses, *events), tmp_path) == pytest.approx(expected)


def full_test(available, time):
    return element(
        "periodic-test", 1e-3, 4e-3, 0.05, 120, 50, 0.02, 10, f'<bool value="{available}"/>', 0.9, 0.03, time
    )


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        element("sub", 1, element("div", 3, 4, 5), element("neg", -0.25), element("pow", -0.5, 2)),
        element("mean", element("min", 0.3, 0.2), element("max", 0.1, 0.4), element("log10", 2)),
        element("ite", element("and", element("lt", 1, 2), element("not", element("df", 1, 1))), 0.25, 0.5),
        element("switch", element("case", element("geq", 1, 2), 0.1), element("case", element("eq", 2, 2), 0.2), 0.3),
        element("div", element("mod", 7, 4), 10),
        element("add", element("uniform-deviate", 0.1, 0.2), element("normal-deviate", 0.3, 0.01)),
        element("add", element("lognormal-deviate", -5, 0.5), element("gamma-deviate", 2, 0.01)),
        element("beta-deviate", 2, 50),
        element("exponential", 1e-3, 24),
        element("GLM", 0.3, 1e-3, 2e-3, TIME),
        element("GLM", 0.3, 1e-3, 2e-3, 100),
        element("mul", 0.5, element("Weibull", 900, 2, 100, TIME)),
        element("Weibull", 900, 2, 100, element("mul", TIME, 0.5)),
        element("periodic-test", 1e-3, 0.01, 120, 50, TIME),
        element("periodic-test", 1e-3, 1e-3, 100, 0, TIME),
        element("periodic-test", 1e-3, 120, 50, 777),
        full_test("true", TIME),
        full_test("true", 895),
        full_test("false", 895),
    ],
)
def test_expressions_agree_with_scram(expression, tmp_path):
    ours = solved(one_event(expression), tmp_path)
    assert ours == pytest.approx(scram(tmp_path / "model.xml", 1000).probability, rel=DIGITS)


@needs_scram
@pytest.mark.parametrize("total", [element("Weibull", 900, 2, 0, TIME), element("GLM", 0, 1e-3, 0.01, TIME)])
def test_a_common_cause_group_over_time_agrees_with_scram(total, tmp_path):
    text = model(gate("top", element("and", uses(*"AB"))), group("beta-factor", element("factor", 0.1), total))
    ours = solved(text, tmp_path)
    assert ours == pytest.approx(scram(tmp_path / "model.xml", 1000).probability, rel=DIGITS)


EVENT_TREE = """<opsa-mef>
<define-initiating-event name="Leak" event-tree="Response"/>
<define-event-tree name="Response"><define-sequence name="Spill"/>
  <initial-state><collect-formula><gate name="Valves.TOP"/></collect-formula><sequence name="Spill"/></initial-state>
</define-event-tree>
<define-fault-tree name="Valves"><define-gate name="TOP" role="{role}"><and>{inputs}</and></define-gate>
</define-fault-tree>
<define-fault-tree name="Other"><define-gate name="G"><or>{inputs}</or></define-gate></define-fault-tree>
<model-data>{events}</model-data></opsa-mef>"""


@pytest.mark.parametrize("role", ["private", "public"])
@pytest.mark.parametrize("top", ["Valves.TOP", "Valves"])
def test_an_event_tree_is_passed_over_with_a_warning(top, role, tmp_path):
    events = event("A", number(0.02)) + event("B", number(0.05))
    (tmp_path / "plant.xml").write_text(EVENT_TREE.format(role=role, inputs=uses(*"AB"), events=events))
    study = read(tmp_path / "plant.xml", Options(top=top))
    assert solve(study).probability == pytest.approx(0.001)
    assert (study.warnings[0].where.line, study.warnings[0].cause[-17:]) == (3, "ignored: Response")


def test_a_histogram_is_the_mean_of_its_values_weighted_by_their_widths(tmp_path):
    histogram = element("histogram", 0, element("bin", 0.5, 1e-5), element("bin", 1, 3e-5))
    assert solved(one_event(element("exponential", histogram, 1000)), tmp_path) == pytest.approx(0.0198013266932447)
    uneven = element("histogram", 1, element("bin", 2, element("uniform-deviate", 0, 0.2)), element("bin", 5, 0.5))
    assert solved(one_event(uneven), tmp_path) == pytest.approx(0.25 * 0.1 + 0.75 * 0.5)
    assert any("SCRAM" in str(warning) for warning in read(tmp_path / "model.xml", Options(mission=1000)).warnings)
    with pytest.raises(InputError, match="do not increase"):
        solved(one_event(element("histogram", 0, element("bin", 2, 0.1), element("bin", 1, 0.2))), tmp_path)
