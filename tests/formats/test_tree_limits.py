"""Galileo, Open-PSA and Figaro files beyond the limits are refused within caps; those below them work."""

import json
import math

import pytest

import bridge
from bridge.common.errors import InputError
from figaro_like import FigaroError, fault_tree, limits
from figaro_like.fault_trees import circuit
from tests.capped import capped, refusal
from tests.figaro_like.models import NETWORK, grid_facts, model_of
from tests.formats.open_psa.test_reader import event, gate, model, number, one_event, uses

DEEP = 100_000
LAUGHS = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(12))
OBJECTS = "".join(f"OBJECT x{at} IS_A k;" for at in range(100))
EVERY_OBJECT = " AND ".join(f"{name} AN OBJECT" for name in "uvwyz")


def rule(text):
    return f"CLASS k; FAILURE f; EFFECT e; INTERACTION\n{text}; {OBJECTS}"


def doubling(links):
    """Constants that cannot be folded to a number, of which each holds the one before twice."""
    chain = "".join(f"c{at + 1} DOMAIN INTEGER = c{at} + c{at};" for at in range(links))
    return f"CLASS k; CONSTANT r DOMAIN REAL = 1; c0 DOMAIN INTEGER = FLOOR(r);\n{chain} OBJECT x IS_A k;"


BEYOND = {
    "brackets.dft": (f"toplevel A;\nA lambda={'-(' * DEEP}1{')' * DEEP};", "`lambda=` cannot be"),
    "phases.dft": ("toplevel A;\nA lambda=1 phases=1e9;", "from 1 to 1,000,000"),
    "inspection.dft": ("toplevel A; A lambda=1 interval=1;\nI 1000000000insp1 A;", "from 1 to 1,000,000"),
    "entities.xml": (f'\n<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]><opsa-mef name="&e12;"/>', "entities are not read"),
    "formula.xml": (f"<opsa-mef>\n{gate('G', '<not>' * DEEP + '</not>' * DEEP)}</opsa-mef>", "more than 100 deep"),
    "expression.xml": (f"<opsa-mef>\n{event('A', '<neg>' * 150 + '</neg>' * 150)}</opsa-mef>", "more than 100 deep"),
    "built-ins.xml": (
        "<opsa-mef>\n"
        + event("A", f"<GLM>{number(0)}" * 40 + number(1) + f"{number(1, 1)}</GLM>" * 40)
        + "</opsa-mef>",
        "more than 100,000 characters",
    ),
    "negations.fi": (rule(f"IF {'NOT ' * DEEP}f THEN e"), "more than 50 deep"),
    "owners.fi": (rule(f"THEN e{' OF e' * 5000}"), "more than 50 deep"),
    "loops.fi": (rule(f"THEN {'FOR_ALL y AN OBJECT DO ' * 1000}e"), "more than 50 deep"),
    "ancestors.fi": (
        "\n" + "".join(f"CLASS c{at} KIND_OF c{at + 1};" for at in range(2000)) + "CLASS c2000; OBJECT x IS_A c0;",
        "more than 100 ancestors",
    ),
}
EXPLOSIONS = {
    "given": rule(f"GIVEN {EVERY_OBJECT} IF f(u) THEN e(z)"),
    "quantifiers": rule(f"IF {'FOR_ANY y AN OBJECT WE_HAVE ' * 10}f(y) THEN e"),
    "actions": rule(f"THEN {'FOR_ALL y AN OBJECT DO ' * 10}e(y)"),
    "constants": doubling(45),
    "roundings": rule(f"IF {'NINT(' * 45}f{')' * 45} > 0 THEN e"),
}


@pytest.mark.parametrize("name", sorted(BEYOND.keys() - {"negations.fi"}))  # that one takes seconds
def test_the_refusal_names_the_limit(tmp_path, name):
    text, limit = BEYOND[name]
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"(?s){name}:2: .*{limit}"):
        bridge.load(tmp_path / name, top="TRUE" if name.endswith(".fi") else "A")


@pytest.mark.slow
@pytest.mark.parametrize("name", BEYOND)
def test_the_refusal_comes_within_the_caps(tmp_path, name):
    text, limit = BEYOND[name]
    (tmp_path / name).write_text(text)
    assert limit in refusal("check", tmp_path / name, "--top", "TRUE" if name.endswith(".fi") else "A")


@pytest.mark.parametrize("name", EXPLOSIONS)
def test_an_instantiation_is_counted(monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_PARTS", 10_000)
    with pytest.raises(FigaroError, match=r"model.fi:2: the model has more than 10,000 parts"):
        model_of(EXPLOSIONS[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPLOSIONS)
def test_an_explosion_is_refused_within_the_caps(tmp_path, name):
    (tmp_path / "model.fi").write_text(EXPLOSIONS[name])
    assert "parts at order 0" in refusal("check", tmp_path / "model.fi", "--top", "TRUE", seconds=30)


def test_the_gates_of_a_generated_tree_are_counted(monkeypatch):
    monkeypatch.setattr(circuit, "MOST_GATES", 100)
    with pytest.raises(FigaroError, match="more than 100 gates"):
        fault_tree(model_of(NETWORK.read_text(), grid_facts(4)), "NOT reached(n3_3)")


def test_a_vote_is_not_written_out_without_end(tmp_path):
    inputs = " ".join(f"e{at % 2}" for at in range(1200))
    (tmp_path / "vote.dft").write_text(f"toplevel T; T vot601 {inputs}; e0 prob=0.5; e1 prob=0.5;")
    with pytest.raises(InputError, match='the vote "T" has too many inputs'):
        bridge.export(tmp_path / "vote.dft", tmp_path / "out.xml")


def test_derive_does_not_list_sets_without_end():
    components = {f"e{at}": {"failure": {"rate": 1}} for at in range(60)}
    study = bridge.Study(mission=1, components=components, gates={"top": {"or": list(components)}}, top="top")
    with pytest.raises(InputError, match="60 modes form more than 10,000,000 sets of up to 6"):
        bridge.derive(study, order=6)


def test_formulas_may_nest_up_to_the_limit(tmp_path):
    formula, expression = "<not>" * 96 + uses("A") + "</not>" * 96, "<neg>" * 96 + number(0.25) + "</neg>" * 96
    (tmp_path / "deep.xml").write_text(model(gate("top", formula), event("A", expression)))
    (tmp_path / "deep.fi").write_text(
        "CLASS k; FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0.25; OBJECT x IS_A k; EFFECT e;"
        f"INTERACTION IF {'FOR_ANY y AN OBJECT WE_HAVE ' * 24}{'ABS(' * 23}f{')' * 23} > 0 THEN e;"
    )
    for study in (bridge.load(tmp_path / "deep.xml"), bridge.load(tmp_path / "deep.fi", top="e(x)")):
        bridge.export(study, tmp_path / "out.xml")
        bridge.check(study)
        assert bridge.solve(study).probability == bridge.solve(tmp_path / "out.xml").probability == 0.25


def test_a_chain_of_files_has_no_limit(tmp_path):
    for at in range(1200):
        (tmp_path / f"{at}.xml").write_text(f'<opsa-mef><include file="{at + 1}.xml"/></opsa-mef>')
    (tmp_path / "1200.xml").write_text(one_event(None))
    assert bridge.load(tmp_path / "0.xml").top == "top"


def chain(kind, links):
    """Each gate is down when the next one is, or `A`; the last, when `B` is."""
    if kind == "dft":
        gates = "".join(f"g{at} or A g{at + 1};\n" for at in range(links))
        return f"toplevel g0; {gates} g{links} or B; A prob=0.25; B prob=0.5;"
    if kind == "xml":
        gates = (gate(f"g{at}", f"<or>{uses('A', f'g{at + 1}')}</or>") for at in range(links))
        return model(*gates, gate(f"g{links}", uses("B")), event("A", number(0.25)), event("B", number(0.5)))
    data = "FAILURE a RELIABILITY_DATA MODEL_G GAMMA 0.25; b RELIABILITY_DATA MODEL_G GAMMA 0.5;"
    effects = "".join(f"g{at};" for at in range(links + 1))
    rules = "".join(f"IF a OR g{at + 1} THEN g{at};\n" for at in range(links))
    return f"OBJECT x IS_A k; {data} EFFECT {effects} INTERACTION {rules} IF b THEN g{links};"


@pytest.mark.parametrize("kind", ["dft", "xml", "fi"])
def test_a_chain_deeper_than_the_stack_is_solved(tmp_path, kind):
    (file := tmp_path / f"chain.{kind}").write_text(chain(kind, 1100))
    assert bridge.solve(bridge.load(file, top="g0(x)" if kind == "fi" else None)).probability == 0.625


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "links"), [("dft", DEEP), ("xml", DEEP // 10), ("fi", DEEP // 10)])
def test_a_very_long_chain_is_solved_run_and_exported(tmp_path, kind, links):
    (file := tmp_path / f"chain.{kind}").write_text(chain(kind, links))
    options = ["--mission", 1, "--json", *(["--top", "g0(x)"] if kind == "fi" else [])]

    def shyfta(command, *more):
        done = capped(command, file, *options, *more, seconds=200, megabytes=2500)
        assert done.returncode == 0, done.stderr[-2000:]
        return json.loads(done.stdout)

    assert shyfta("solve")["probability"] == 0.625
    assert shyfta("export", "-o", tmp_path / "out.xml")["relation"] == "exact"
    results = shyfta("run", "-n", 400, "-j", 1)
    found = results["events"][results["top"]]["unreliability"]["value"]
    assert found == pytest.approx(0.625, abs=4 * math.sqrt(0.625 * 0.375 / 400))


@pytest.mark.slow
def test_a_count_of_cut_sets_may_have_thousands_of_digits(tmp_path):
    pairs = "".join(f"g{at} or a{at} b{at}; a{at} prob=0.5; b{at} prob=0.5;\n" for at in range(15_000))
    (tmp_path / "pairs.dft").write_text(f"toplevel T; T and {' '.join(f'g{at}' for at in range(15_000))};{pairs}")
    done = capped("solve", tmp_path / "pairs.dft", "--json", "--list", 0, seconds=60, megabytes=1500)
    count = json.loads(done.stdout, parse_int=str)["cut_sets"]["count"]
    assert (len(count), int(count[-9:])) == (math.ceil(15_000 * math.log10(2)), pow(2, 15_000, 10**9))
