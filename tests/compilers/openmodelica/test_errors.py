"""Mistakes, as the real omc reports them to our script."""

import pytest

from bridge.common.errors import InputError
from bridge.compilers import export_fmu
from bridge.compilers.structure import read_structure
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc


@pytest.mark.parametrize(
    ("body", "options", "expected"),
    [
        ("Real x\nequation", {}, [(3, "Missing token")]),
        ("Real x, y;\nequation der(x) = y;", {}, [(1, "Too few equations"), (2, "Variable x")]),
        ("Nowhere.Pump p;", {}, [(2, "Class Nowhere.Pump not found")]),
        ("Real x = 1;", {"libraries": ["Nowhere 1.0"]}, [(1, "the library Nowhere 1.0 was not found")]),
        ("Real x = 1;", {"flags": ["--nowhere"]}, [(1, "Unknown option")]),
    ],
)
def test_each_is_told_once_at_its_line(tmp_path, body, options, expected):
    file = tmp_path / 'a "b" é.mo'
    file.write_text(f"model M\n{body}\nend M;")
    with pytest.raises(InputError) as error:
        export_fmu(file, **options)
    for problem, (line, start) in zip(error.value.problems, expected, strict=True):
        assert (problem.where.file.name, problem.where.line, problem.cause[: len(start)]) == (file.name, line, start)


def test_structure_reaches_into_the_standard_library(tmp_path):
    (tmp_path / "M.mo").write_text("""model M
        Modelica.Electrical.Analog.Basic.Resistor r[2](R = {1, 2});
        Modelica.Blocks.Sources.CombiTimeTable table(table = [0, 1, 2; 1, 3, 4]);
        Modelica.Blocks.Math.Gain gain[2](each k = 1);
        equation connect(r[1].n, r[2].p); connect(table.y, gain.u); end M;""")
    structure = read_structure(tmp_path / "M.mo")
    assert "Modelica.Electrical.Analog.Interfaces.OnePort" in structure.instances["r[2]"].classes
    assert structure.instances["r[2]"].parameters["R"] == 2 and "r[2].heatPort" not in structure.instances
    assert structure.connections == (("r[1].n", "r[2].p"), ("table.y[1]", "gain[1].u"), ("table.y[2]", "gain[2].u"))
