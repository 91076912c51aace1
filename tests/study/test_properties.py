"""Whatever is written, it is read or refused with a remedy; and expressions mean what they do in Python."""

import copy
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import bridge
from bridge.planner.planner import make_plan
from bridge.study.expressions.syntax import ExpressionSyntaxError, parse
from bridge.study.validation.diagnosis import validated

EVERY_SECTION = YAML(typ="safe").load("""
mission: 100
parameters: {p: 0.5, q: 2 * p}
uncertain: {p: {uniform: {low: 0, high: 1}}}
signals:
  s: {table: [[0, 1], [7, 2]], repeat: 24, interpolate: linear}
  r: {draw: {normal: {mean: 0, std: 1}}, every: 5}
variables: {v: s + q}
components:
  a: {failure: {rate: p * v}, repair: {fixed: 2}, crew: c, test: {every: 9}}
  b: {modes: {x: {failure: {weibull: {shape: 2, scale: 9}}}, y: {on_demand: 0.1}}, dormancy: 0}
  d: {failure: {rate: 1}}
  e: {failure: {rate: 1}}
gates:
  g: {spare: [a, b]}
  h: {atleast: 1, of: [g, w, d]}
  w: {when: v > 3, latch: true}
dependencies:
  - {trigger: d, fails: [b.x]}
  - {seq: [a, d]}
  - {common_cause: k, members: [d, e], factors: 0.1}
crews: {c: {size: 1, shift: {from: 9, to: 18}, days: [mon], call_out: 1}}
maintenance: [{components: [a], every: 20, duration: 1, crew: c}]
states: {n: 0}
transitions: {u: {if: n < 2, after: 3, branches: [{probability: 1, set: {n: n + 1}}]}}
rules: [{if: a.down, set: {n: 0}}]
measures: {m: {integral: v, discount: 0.1}, f: {final: m}}
record: [v]
top: h
stop_at: [w]
""")
WORDS = "a b b.x g h w v p q m n s c t age a.age a.phase 1/0 1e308*9 rate fixed when or seq rules models figaro file"
VALUES = [
    None,
    True,
    0,
    -1,
    2,
    1e300,
    math.nan,
    "",
    [],
    {},
    [[]],
    {"rate": 1},
    {"when": "a"},
    ["a", "a"],
    *WORDS.split(),
]


def places_in(data):
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places_in(data[key])


def damaged(changes):
    """Each change is three numbers: a place, what to do there, and with what."""
    keys = copy.deepcopy(EVERY_SECTION)
    for at, action, other in changes:
        places = list(places_in(keys))
        (parent, key), (source, source_key) = places[at % len(places)], places[other % len(places)]
        if action % 4 == 0:
            del parent[key]
        elif action % 4 == 1 and isinstance(parent, dict):
            parent[str(source_key)] = parent.pop(key)
        else:
            parent[key] = copy.deepcopy(VALUES[other % len(VALUES)] if action % 4 == 2 else source[source_key])
    return keys


def assert_planned_or_refused(keys):
    try:
        make_plan(validated(keys, (), bridge.Study), {})
    except bridge.InputError as error:
        assert error.problems
        assert all(problem.cause and problem.hint for problem in error.problems)


def test_the_undamaged_study_is_valid():
    assert make_plan(bridge.Study(EVERY_SECTION), {})[0].mission == 100


@settings(max_examples=80)
@given(st.lists(st.tuples(*[st.integers(0, 255)] * 3), min_size=1, max_size=3))
def test_damaged_keys_are_planned_or_refused(changes):
    assert_planned_or_refused(damaged(changes))


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"1.e_-+*/%()[],<=!'\"\\ ²٣", "if", "else", "not", "and", "x", "min", "h"])))
def test_any_text_is_parsed_or_refused(tokens):
    try:
        tree = parse("".join(tokens))
    except ExpressionSyntaxError as error:
        assert error.hint
    else:
        assert parse(f"({''.join(tokens)})") == tree


def _compound(inner):
    operators = st.sampled_from(["+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", "** 2 +"])
    return st.one_of(
        st.builds("{} {} {}".format, inner, operators, inner),
        st.builds("({} if {} else {})".format, inner, inner, inner),
        st.builds("max({}, {})".format, inner, inner),
        st.builds(str.format, st.sampled_from(["-{}", "({})", "(not {})", "abs({})"]), inner),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["1.", "2.0", ".5", "4e0", "True"]), _compound, max_leaves=8))
def test_an_expression_has_the_value_that_python_gives_it(text):
    try:
        expected = float(eval(text))
    except ZeroDivisionError:
        return
    study = bridge.Study(parameters={"x": text}, components={"a": {}}, top="a")
    assert study.value(study.parameters["x"]) == pytest.approx(expected)
