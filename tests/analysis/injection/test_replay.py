"""`replay` and `derive`: trees checked on, and found from, the physics."""

import json
import math
import shutil

import pytest
from click.testing import CliRunner

import bridge
from bridge.analysis.injection.search import placements
from bridge.cli import main
from bridge.common.errors import InputError, RunError
from tests.figaro_like.models import EXAMPLES, NETWORK
from tests.figaro_like.telecom import BRIDGE_CUT_SETS, MESH_CUT_SETS, objects_of
from tests.oracles.scram import needs_scram, scram

BRIDGE = EXAMPLES / "telecom" / "study.yaml"

BASIN = """model Basin "It fills at 1 an hour for each inflow, unless the drain, once blocked, came first"
  input Boolean a, b, blocked, burst;
  output Real level(start = 0, fixed = true);
  Boolean wet(start = false, fixed = true);
equation
  when a and not blocked then wet = true; end when;
  der(level) = (if wet and blocked then 1 else 0) + (if b then 2 else 0);
  assert(not burst, "it burst");
end Basin;"""


@pytest.fixture
def basin(tmp_path):
    """Overflows from b alone, or from a and then c."""

    def basin(top, gates=None, burst="false", **more):
        (tmp_path / "Basin.mo").write_text(BASIN)
        inputs = {"a": "a", "b": "b", "blocked": "c", "burst": burst}
        return bridge.Study(
            mission=100,
            models={
                "basin": {
                    "file": str(tmp_path / "Basin.mo"),
                    "time_unit": "h",
                    "compiler": "embedded",
                    "inputs": inputs,
                }
            },
            components={name: {"failure": {"rate": 1e-3}, "repair": {"rate": 10}} for name in "abcd"},
            gates={"overflow": {"when": "basin.level > 10"}, **(gates or {})},
            top=top,
            **more,
        )

    return basin


def verdicts(replay):
    return {"".join(trial.events): trial for trial in replay.cut_sets}


def test_replay_confirms_the_bridge_on_its_circuit():
    done = CliRunner().invoke(main, ["replay", str(BRIDGE), "--compiler", "embedded", "--json"])
    replay = json.loads(done.stdout)
    assert objects_of(trial["events"] for trial in replay["cut_sets"]) == BRIDGE_CUT_SETS
    assert {(trial["verdict"], trial["time"]) for trial in replay["cut_sets"]} == {("confirmed", 10)}
    assert (done.exit_code, replay["against"], replay["verdicts"]["confirmed"]) == (0, "silent", 11)
    assert replay["others"] == []


def test_replay_catches_a_wrong_knowledge_base(tmp_path):
    """In it, nothing passes from B to A, and a dead node still receives."""
    wrong = NETWORK.read_text().replace("AND WORKING OF far", "AND WORKING OF near")
    wrong = wrong.replace("far <> near", "far <> near AND NOT (near = B AND far = A)")
    (tmp_path / "wrong.fi").write_text(wrong)
    replay = bridge.replay(bridge.load(BRIDGE, knowledge_base=tmp_path / "wrong.fi", compiler="embedded"))
    refuted = [trial.events for trial in replay.cut_sets if trial.verdict == "refuted"]
    assert refuted == [("BT_cut", "SA_cut")]  # S-B-A-T still carries the signal
    assert [(trial.events, trial.verdict) for trial in replay.others] == [(("T_dead",), "missed")]


def test_verdicts_with_their_times(basin):
    gates = {"ac": {"and": ["a", "c"]}, "bd": {"and": ["b", "d"]}, "ad": {"and": ["a", "d"]}}
    found = verdicts(bridge.replay(basin("top", gates | {"top": {"or": list(gates)}}), at=["120 min", 5]))
    assert (found["ac"].verdict, found["ac"].injections) == ("confirmed", (("a", 2), ("c", 5)))
    assert found["ac"].time == pytest.approx(15)
    assert (found["bd"].verdict, found["bd"].smaller) == ("not minimal", (("b",),))
    assert (found["ad"].verdict, found["ad"].time) == ("refuted", None)


def test_a_history_that_fails_is_told(basin):
    study = basin("top", {"top": {"or": ["b", "d"]}}, burst="d")
    found = verdicts(bridge.replay(study))
    assert (found["b"].verdict, found["d"].verdict) == ("confirmed", "failed")
    assert "it burst" in found["d"].failure
    with pytest.raises(RunError, match="with d@1: "):
        bridge.derive(study.changed(top="overflow"), order=1)


def test_a_common_cause_injects_its_members(basin):
    keys = basin("top", {"top": {"and": ["b", "d"]}}).as_keys()
    keys["components"] = {name: {"failure": {"rate": 1e-3}} for name in "abcd"}
    keys["dependencies"] = [{"common_cause": "both", "members": ["b", "d"], "factors": 0.1}]
    (shared,) = (trial for trial in bridge.replay(bridge.Study(keys)).cut_sets if len(trial.events) == 1)
    assert (shared.verdict, shared.injections) == ("confirmed", (("b", 1), ("d", 1)))


def test_derive_tries_each_sequence(basin, in_process):
    derived = bridge.derive(basin("overflow"), order=2, at=[2, 5], histories=10)
    assert [(it.events, len(it.reaching), it.tried) for it in derived.cut_sets] == [(("b",), 2, 2), (("a", "c"), 1, 2)]
    assert derived.cut_sets[1].reaching == ((("a", 2), ("c", 5)),)
    assert "up to 2 failure modes" in derived.scope
    assert "at 2, 5 h" in derived.scope
    assert derived.cut_sets[0].grace == pytest.approx(5) and not derived.cut_sets[0].depends_on_order
    assert derived.cut_sets[0].probability == pytest.approx(1e-3 * 100 * math.exp(-10 * 5), rel=1e-3, abs=0)
    assert derived.cut_sets[1].depends_on_order
    assert [it.reaches for it in derived.cut_sets[1].sequences] == [True, False]
    assert any("keeps the damage" in warning for warning in derived.warnings)


@pytest.mark.parametrize(
    ("top", "gates", "options", "words"),
    [
        ("overflow", {}, {}, "reads the physics itself"),
        ("b", {"high": {"when": "basin.level > 5"}}, {}, "--against: overflow, high"),
        ("b", {}, {"against": "overfow"}, 'did you mean "overflow"'),
        ("b", {}, {"at": [100]}, "within the mission"),
        ("b", {}, {"at": "soon"}, "--at: .soon. must be constant"),
        ("b", {"dry": {"when": "basin.level < 1"}}, {"against": "dry"}, "no failure at all, at 0 h"),
    ],
)
def test_mistakes(basin, top, gates, options, words):
    with pytest.raises(InputError, match=words):
        bridge.replay(basin(top, gates), **options)


def test_replay_needs_a_plant():
    with pytest.raises(InputError, match="no physics"):
        bridge.replay(bridge.Study(mission=1, components={"a": {"failure": {"rate": 1}}}, top="a"))


@pytest.mark.parametrize(
    ("modes", "times", "count"), [(30, [1], 1), (3, [1, 2, 3], 6), (1, [1, 2, 3], 3), (4, [1, 2], 4)]
)
def test_placements_are_counted_once(modes, times, count):
    found = list(placements([f"m{number}" for number in range(modes)], times))
    assert len(found) == len(set(found)) == count


@pytest.mark.slow
def test_deriving_from_the_circuit_finds_the_bridges_cut_sets():
    derived = bridge.derive(bridge.load(BRIDGE, top="silent"))
    assert objects_of(cut_set.events for cut_set in derived.cut_sets) == BRIDGE_CUT_SETS
    simulated = derived.simulated
    assert simulated.value - 4 * simulated.stderr <= derived.probability <= simulated.value + 4 * simulated.stderr


@pytest.mark.slow
def test_replay_confirms_the_mesh():
    replay = bridge.replay(BRIDGE.with_name("mesh.yaml"))
    assert objects_of(trial.events for trial in replay.cut_sets if trial.verdict == "confirmed") == MESH_CUT_SETS


@pytest.mark.slow
def test_the_motor_overheats_when_its_heat_balance_says():
    """Without water it warms by 10 degrees an hour, from 20 + 10 / (0.4 q), where q = 3 / 2.21."""
    replay = bridge.replay(EXAMPLES / "cooling-water" / "study.yaml", at=100)
    expected = 100 + (100 - 20 - 10 / (0.4 * 3 / 2.21)) / 10
    assert replay.verdicts["confirmed"] == 7
    assert all(math.isclose(trial.time, expected, abs_tol=1e-3) for trial in replay.cut_sets)


@pytest.mark.slow
@needs_scram
def test_the_tanks_derived_tree_loads_in_scram(tmp_path):
    study = shutil.copytree(EXAMPLES / "heated-tank", tmp_path / "tank") / "study.yaml"
    done = CliRunner().invoke(main, ["export", str(study), "--derive", "-o", str(tmp_path / "tank.xml"), "--json"])
    found = {frozenset(cut_set["events"]) for cut_set in json.loads(done.stdout)["derived"]["cut_sets"]}
    # With the valve shut the pumps stop and the water boils; two pumps overflow it, and no pump lets it boil.
    pairs = [{f"pump1.{mode}", f"pump2.{mode}"} for mode in ("stuck_on", "stuck_off")]
    assert found == {frozenset(events) for events in ({"valve.stuck_off"}, *pairs)}
    assert scram(tmp_path / "tank.xml", 1000, cut_sets=True).cut_sets == 3
    assert "at 10, 20, 30 h" in (tmp_path / "tank.xml").read_text()
