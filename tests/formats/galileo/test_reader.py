import math

import pytest

from bridge import solve
from bridge.common.errors import InputError
from bridge.formats import Options, read

EVENTS = '"A" lambda=1 dorm=0;\n"B" lambda=2 dorm=0;\n"C" lambda=3 dorm=0;\n'


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        path = tmp_path / "tree.dft"
        path.write_text(text, encoding="utf-8")
        return read(path, Options(**options))

    return load


def with_gate(statement):
    return f'toplevel "T";\n{statement}\n{EVENTS}'


def with_event(attributes):
    return f'toplevel "A";\n"A" {attributes};\n'


@pytest.mark.parametrize(
    ("keyword", "keys"),
    [
        ("and", {"and": ("A", "B", "C")}),
        ("OR", {"or": ("A", "B", "C")}),
        ("vot2", {"atleast": 2, "of": ("A", "B", "C")}),
        ("2of3", {"atleast": 2, "of": ("A", "B", "C")}),
        *[(word, {"pand": ("A", "B", "C")}) for word in ("pand", "pand-incl", "pand<=")],
        *[(word, {"pand": ("A", "B", "C"), "exclusive": True}) for word in ("pand-excl", "pand<")],
        *[(word, {"por": ("A", "B", "C")}) for word in ("por", "por-incl", "por<=")],
        *[(word, {"por": ("A", "B", "C"), "exclusive": True}) for word in ("por-excl", "por<")],
        *[(word, {"spare": ("A", "B", "C"), "subtrees": "dormant"}) for word in ("wsp", "csp", "hsp", "spare")],
    ],
)
def test_gates(load, keyword, keys):
    assert load(with_gate(f'"T" {keyword} "A" "B" "C";')).as_keys()["gates"] == {"T": keys}


@pytest.mark.parametrize(
    ("attributes", "keys"),
    [
        ("lambda=1e-3", {"failure": {"rate": 0.001}}),
        ("LAMBDA = .5 dorm = 0.25", {"failure": {"rate": 0.5}, "dormancy": 0.25}),
        ("lambda=1 repair=4 cov=1 repl=1 res=0 phases=1", {"failure": {"rate": 1}, "repair": {"rate": 4}}),
        ("lambda=1 repair=0", {"failure": {"rate": 1}}),
        ("lambda=4 phases=3", {"failure": {"erlang": {"phases": 3, "rate": 4}}}),
        ("lambda=0 phases=3", {"failure": {"rate": 0}}),
        ("lambda=2,5E-3 dorm=0,250", {"failure": {"rate": 0.0025}, "dormancy": 0.25}),
        ("prob=0.4", {"failure": {"probability": 0.4}}),
        ("rate=10 shape=2", {"failure": {"weibull": {"shape": 2, "scale": 10}}}),
        ("mean=-1 stddev=0.3", {"failure": {"lognormal": {"mu": -1, "sigma": 0.3}}}),
    ],
)
def test_basic_events(load, attributes, keys):
    assert load(with_event(attributes)).as_keys()["components"] == {"A": keys}


@pytest.mark.parametrize(("attributes", "rate"), [("lambda=1/2", 0.5), ("lambda=1 + 3 res=1 - 3/4", 3)])
def test_arithmetic_and_restoration_give_the_rate(load, attributes, rate):
    study = load(with_event(attributes))
    assert study.value(study.components["A"].failure.rate) == rate


def test_layout_quotes_comments_and_order_are_free(load):
    plain = load('toplevel "T";\n"T" and "A-1" "B\'";\n"A-1" lambda=1;\n"B\'" lambda=2;')
    loose = load("/* a; \"b\n*/ A-1 lambda=1; // c; \"d\nT AND\n\t“A-1”/**/B';; B'\nlambda=2\n; TopLevel T;")
    assert loose.as_keys() == plain.as_keys()


def test_quotes_protect_keywords_and_punctuation(load):
    study = load('toplevel "toplevel"; "toplevel" or "a;b // c=d" param_1; "a;b // c=d" prob=1; param_1 prob=0;')
    assert study.gates["toplevel"].inputs == ("a;b // c=d", "param_1")


def test_dependents_follow_their_trigger_and_nodes_without_output_leave_their_gate(load):
    keys = load(with_gate("T or A F P M S; F fdep A B C; P pdep = 0,2 B C; M mutex A B; S seq B C;")).as_keys()
    assert keys["gates"] == {"T": {"or": ("A",)}}
    assert keys["dependencies"] == (
        {"trigger": "A", "fails": ("B", "C"), "order": "after", "label": "F"},
        {"trigger": "B", "fails": ("C",), "probability": 0.2, "order": "after", "label": "P"},
        {"mutex": ("A", "B"), "label": "M"},
        {"seq": ("B", "C"), "label": "S"},
    )


def test_a_seq_at_the_top_fails_with_all_its_children(load):
    keys = load(with_gate("T seq A B;")).as_keys()
    assert (keys["gates"], keys["dependencies"]) == ({"T": {"and": ("A", "B")}}, ({"seq": ("A", "B"), "label": "T"},))


@pytest.mark.parametrize(
    ("keyword", "every"),
    [("insp2.5", {"fixed": 2.5}), ("insp2,5", {"fixed": 2.5}), ("2insp4", {"erlang": {"phases": 2, "rate": 4}})],
)
def test_inspections(load, keyword, every):
    events = '"A-1" lambda=1 phases=3 interval=2; B lambda=1 interval=1; C lambda=1;'
    (task,) = load(f'toplevel B; I {keyword} "A-1" B C; {events}').as_keys()["maintenance"]
    condition = 'event["A-1"].phase >= 2 or B.down'
    assert task == {"components": ("A-1", "B", "C"), "every": every, "if": condition, "restores": True, "label": "I"}


def test_parameters_take_their_values_from_the_options_and_stay_parameters(load):
    study = load("param x; toplevel A; A lambda=2*x res=0.5;", parameters={"x": "3"})
    for changed, rate in ((study, 3), (study.changed(parameters={"x": 5}), 5)):
        assert changed.value(changed.components["A"].failure.rate) == rate


def test_the_top_may_come_from_the_options(load):
    assert load(EVENTS, top="B").top == "B"


def test_a_spare_that_also_feeds_the_top_is_active(load):
    solution = solve(load(with_gate("T and S M; S wsp A M; M or B C;"), mission=0.1), exact=True)
    assert solution.probability == pytest.approx((1 - math.exp(-0.1)) * (1 - math.exp(-0.5)))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_event("prob=0.5 res=0.5"), "`res=` has no effect"),
        (with_event("rate=2 shape=2"), "Weibull scale"),
        (with_event("lambda=1 interval=1"), "`interval=` has no effect"),
        (with_event("lambda=1 interval=1 repair=1") + "I insp1 A;", "does not wait for an inspection"),
        (with_event("lambda=1") + "I insp1 A;", "never finds anything"),
        (with_event("lambda=1 interval=1") + "I insp1 G; G or A;", "all the events beneath"),
        (with_gate("T wsp A D; D lambda=1;"), 'without `dorm=` is hot, as in Storm: "D"'),
        (with_gate("T wsp A D; D lambda=1 dorm=3;"), "above 1"),
        (with_gate("T csp A D; D lambda=1 dorm=1;"), '`csp` does not have dorm=0: "D"'),
        (with_gate("T hsp A B;"), '`hsp` does not have dorm=1: "B"'),
        (with_gate("T and S B; S wsp A B;"), "also leads to the top event"),
        (with_gate("T or A S; S seq B C;"), "dropped"),
        (with_gate("T pand< A B;"), "exclusive"),
        (with_gate("T pand A B; F fdep C A B;"), 'leaves open: "T"'),
        (with_gate("T pand A B; F fdep C A; G or C; H fdep G B;"), 'leaves open: "T"'),
        (with_gate("T and A B; M mutex A B; F fdep C A B;"), 'leaves open: "M"'),
        (with_gate("T or G H; G wsp A C; H wsp B C; F fdep D A B; D lambda=1;"), 'leaves open: "G", "H"'),
    ],
)
def test_warnings(load, text, warning):
    (found,) = load(text).warnings
    assert warning in found.cause
    assert found.where.line


@pytest.mark.parametrize("gates", ["T csp A B;", "T or A F; F fdep C A B;", "T pand A B; F fdep A B;"])
def test_ordinary_trees_draw_no_warning(load, gates):
    assert load(with_gate(gates)).warnings == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[
            (with_event(attributes), cause)
            for attributes, cause in [
                ("lamda=1", 'did you mean "lambda"'),
                ("lambda=-1", "zero or more"),
                ("lambda=1,500", "Write 1.500 or 1500"),
                ("lambda=sqrt(1,2)", "cannot be"),
                ("lambda=f(1)", "cannot be"),
                ("lambda=nan", "not a parameter"),
                ("lambda=t", "not a parameter"),
                ("lambda=1e999", "cannot be"),
                ("lambda=1/0", "division by zero"),
                ("lambda=2d", "no units"),
                ("lambda= dorm=1", "no value"),
                ("lambda=1 lambda=2", "twice"),
                ("lambda=1 prob=0.5", "both"),
                ("lambda=1 phases=1.5", "whole number"),
                ("lambda=1 phases=1e9", "from 1 to 1,000,000"),
                ("lambda=1 phases=2 interval=3", "counts phases"),
                ("lambda=1 cov=0.9", "imperfect coverage"),
                ("lambda=1 repl=2", "replication"),
                ("lambda=1 res=2", "between 0 and 1"),
                ("aph=wear", "`aph=`"),
                ("prob=1.5", "between 0 and 1"),
                ("prob=0.5 phases=2", "needs `lambda=`"),
                ("dorm=1", "no failure law"),
                ("rate=2", "lacks `shape=`"),
                ("rate=2 shape=2 res=0.5", "needs `lambda=`"),
                ("lambda=1\nB lambda=2", "is one missing?"),
            ]
        ],
        *[
            (with_gate(statement), cause)
            for statement, cause in [
                ("T sand A B;", "`sand`"),
                ("T rdep=2 A B;", "rdep"),
                ("T ru_f A B;", "repair unit"),
                ("T pand-inclusive A B;", 'did you mean "pand-incl"'),
                ("T 2of3 A B;", "has 2 children"),
                ("T vot3 A B;", "3 of 2"),
                ("T vot0 A B;", "0 of 2"),
                ("T and;", "no children"),
                ("T and A b;", 'did you mean "B"'),
                ("T and A T;", "depends on itself"),
                ("T wsp A A;", "twice"),
                ("T and A B", "is one missing?"),
                ('T and A "B;', "not closed"),
                ('T and A "";', "empty"),
                ("T and A B; /* never closed", "not closed"),
                ("T and A; T or B;", "defined twice"),
                ("T and F; F fdep A B;", "no child that can fail"),
                ("T and A; F fdep A;", "no dependents"),
                ("T and A; F pdep=2 A B;", "between 0 and 1"),
                ("T and A; F fdep A B; G fdep F C;", "cannot fail"),
                ("T and A; I insp0 A;", "above zero"),
                ("T and A; toplevel A;", "second"),
                ("T and A; param x;", "--set x="),
                ("T;", "neither"),
            ]
        ],
        ("toplevel A;\nA lambda=0.5", "no `;`"),
    ],
)
def test_mistakes_are_refused_at_their_line(load, text, cause):
    with pytest.raises(InputError) as error:
        load(text)
    problem = error.value.problems[0]
    assert cause in f"{problem.cause} {problem.hint}"
    assert (problem.where.file.name, problem.where.line) == ("tree.dft", 2)


def test_every_mistake_is_told_at_once(load):
    with pytest.raises(InputError) as error:
        load("toplevel T;\nT nand A B;\nA lambda=-1;\nB prob=2;")
    assert [problem.where.line for problem in error.value.problems] == [2, 3, 4]


def test_mistakes_of_every_stage_are_told_at_once_and_without_their_consequences(load):
    lines = ["toplevel T;", "T and A B C G H nobody;", 'A" lambda=1;', "param x;", "B lambda=x;", "C lambda=-1;"]
    with pytest.raises(InputError) as error:
        load("\n".join([*lines, "G or T;", "H;", "C prob=1;"]))
    assert [(problem.where.line, problem.cause) for problem in error.value.problems] == [
        (2, '"nobody" is not defined'),
        (2, '"T" depends on itself: T -> G -> T'),
        (3, "a name is not closed"),
        (4, 'the parameter "x" has no value'),
        (6, "`lambda=` is -1"),
        (8, "this is neither a gate nor a basic event"),
        (9, '"C" is defined twice'),
    ]


def test_a_file_needs_a_top(load):
    with pytest.raises(InputError, match="no `toplevel`"):
        load("")


@pytest.mark.parametrize(
    ("statement", "word"),
    [
        ('"X" rdep=3 "A" "B";', "rdep"),
        ('"X" RDEP = 1.5\n"A" "B";', "rdep"),
        ('"X" rdep "A" "B" factor=2;', "rdep"),
        ("X delay=5 A;", "delay"),
        ('"X" delay5 "A";', "delay"),
        ('"X" lambda=1 delay=2;', "delay"),
        ('"X" observer "A";', "observer"),
        ('"X" observer;', "observer"),
        ('observer "A";', "observer"),
        ('"X" repairbox_priority "A" "B";', "repairbox"),
        ('"X" ldep=2 "A" "B";', "ldep"),
        ('"X" inhibit "A" "B";', "inhibit"),
    ],
)
def test_an_unsupported_word_is_refused_by_its_name(tmp_path, statement, word):
    (tmp_path / "tree.dft").write_text(f'toplevel "T";\n"T" and "A" "B";\n{statement}\n"A" lambda=1;\n"B" lambda=1;\n')
    with pytest.raises(InputError) as raised:
        read(tmp_path / "tree.dft", Options())
    (problem,) = raised.value.problems
    assert word in problem.cause
    assert "not supported" in problem.cause
    assert problem.where.line == 3
