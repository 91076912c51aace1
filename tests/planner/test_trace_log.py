"""The log of a trace gives each change with its cause."""

import bridge
from bridge.study.study import Study
from tests.helpers import simulate
from tests.oracles.reference_trees import REFERENCES


def logged(components, gates, dependencies=(), mission=10):
    study = Study(mission=mission, components=components, gates=gates, dependencies=dependencies, top="top")
    return [(entry.time, entry.name, entry.change, entry.cause) for entry in bridge.trace(study, history=0).log]


def once(time, repair=None):
    return {"failure": {"fixed": time}} | ({"repair": {"fixed": repair}, "ageing": f"t <= {time}"} if repair else {})


def test_who_claimed_which_spare():
    gates = {"top": {"or": ["left", "right"]}, "left": {"spare": ["A", "C"]}, "right": {"spare": ["B", "C"]}}
    assert logged({"A": once(2), "B": once(1, repair=2), "C": once(4) | {"dormancy": 0}}, gates) == [
        (1, "B", "down", "its fixed law"),
        (1, "C", "claimed", "by right"),
        (2, "A", "down", "its fixed law"),
        (2, "left", "down", "spare: A; no spare is free"),
        (2, "top", "down", "or: left"),
        (3, "B", "up", "repaired"),
        (3, "C", "released", "by right: no longer needed"),
        (3, "C", "claimed", "by left"),
        (3, "left", "up", "spare: it holds C"),
        (3, "top", "up", "or: left, right up"),
        (5, "C", "down", "its fixed law"),
        (5, "C", "released", "by left: it is down"),
        (5, "left", "down", "spare: A, C; no spare is free"),
        (5, "top", "down", "or: left"),
    ]


def test_why_a_gate_fired():
    dependencies = [{"trigger": "T", "fails": ["A", "held"]}]
    gates = {"top": {"pand": ["B", "A"]}, "held": {"and": ["C"]}}
    assert logged({"A": {}, "B": once(1), "C": {}, "T": once(2, repair=1)}, gates, dependencies) == [
        (1, "B", "down", "its fixed law"),
        (2, "T", "down", "its fixed law"),
        (2, "A", "down", "it depends on T"),
        (2, "top", "down", "pand: B, then A"),
        (2, "held", "down", "it depends on T"),
        (3, "T", "up", "repaired"),
        (3, "held", "up", "and: C up"),
    ]


def test_a_failed_subtree_is_released_because_it_is_down():
    gates = {"top": {"spare": ["A", "train"]}, "train": {"or": ["B"]}}
    assert logged({"A": once(1), "B": once(2)}, gates)[2:] == [
        (2, "B", "down", "its fixed law"),
        (2, "train", "down", "or: B"),
        (2, "train", "released", "by top: it is down"),
        (2, "top", "down", "spare: A, train; no spare is free"),
    ]


def test_a_restored_input_names_the_repair_that_restored_it():
    log = logged({"A": once(1, repair=2), "B": once(1)}, {"top": {"seq": ["A", "B"]}})
    assert log[3:5] == [(3, "A", "up", "repaired"), (3, "B", "up", "restored with A")]


def test_the_trace_is_that_of_the_run():
    study = Study(REFERENCES["spare_shared"].keys, mission=2000)
    log, events = bridge.trace(study, history=0, seed=7).log, simulate(study, 1, seed=7).events
    counted = {name: sum(entry.name == name and entry.change == "down" for entry in log) for name in events}
    assert counted == {name: event.failures.value for name, event in events.items()}
    assert min(counted.values()) > 0


def test_the_extremes_in_a_trace_include_the_present_value():
    measures = {"highest": {"max": "3 + t + 10 * A.down"}, "lowest": {"min": "2 - A.down"}}
    series = bridge.trace(Study(mission=10, components={"A": once(4)}, measures=measures, top="A")).series
    assert (series["highest"][0], series["lowest"][0]) == (3, 2)
    after_failure = list(series["t"]).index(4) + 1
    assert (series["t"][after_failure], series["highest"][after_failure], series["lowest"][after_failure]) == (4, 17, 1)
