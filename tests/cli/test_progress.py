import pytest
from click.testing import CliRunner

from bridge import Estimate
from bridge.analysis.runner import Status
from bridge.cli import main
from bridge.cli.progress import ProgressLog
from tests.analysis.studies import ONE_PART, write_study


def test_a_night_makes_a_short_log_of_whole_lines(capsys):
    now = 0
    log = ProgressLog(lambda: now)
    for now in range(8 * 3600):
        log(Status("", 1000 * now, 10**8, 0, "top.unreliability", Estimate(0.5, 0.005, 0.49, 0.51)))
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].endswith(" 10,000 of 100,000,000 histories, top.unreliability = 0.500 [0.490, 0.510]")
    assert 8 * 12 <= len(lines) <= 8 * 12 + 5
    assert all(line.isprintable() for line in lines)


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        (["-n", "100"], "Ran all the histories asked for"),
        (["--precision", "10%"], "Stopped at the precision asked for"),
        (["--max-time", "0.05"], "Stopped at the time limit"),
    ],
)
def test_the_command_says_what_ended_it(tmp_path, in_process, options, ending):
    result = CliRunner().invoke(main, ["run", str(write_study(tmp_path, ONE_PART)), *options])
    assert result.exit_code == 0
    assert ending in result.stdout


@pytest.mark.parametrize(("typed", "offered"), [("sw", "sweep"), ("run --prec", "--precision")])
def test_the_shell_completes_commands_and_options(typed, offered):
    words = {"COMP_WORDS": f"shyfta {typed}", "COMP_CWORD": str(len(typed.split()))}
    result = CliRunner().invoke(main, prog_name="shyfta", env={"_SHYFTA_COMPLETE": "bash_complete", **words})
    assert result.stdout.split() == [f"plain,{offered}"]
