"""The pages on Figaro, formats and static trees, followed as they are written."""

import os
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.cli import main

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r'^```(\w*)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(page, *languages):
    """Writes the page's files, and gives its blocks in these languages."""
    found = BLOCK.findall((DOCS / page).read_text("utf-8"))
    for _, title, text in found:
        if title:
            Path(title).write_text(text)
    return [text for language, _, text in found if language in languages]


def run(line):
    program, *words = shlex.split(line, comments=True)
    if program == "cd":
        os.chdir(*words)
        return ""
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert (program, done.exit_code) == ("shyfta", 0), done.output
    return done.stdout


def assert_quotes(quoted, text):
    lines = [line.partition(" # ")[0].strip() for line in quoted.splitlines()]
    assert [line for line in lines if line != "..." and line not in text] == []


def test_the_figaro_tutorial():
    """Each block that it shows comes from a file of the example, or from the command before it."""
    printed = ""
    for block in blocks("figaro-tutorial.md", "sh", "text", "modelica", "yaml"):
        if "wrong.fi" in block:
            Path("wrong.fi").write_text(Path("network.fi").read_text().replace("AND WORKING OF far", ""))
        if block.startswith("shyfta"):
            printed = "".join(map(run, block.splitlines()))
        elif "──" not in block:
            files = "".join(Path(name).read_text() for name in ("Telecom.mo", "network.fi", "study.yaml"))
            assert_quotes(block, printed + files)
    assert "5 confirmed, 1 missed" in printed


def test_the_figaro_reference(capsys):
    (script,) = blocks("figaro.md", "python")
    exec(script, {})
    assert capsys.readouterr().out.split() == re.findall(r"# (\w+)", script) == ["False", "True"]


def test_the_galileo_example():
    (commands,) = blocks("formats.md", "sh")
    simulated, _ = map(run, commands.splitlines())
    assert "Cooling" in simulated
    assert "subtrees: dormant" in Path("cooling.yaml").read_text()


def test_the_page_on_static_trees():
    for session in blocks("static-trees.md", "console"):
        for command, *shown in (step.splitlines() for step in session.split("$ ")[1:]):
            assert_quotes("\n".join(shown), run(command))
    exec(*blocks("static-trees.md", "python"), {})
