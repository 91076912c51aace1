"""The files of docs/openmodelica.md, as they stand on the page."""

import re
from math import exp, log
from pathlib import Path

import pytest

import bridge
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

GUIDE = Path(__file__).parents[3] / "docs" / "openmodelica.md"
HOURS_TO_OVERHEAT = 2e5 / 5 * log((120 - 30) / (120 - 60)) / 3600


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp('a b+c@é "$x"')
    for name, text in re.findall(r'```\w+ title="([\w.]+)"\n(.*?)```', GUIDE.read_text("utf-8"), re.DOTALL):
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.mark.parametrize(("file", "top"), [("cabinet.yaml", "too_hot"), ("Cabinet2.mo", "tooHot")])
def test_the_cabinet_overheats_unless_the_fan_is_repaired_in_time(folder, file, top):
    study = bridge.load(folder / file, mission=1000)
    hot = next(entry for entry in bridge.trace(study, inject={"fan": 100}).log if entry.name == top)
    assert hot.time == pytest.approx(100 + HOURS_TO_OVERHEAT, rel=1e-6)
    found = bridge.run(study, histories=10_000).events[top].unreliability
    # Time under repair, and failures in quick succession, change this by less than 0.001.
    expected = 1 - exp(-2e-4 * exp(-HOURS_TO_OVERHEAT / 8) * (1000 - HOURS_TO_OVERHEAT))
    assert found.value == pytest.approx(expected, abs=4 * found.stderr)


def test_a_study_on_top_of_the_blocks(folder):
    study = bridge.load(folder / "cabinet2.yaml")
    results = bridge.run(study, histories=10_000)
    # Three hours of work end within 4.5 h only for a failure between 06:30 and 14:00.
    late = 1 - (14 - (11 - HOURS_TO_OVERHEAT)) / 24
    found = results.events["lost"].unreliability
    assert found.value == pytest.approx(1 - exp(-(2e-4 * late + 1e-5) * 1000), abs=4 * found.stderr)
