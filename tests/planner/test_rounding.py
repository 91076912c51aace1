"""Times that differ by rounding alone are one instant, in a run, in `solve` and in the export."""

import math

import pytest

import bridge
from tests.helpers import simulate
from tests.oracles.scram import DIGITS, needs_scram, scram

DIVISIONS = [(years, parts, unit) for years in (1, 3, 10) for parts in (7, 13, 52, 365) for unit in ("h", "d", "y")]


def proof_tested(years, parts, unit, failure):
    component = {"failure": failure, "test": {"every": "interval"}, "repair": {"fixed": 0}}
    keys = {"time_unit": unit, "mission": f"{years} y", "parameters": {"interval": f"1 y / {parts}"}}
    return bridge.Study(keys | {"components": {"V": component}, "top": "V"})


def test_solve_gives_the_value_before_a_test_that_falls_on_the_end():
    for years, parts, unit in DIVISIONS:
        solution = bridge.solve(proof_tested(years, parts, unit, {"rate": "1e-5 / 1 h"}))
        assert solution.probability == pytest.approx(-math.expm1(-0.0876 / parts), rel=1e-9), (years, parts, unit)


@needs_scram
def test_scram_and_our_reader_find_that_value_in_the_export(tmp_path):
    for years, parts, unit in DIVISIONS[::2]:
        bridge.export(proof_tested(years, parts, unit, {"rate": "1e-5 / 1 h"}), tmp_path / "tree.xml")
        exact = pytest.approx(-math.expm1(-0.0876 / parts), rel=DIGITS)
        assert scram(tmp_path / "tree.xml", 8760 * years).probability == exact, (years, parts, unit)
        assert bridge.solve(tmp_path / "tree.xml").probability == exact


def test_a_run_holds_the_tests_that_fall_on_the_end_and_on_points_of_its_curves():
    for years, parts, unit in DIVISIONS:
        results = simulate(proof_tested(years, parts, unit, {"fixed": "1 min"}))
        assert results.events["V"].failures.value == years * parts
        expected = [float(point * years * parts % 100 != 0) for point in range(101)]
        assert results.curves.events["V"].unavailability.value.tolist() == expected, (years, parts, unit)


@pytest.mark.parametrize("every", [0.1, 0.7, 1 / 3, 8760 / 52])
def test_dates_and_repeats_that_fall_on_the_end_take_place(every):
    for count in (3, 7, 30, 520):
        keys = {"mission": float(f"{count * every:.15g}"), "top": "A"}
        keys["components"] = {"A": {}, "B": {"failure": {"fixed": every}, "repair": {"fixed": 0}}}
        keys["maintenance"] = [{"components": ["A"], "every": {"fixed": every}}]
        keys["signals"] = {"phase": {"table": [[0, 0], [every / 2, 1]], "repeat": every}}
        keys["measures"] = {"dates": {"final": "A.overhauls"}, "phase_at_end": {"final": "phase"}}
        results = simulate(keys)
        assert results.measures["dates"].value == results.events["B"].failures.value == count
        assert results.measures["phase_at_end"].value == 0


def test_a_test_at_the_time_of_a_failure_finds_it():
    for count in range(1, 30):
        component = {"failure": {"fixed": count * 0.1}, "test": {"every": "0.3 / 3"}, "repair": {"fixed": 0}}
        results = simulate({"mission": count * 0.15, "components": {"V": component}, "top": "V"})
        assert results.events["V"].mean_unavailability.value < 1e-9


@pytest.mark.parametrize("unit", ["h", "d", "y"])
def test_a_repair_that_takes_one_shift_ends_with_that_shift(unit):
    for day in range(12):
        component = {"failure": {"when": f"t >= {day} d + 1 h"}, "repair": {"fixed": "8 h"}, "crew": "team"}
        keys = {"time_unit": unit, "mission": f"{day + 1} d", "components": {"A": component}, "top": "A"}
        results = simulate(keys | {"crews": {"team": {"size": 1, "shift": {"from": "8 h", "to": "16 h"}}}})
        assert results.events["A"].failures.value == 2, day  # it fails again as soon as it is repaired


def test_a_signal_that_ends_at_its_repeat_but_for_rounding_is_accepted():
    signals = {"ramp": {"table": [[0, 0], ["3 * 0.1", 1]], "repeat": 0.3, "interpolate": "linear"}}
    keys = {"mission": 3, "signals": signals, "components": {"A": {}}, "measures": {"area": {"integral": "ramp"}}}
    assert simulate(keys | {"top": "A"}).measures["area"].value == pytest.approx(1.5)


@pytest.mark.parametrize("every", [0.1, 0.7, 1 / 3, 8760 / 52])
def test_a_line_in_time_that_is_read_at_a_whole_multiple_has_its_exact_value(every):
    for count in (3, 6, 7, 29, 520):
        exact = {
            "floor(t / step)": count,
            "ceil(t / step)": count,
            "A.age // step": count,
            "floor(n - t / step)": 0,
            "t % step": 0,
            "t >= n * step and t <= n * step and t == n * step": 1,
            "t > n * step or t < n * step or t != n * step": 0,
            "sign(t - n * step)": 0,
            "floor((t - 1e-9 * t) / step)": count - 1,
            "t < n * step * (1 + 1e-9)": 1,
            "t / (n - n) > 1": 1,
        }
        keys = {"mission": float(f"{count * every:.15g}"), "parameters": {"step": every, "n": count}, "top": "A"}
        measures = {f"m{number}": {"final": text} for number, text in enumerate(exact)}
        results = simulate(keys | {"components": {"A": {}}, "measures": measures})
        assert dict(zip(exact, (found.value for found in results.measures.values()), strict=True)) == exact, count
