import math
import re

import pytest

from bridge.common.errors import InputError
from bridge.formats import Options, read

TIME = "<system-mission-time/>"


def number(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def event(name, expression=None):
    return f'<define-basic-event name="{name}">{expression or number(0.1)}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def uses(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def model(*definitions):
    return '<opsa-mef>\n<define-fault-tree name="ft">\n' + "\n".join(definitions) + "\n</define-fault-tree></opsa-mef>"


def one_event(expression, *more):
    return model(gate("top", uses("A")), event("A", expression), *more)


def group(kind, factors, distribution=None):
    members = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
    return (
        f'<define-CCF-group name="G" model="{kind}"><members>{members}</members>'
        f"<distribution>{distribution or number(0.1)}</distribution><factors>{factors}</factors></define-CCF-group>"
    )


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "model.xml").write_text(text, encoding=encoding)
        return read(tmp_path / "model.xml", Options(**options))

    return load


@pytest.mark.parametrize(
    ("expression", "keys"),
    [
        (f"<exponential>{number(0.5)}{TIME}</exponential>", {"failure": {"rate": 0.5}}),
        (f"<exponential>{number(0.5)}<mul>{number(20)}{TIME}</mul></exponential>", {"failure": {"rate": "0.5 * 20.0"}}),
        (f"<GLM>{number(0, 0.5, 2)}{TIME}</GLM>", {"failure": {"rate": 0.5}, "repair": {"rate": 2}}),
        (
            f"<Weibull>{number(100, 2, 5)}{TIME}</Weibull>",
            {"failure": {"weibull": {"scale": 100, "shape": 2, "location": 5}}},
        ),
        (
            f"<periodic-test>{number(0.5, 720, 10)}{TIME}</periodic-test>",
            {"failure": {"rate": 0.5}, "repair": {"fixed": 0}, "test": {"every": 720, "first": 10}},
        ),
    ],
)
def test_built_ins_become_laws(load, expression, keys):
    assert load(one_event(expression)).as_keys()["components"]["A"] == keys


def test_other_functions_of_time_hold_their_value_at_the_mission_time(load):
    study = load(one_event(f"<mul>{number(0.5)}<exponential>{number(0.01)}{TIME}</exponential></mul>"), mission=100)
    assert study.value(study.components["A"].failure.probability) == pytest.approx(0.5 * (1 - math.exp(-1)))
    assert "holds from the start" in study.warnings[0].cause
    longer = study.changed(mission=200)
    assert longer.value(longer.components["A"].failure.probability) == pytest.approx(0.5 * (1 - math.exp(-2)))


def test_parameters_get_names_that_expressions_can_hold_and_can_be_set(load):
    parameters = [f'<define-parameter name="{name}">{number(0.1)}</define-parameter>' for name in ("t", "A", "a-b")]
    text = one_event('<add><parameter name="t"/><parameter name="A"/><parameter name="a-b"/></add>', *parameters)
    study = load(text, parameters={"a_b": 0.5})
    assert list(study.parameters) == ["t_", "A_", "a_b"]
    assert study.value(study.components["A"].failure.probability) == pytest.approx(0.7)


def test_a_private_name_hides_a_public_one_and_is_reached_by_its_path(load):
    inner = f'<define-component name="c" role="private">{gate("G", uses("A"))}{event("A")}</define-component>'
    study = load(model(gate("top", f"<and>{uses('A', 'c.G', 'ft.c.A')}</and>"), event("A"), inner))
    assert study.gates["top"].inputs == ("A", "ft.c.G", "ft.c.A")
    assert study.gates["ft.c.G"].inputs == ("ft.c.A",)


def test_xfta_variations(load):
    law = f"<exponential>{number(0.5)}<mission-time/></exponential>"
    study = load(f"<!DOCTYPE open-psa><open-psa>{gate('a.top', uses('a.b'))}{event('a.b', law)}</open-psa>")
    assert (study.top, study.components["a.b"].failure.kind, study.mission_time()) == ("a.top", "rate", 8760)


def test_several_files_are_each_read_once(load, tmp_path):
    for name in "AB":
        (tmp_path / f"{name}.xml").write_text(f'<opsa-mef><include file="A.xml"/>{event(name)}</opsa-mef>')
    study = load(model(gate("top", f"<or>{uses('A', 'B')}</or>")), more_files=[tmp_path / "B.xml"])
    assert study.locate("components", "A").file.name == "A.xml"
    assert {path.name for path in study.origin.sources} == {"A.xml", "B.xml"}


@pytest.mark.parametrize(
    ("declared", "actual"),
    [
        *[("utf-8", actual) for actual in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")],
        *[(declared, "utf-8") for declared in ("ISO-8859-1", "UTF-16", "no-such")],
        ("latin2", "latin2"),
    ],
)
def test_encodings(load, declared, actual):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n' + one_event("<label>Šárka</label>" + number(0.1))
    assert load(text, actual).components["A"].label == "Šárka"


def test_letter_case_a_namespace_and_decimal_commas_change_nothing(load):
    law = f"<GLM>{number(0, 0.5, 2)}{TIME}</GLM>"
    clean = model(
        gate("top", f"<and>{uses(*'ABCD')}</and>"), event("D", law), group("MGL", f"<factor>{number(0.2)}</factor>")
    )
    typed = re.sub(r"</?[\w-]+| \w+=", lambda word: word[0].swapcase(), clean).replace("0.", "0,").replace("MGL", "mgl")
    typed = typed.replace("<OPSA-MEF>", '<OPSA-MEF xmlns="urn:example:mef">')
    assert load(typed).as_keys() == load(clean).as_keys()


def test_a_house_event_may_hold_a_bool(load):
    text = one_event(None, '<define-house-event name="H"><bool value="true"/></define-house-event>')
    assert load(text).as_keys()["gates"]["H"] == {"when": True}


def test_a_parameter_that_is_a_law_can_be_set_but_not_varied(load):
    law = f'<define-parameter name="q"><exponential>{number(0.5)}{TIME}</exponential></define-parameter>'
    text = one_event('<parameter name="q"/>', law)
    study = load(text, parameters={"q": 0.25})
    assert study.value(study.components["A"].failure.probability) == 0.25
    with pytest.raises(InputError, match='"q" is not a parameter'):
        load(text).changed(parameters={"q": 0.25})


def test_a_mission_of_zero_is_not_taken_for_none(load):
    with pytest.raises(InputError, match='"mission" is 0'):
        load(one_event(None), mission=0)


def test_a_unit_that_is_not_hours_draws_a_warning(load):
    study = load(one_event(None, f'<define-parameter name="p" unit="years-1">{number(1)}</define-parameter>'))
    assert [(found.where.line, found.cause) for found in study.warnings] == [
        (5, 'the unit "years-1" converts nothing, as in SCRAM')
    ]


def test_every_mistake_is_told_at_once_and_without_its_consequences(load):
    text = model(
        gate("top", f"<and>{uses('A', 'x', 'B', 'y', 'G')}</and>"),
        event("A", '<parameter name="p"/>'),
        f'<define-parameter name="p">{number("NaN")}</define-parameter>',
        event("B"),
        event("B"),
        gate("G", uses("top")),
    )
    with pytest.raises(InputError) as refusal:
        load(text)
    assert [(problem.where.line, problem.cause.split(",")[0]) for problem in refusal.value.problems] == [
        (3, 'the event "x" is not defined'),
        (3, 'the event "y" is not defined'),
        (3, '"top" depends on itself: top -> G -> top'),
        (5, '"NaN" is not a finite number'),
        (7, '"B" is defined twice'),
    ]


def test_one_of_several_tops_is_chosen(load):
    text = model(gate("one", uses("A")), gate("two", uses("A")), event("A"))
    with pytest.raises(InputError, match="2 top gates: one, two"):
        load(text)
    assert load(text, top="two").top == "two"
    with pytest.raises(InputError, match='the fault tree "ft" has 2 top gates'):
        load(text, top="ft")
    with pytest.raises(InputError, match='defines no gate "three"'):
        load(text, top="three")


def test_entities_and_dtds_load_nothing(load, tmp_path):
    (tmp_path / "private.txt").write_text("not for the model")
    (tmp_path / "broken.dtd").write_text("<<< reading this would fail")
    declared = f'<!DOCTYPE opsa-mef [<!ENTITY x SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    with pytest.raises(InputError, match="entities are not read") as refusal:
        load(declared + one_event("<label>&x;</label>" + number(0.1)))
    assert "not for the model" not in str(refusal.value)
    assert load(f'<!DOCTYPE opsa-mef SYSTEM "{(tmp_path / "broken.dtd").as_uri()}">' + one_event(None)).top == "top"


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ('<define-substitution name="S"/>', "substitutions are not supported: <define-substitution>"),
        ('<define-gaet name="S"/>', 'did you mean "define-gate"'),
        ('<include file="absent.xml"/>', "cannot read"),
        ("<define-gate/>", "has no `name`"),
        ("<define-gate name=B/>", "not well-formed"),
        (event("A"), "defined twice"),
        (gate("B", uses("AA")), 'the event "AA" is not defined'),
        (gate("B", '<gate name="A"/>'), "is a basic-event, not a gate"),
        (gate("B", uses("B")), "depends on itself"),
        (gate("B", uses("A", "A")), "holds 2 formulas"),
        (gate("B", "<and/>"), "cannot take 0 arguments"),
        (gate("B", f'<atleast min="two">{uses("A")}</atleast>'), "whole number"),
        (gate("B", f'<atleast min="2">{uses("A")}</atleast>'), 'min="2"> has only 1 argument'),
        (event("B", f"<lognormal-deviate>{number(0.1, 0.5, 0.95)}</lognormal-deviate>"), "error factor of 1 or more"),
        (event("B", f"<uniform-deviate>{number(0.2, 0.1)}</uniform-deviate>"), "lower bound comes first"),
        (event("B", f"<beta-deviate>{number(2)}</beta-deviate>"), "cannot take 1 arguments"),
        (gate("B", f"<pand>{uses('A')}</pand>"), "<pand> is not a formula"),
        (event("B", number("NaN")), "not a finite number"),
        (event("B", number("1,000")), "decimals or thousands"),
        (event("B", f"<periodic-test>{number(1, 1e-300, 0, 1e300)}</periodic-test>"), "more than 1e.12 tests"),
        (event("B", f"<periodic-test><div>{number(1, 0)}</div>{number(1, 1, 5)}</periodic-test>"), "division by zero"),
        (f'<define-house-event name="H">{number(1)}</define-house-event>', "cannot stand in a house event"),
        (event("B", number(1.5)), "the probability is 1.5"),
        (event("B", f"<GLM>{number(0, 1, -1)}{TIME}</GLM>"), "the repair rate is -1"),
        (event("B", f"<periodic-test>{number(1, 0, 1)}{TIME}</periodic-test>"), "interval of <periodic-test> is 0"),
        (gate("B", f'<atleast min="1" total="8">{uses("A")}</atleast>'), "has no attribute `total`"),
        (gate("B", f'<cardinality min="2" max="1">{uses(*"AA")}</cardinality>'), "below its `min`"),
        (event("B", f"<Weibull>{number(1, 2)}{TIME}</Weibull>"), "cannot take 3 arguments"),
        (event("B", f"<periodic-test>{number(1, 0, 1, 5)}</periodic-test>"), "out of range"),
        (event("B", '<extern-function name="f"/>'), "<extern-function> is not supported"),
        ('<define-parameter name="p"><parameter name="p"/></define-parameter>', "depends on itself"),
    ],
)
def test_mistakes_are_refused_with_their_line(load, definition, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(one_event(None, definition), top="top")
    assert refusal.value.problems[0].where.line == 5


def test_factors_are_ordered_by_level(load):
    factors = f'<factor level="3">{number(0.3)}</factor><factor level="2">{number(0.2)}</factor>'
    top = gate("top", f"<and>{uses(*'ABC')}</and>")
    (dependency,) = load(model(top, group("MGL", factors))).as_keys()["dependencies"]
    assert (dependency["model"], dependency["factors"], dependency["share"]) == ("mgl", (0.2, 0.3), "probability")
    with pytest.raises(InputError, match="no factor of level 1"):
        load(model(top, group("alpha-factor", factors)))
