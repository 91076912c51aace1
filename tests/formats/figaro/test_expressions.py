"""Figaro terms reach the study as syntax trees, and their text means the same."""

import random

import pytest

import bridge
from bridge.formats.figaro.writer import KeyWriter
from bridge.study.expressions import generated
from bridge.study.expressions.syntax import parse
from figaro_like import Variable
from figaro_like.order_0.terms import FUNCTIONS, OPERATORS, Operation
from tests.figaro_like.models import model_of

PUMPS = """
CLASS pump;
  ATTRIBUTE wear DOMAIN REAL DEFAULT -1.5;
  FAILURE stopped;
    jammed RELIABILITY_DATA MODEL_G GAMMA 0.1;
  INTERACTION IF wear > 3 THEN jammed;
  OCCURRENCE
    IF wear < 2 MAY_OCCUR FAULT stopped DIST EXP(1e-3);
    MAY_OCCUR FAULT stopped DIST EXP(2e-3);
OBJECT main IS_A pump;
"""


def random_term(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([True, False, 0.0, -0.0, 2.0, -1.5, 1e-7, 3e22, "open", Variable("main", "wear")])
    operator = rng.choice(list(OPERATORS))
    if operator in ("AND", "OR", "+", "MIN", "MAX"):
        count = rng.randint(2, 4)
    elif operator == "AT_LEAST":
        count = rng.randint(1, 4)
    else:
        count = 1 if operator in ("NOT", "NEG", *FUNCTIONS) else 2
    return Operation(operator, tuple(random_term(rng, depth - 1) for _ in range(count)))


def test_the_tree_of_a_term_is_what_its_text_parses_to():
    writer = KeyWriter(model_of(PUMPS))
    rng = random.Random(1)
    for _ in range(300):
        expression = writer.expression(random_term(rng, 3))
        assert expression.tree == parse(str(expression)), expression


def test_a_model_is_loaded_without_parsing_its_terms_and_its_export_reads_back(tmp_path, monkeypatch):
    (tmp_path / "pumps.fi").write_text(PUMPS)
    with monkeypatch.context() as patch:
        patch.setattr(generated, "parse", lambda text: pytest.fail(f"parsed {text}"))
        study = bridge.load(tmp_path / "pumps.fi", top="stopped(main) OR jammed(main)", mission=10)
    bridge.export(study, tmp_path / "pumps.yaml")
    again = bridge.load(tmp_path / "pumps.yaml")
    assert (again.components, again.transitions, again.rules) == (study.components, study.transitions, study.rules)
