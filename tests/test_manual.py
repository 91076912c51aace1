"""The tutorial, followed as it is written."""

import math
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from tests.oracles.rare_cases import SLOW_TANK

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")]


def follow(page):
    """Writes the page's files, runs its commands and its Python, and gives what each command printed."""
    printed = []
    for language, title, text in BLOCK.findall((ROOT / "docs" / page).read_text()):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            shown = CliRunner().invoke(main, shlex.split(text)[1:], catch_exceptions=False)
            assert shown.exit_code == 0, shown.output
            printed.append(shown.stdout)
    return printed


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    _, scripted, run, *_, rare = follow("tutorial.md")
    assert "at boiling, at 35.340" in scripted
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


def test_the_study_in_the_readme(tmp_path):
    (study,) = (text for language, _, text in BLOCK.findall((ROOT / "README.md").read_text()) if language == "yaml")
    (tmp_path / "study.yaml").write_text(study)
    (tmp_path / "Loop.mo").write_text(
        "model Loop input Boolean pumpRuns; Real T(start = 20, fixed = true);"
        " equation der(T) = ((if pumpRuns then 20 else 120) - T) / 3600; end Loop;"
    )
    results = bridge.run(tmp_path / "study.yaml", histories=2000)
    # Without a pump it is too hot in 1.2 h, and a repair takes 48.
    assert 0 < results.events["too_hot"].unreliability.value <= results.events["pumps"].unreliability.value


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
    assert set(listed) == {page.name for page in ROOT.glob("docs/*.md")}
