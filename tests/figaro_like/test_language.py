import re
import subprocess
import sys

import pytest

import figaro_like
from figaro_like import FigaroError, Variable, figaro_0, instantiate, load, parse, propagate
from figaro_like.language.keywords import FRENCH
from figaro_like.order_0.printing import written
from figaro_like.order_0.terms import evaluate
from tests.figaro_like.models import BUSES, EXAMPLES, NETWORK, RING, model_of
from tests.shared import SHARED, needs_shared

ITEMS = """
CLASS item; CONSTANT size DOMAIN INTEGER; colour DOMAIN 'red' 'blue' DEFAULT 'red';
  ATTRIBUTE on DOMAIN BOOLEAN DEFAULT TRUE; FAILURE lost; bent;
CLASS big KIND_OF item; CONSTANT size DEFAULT 10;
CLASS box; INTERFACE holds KIND item; best KIND item CARDINAL 1; spare KIND item;
OBJECT A IS_A item; CONSTANT size = 2; colour = 'blue';
OBJECT SUM IS_A item; CONSTANT size = 3; ATTRIBUTE on = FALSE;
OBJECT c IS_A big;
OBJECT b IS_A box; INTERFACE holds = A SUM c; best = c;
"""


def value_of(text, facts=ITEMS):
    model = model_of(facts)
    return evaluate(model.condition(text), propagate(model))


@pytest.mark.parametrize(
    "condition",
    [
        "2 + 3 * 4 = 14 AND 2 - 3 - 4 = -5 AND 2 ** 3 ** 2 = 512 AND -2 ** 2 = -4 AND 7 % 4 = 3 AND 1 / 2 = .5",
        "TRUE OR FALSE AND FALSE",
        "NOT 1 = 2",
        "TRUE + TRUE = 2 AND 1 <> 2",
        "MIN(3, 1, 2) = 1 AND MAX(3) = 3 AND NINT(-2.5) = -3 AND LOG(100) = 2 AND LN(EXP(1)) = 1 AND ABS(-1) = 1",
        "size OF best OF b = 10 AND size(best(b)) = 10",
        "colour(A) = 'blue' AND colour(A) <> colour(c)",
        "FOR_ANY x A spare OF b WE_HAVE FALSE",
        "NOT IT_EXISTS x A spare OF b SUCH_THAT TRUE",
        "NOT FOR_ANY x A holds OF b WE_HAVE TRUE AND on OF x",
        "FOR_ANY x A holds OF b VERIFYING on(x) WE_HAVE size(x) <> 3",
        "THERE_EXISTS x AN OBJECT OF_CLASS big SUCH_THAT x = best OF b",
        "IT_EXISTS AT_LEAST 2 x INCLUDED_IN holds OF b SUCH_THAT on OF x",
        "NOT IT_EXISTS AT_LEAST 2 x OF_CLASS item VERIFYING size(x) > 2 SUCH_THAT on OF x",
        "AT_LEAST 2 WITHIN (on(A), on(c), FALSE) AND NOT AT_LEAST 2 WITHIN (on(A), FALSE)",
        "(SUM FOR_ALL x A holds OF b VERIFYING on(x) OF_TERMS size(x)) = 12",
        "(PRODUCT FOR_ALL x A holds OF b VERIFYING on(x) OF_TERMS size(x)) = 20",
        "(MINIMUM FOR_ALL x A holds OF b OF_TERMS size(x)) = 2",
        "(MAXIMUM FOR_ALL x A holds OF b OF_TERMS size(x)) = 10",
        "WORKING(A) AND WORKING OF c AND NOT FAILURE OF A AND NOT on OF SUM",
        "NON on DE SUM ET QQSOIT x UN holds DE b ON_A MARCHE DE x",
    ],
)
def test_true_conditions(condition):
    assert value_of(condition) is True
    assert value_of(f"({condition}) = (1 = 0)") is False


def test_order_0_of_a_ring():
    text = figaro_0(model_of(BUSES, RING))
    assert "IF NOT short OF grid\n      THEN live OF grid <-- TRUE;" in text
    assert "IF (NOT short OF east) AND (AT_LEAST 1 WITHIN (live OF grid, live OF west))" in text
    assert (
        'short LABEL "west is shorted" DOMAIN BOOLEAN = FALSE RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA 2e-06' in text
    )
    assert figaro_0(model_of(text)) == text


def test_french_is_the_same_language():
    french = {english: word for word, english in FRENCH.items()} | {"AN": "UNE"}
    english = (EXAMPLES / "cooling-water" / "fluid.fi").read_text()
    english += "OBJECT t IS_A tank; OBJECT p IS_A standby_pump; INTERFACE upstream = t; relieves = t;"
    translated = re.sub(r"(?<!%)\b[A-Z_]+\b", lambda word: french.get(word.group(), word.group()), english)
    assert "IL_PEUT_SE_PRODUIRE" in translated
    assert figaro_0(model_of(translated)) == figaro_0(model_of(english))


def test_inheritance_overrides_facets_and_named_rules():
    model = model_of("""
        CLASS base; CONSTANT k DOMAIN 'a' 'b' DEFAULT 'a'; EFFECT one; two; three; four;
          INTERACTION named THEN one; THEN three;
        CLASS left KIND_OF base; CONSTANT k DEFAULT 'b';
        CLASS right EXTENDS base; INTERACTION named THEN two;
        CLASS both KIND_OF left right; INTERACTION IF k = 'b' THEN four;
        OBJECT x IS_A both;""")
    state = propagate(model)
    assert [state[Variable("x", name)] for name in ("one", "two", "three", "four")] == [False, True, True, True]
    assert len(model.interactions) == 3


def test_a_fact_base_may_set_the_constants_of_a_system_object():
    model = model_of(NETWORK.read_text(), "OBJECT rates IS_A reliability; CONSTANT mu = 7; OBJECT n IS_A node;")
    assert model.first_state[Variable("n", "mu")] == 7


@pytest.mark.parametrize(("groups", "kept"), [((), "abc"), (["one"], "ac"), (["SANS_NOM"], "c")])
def test_groups(groups, kept):
    text = """GROUP_NAMES one; two; CLASS k; EFFECT e;
        INTERACTION a GROUP one THEN e; b GROUP two THEN e; c THEN e; OBJECT x IS_A k;"""
    assert "".join(rule.name for rule in model_of(text, groups=groups).interactions) == kept


def test_data_are_chosen_by_group_and_condition():
    text = """GROUP_NAMES one; two; CLASS k; CONSTANT old DOMAIN BOOLEAN DEFAULT FALSE;
        FAILURE f RELIABILITY_DATA IF old MODEL_G GAMMA 0.5 RELIABILITY_DATA GROUP one MODEL_G GAMMA 0.1
          RELIABILITY_DATA GROUP two MODEL_G GAMMA 0.2;
        OBJECT x IS_A k; OBJECT y IS_A k; CONSTANT old = TRUE;"""
    items = model_of(text, groups=["two"]).of_kind("failure")
    assert [item.data.parameters["GAMMA"] for item in items.values()] == [0.2, 0.5]


def test_faults_and_repairs_get_their_guards_and_actions():
    fault, repair = model_of("""CLASS k; FAILURE f; g; OCCURRENCE
        MAY_OCCUR FAULT f DIST INS(0.25) OR_ELSE TRANSITION fine;
        MAY_OCCUR REPAIR r REPAIRS f g DIST C_T(3); OBJECT x IS_A k;""").occurrences
    assert (written(fault.condition), written(repair.condition)) == ("NOT f OF x", "f OF x OR g OF x")
    assert [(branch.argument, len(branch.actions)) for branch in fault.branches] == [(0.25, 1), (0.75, 0)]
    assert repair.branches[0].actions == ((Variable("x", "f"), False), (Variable("x", "g"), False))


def test_steps_run_in_order_each_to_its_fixed_point():
    text = """STEPS_ORDER count CONDITION n OF x = 0; skipped CONDITION n OF x = 0; last;
        OBJECT x IS_A k; ATTRIBUTE n DOMAIN INTEGER = 0; early DOMAIN INTEGER = 9; late DOMAIN INTEGER = 0;
        INTERACTION STEP last THEN late <-- n; STEP count IF n < 5 THEN n <-- n + 1;
          STEP skipped THEN n <-- 100; THEN early <-- n;"""
    assert value_of("n(x) = 5 AND early(x) = 0 AND late(x) = 5", text)


def test_a_cycling_step_names_what_changes():
    with pytest.raises(FigaroError, match="never settles: e OF x still changes"):
        propagate(model_of("CLASS k; EFFECT e; INTERACTION THEN e <-- NOT e; OBJECT x IS_A k;"))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("CLASS k;\nEFECT e;", 2, 'did you mean "EFFECT"'),
        ("CLASS k;\neffect e;", 2, 'upper case: did you mean "EFFECT"'),
        ("CLASS k;\nCONSTANT c DOMAIN REAL = 0,5;", 2, "decimal point"),
        ("CLASS k; INTERACTION\nTHEN c <-- 0,5;", 2, "decimal point"),
        ("CLASS k; FAILURE f; OCCURRENCE MAY_OCCUR FAULT f\nDIST EXP(0,5); OBJECT x IS_A k;", 2, "decimal point"),
        ("CLASS k; FAILURE f; OCCURRENCE MAY_OCCUR FAULT f\nDIST EXP(-1); OBJECT x IS_A k;", 2, "cannot take -1"),
        ("CLASS k; FAILURE f; OCCURRENCE MAY_OCCUR FAULT f\nDIST INS(2); OBJECT x IS_A k;", 2, "cannot take 2"),
        ("CLASS k;\nCONSTANT a DOMAIN INTEGER DEFAULT a + 1; OBJECT x IS_A k;", 2, "defined by itself"),
        ("CLASS k;\nEFFET e;", 2, "all English or all French"),
        ("CLASS k; EFFECT e\nINTERACTION THEN e;", 2, 'unexpected "INTERACTION"'),
        ("CLASS k; EFFECT e;\nINTERACTION IF e AND\n", 2, "ends too early"),
        ("CLASS k;\n(* open", 2, "comment is never closed"),
        ('CLASS k;\nEFFECT e LABEL "open;', 2, "label is never closed"),
        ("#define X 1\nCLASS k;", 1, "preprocessor"),
        ("<?xml version='1.0'?>", 1, ".bdc"),
        ("CLASS k;\nEQUATION e FORMULA x = 1;", 2, "EQUATION is not supported"),
        ("CLASS k; EFFECT e;\nINTERACTION IF RAND > 0.5 THEN e;", 2, "RAND is not supported"),
        ("CLASS k;\nFAILURE f RELIABILITY_DATA MODEL_PET;", 2, "MODEL_PET is not supported"),
        ("CLASS k;\nFAILURE f RELIABILITY_DATA MODEL_GLM LAMBDA 1;", 2, "takes GAMMA, LAMBDA, MU"),
        ("CLASS k; FAILURE f; OCCURRENCE MAY_OCCUR FAULT f\nDIST WEI(1, 2); OBJECT x IS_A k;", 2, "law WEI is not"),
        ("CLASS k; FAILURE f; OCCURRENCE\nMAY_OCCUR FAULT g DIST EXP(1); OBJECT x IS_A k;", 2, 'no failure "g"'),
        ("CLASS k KIND_OF j;\nCLASS j KIND_OF k;", 1, "inherits from itself"),
        ("CLASS k;\nCLASS k;", 2, "defined twice"),
        ('CLASS a; EFFECT e LABEL "1"; CLASS b; EFFECT e LABEL "2";\nCLASS c KIND_OF a b;', 2, "disagree"),
        ("CLASS pump;\nOBJECT x IS_A pomp;", 2, 'did you mean "pump"'),
        ("CLASS k; OBJECT x IS_A k;\nOBJECT x IS_A k;", 2, "declared twice"),
        ("CLASS k; CONSTANT rate DOMAIN REAL DEFAULT 1; OBJECT x IS_A k;\nCONSTANT rat = 2;", 2, 'mean "rate"'),
        ("CLASS k; CONSTANT rate DOMAIN REAL;\nOBJECT x IS_A k;", 2, "rate OF x has no value"),
        ("CLASS k;\nCONSTANT a DOMAIN REAL DEFAULT a + 1; OBJECT x IS_A k;", 2, "defined by itself"),
        ("CLASS k; INTERFACE to KIND k CARDINAL 2;\nOBJECT x IS_A k;", 2, "CARDINAL asks for 2"),
        ("CLASS j; CLASS k; INTERFACE to KIND j; OBJECT x IS_A k;\nINTERFACE to = x;", 2, 'of class "j"'),
        ("CLASS k; INTERFACE to KIND k; OBJECT x IS_A k;\nINTERFACE to = y;", 2, 'unknown object "y"'),
        ("CLASS k; INTERFACE to; EFFECT e; INTERACTION\nIF e OF to THEN e; OBJECT x IS_A k;", 2, "holds 0 objects"),
        ("CLASS k; EFFECT live; INTERACTION\nTHEN life; OBJECT x IS_A k;", 2, 'did you mean "live"'),
        ("CLASS k; EFFECT e; INTERACTION\nSTEP s THEN e; OBJECT x IS_A k;", 2, 'unknown step "s"'),
        ("CLASS k; EFFECT e; INTERACTION\nGROUP g THEN e; OBJECT x IS_A k;", 2, 'unknown group "g"'),
        ("CLASS k; EFFECT e; INTERACTION\nIF 1 + 1 THEN e; OBJECT x IS_A k;", 2, "a condition is expected"),
        ("CLASS k; CONSTANT c DOMAIN REAL = 1; INTERACTION\nTHEN c <-- 2; OBJECT x IS_A k;", 2, "is a constant"),
        (
            "CLASS k; CONSTANT c DOMAIN 'on' = 'on'; EFFECT e; INTERACTION\nIF c = 'in' THEN e; OBJECT x IS_A k;",
            2,
            "'in'",
        ),
        (
            "CLASS k; EFFECT e; INTERACTION\nIF " + "NOT " * 3000 + "e THEN e; OBJECT x IS_A k;",
            2,
            "nested more than 50 deep",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_mistakes_are_located(text, line, words):
    with pytest.raises(FigaroError) as caught:
        model_of(text)
    assert str(caught.value).startswith(f"model.fi:{line}: ")
    assert words in str(caught.value)


def mistakes_in(text):
    with pytest.raises(FigaroError) as caught:
        model_of(text)
    return [(remark.place.line, remark.cause) for remark in caught.value.remarks]


def test_mistakes_of_syntax_are_told_at_once():
    text = "CLASS k;\nEFFECT e f;\nFAILURE g; h $;\nINTERACTION THEN e;\nOBJECT x k;\nOBJECT y IS_A k; EQUATION"
    causes = ['unexpected "f"', 'unexpected "$"', 'unexpected "k"', "EQUATION is not supported"]
    assert mistakes_in(text) == list(zip([2, 3, 5, 6], causes, strict=True))


def test_mistakes_of_meaning_are_told_at_once_and_without_their_consequences():
    text = """CLASS j KIND_OF nothing;
        CLASS k; INTERFACE to KIND k; EFFECT e; INTERACTION IF IT_EXISTS z A to SUCH_THAT e OF z THEN e;
        THEN f;
        OBJECT a IS_A j;
        OBJECT b IS_A k; INTERFACE to = nobody;
        OBJECT c IS_A k; INTERFACE to = b; OBJECT d IS_A k; INTERFACE to = a; OBJECT g IS_A k;
        OBJECT c IS_A k;"""
    assert mistakes_in(text) == [
        (1, 'unknown class "nothing"'),
        (3, '"c" has no variable "f"'),
        (5, 'unknown object "nobody"'),
        (7, 'the object "c" is declared twice, first at model.fi:6'),
    ]


@pytest.mark.parametrize("domain", ["REAL", "INTEGER"])
def test_constants_may_form_a_long_chain_that_doubles_at_each_link(domain):
    links = (f"c{at} DOMAIN {domain} = (c{at + 1} + c{at + 1}) / 2 + 1;" for at in range(1200))
    assert value_of("c0(x) = 1200", f"OBJECT x IS_A k; CONSTANT {' '.join(links)} c1200 DOMAIN {domain} = 0;")


def test_a_chain_is_one_level_however_it_is_bracketed():
    assert value_of("(" * 500 + "FALSE" + " OR on OF SUM)" * 499 + " OR on(A))")
    assert value_of("(on OF SUM OR " * 500 + "on(A)" + ")" * 500)


def test_propagation_refuses_a_variable_that_the_model_lacks():
    with pytest.raises(FigaroError, match='did you mean "short OF east"'):
        propagate(model_of(BUSES, RING), {Variable("east", "shorted"): True})


def test_the_public_names():
    functions = {"load", "parse", "instantiate", "propagate", "fault_tree", "figaro_0"}
    assert set(figaro_like.__all__) == functions | {"FigaroError", "Model", "Tree", "Variable"}


def test_the_module_prints_order_0(tmp_path):
    (tmp_path / "ring.fi").write_bytes(f"(* défaut *)\n{BUSES}{RING}".replace("\n", "\r\n").encode("latin-1"))
    command = [sys.executable, "-m", "figaro_like", tmp_path / "ring.fi"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=EXAMPLES.parent)
    assert done.stdout == figaro_0(model_of(BUSES, RING))


@needs_shared
def test_the_papers_library_is_read_as_printed():
    paper = next((SHARED / "papers").glob("003*")).read_text()
    library = "".join(block for block in paper.split("```")[1::2] if "CLASS" in block)
    facts = "OBJECT S IS_A source; OBJECT T IS_A target; OBJECT l IS_A link; INTERFACE extremity S T;"
    model = model_of(library + facts)
    assert ["ends with '" in warning.cause for warning in model.warnings] == [True]
    assert propagate(model)[Variable("T", "connected")]
    assert not propagate(model, {Variable("l", "interruption"): True})[Variable("T", "connected")]


@needs_shared
@pytest.mark.parametrize("name", ["general/miniplant", "bdmp_small/34", "bdmp/Airplane_NR"])
def test_exports_print_and_read_back(name):
    text = figaro_0(instantiate(load(SHARED / "figaro" / f"{name}.fi")))
    assert "MAY_OCCUR FAULT" in text
    assert figaro_0(instantiate(parse(text))) == text
