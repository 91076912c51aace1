"""Generated trees, against exact values, SCRAM and KB3."""

import math

import pytest

import bridge
from bridge.common.errors import InputError
from tests.figaro_like.models import EXAMPLES, NETWORK
from tests.figaro_like.telecom import BRIDGE_CUT_SETS, MESH_CUT_SETS, objects_of
from tests.oracles.scram import DIGITS, needs_scram, scram
from tests.shared import SHARED, needs_shared

STEADY = 1000  # hours: a hundred mean repair times


def network(name, mission=STEADY, rate=1e-5):
    return bridge.load(
        EXAMPLES / "telecom" / "Telecom.mo",
        class_name=name,
        knowledge_base=NETWORK,
        top="NOT reached(T)",
        mission=mission,
        parameters={"rates_lambda": rate},
    )


@pytest.fixture
def load(tmp_path):
    def load(body, top, **options):
        (tmp_path / "model.fi").write_text(f"CLASS k; {body} OBJECT x IS_A k;")
        return bridge.load(tmp_path / "model.fi", top=top, mission=10, **options)

    return load


@pytest.mark.parametrize(("name", "expected"), [("Bridge", BRIDGE_CUT_SETS), ("Mesh", MESH_CUT_SETS)])
def test_cut_sets_from_modelica(name, expected):
    solution = bridge.solve(network(name), listed=100, exact=True)
    assert objects_of(solution.cut_sets.listed) == expected
    assert solution.cut_sets.count == {"Bridge": 11, "Mesh": 63}[name]


@pytest.mark.parametrize(
    ("name", "rate", "steady", "at_10"),
    [
        ("Bridge", 1e-5, 0.000200039968, 0.000126442794),
        ("Bridge", 1e-2, 0.216182782, 0.138712315),
        ("Mesh", 1e-5, 0.000100040003, 6.32293937e-05),
        ("Mesh", 1e-2, 0.136402008, 0.0807289126),
    ],
)
def test_exact_unavailability(name, rate, steady, at_10):
    study = network(name, rate=rate)
    assert bridge.solve(study).probability == pytest.approx(steady, rel=1e-8)
    assert bridge.solve(study.changed(mission=10)).probability == pytest.approx(at_10, rel=1e-8)


@needs_scram
@pytest.mark.parametrize(("name", "count", "steady"), [("Bridge", 11, 0.000200039968), ("Mesh", 63, 0.000100040003)])
def test_through_scram(tmp_path, name, count, steady):
    bridge.export(network(name), tmp_path / "tree.xml")
    report = scram(tmp_path / "tree.xml", STEADY, cut_sets=True)
    assert (report.cut_sets, report.probability) == (count, pytest.approx(steady, rel=DIGITS))


@needs_shared
@pytest.mark.parametrize(("name", "published"), [("fast", 1.21054e-8), ("slow", 0.0104395)])
def test_kb3s_cut_sets_set_for_set(name, published):
    """Source and Target fail at the rate 0 in the first file, and are cut sets all the same."""
    folder = SHARED / "figaro" / "telecom"
    study = bridge.load(folder / f"telecom_{name}_repair.fi", top="NOT connected(Target)", mission=10_000)
    solution = bridge.solve(study, listed=1000, exact=True)
    expected = {frozenset(line.split()) for line in (folder / "min_cuts.txt").read_text().splitlines() if line.strip()}
    assert len(expected) == 197
    assert set(map(frozenset, solution.cut_sets.listed)) == expected
    assert solution.probability == pytest.approx(published, rel=1e-5)


def test_the_fluid_system():
    solution = bridge.solve(bridge.load(EXAMPLES / "cooling-water" / "study.yaml"), listed=100)
    duty, standby = ["duty_stopped", "dutyValve_shut"], ["standby_stopped", "standby_refused", "standbyValve_shut"]
    expected = {frozenset(["tank_empty"])} | {frozenset((one, other)) for one in duty for other in standby}
    assert set(map(frozenset, solution.cut_sets.listed)) == expected


def glm(gamma, failure, repair, time=10):
    decay = math.exp(-(failure + repair) * time)
    return gamma * decay + failure / (failure + repair) * (1 - decay)


TWO = "FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0.1; g RELIABILITY_DATA MODEL_G GAMMA 0.2;"


@pytest.mark.parametrize(
    ("body", "top", "expected"),
    [
        ("FAILURE f RELIABILITY_DATA MODEL_GLM GAMMA 0.3 LAMBDA 0.02 MU 0.08;", "f(x)", glm(0.3, 0.02, 0.08)),
        ("FAILURE f RELIABILITY_DATA MODEL_WB ALPHA 8 BETA 2 T0 4;", "f(x)", 1 - math.exp(-((6 / 8) ** 2))),
        (
            """FAILURE f RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA 0.1 MU 0; CONSTANT wear DOMAIN REAL = 0;
            OCCURRENCE MAY_OCCUR FAULT f DIST EXP(0.1); IF wear > 0 MAY_OCCUR FAULT f DIST EXP(1);""",
            "f(x)",
            1 - math.exp(-1),
        ),
        ("FAILURE f; CONSTANT wear DOMAIN REAL = 0; OCCURRENCE IF wear > 0 MAY_OCCUR FAULT f DIST EXP(1);", "f(x)", 0),
        (
            """FAILURE f; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(0.01); MAY_OCCUR FAULT f DIST EXP(0.02);
            MAY_OCCUR REPAIR r REPAIRS f DIST EXP(0.5);""",
            "f(x)",
            glm(0, 0.03, 0.5),
        ),
        (TWO, "f(x) AND NOT g(x)", 0.08),
        (TWO, "f(x) + g(x) = 1", 0.26),
        (TWO + "INTERACTION IF f THEN g;", "g(x)", 0.28),
        (TWO, "f(x) OR NOT f(x)", 1),
        (TWO, "1 = 2", 0),
    ],
)
def test_laws_and_tops(load, body, top, expected):
    assert bridge.solve(load(body, top), exact=True).probability == pytest.approx(expected)


def test_a_product_over_many_objects(tmp_path):
    objects = " ".join(f"OBJECT x{number} IS_A k;" for number in range(400))
    (tmp_path / "model.fi").write_text(f"CLASS k; FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0.001; {objects}")
    study = bridge.load(tmp_path / "model.fi", top="(PRODUCT FOR_ALL x AN OBJECT OF_TERMS 1 - f(x)) = 0")
    assert bridge.solve(study).probability == pytest.approx(1 - 0.999**400)


def test_a_negative_rate_cannot_hide_behind_a_guard(load):
    body = "FAILURE f; g; CONSTANT r DOMAIN REAL = -1; OCCURRENCE\nIF g MAY_OCCUR FAULT f DIST EXP(r);"
    with pytest.raises(InputError, match=r'model.fi:2: the rate of "f" of "x" is -1'):
        load(body, "f(x)")


def test_the_tree_follows_a_constant_that_is_changed(load):
    study = load(TWO + "CONSTANT limit DOMAIN REAL = 0.5;", "f(x) + g(x) > limit(x)")
    assert bridge.solve(study).probability == pytest.approx(0.28)
    assert bridge.solve(study.changed(parameters={"x_limit": 1.5})).probability == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (TWO + "OCCURRENCE MAY_OCCUR FAULT f DIST EXP(5);", "takes the data, and not the rules, of f"),
        ("FAILURE f; g;", "gives the rate 0 to f OF x"),
        ("FAILURE f; g; OCCURRENCE IF g MAY_OCCUR FAULT f DIST EXP(1);", "ignores the conditions of the rules for f"),
        (
            """FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0.1; ATTRIBUTE worn DOMAIN BOOLEAN = FALSE;
            INTERACTION IF worn THEN f; OCCURRENCE MAY_OCCUR TRANSITION wear DIST EXP(1) INDUCING worn;""",
            "keeps the first value of worn OF x",
        ),
        ("FAILURE f; g; OCCURRENCE MAY_OCCUR TRANSITION both DIST EXP(1) INDUCING f, g;", "changes together: f OF x"),
        (
            "FAILURE f; g; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(1); MAY_OCCUR REPAIR r REPAIRS f g DIST EXP(1);",
            "changes together: f OF x",
        ),
        (TWO + "OCCURRENCE MAY_OCCUR TRANSITION copy DIST EXP(1) INDUCING f <-- g;", "and not the rules, of f"),
        (  # f outlasts the repair of g
            """FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0; g RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA 1 MU 1;
            INTERACTION IF g THEN f;""",
            "forgets what earlier propagations left in f OF x",
        ),
    ],
)
def test_a_tree_that_says_less_than_the_rules_is_not_exact(load, body, words):
    with pytest.raises(InputError, match=words):
        bridge.solve(load(body, "f(x)"), exact=True)
    assert bridge.solve(load(body, "f(x)")).tree.relation == "no bound"


@pytest.mark.parametrize("extension", ["yaml", "svg", "xml"])
def test_the_fluid_model_is_exported(tmp_path, extension):
    study = bridge.load(EXAMPLES / "cooling-water" / "study.yaml")
    bridge.export(study, file := tmp_path / f"out.{extension}")
    assert "standby_refused" in file.read_text()
    if extension == "yaml":
        assert bridge.load(file).rules == study.rules
