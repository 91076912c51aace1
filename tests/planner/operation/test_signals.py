from math import exp

import pytest
from pytest import approx

from bridge.common.errors import InputError
from tests.planner.studies import assert_agrees, changes, measured, run

TARIFF = [[0, 1], [7, 3], [22, 1]]
TOTAL = {"total": {"integral": "s"}}


def test_a_table_holds_each_value_until_the_next():
    signals = {"s": {"table": [[0, 1], [2, 5], [10, 9]]}}
    assert measured(mission=9, signals=signals, measures=TOTAL) == approx({"total": 2 + 7 * 5})


def test_a_table_repeats():
    signals = {"s": {"table": TARIFF, "repeat": 24}}
    assert measured(mission="10 d + 8", signals=signals, measures=TOTAL) == approx({"total": 10 * 54 + 10})


def test_a_linear_series_returns_to_its_first_value_as_it_repeats():
    signals = {"s": {"table": [[0, 0], [2, 4]], "interpolate": "linear", "repeat": 10}}
    measures = {**TOTAL, "last": {"final": "s"}, "peak": {"max": "s"}}
    assert measured(mission=26, signals=signals, measures=measures) == approx({"total": 56, "last": 2, "peak": 4})


def test_a_crossing_of_a_linear_series_is_located():
    signals = {"s": {"table": [[0, 0], [10, 5], [20, 0]], "interpolate": "linear"}}
    assert changes("high", mission=20, signals=signals, gates={"high": {"when": "s > 4"}}) == [8, 12]


@pytest.mark.parametrize("interpolate", ["step", "linear"])
def test_no_step_passes_over_a_spike(interpolate):
    table = [[0, 0], [5000, 0], [5000.001, 1e6], [5000.002, 0], [9000, 0]]
    signals = {"s": {"table": table, "interpolate": interpolate}}
    measures = {"total": {"integral": "s * exp(t * 1e-12)"}}
    assert measured(mission=9000, signals=signals, measures=measures) == approx({"total": 1000})


@pytest.mark.parametrize(("interpolate", "area"), [("step", 54), ("linear", 14 + 30 + 2)])
def test_a_series_drives_a_hazard(interpolate, area):
    signals = {"s": {"table": TARIFF, "repeat": 24, "interpolate": interpolate}}
    results = run(mission=48, signals=signals, components={"a": {"failure": {"rate": "0.01 * s"}}})
    assert_agrees(results.events["a"].unreliability, 1 - exp(-0.02 * area))


def test_a_file_gives_a_series(tmp_path):
    path = tmp_path / "weather.csv"
    path.write_text("time;wind;sun\n2024-03-01 00:00;9;1,5\n2024-03-01 12:00;9;2,5\n2024-03-03 00:00;9;0\n")
    signals = {"s": {"file": str(path), "column": "sun"}}
    assert measured(time_unit="d", mission=2, signals=signals, measures=TOTAL) == approx({"total": 0.75 + 3.75})


def test_a_year_of_hourly_rows_covers_a_year_and_no_more(tmp_path):
    path = tmp_path / "year.csv"
    path.write_text("".join(f"{hour},{hour % 2}\n" for hour in range(8760)))
    keys = {"signals": {"s": {"file": str(path)}}, "measures": TOTAL}
    assert measured(mission="1 y", **keys) == approx({"total": 4380})
    with pytest.raises(InputError, match="ends at 8760"):
        measured(mission=8761, **keys)


def test_the_last_value_of_a_table_of_steps_holds():
    assert measured(mission=100, signals={"s": {"table": TARIFF}}, measures=TOTAL) == approx({"total": 130})


def test_a_series_may_begin_before_the_mission():
    signals = {"s": {"table": [[-9, 7], [-2, 0], [8, 10]], "interpolate": "linear"}}
    assert measured(mission=8, signals=signals, measures=TOTAL) == approx({"total": 48})


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        ({"table": TARIFF, "interpolate": "linear"}, "ends at 22"),
        ({"table": [[5, 1], [200, 2]]}, "begins at 5"),
        ({"table": [[0, 1], [200, 2], [150, 2]]}, "150"),
        ({"table": TARIFF, "repeat": 12}, "repeat"),
    ],
)
def test_a_series_must_cover_the_mission_once(signal, words):
    with pytest.raises(InputError, match=words):
        measured(mission=100, signals={"s": signal}, measures=TOTAL)


def test_a_value_is_drawn_again_at_each_interval():
    signals = {"s": {"draw": {"uniform": {"low": 0, "high": 6}}, "every": 2}}
    results = run(mission=20, signals=signals, measures={**TOTAL, "spread": {"final": "(total - 60)**2"}})
    assert_agrees(results.measures["total"], 60)
    assert_agrees(results.measures["spread"], 10 * 2**2 * 3)


def test_a_value_without_an_interval_is_drawn_once_a_history():
    signals = {"s": {"draw": {"gamma": {"shape": 2, "scale": 0.01}}}}
    results = run(mission=100, signals=signals, components={"a": {"failure": {"rate": "s"}}})
    assert_agrees(results.events["a"].unreliability, 1 - (1 + 0.01 * 100) ** -2)


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ({"normal": {"mean": -1, "std": 2}}, -1),
        ({"probability": 0.3}, 0.3),
        ({"rate": 0.25}, 4),
        ({"lognormal": {"mu": 0, "sigma": 0.5}}, exp(0.125)),
    ],
)
def test_any_law_can_be_drawn(law, mean):
    assert_agrees(run(mission=1, signals={"s": {"draw": law}}, measures=TOTAL).measures["total"], mean)


def test_a_signal_names_its_column_of_times(tmp_path):
    (tmp_path / "load.csv").write_text("row,load,Stunde\n0,3,0\n1,5,4\n2,0,10\n")
    signals = {"load": {"file": str(tmp_path / "load.csv"), "column": "load", "time_column": "Stunde"}}
    assert measured(mission=10, signals=signals, measures={"work": {"integral": "load"}}) == {"work": 3 * 4 + 5 * 6}
