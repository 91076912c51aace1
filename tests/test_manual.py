"""The README and the manual, followed as they are written."""

import json
import math
import os
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from bridge.cli import main
from docs import reference
from tests.compilers.openmodelica.marks import needs_omc
from tests.oracles.rare_cases import SLOW_TANK

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)
MANUAL = sorted(ROOT.glob("docs/*.md"))
FOR_USERS = [*(page for page in MANUAL if page.name != "architecture.md"), *sorted(ROOT.glob("examples/*/README.md"))]
FOR_DEVELOPERS = ("*.md", "docs/architecture.md", "benchmarks/*.md", "bridge/*/README.md", "figaro_like/README.md")
PAGES = [*FOR_USERS, *(page for pattern in FOR_DEVELOPERS for page in sorted(ROOT.glob(pattern)))]


def follow(page):
    """Writes the page's files, runs its commands and its Python, and gives what each command printed."""
    printed = []
    names = {}
    for language, title, text in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            printed += [output for line in text.splitlines() if (output := run_command(line)) is not None]
    return printed


def run_command(line):
    program, *words = shlex.split(line, comments=True)
    if program == "cd":
        os.chdir(*words)
        return None
    if program == "make":
        assert re.search(rf"^make {words[0]}( |$)", (ROOT / ".ci/run").read_text(), re.MULTILINE), "CI must run it"
        return None
    shown = CliRunner().invoke(main, words, catch_exceptions=False)
    assert (program, shown.exit_code) == ("shyfta", 0), shown.output
    return shown.stdout


def quoted_output(page):
    """Gives the lines that a page shows as the output of its commands."""
    blocks = BLOCK.findall((ROOT / "docs" / page).read_text("utf-8"))
    return [line for language, _, text in blocks if language == "text" for line in text.splitlines()]


def test_the_fault_tree_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved, traced, run, swept = follow("tutorial-fault-tree.md")
    pumps, valve = (1 - math.exp(-1e-4 * 8760)) ** 2, 1 - math.exp(-2e-6 * 8760)
    assert f"{1 - (1 - pumps) * (1 - valve):.6f}" in solved
    assert re.search(r"^101\.0+ +no_cooling +down", traced, re.MULTILINE)
    # The pumps are lost if the spare fails within the 48 hours that follow a failure of the main pump.
    rate = 2e-6 + 1e-4 * 1e-4 / (2e-4 + 1 / 48)
    found = float(re.search(r"P\(no_cooling by 8760 h\) = (\S+)", run)[1])
    assert found == pytest.approx(1 - math.exp(-rate * 8760), abs=4 * (0.021 / 100_000) ** 0.5)
    assert "Best: pump_rate=5e-5" in swept
    assert Path("pumps/report.html").is_file()
    assert [line for line in quoted_output("tutorial-fault-tree.md") if line not in solved + run] == []


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    _, scripted, run, *_, rare = follow("tutorial.md")
    assert re.search(r"^35\.340\d* +boiling +down", scripted, re.MULTILINE)
    for ending, expected in {"dry_out": 0.096, "overflow": 0.488, "boiling": 0.164}.items():
        found = float(re.search(rf"^{ending} +(\S+)", run, re.MULTILINE)[1])
        assert found == pytest.approx(expected, abs=4 * (expected * (1 - expected) / 100_000) ** 0.5)
    assert float(re.search(r"P\(dry_out by 1000 h\) = (\S+)", rare)[1]) == pytest.approx(
        SLOW_TANK["dry_out"][0], rel=4 * 0.1 / 1.96
    )
    assert Path("results/report.html").is_file()
    assert capsys.readouterr().out.startswith("100.0 0.1")


def test_the_fmea_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (printed,) = follow("fmea.md")
    assert printed.startswith("Single points of failure for no_flow: 2 of 4 modes (valve.stuck closed, valve.leaks)")
    assert f"{1 - math.exp(-2000e-9 * 8760):.3g}" in printed


@needs_omc
def test_the_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fmea, run, _ = follow("../README.md")
    assert fmea.startswith("Single points of failure for too_hot: 1 of 1")
    # Without the pump, the device is too hot after a little more than an hour, unless the repair has ended.
    found = float(re.search(r"P\(too_hot by 8760 h\) = (\S+)", run)[1])
    expected = 1 - math.exp(-1e-5 * math.exp(-1.11 / 8) * 8760)
    assert found == pytest.approx(expected, abs=4 * (expected / 2000) ** 0.5)
    assert 'name="pump"' in Path("tree.xml").read_text()


def test_the_python_example(capsys):
    follow("python.md")
    assert float(capsys.readouterr().out) == pytest.approx(0.5836, abs=0.014)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"docs/([\w-]+\.md)", (ROOT / "README.md").read_text())
    assert set(listed) == {page.name for page in MANUAL} - {"index.md"}


def test_the_reference_is_current():
    outdated = [path.name for path, text in reference.pages().items() if path.read_text("utf-8") != text]
    assert not outdated, "run: python -m docs.reference"


def test_every_piece_of_a_study_has_valid_keys():
    editor = Draft7Validator(json.loads((ROOT / "docs/study.schema.json").read_text()))
    pieces = [text for page in MANUAL for kind, _, text in BLOCK.findall(page.read_text("utf-8")) if kind == "yaml"]
    studies = [keys for text in pieces if (keys := YAML(typ="safe").load(text))]
    assert len(studies) > 30
    assert [error.message for keys in studies for error in editor.iter_errors(keys)] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in MANUAL) <= 26_000


def test_pages_for_users_cite_only_what_is_installed():
    only_in_the_source = re.compile(r"\.\./shared|pytest|benchmarks[./]|\btests[./]\w")
    assert [page.name for page in FOR_USERS if only_in_the_source.search(page.read_text("utf-8"))] == []
