"""Replays each timeline of docs/gates.md."""

import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import bridge
from bridge.study.study import Study

PAGE = Path(__file__).parents[3] / "docs" / "gates.md"
TIMELINE = re.compile(r"```yaml\n([^`]*)```\n\n\| t \|.*\n.*\n((?:\|.*\n)+)")


def timelines():
    for section in PAGE.read_text(encoding="utf-8").split("\n## "):
        for keys, table in TIMELINE.findall(section):
            rows = [[cell.strip() for cell in row.split("|")[1:4]] for row in table.splitlines()]
            steps = [(int(time), change, set(re.findall(r"\w+", down))) for time, change, down in rows]
            yield pytest.param(YAML(typ="safe").load(keys), steps, id=section.partition("\n")[0])


def scripted(name, steps):
    """A component that tries to fail, or to be repaired, for a moment at each time that the timeline says."""
    moments = {"failure": ["false"], "repair": ["false"]}
    for time, change, _ in steps:
        if change.startswith(f"{name} "):
            moments["repair" if "repaired" in change else "failure"].append(f"{time} <= t < {time + 0.25}")
    return {law: {"when": " or ".join(conditions)} for law, conditions in moments.items()}


@pytest.mark.parametrize(("keys", "steps"), list(timelines()))
def test_the_timeline_is_what_the_engine_does(keys, steps):
    components = {name: scripted(name, steps) for name in "ABCDT"}
    top = next(iter(keys.get("gates", components)))
    log = bridge.trace(Study(keys, components=components, top=top, mission=10), history=0).log
    for time, change, down in steps:
        last = {entry.name: entry.change for entry in log if entry.time < time + 0.5 and entry.change in ("down", "up")}
        assert {name for name, state in last.items() if state == "down"} == down, f"at {time}: {change}"


def test_no_timeline_is_overlooked():
    assert len(list(timelines())) == PAGE.read_text(encoding="utf-8").count("| t | Change |")
