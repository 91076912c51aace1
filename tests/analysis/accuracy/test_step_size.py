"""x' = -4 (x - 2) by one Euler step an interval: at a step of 0.5 it swings between 0 and 4 for ever."""

import json

from click.testing import CliRunner

import bridge
from bridge.cli.commands.check import command
from tests.fmi.lag import Habit, model, study


def euler(step):
    return study(model(step=step, habit=Habit.EULER))


def test_a_run_warns_of_a_step_that_decides_the_answer_and_of_no_other():
    (warning,) = bridge.run(bridge.Study(euler(0.5)), histories=4, jobs=1).warnings
    assert "(lag: 0.5 h) changes the results" in warning and "the measure x from 0 to 2" in warning
    assert not bridge.run(bridge.Study(euler(0.002)), histories=4, jobs=1).warnings


def test_a_sweep_warns_too():
    swept = bridge.sweep(bridge.Study(euler(0.5) | {"parameters": {"k": 1}}), {"k": [1, 2]}, histories=4, jobs=1)
    assert "changes the results" in swept.warnings[-1]


def test_check_warns_even_if_only_a_rare_failure_reads_the_model(tmp_path):
    keys = euler(0.5) | {"measures": {}, "components": {"part": {"failure": {"rate": "1e-9 * lag.x"}}}}
    (tmp_path / "study.yaml").write_text(json.dumps(keys))
    (warning,) = json.loads(CliRunner().invoke(command, [str(tmp_path / "study.yaml"), "--json"]).stdout)["warnings"]
    assert "the highest lag.x from 4 to 2" in warning
