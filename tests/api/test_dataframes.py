"""Results as pandas DataFrames, and in a notebook."""

import math
import sys

import pytest
from lxml import html

import bridge
from tests.report.studies import SCRIPT, awkward_study

FAILS = 1 - math.exp(-1)
ANALYSES = {
    "run": lambda study: bridge.run(study, histories=2000, jobs=1),
    "sweep": lambda study: bridge.sweep(study, {"rate": [0.01, 0.02]}, histories=2000, jobs=1),
    "solve": bridge.solve,
    "fmea": lambda study: bridge.fmea(study, jobs=1),
    "trace": lambda study: bridge.trace(study, inject={"pump": 10}),
}


@pytest.mark.parametrize(
    ("analysis", "table", "query", "column", "expected"),
    [
        ("run", None, "event == 'pump' and figure == 'unreliability'", "value", FAILS),
        ("sweep", "events", "case == 'rate=0.02' and event == 'pump' and figure == 'failures'", "value", 0.865),
        ("solve", "importance", "event == 'pump'", "probability", FAILS),
        ("fmea", None, "single_point", "probability", FAILS),
        ("trace", None, "name == 'pump'", "time", 10),
    ],
)
def test_each_result_has_tables_and_a_summary(in_process, analysis, table, query, column, expected):
    pytest.importorskip("pandas")
    result = ANALYSES[analysis](awkward_study())
    (found,) = result.to_dataframe(table).query(query)[column]
    assert found == pytest.approx(expected, abs=4 * math.sqrt(0.25 / 2000))
    assert next(iter(result.to_dataframes().values())).equals(result.to_dataframe())
    summary = html.fromstring(result._repr_html_())
    assert summary.xpath("//td")
    assert not summary.xpath("//script | //a")
    assert analysis == "trace" or SCRIPT in summary.text_content()


def test_without_pandas_the_summary_still_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    solution = bridge.solve(awkward_study())
    assert f"{1 - (1 - FAILS) * (1 - FAILS**2):.6g}" in solution._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        solution.to_dataframe()
    with pytest.raises(bridge.InputError, match='did you mean "importance"'):
        solution.to_dataframe("importances")
