import json
import math
import signal

import numpy as np
import pytest
from click.testing import CliRunner

import bridge
from bridge.analysis.sweep.scenarios import axis
from bridge.cli import main
from bridge.common.resources import shipped
from bridge.execution import compiled
from tests.analysis.studies import ONE_PART, REPAIRABLE, bits, study, write_study
from tests.helpers import assert_near


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2 d,min(1, 2)", ["1", "2 d", "min(1, 2)"]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("1:3,10", [1, 2, 3, "10"]),
        ("3:0:-2", [3, 1]),
        ("1e-5:1e-2:x10", [1e-5, 1e-4, 1e-3, 1e-2]),
    ],
)
def test_lists_and_ranges(text, values):
    assert [row.values["x"] for row in axis("x", text)] == values


@pytest.mark.parametrize("text", ["", "1,,2", "1:2:0", "2:1", "0:1:x2", "1:2:x1", "a:b", "1:2:3:4", "0:1e9", "0:inf"])
def test_bad_ranges(text):
    with pytest.raises(bridge.InputError, match="--vary x"):
        axis("x", text)


def test_each_case_has_the_bits_of_a_run():
    sweep = bridge.sweep(study(REPAIRABLE), {"rate": [0.02, 0.04]}, precision="3%", jobs=2)
    for case in sweep.cases:
        alone = bridge.run(study(REPAIRABLE).changed(parameters=case.parameters), precision="3%", jobs=1)
        assert bits(case.results) == bits(alone)


def test_a_paired_difference_has_the_error_of_the_histories_that_differ(in_process):
    sweep = bridge.sweep(study(ONE_PART), {"rate": [0.2, 0.21]}, histories=50_000)
    difference, exact = sweep.cases[1].differences["part.unreliability"], math.exp(-0.2) - math.exp(-0.21)
    assert_near(difference, exact)
    assert difference.stderr == pytest.approx(math.sqrt(exact * (1 - exact) / 50_000), rel=0.14)
    assert (sweep.best, sweep.contenders) == (0, (0,))


def test_up_to_a_thousand_histories_are_paired_one_by_one(in_process):
    first, second = bridge.sweep(study(ONE_PART), {"rate": [0.2, 0.5]}, histories=700).cases
    gaps = second.results.values["life"] - first.results.values["life"]
    assert second.differences["life"].stderr == pytest.approx(gaps.std(ddof=1) / math.sqrt(700))


def test_no_case_is_best_that_cannot_be_told_from_another(in_process):
    sweep = bridge.sweep(study(ONE_PART), {"rate": [0.5, 0.2, 0.2 + 1e-7]}, histories=2000)
    assert (sweep.leader, sweep.best, sweep.contenders) == (1, None, (1, 2))
    unseen = sweep.cases[2].from_leader
    assert (unseen.value, unseen.high) == (0, pytest.approx(3.69 / 2000, rel=0.1))  # the exact bound at no hits


def test_a_grid_over_scenarios_and_the_mission(tmp_path, in_process):
    table = tmp_path / "cases.csv"
    table.write_text("label;rate;price\nas built;;\n\nworn;0.4;2\n")
    sweep = bridge.sweep(study(ONE_PART), {"mission": "1,2"}, scenarios=table, figure="cost", maximise=True)
    assert [case.label for case in sweep.cases][1:3] == ["as built, mission=2", "worn, mission=1"]
    assert sweep.cases[1].parameters == {"rate": 0.2, "price": 1, "mission": 2}
    assert sweep.best == 3
    assert_near(sweep.cases[3].figures["cost"], 2 * (2 - (1 - math.exp(-0.8)) / 0.4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate\n", "no scenarios"),
        ("rate,rate\n1,2\n", "cases.csv:1: each column"),
        ("rate,price\n1,2\n3\n", "cases.csv:3: 1 cells"),
        ("rat\n1\n", 'cases.csv:2: "rat" is not a parameter'),
        ("rate\n1\n1 +\n", "cases.csv:3"),
        ("rate\n-1\n", "with rate=-1"),
        ('rate\n"1\n', "cases.csv:2: this row never ends"),
    ],
)
def test_bad_scenarios(tmp_path, text, message):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(bridge.InputError, match=message):
        bridge.sweep(study(ONE_PART), scenarios=tmp_path / "cases.csv")


def test_a_sweep_resumes_and_extends(tmp_path, in_process):
    def interrupt(status):
        if status.stage.startswith("case 2") and status.histories == 500:
            signal.raise_signal(signal.SIGINT)

    arguments, statuses = (study(REPAIRABLE), {"rate": np.array([0.02, 0.03, 0.04])}), []
    with pytest.raises(bridge.Interrupted) as interruption:
        bridge.sweep(*arguments, histories=500, out=tmp_path, progress=interrupt)
    assert (len(interruption.value.results.cases), interruption.value.results.best) == (2, None)
    resumed = bridge.sweep(*arguments, histories=900, out=tmp_path, progress=statuses.append)
    assert [status.resumed > 400 for status in statuses if status.histories == 900] == [True, True, False]
    assert bits(resumed) == bits(bridge.sweep(*arguments, histories=900))
    assert json.loads((tmp_path / "results.json").read_text()) == resumed.to_json()
    with pytest.raises(bridge.InputError, match="other inputs: study or cases"):
        bridge.sweep(study(REPAIRABLE), {"rate": [0.02]}, histories=900, out=tmp_path)
    with pytest.raises(bridge.InputError, match="another command"):
        bridge.run(study(REPAIRABLE), out=tmp_path)


def test_the_command_names_the_best_case(tmp_path, in_process):
    result = CliRunner().invoke(main, ["sweep", str(write_study(tmp_path, ONE_PART)), "--vary", "rate=0.3,0.1"])
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Best: rate=0.1 has the lowest part.unreliability." in result.stdout


# Capacity: availability, unsafety and profit with their errors, from an independent simulation of 100,000 histories.
DISTILLATION = {
    0.1: ((0.8173, 0.0001), (1.0, 0.00005), (-24177, 9)),
    0.3: ((0.8920, 0.0001), (0.4084, 0.0016), (10209, 90)),
    0.6: ((0.9131, 0.0001), (0.2277, 0.0013), (19205, 75)),
    0.9: ((0.9206, 0.0001), (0.1796, 0.0012), (20742, 70)),
    1.2: ((0.9240, 0.0001), (0.1626, 0.0012), (20549, 70)),
    1.5: ((0.9263, 0.0001), (0.1512, 0.0011), (20126, 65)),
}


@pytest.mark.parametrize("histories", [40, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_distillation_sweep_compiles_once_and_meets_its_reference(monkeypatch, histories):
    prepared, prepare = [], compiled.prepare
    monkeypatch.setattr(compiled, "prepare", lambda *arguments: prepared.append(arguments) or prepare(*arguments))
    column = bridge.load(shipped("examples") / "distillation-column/study.yaml", compiler="embedded")
    sweep = bridge.sweep(column, {"capacity": DISTILLATION}, histories=histories, figure="profit", maximise=True)
    assert len(prepared) == 1
    assert 3 in sweep.contenders
    assert 0 not in sweep.contenders
    widening = 1.5 * (100_000 / histories) ** 0.5  # the reference has 100,000 histories, and its errors are rounded
    for case, ((availability, error), unsafety, profit) in zip(sweep.cases, DISTILLATION.values(), strict=True):
        assert_near(case.figures["stopped.mean_unavailability"], 1 - availability, error, widening * error)
        assert_near(case.figures["unsafe"], *unsafety, widening * unsafety[1])
        assert_near(case.figures["profit"], *profit, widening * profit[1])
