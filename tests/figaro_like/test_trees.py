import itertools
import random

import pytest

from figaro_like import FigaroError, Variable, fault_tree, propagate
from figaro_like.order_0.terms import evaluate
from tests.figaro_like.models import BUSES, NETWORK, RING, grid_facts, model_of, network_facts, random_rules


def some_of(failures, dice):
    chance = dice.uniform(0, 0.5)
    return {failure for failure in failures if dice.random() < chance}


def every_set_of(failures):
    return [set(chosen) for size in range(len(failures) + 1) for chosen in itertools.combinations(failures, size)]


def propagated(model, top, failed):
    return evaluate(model.condition(top), propagate(model, dict.fromkeys(failed, True)))


def reached(sources, links, broken):
    """A plain graph search, which shares nothing with the rules."""
    found = {source for source in sources if source not in broken}
    sound = [{a, b} for a, b in links if not broken & {a, b, f"{a}_{b}"}]
    while more := {node for link in sound if link & found for node in link} - found:
        found |= more
    return found


def test_a_loop_does_not_feed_itself():
    model = model_of(BUSES, RING)
    tree = fault_tree(model, "NOT live(west)")
    assert [tree.holds(failed) for failed in every_set_of(model.failures)] == [False] + [True] * 7


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_agree_with_propagation_and_a_graph_search(seed):
    dice = random.Random(seed)
    nodes = [f"n{number}" for number in range(dice.randint(3, 12))]
    pairs = list(itertools.combinations(nodes, 2))
    links, sources = dice.sample(pairs, min(len(pairs), 2 * len(nodes))), nodes[: dice.randint(1, 2)]
    model = model_of(NETWORK.read_text(), network_facts(sources, nodes, links))
    top = f"NOT reached({nodes[-1]})"
    tree = fault_tree(model, top)
    for _ in range(25):
        failed = some_of(model.failures, dice)
        expected = nodes[-1] not in reached(sources, links, {failure.owner for failure in failed})
        assert tree.holds(failed) == propagated(model, top, failed) == expected


@pytest.mark.parametrize("seed", range(20))
def test_loops_of_votes_agree_with_propagation(seed):
    dice = random.Random(seed)
    names = [f"b{number}" for number in range(8)]
    facts = [f"OBJECT {name} IS_A bus; CONSTANT generator = TRUE;" for name in names[:3]]
    for name in names[3:]:
        feeders = " ".join(dice.sample(names, 4))
        facts.append(f"OBJECT {name} IS_A bus; CONSTANT needs = {dice.randint(1, 2)}; INTERFACE feeders = {feeders};")
    model = model_of(BUSES, "\n".join(facts))
    top = "NOT live(b7) OR live(b6) AND NOT live(b5)"
    tree = fault_tree(model, top)
    for failed in every_set_of(model.failures)[::3]:
        assert tree.holds(failed) == propagated(model, top, failed)


def test_any_rules_and_any_top_agree_with_propagation():
    dice, compared = random.Random(1), 0
    for _ in range(200):
        model = model_of(random_rules(dice))
        top = dice.choice(["a(x)", "NOT c(x) OR b(x)", "n(x) + a(x) = 2", "mode(x) = 'low' AND c(x)"])
        try:
            expected = [propagated(model, top, failed) for failed in every_set_of(model.failures)]
        except FigaroError:
            continue
        tree = fault_tree(model, top)
        assert [tree.holds(failed) for failed in every_set_of(model.failures)] == expected
        compared += len(set(expected)) == 2
    assert compared > 50


def test_a_rule_that_hangs_on_its_order_is_named():
    text = "CLASS k; FAILURE f; EFFECT a; b; INTERACTION one IF f THEN a; two IF NOT a THEN b; OBJECT x IS_A k;"
    model = model_of(text)
    (warning,) = fault_tree(model, "b(x)").warnings
    assert 'the rule "two" of "x" is stopped by a OF x' in warning.cause


@pytest.mark.parametrize(
    ("rule", "words"), [("IF f THEN n <-- 1 - n", "never settles: n OF x"), ("THEN n <-- 1 / (1 - f)", "no value")]
)
def test_rules_without_a_result_for_some_failures_are_refused(rule, words):
    model = model_of(f"CLASS k; FAILURE f; ATTRIBUTE n DOMAIN REAL = 0; INTERACTION {rule}; OBJECT x IS_A k;")
    with pytest.raises(FigaroError, match=words):
        fault_tree(model, "n(x) > 0")


def test_a_guard_keeps_a_division_from_zero():
    model = model_of("CLASS k; FAILURE f; OBJECT x IS_A k;")
    tree = fault_tree(model, "f(x) AND 1 / f(x) = 1")
    assert (tree.holds(set()), tree.holds({Variable("x", "f")})) == (False, True)


def test_an_input_that_stands_twice_in_a_vote_counts_twice():
    model = model_of(f"CLASS k; FAILURE {' '.join(f'f{at};' for at in range(40))} OBJECT x IS_A k;")
    tree = fault_tree(model, f"AT_LEAST 39 WITHIN ({', '.join(f'f{at // 2}(x)' for at in range(80))})")
    assert [tree.holds(set(model.failures[:count])) for count in (19, 20)] == [False, True]


def test_a_grid_gives_a_small_tree():
    model = model_of(NETWORK.read_text(), grid_facts(6))
    top, dice = "NOT reached(n5_5)", random.Random(1)
    tree = fault_tree(model, top)
    assert len(tree.gates) < 36**2
    assert len(tree.failures) == 36 + 60
    for _ in range(30):
        failed = some_of(model.failures, dice)
        assert tree.holds(failed) == propagated(model, top, failed)


def test_a_long_chain_written_backwards():
    facts = [f"OBJECT b{number} IS_A bus; INTERFACE feeders = b{number + 1};" for number in range(1500)]
    model = model_of(BUSES, "\n".join(facts), "OBJECT b1500 IS_A bus; CONSTANT generator = TRUE;")
    tree = fault_tree(model, "NOT live(b0)")
    assert (tree.holds(set()), tree.holds({Variable("b1500", "short")})) == (False, True)
