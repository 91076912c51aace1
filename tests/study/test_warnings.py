import math

import pytest

import bridge
from tests.helpers import assert_near, simulate

COLD = {"failure": {"rate": 1}, "dormancy": 0}
SOUND = {"failure": {"rate": 0}}


def study(gates, spare=COLD):
    components = {"primary": SOUND, "spare": spare, "other": SOUND}
    return bridge.Study(mission=1, components=components, gates=gates, top="top")


def subtree(top, subtrees="dormant"):
    pair = {"spare": ["primary", "train"], "subtrees": subtrees}
    return {"top": {"or": top}, "pair": pair, "train": {"and": ["spare", "other"]}}


@pytest.mark.parametrize(
    ("gates", "words"),
    [
        ({"top": {"spare": ["primary", "spare"]}}, None),
        ({"top": {"or": ["pair", "spare"]}, "pair": {"spare": ["primary", "spare"]}}, "never waits"),
        (subtree(["pair"]), None),
        (subtree(["pair", "other"]), "never waits"),
        (subtree(["pair", "train"]), "never waits"),
        (subtree(["pair"], "active"), "is active while its subtree waits"),
    ],
)
def test_a_cold_spare_draws_a_warning_exactly_where_it_does_not_wait(gates, words):
    found = study(gates)
    assert [words in warning.cause for warning in found.warnings] == [True] * bool(words)
    assert_near(simulate(found, 400).events["spare"].unreliability, 1 - math.exp(-1) if words else 0)


def test_a_hot_spare_may_feed_the_top():
    assert study(subtree(["pair", "spare"]), {"failure": {"rate": 1}}).warnings == ()
