"""What users rely on does not change by accident."""

import re
import subprocess
import sys
from pathlib import Path

import bridge
from tests import public_surface


def test_commands_flags_functions_and_fields_are_those_on_record():
    recorded = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    present = set(public_surface.lines())
    changes = {"gone": sorted(recorded - present), "new": sorted(present - recorded)}
    assert changes == {"gone": [], "new": []}, public_surface.__doc__


def test_type_checkers_see_the_same_names():
    imports = re.findall(r"from (\S+) import \w+ as (\w+)", Path(bridge.__file__).read_text())
    assert {(getattr(bridge, name).__module__, name) for name in bridge.__all__} == set(imports)


def test_help_loads_nothing_heavy():
    script = "import sys; from bridge.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "bridge.cli.commands.run" in loaded
    assert loaded.isdisjoint({"numpy", "scipy", "pydantic", "rich", "lxml", "fmpy", "jinja2"})
