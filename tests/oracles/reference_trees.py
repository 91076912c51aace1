"""Seventeen small repairable trees, one for each rule, with their exact values."""

from typing import NamedTuple

RATES = {"A": (0.02, 0.05), "B": (0.03, 0.04), "C": (0.025, 0.03), "D": (0.015, 0.06), "T": (0.01, 0.02)}


class Reference(NamedTuple):
    keys: dict
    unavailability: float  # at 100 h
    unreliability: float  # at 100 h
    steady_unavailability: float
    misread: float | None = None  # the unavailability at 100 h under a likely wrong rule


def tree(gates, *dependencies, standby=None):
    """The keys of a study over those of the five components that it names."""
    written = repr((gates, dependencies))
    components = {
        name: {"failure": {"rate": failure}, "repair": {"rate": repair}}
        for name, (failure, repair) in RATES.items()
        if repr(name) in written
    }
    for name, rate in (standby or {}).items():
        components[name]["standby"] = {"rate": rate}
    return {"mission": 100, "components": components, "gates": gates, "dependencies": list(dependencies), "top": "top"}


REFERENCES = {
    "or": Reference(tree({"top": {"or": ["A", "B"]}}), 0.59140861, 0.99326205, 0.59183673),
    "and": Reference(tree({"top": {"and": ["A", "B"]}}), 0.12222576, 0.63010314, 0.12244898),
    "voting": Reference(tree({"top": {"atleast": 3, "of": ["A", "B", "C", "D"]}}), 0.11115702, 0.62106006, 0.11168831),
    "failure_gate": Reference(
        tree({"top": {"and": ["F", "C"]}, "F": {"and": ["A", "B"], "latch": True}}),
        0.28524002,
        0.50936645,
        0.45454545,
        misread=0.0553,  # no latch
    ),
    "pand": Reference(
        tree({"top": {"pand": ["A", "B"]}}),
        0.054357773,
        0.3560787,
        0.054421769,
        misread=0.1188,  # cleared only by B
    ),
    "pand_three": Reference(
        tree({"top": {"pand": ["A", "B", "C"]}}),
        0.0062042282,
        0.060036802,
        0.0061842919,
        misread=0.0553,  # order ignored
    ),
    "pand_gate_input": Reference(
        tree({"top": {"pand": ["G", "C"]}, "G": {"or": ["A", "B"]}}),
        0.12982766,
        0.58400962,
        0.12939196,
        misread=0.2677,  # order ignored
    ),
    "spare_cold": Reference(
        tree({"top": {"spare": ["A", "B"]}}, standby={"B": 0}),
        0.082073164,
        0.43456011,
        0.082949309,
        misread=0.1222,  # hot
    ),
    "spare_warm_two": Reference(
        tree({"top": {"spare": ["A", "B", "C"]}}, standby={"B": 0.006, "C": 0.005}),
        0.026391237,
        0.1794306,
        0.027223208,
        misread=0.0553,  # hot
    ),
    "spare_two_primaries": Reference(
        tree({"top": {"spare": ["A", "B", "C"], "primaries": 2}}, standby={"C": 0}),
        0.28601636,
        0.8359016,
        0.28959642,
        misread=0.3346,  # hot
    ),
    "spare_shared": Reference(
        tree(
            {
                "top": {"or": ["S1", "G"]},
                "G": {"and": ["S2", "D"]},
                "S2": {"spare": ["B", "C"]},
                "S1": {"spare": ["A", "C"]},
            },
            standby={"C": 0},
        ),
        0.16890442,
        0.71230525,
        0.1710652,
        misread=0.1787,  # right gate served first
    ),
    "seq": Reference(
        tree({"top": {"seq": ["A", "B", "C"]}}),
        0.01226375,
        0.10668275,
        0.012315271,
        misread=0.0192,  # no restoring to the right
    ),
    "fdep_blocking": Reference(
        tree({"top": {"and": ["A", "B"]}}, {"trigger": "T", "fails": ["A"]}),
        0.24263017,
        0.78427383,
        0.25,
        misread=0.2098,  # A returns with T
    ),
    "fdep_free_repair": Reference(
        tree({"top": {"and": ["A", "B"]}}, {"trigger": "T", "fails": ["A"], "block_repair": False}),
        0.15177354,
        0.73666581,
        0.15079365,
    ),
    "fdep_gate": Reference(
        tree({"top": {"and": ["G", "C"]}, "G": {"and": ["A", "B"]}}, {"trigger": "T", "fails": ["G"]}),
        0.18118826,
        0.63242591,
        0.1886209,
    ),
    "fdep_chain": Reference(
        tree({"top": {"and": ["B", "C"]}}, {"trigger": "T", "fails": ["A"]}, {"trigger": "A", "fails": ["B"]}),
        0.37286804,
        0.87689059,
        0.37878788,
        misread=0.347,  # no cascade
    ),
    "simultaneous": Reference(
        tree({"top": {"pand": ["A", "B"]}}, {"trigger": "T", "fails": ["A", "B"]}),
        0.27982775,
        0.62489127,
        0.27777778,
        misread=0.1156,  # ties do not count
    ),
}
