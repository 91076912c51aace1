"""The package as users install it: in a new environment, outside the checkout. Run with `make test-install`.

Each route compiles the engine and downloads the dependencies. SHYFTA_TEST_PYTHON names another interpreter.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

CHECKOUT = Path(__file__).parents[1]
PYTHON = os.environ.get("SHYFTA_TEST_PYTHON", sys.executable)
WITH_THE_LIBRARY = """
model Lamp
  Shyfta.FailureMode filament(hazard = 1e-3/3600);
  Shyfta.TopEvent dark(condition = filament.failed);
end Lamp;
"""


class Installation:
    def __init__(self, folder):
        self.programs = folder / "environment" / ("Scripts" if sys.platform == "win32" else "bin")
        self.home = folder / "my \N{LATIN SMALL LETTER E WITH ACUTE}tudes"
        self.home.mkdir()
        self.variables = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "CC")}
        self.variables["SHYFTA_CACHE"] = str(folder / "cache")
        subprocess.run([PYTHON, "-m", "venv", self.programs.parent], check=True, env=self.variables)

    def run(self, program, *arguments, status=0, **variables):
        command, variables = [self.programs / program, *arguments], self.variables | variables
        done = subprocess.run(command, cwd=self.home, env=variables, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def unreliability(self, file, event, *options, **variables):
        done = self.run("shyfta", "run", file, "-n", "10000", "--json", *options, **variables)
        return json.loads(done.stdout)["events"][event]["unreliability"]["value"]


def near(probability):
    return pytest.approx(probability, abs=4 * (probability * (1 - probability) / 10_000) ** 0.5)


def sdist_in(folder):
    """From a copy of the tracked files, so that nothing of an earlier build can help."""
    for name in tracked_files(CHECKOUT):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name)
    subprocess.run([sys.executable, "-m", "build", "--sdist"], cwd=folder, check=True)
    return next(folder.glob("dist/*.tar.gz"))


def tracked_files(folder):
    return subprocess.check_output(["git", "ls-files", "-z"], cwd=folder, text=True).split("\0")[:-1]


@pytest.fixture(scope="module", params=["wheel", "sdist", "git_url"])
def installed(request, tmp_path_factory):
    installation, source = Installation(tmp_path_factory.mktemp(request.param)), tmp_path_factory.mktemp("source")
    requirement = f"git+{CHECKOUT.as_uri()}" if request.param == "git_url" else sdist_in(source)
    if request.param == "wheel":
        installation.run("python", "-m", "pip", "wheel", "--no-deps", "--wheel-dir", source / "wheel", requirement)
        (requirement,) = source.glob("wheel/*.whl")
    installation.run("python", "-m", "pip", "install", requirement)
    shutil.rmtree(source)
    for example in re.findall(r"^\S+", installation.run("shyfta", "example").stdout, re.MULTILINE):
        installation.run("shyfta", "example", example)
    return installation


def test_every_example_is_whole(installed):
    assert [name for name in tracked_files(CHECKOUT / "examples") if not (installed.home / name).is_file()] == []


def test_the_heated_tank_with_its_report(installed):
    assert installed.unreliability("heated-tank/study.yaml", "overflow", "--out", "out") == near(0.488)
    assert "Plotly.newPlot" in (installed.home / "out" / "report.html").read_text(encoding="utf-8")


def test_a_model_with_the_shyfta_library(installed):
    (installed.home / "Lamp.mo").write_text(WITH_THE_LIBRARY)
    assert installed.unreliability("Lamp.mo", "dark", "--mission", "1000") == near(0.6321)


def test_without_a_c_compiler_all_runs_but_modelica(installed):
    bare = {"PATH": str(installed.programs), "OPENMODELICAHOME": "", "SHYFTA_CACHE": str(installed.home / ".empty")}
    (installed.home / "pair.dft").write_text("toplevel T; T and A B; A lambda=1; B lambda=1;")
    assert installed.unreliability("pair.dft", "T", "--mission", "1", **bare) == near(0.3996)
    assert "0.3995" in installed.run("shyfta", "solve", "pair.dft", "--mission", "1", **bare).stdout

    installed.run("shyfta", "fmu", "heated-tank/HeatedTank.mo", "-o", "tank.fmu")
    study = (installed.home / "heated-tank" / "study.yaml").read_text()
    (installed.home / "tank.yaml").write_text(study.replace("HeatedTank.mo", "tank.fmu"))
    assert installed.unreliability("tank.yaml", "overflow", **bare) == near(0.488)

    assert "pip install ziglang" in installed.run("shyfta", "run", "heated-tank/study.yaml", status=1, **bare).stderr
