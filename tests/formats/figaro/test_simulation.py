"""Figaro's rules on the engine, against closed forms and published values."""

import csv
import math
import random

import pytest

import bridge
from bridge.common.errors import InputError, RunError
from figaro_like import FigaroError, Variable, propagate
from figaro_like.order_0.printing import written
from tests.figaro_like.models import EXAMPLES, NETWORK, model_of, random_rules
from tests.helpers import assert_near, simulate
from tests.shared import SHARED, needs_shared

FIGARO = SHARED / "figaro"


@pytest.fixture
def load(tmp_path):
    def load(text, top, mission=10, **options):
        (tmp_path / "model.fi").write_text(text)
        return bridge.load(tmp_path / "model.fi", top=top, mission=mission, **options)

    return load


def one(body):
    return f"CLASS k; {body} OBJECT x IS_A k;"


def top_of(study, histories=20_000):
    return simulate(study, histories).events[study.top]


def assert_meets(estimate, expected, error=0.0):
    assert_near(estimate, expected, error)
    assert estimate.stderr < 0.1 * expected


def changes(trace, name="top"):
    return [entry["time"] for entry in trace.to_json()["log"] if entry["name"] == name]


GLM = "MODEL_GLM GAMMA 0.3 LAMBDA 0.02 MU 0.08"
DOWN_BY_GLM = 0.3 * math.exp(-1) + 0.2 * (1 - math.exp(-1))
COMMANDED = "ATTRIBUTE never DOMAIN BOOLEAN = FALSE; INTERACTION IF never THEN f;"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"FAILURE f RELIABILITY_DATA {GLM};", DOWN_BY_GLM),
        (f"FAILURE f RELIABILITY_DATA {GLM}; {COMMANDED}", DOWN_BY_GLM),
        (f"FAILURE f RELIABILITY_DATA MODEL_G GAMMA 0.3; {COMMANDED}", 0.3),
        ("FAILURE f RELIABILITY_DATA MODEL_WB ALPHA 8 BETA 2 T0 4;", 1 - math.exp(-((6 / 8) ** 2))),
        (f"FAILURE f RELIABILITY_DATA {GLM}; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(0.1);", 1 - math.exp(-1)),
        (
            """FAILURE f; ATTRIBUTE late DOMAIN BOOLEAN = FALSE; OCCURRENCE
            IF NOT late MAY_OCCUR TRANSITION wait DIST C_T(6) INDUCING late;
            MAY_OCCUR FAULT f DIST EXP(0.25 * late);""",
            1 - math.exp(-1),
        ),
    ],
)
def test_a_failure_follows_its_rules_or_else_its_data(load, body, expected):
    assert_meets(top_of(load(one(body), "f(x)")).unavailability, expected)


def test_instantaneous_rules_fire_together(load):
    """One at a time, the first to fail would disable the second."""
    body = """FAILURE f; g; ATTRIBUTE n DOMAIN INTEGER = 0; OCCURRENCE
        IF n = 0 MAY_OCCUR FAULT f DIST INS(0.5) INDUCING n <-- n + 1 OR_ELSE TRANSITION ok INDUCING n <-- n + 1;
        IF n = 0 MAY_OCCUR FAULT g DIST INS(0.4) INDUCING n <-- n + 1 OR_ELSE TRANSITION ok INDUCING n <-- n + 1;"""
    assert_meets(top_of(load(one(body), "f(x) AND g(x) AND n(x) = 2")).unavailability, 0.2)


def test_a_state_that_lasts_no_time_counts(load):
    body = """FAILURE f; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(0.1); MAY_OCCUR REPAIR r REPAIRS f DIST INS(1);"""
    top = top_of(load(one(body), "f(x)"))
    assert_meets(top.unreliability, 1 - math.exp(-1))
    assert top.mean_unavailability.value == 0


def test_actions_run_left_to_right_and_a_condition_is_read_once(load):
    body = """ATTRIBUTE a DOMAIN INTEGER = 1; b DOMAIN INTEGER = 0; go DOMAIN BOOLEAN = FALSE; c DOMAIN INTEGER = 0;
        INTERACTION IF go THEN go <-- FALSE, c <-- b + go ELSE a <-- a;
        OCCURRENCE IF b = 0 MAY_OCCUR TRANSITION t DIST C_T(3) INDUCING a <-- a + 1, b <-- 10 * a, a <-- a + 1, go;"""
    assert changes(bridge.trace(load(one(body), "a(x) = 3 AND c(x) = 20"))) == [3]


def test_propagation_runs_once_for_each_transition(load):
    body = """FAILURE f RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA 0 MU 0; EFFECT counted;
        ATTRIBUTE n DOMAIN INTEGER = 0; drawn DOMAIN BOOLEAN = FALSE;
        INTERACTION IF NOT counted THEN counted, n <-- n + 1;
        OCCURRENCE MAY_OCCUR TRANSITION tick DIST C_T(4);
          IF NOT drawn MAY_OCCUR TRANSITION one DIST INS(1) INDUCING drawn;
          IF NOT drawn MAY_OCCUR TRANSITION two DIST INS(1) INDUCING drawn;"""
    assert changes(bridge.trace(load(one(body), "n(x) = 4"), inject={"x_f": 5})) == [5, 8]


def test_a_steps_condition_is_read_before_the_step(load):
    text = """STEPS_ORDER s CONDITION f OF x AND NOT a OF x;
        CLASS k; FAILURE f; EFFECT a; b; INTERACTION STEP s IF a THEN b; STEP s THEN a; OBJECT x IS_A k;"""
    assert changes(bridge.trace(load(text, "b(x)"), inject={"x_f": 2})) == [2]


def test_the_engine_agrees_with_plain_propagation(load):
    dice, compared = random.Random(2), 0
    for _ in range(25):
        failures = " ".join(f"f{number} = {dice.choice(['TRUE', 'FALSE'])};" for number in range(4))
        text = random_rules(dice).replace("f0; f1; f2; f3;", failures)
        try:
            state = propagate(model_of(text))
        except FigaroError:
            continue
        settled = (f"{name}(x) = {written(state[Variable('x', name)])}" for name in ("a", "b", "c", "n", "mode"))
        assert top_of(load(text, " AND ".join(settled)), 1).unavailability.value == 1, text
        compared += 1
    assert compared > 15


def test_a_step_that_never_settles_names_what_changes(load):
    body = "EFFECT calm; flips; INTERACTION THEN calm; THEN flips <-- NOT flips;"
    with pytest.raises(RunError, match=r"never settle; they keep setting x_flips$"):
        top_of(load(one(body), "calm(x)"), 1)


def test_real_constants_are_parameters_and_unread_ones_are_not(load):
    text = one(
        "CONSTANT rate DOMAIN REAL = 1; idle DOMAIN REAL = 1; FAILURE f; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(rate);"
    )
    assert_meets(top_of(load(text, "f(x)", parameters={"x_rate": 0.1})).unreliability, 1 - math.exp(-1))
    with pytest.raises(InputError, match='"x_idle" is not a parameter'):
        load(text, "f(x)", parameters={"x_idle": 2})


@pytest.mark.parametrize(
    ("name", "by_100", "steady"), [("Bridge", 0.94181399, 0.216182782), ("Mesh", 0.84899715, 0.136402008)]
)
def test_the_networks_from_modelica(name, by_100, steady):
    study = bridge.load(
        EXAMPLES / "telecom" / "Telecom.mo",
        class_name=name,
        knowledge_base=NETWORK,
        top="NOT reached(T)",
        mission=100,
        parameters={"rates_lambda": 1e-2},
    )
    top = top_of(study)
    assert_meets(top.unreliability, by_100)
    assert_meets(top.unavailability, steady)


@pytest.mark.parametrize(
    "trip",
    [
        "ATTRIBUTE tripped DOMAIN BOOLEAN = FALSE; INTERACTION IF T > 3 THEN tripped;",
        "EFFECT tripped; INTERACTION THEN tripped <-- T > 3;",
    ],
)
def test_a_model_and_a_plant_read_each_other(tmp_path, trip):
    """The heater runs from the fault at 2 until the rule trips it, at a temperature of 3."""
    (tmp_path / "Pot.mo").write_text(
        """model Pot input Boolean on; output Real T(start = 0, fixed = true);
        equation der(T) = if on then 1 else 0; end Pot;"""
    )
    (tmp_path / "trip.fi").write_text(
        one(f"""FAILURE stuck; ATTRIBUTE T DOMAIN REAL = 0; EFFECT heats; {trip}
            IF stuck AND NOT tripped THEN heats;""")
    )
    (tmp_path / "study.yaml").write_text(
        """mission: 10
figaro: {file: trip.fi, conditions: {heating: heats(x)}, inputs: {T(x): pot.T}}
models: {pot: {file: Pot.mo, time_unit: h, compiler: embedded, inputs: {on: x_heats}}}
top: heating"""
    )
    trace = bridge.trace(bridge.load(tmp_path / "study.yaml"), inject={"x_stuck": 2})
    assert changes(trace, "heating") == pytest.approx([2, 5], abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ("figaro:\n  file: m.fi\n  condition: {}", 3, 'did you mean "conditions"'),
        ("figaro:\n  file: m.fi\n  conditions:\n    c: NOT e(y)", 4, 'unknown object "y"'),
        ("figaro:\n  file: m.fi\n  inputs:\n    e(x): 1", 4, "also set elsewhere"),
        ("figaro:\n  file: m.fi\n  inputs:\n    f(x): 1", 4, "cannot be an input"),
        ("figaro: {file: m.fi}\nstates:\n  x_e: 0", 3, 'also declares "x_e"'),
        ("figaro: {file: m.fi, inputs: {u(x): t}}", 1, "m.fi:1: v OF x is computed from the input"),
        ("\nfigaro: {file: none.fi}", 2, "cannot read"),
    ],
)
def test_mistakes_in_the_key_are_located(tmp_path, keys, line, words):
    numbers = "ATTRIBUTE u DOMAIN REAL = 0; v DOMAIN REAL = 0;"
    (tmp_path / "m.fi").write_text(one(f"FAILURE f; EFFECT e; {numbers} INTERACTION IF f THEN e, v <-- u;"))
    (tmp_path / "study.yaml").write_text(f"{keys}\ntop: x_f")
    with pytest.raises(InputError, match=words) as caught:
        bridge.load(tmp_path / "study.yaml")
    assert caught.value.problems[0].where.line == line


@pytest.mark.parametrize(
    ("text", "top", "words"),
    [
        (one("EFFECT e;"), None, 'such as --top "NOT e\\(x\\)"'),
        (one("EFFECT e;"), "e", "--top: .*names no variable"),
        ("CLASS k;", "TRUE", "declares no OBJECT"),
        ("OBJECT x IS_A k;", "TRUE", "--knowledge-base"),
        (one("FAILURE f; OCCURRENCE MAY_OCCUR FAULT f DIST INS(0.5);"), "f(x)", "model.fi:1: .* add up to 0.5"),
        (one("FAILURE f; OCCURRENCE MAY_OCCUR FAULT f DIST EXP(-1);"), "f(x)", "model.fi:1: EXP cannot take -1"),
    ],
)
def test_mistakes_in_a_file(load, text, top, words):
    with pytest.raises(InputError, match=words):
        load(text, top)


def published():
    """File, top, mission, histories, then unreliability and unavailability, each with its own standard error."""
    yield "general/petri_gas_station", "mark(Second_waiting_area) = 3", 100, 10_000, (0.70905, 0), (0.21117, 0)
    rare = [
        ("telecom/telecom_slow_repair", "NOT connected(Target)", 10_000, 200_000, (0.19963, 0.000128), (0.0104395, 0)),
        ("general/miniplant", "null_production(min_1)", 10_000, 500_000, (0.00201696, 0), None),
        ("bdmp/MPCS_R", "S(UE_1)", 10_000, 100_000, (0.05825436294, 0), None),
        ("bdmp/SEPS_R", "S(UE_1)", 10_000, 300_000, (0.002200557379, 0), None),
        ("bdmp/EPS_NR", "S(UE_1)", 10_000, 50_000, (0.423772973, 0), None),
    ]
    if FIGARO.is_dir():
        for row in csv.DictReader((FIGARO / "bdmp_small" / "expected.csv").read_text().splitlines()):
            if (exact := float(row["recomputed_exact"])) > 1e-3:
                histories = 50_000 if exact > 0.1 else 300_000
                rare.append((f"bdmp_small/{row['model']}", row["top"], float(row["time"]), histories, (exact, 0), None))
    yield from (pytest.param(*case, marks=pytest.mark.slow, id=case[0]) for case in rare)
    yield "bdmp_small/24", "real(EI_1)", 10_000, 10_000, (0.649958117, 0), None
    yield "bdmp_small/01", "S(UE_1)", 10_000, 10_000, (0.399692664, 0), None


@needs_shared
@pytest.mark.parametrize(("name", "top", "mission", "histories", "unreliability", "unavailability"), list(published()))
def test_published_values(name, top, mission, histories, unreliability, unavailability):
    found = top_of(bridge.load(FIGARO / f"{name}.fi", top=top, mission=mission), histories)
    assert_meets(found.unreliability, *unreliability)
    if unavailability:
        assert_meets(found.unavailability, *unavailability)


@needs_shared
@pytest.mark.slow
def test_the_nuclear_plant_lies_within_its_published_bounds():
    found = top_of(bridge.load(FIGARO / "bdmp" / "NPPS_NR.fi", top="S(UE_1)", mission=10_000), 40_000).unreliability
    assert 0.3534677 - 4 * found.stderr <= found.value <= 0.3630761 + 4 * found.stderr < 0.45
