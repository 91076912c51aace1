"""The key `effects`: its forms, its order and its mistakes."""

import pytest

import bridge
from bridge.study.semantics.placed_effects import effects_on

STUDY = """\
mission: 1
models:
  p: {file: plant.fmu}
  q: {file: other.fmu}
gates:
  both:
    and: [a, b]
    effects: {p.u: stuck}
components:
  a:
    failure: {rate: 1}
    effects:
      p.u: {scale: 2, offset: age}
  b:
    modes:
      open:
        failure: {rate: 1}
        effects:
          p.r[1].n: [disconnect, {short: p.r.p, resistance: 0.1}]
top: both
"""


def load(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    return bridge.load(tmp_path / "study.yaml")


def test_effects_are_listed_in_the_order_of_the_file(tmp_path):
    listed = effects_on(load(tmp_path, STUDY), "p")
    assert [(it.owner, it.path, it.effect.kind, it.other) for it in listed] == [
        ("both", "u", "stuck", None),
        ("a", "u", "scale", None),
        ("a", "u", "offset", None),
        ("b.open", "r[1].n", "disconnect", None),
        ("b.open", "r[1].n", "short", "r.p"),
    ]


def test_the_keys_of_a_study_hold_only_what_was_written(tmp_path):
    study = load(tmp_path, STUDY)
    assert not study.as_keys()["models"]["p"].get("inputs")
    assert study.changed(mission=2).models["p"].inputs == study.models["p"].inputs != {}


def test_effects_are_no_reserved_words():
    keys = {"parameters": {"effects": 1, "stuck": 2}, "components": {"jam": {"failure": {"rate": "effects * stuck"}}}}
    study = bridge.Study(keys, top="jam")
    assert study.value(study.components["jam"].failure.rate) == 2


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("p.u: stuck", "p.u: stuk", 8, 'did you mean "stuck"'),
        ("p.u: stuck", "p.u: 5", 8, "The effects are"),
        ("p.u: stuck", "p.u: scale", 8, "Write {scale: X}"),
        ("p.u: stuck", "p.u: {scael: 1}", 8, 'did you mean "scale"'),
        ("p.u: stuck", "p.u: {}", 8, "incomplete"),
        ("p.u: stuck", "p.u: {leak: 1}", 8, "Add `to`"),
        ("p.u: stuck", "p.u: {leak: 1, to: 0, resistance: 2}", 8, "Write a list"),
        ("p.u: stuck", "p.u: {resistance: -1}", 8, "zero or more"),
        ("p.u: stuck", "p.u: {scale: nothing}", 8, 'unknown name "nothing"'),
        ("p.u: stuck", "u: stuck", 8, "as in p.u"),
        ("short: p.r.p", "short: q.r.p", 19, "not a connector of the model"),
        ("resistance: 0.1", "resistance: 0", 19, "above zero"),
    ],
)
def test_a_mistake_is_located_and_explained(tmp_path, old, new, line, words):
    with pytest.raises(bridge.InputError) as error:
        load(tmp_path, STUDY.replace(old, new))
    assert [problem.where.line for problem in error.value.problems] == [line]
    assert words in str(error.value)
