import pytest

from bridge.common.errors import InputError
from bridge.formats import read
from bridge.formats.galileo import dumps
from bridge.study.study import Study
from tests.oracles.galileo_files import VALID, study_of
from tests.shared import needs_shared

RATE = {"failure": {"rate": 1}}
REPAIRED = {**RATE, "repair": {"rate": 2}}
COLD = {**RATE, "dormancy": 0}
INSPECTION = {"components": ["A"], "every": 5, "if": "A.down", "restores": True}


def tree(gates=None, dependencies=(), A=RATE, B=RATE, C=RATE, **keys):
    components = {"A": A, "B": B, "C": C}
    gates = gates or {"T": {"and": ["A", "B"]}}
    return Study(components=components, gates=gates, dependencies=dependencies, top="T", **keys)


def test_the_text_of_a_small_study():
    study = Study(
        time_unit="d",
        mission="1 y",
        parameters={"base": 0.25},
        components={
            "A": {"failure": {"erlang": {"phases": 3, "rate": "2 * base"}}},
            "B": {"failure": {"rate": 0.5}, "standby": {"rate": 0.125}, "repair": {"rate": "1 / (12 h)"}},
            "C": {"failure": {"weibull": {"shape": 2, "scale": 1e-5}}},
            "D": {"failure": {"lognormal": {"mu": -1, "sigma": 0.5}}},
            "E": {"failure": {"probability": 0.1}},
            "F": {},
        },
        gates={
            "T": {"atleast": 2, "of": ["S", "P", "Q", "H"]},
            "S": {"spare": ["A", "B"]},
            "P": {"por": ["E", "F"], "exclusive": True, "latch": True},
            "Q": {"seq": ["C", "D"]},
            "H": {"when": False},
        },
        dependencies=[
            {"trigger": "E", "fails": ["F"], "probability": 0.5, "order": "after", "label": "T"},
            {"mutex": ["C", "E"], "label": "apart"},
        ],
        maintenance=[{**INSPECTION, "if": "A.phase >= 2"}],
        top="T",
    )
    assert dumps(study).splitlines() == [
        "// Times and rates are in d; the mission is 365.",
        'toplevel "T";',
        '"T" 2of4 "S" "P" "Q" "H";',
        '"S" wsp "A" "B";',
        '"P" por-excl "E" "F";',
        '"Q" and "C" "D";',
        '"Q_order" seq "C" "D";',
        '"H" prob=0 dorm=1;',
        '"fdep_2" pdep=0.5 "E" "F";',
        '"apart" mutex "C" "E";',
        '"inspection_4" insp5 "A";',
        '"A" lambda=0.5 phases=3 interval=2 dorm=1;',
        '"B" lambda=0.5 dorm=0.25 repair=2;',
        '"C" rate=1e-05 shape=2 dorm=1;',
        '"D" mean=-1 stddev=0.5 dorm=1;',
        '"E" prob=0.1 dorm=1;',
        '"F" lambda=0 dorm=1;',
    ]


def test_an_active_subtree_is_written_hot():
    assert '"B" lambda=1 dorm=1;' in dumps(tree({"T": {"spare": ["A", "G"]}, "G": {"or": ["B", "C"]}}, B=COLD))


def test_a_tie_that_no_gate_can_see_is_written():
    assert 'fdep "C" "A" "B";' in dumps(tree(dependencies=[{"trigger": "C", "fails": ["A", "B"]}]))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"gates": {"T": {"xor": ["A", "B"]}}}, '`xor` (in "T")'),
        ({"gates": {"T": {"when": "t > 5"}}}, "t > 5"),
        ({"gates": {"T": {"spare": ["A", "B", "C"], "primaries": 2}}}, "primaries"),
        ({"gates": {"T": {"or": ["A"], "latch": True}}, "A": REPAIRED}, "latch"),
        ({"gates": {"T": {"seq": ["A", "B"]}}, "A": REPAIRED}, "`seq` gate"),
        ({"gates": {"T": {"spare": ["A", "G"]}, "G": {"spare": ["B", "C"]}}, "C": COLD}, "active subtree"),
        ({"gates": {"T": {"or": ['a"b']}, 'a"b': {"or": ["A"]}}}, "quote"),
        ({"gates": {"T": {"pand": ["A", "B"]}}, "dependencies": [{"trigger": "B", "fails": "A"}]}, "order: tied"),
        ({"dependencies": [{"trigger": "B", "fails": "A", "block_repair": False}], "A": REPAIRED}, "block_repair"),
        ({"dependencies": [{"common_cause": "flood", "members": ["A", "B"], "factors": 0.1}]}, "flood"),
        ({"A": {"failure": {"rate": "t"}}}, "not constant"),
        ({"A": {"failure": {"fixed": 3}}}, "`fixed` failure"),
        ({"A": {"failure": {"weibull": {"shape": 1, "scale": 1, "location": 1}}}}, "location"),
        ({"A": {**RATE, "repair": {"fixed": 3}}}, "`fixed` repair"),
        ({"A": {**RATE, "standby": {"fixed": 3}}}, "standby"),
        ({"A": {**RATE, "ageing": 2}}, "ageing"),
        ({"A": {**RATE, "initial_age": 2}}, "initial_age"),
        ({"A": {"modes": {"open": RATE}}}, "modes"),
        ({"states": {"stock": 1}}, "states"),
        ({"stop_at": ["A"]}, "stop_at"),
        ({"maintenance": [{"components": ["A"], "every": 5}]}, "maintenance"),
        ({"maintenance": [{**INSPECTION, "if": "A.down or B.down"}]}, "maintenance"),
        ({"maintenance": [INSPECTION, {**INSPECTION, "components": ["A", "B"], "if": "B"}]}, "two inspections"),
    ],
)
def test_what_galileo_cannot_say_is_refused_by_name(keys, named):
    with pytest.raises(InputError) as error:
        dumps(tree(**keys))
    (problem,) = error.value.problems
    assert named in problem.cause


def meaning(study):
    """A study's tree with each expression as its value, where it has one."""

    def valued(part):
        if hasattr(part, "tree"):
            return part.tree if study.names.constant(part) is None else study.value(part)
        if hasattr(part, "model_fields_set"):
            return {key: valued(value) for key, value in vars(part).items()}
        if isinstance(part, dict):
            return {key: valued(value) for key, value in part.items()}
        return [valued(value) for value in part] if isinstance(part, tuple) else part

    return valued((study.top, study.components, study.gates, study.dependencies, study.maintenance))


@needs_shared
def test_every_public_tree_survives_a_round_trip(tmp_path):
    for entry in VALID:
        study = study_of(entry)
        (path := tmp_path / entry["file"]).write_text(dumps(study), encoding="utf-8")
        assert meaning(read(path)) == meaning(study), entry["file"]
