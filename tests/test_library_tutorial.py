"""The main tutorial, followed as it is written, and the FMEA of a library's drum boiler."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import bridge
from tests.compilers.openmodelica.marks import needs_omc
from tests.test_manual import follow

STOPS = {"outer_pump.stops": 0.05, "inner_pump.stops": 0.02}  # a year
MILD = {"outer_pump.worn": 0.3, "inner_pump.worn": 0.2, "cooler.fouled": 0.5}
# 10 W through thermal resistances that add up to 4 K/W, and to more after a mild failure.
RISES = {"outer_pump.worn": 55, "inner_pump.worn": 50, "cooler.fouled": 55}


def hours_to_overheat(rise):
    """Without a flow, 10 W heat 2000 J/K."""
    return (60 - rise) * 2000 / 10 / 3600


def chain_probability():
    """A chain of no failure and of each mild one. A second mild failure is taken to overheat at once, within 2%."""
    states = [None, *MILD]
    rates = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        in_time = math.exp(-hours_to_overheat(RISES.get(state, 40)) / 8)
        stops = (rate for name, rate in STOPS.items() if state is None or name[:5] != state[:5])
        rates[row, row] = -in_time * sum(stops) - sum(rate for name, rate in MILD.items() if name != state)
        if state:
            rates[0, row] = MILD[state]
            rates[row, 0] = 8760 / 720
            rates[row, row] -= 8760 / 720
    return 1 - expm(rates)[0].sum()


@needs_omc
def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, printed, *_ = follow("tutorial-library-plant.md")
    assert printed.startswith("Single points of failure for too_hot: 2 of 5 modes (outer_pump.stops, inner_pump.stops)")
    rows = {row["mode"]: row for row in json.loads(Path("fmea/fmea.json").read_text())["rows"]}
    for mode, rate in (STOPS | MILD).items():
        assert rows[mode]["probability"] == pytest.approx(1 - math.exp(-rate))
        assert rows[mode]["extremes"]["plant.dTSource"]["high"] == pytest.approx(RISES.get(mode, 60), rel=1e-4)
        reached = {"too_hot": hours_to_overheat(40)} if mode in STOPS else {}
        assert rows[mode]["reached"] == pytest.approx(reached, rel=1e-3)

    expected = chain_probability()
    assert expected == pytest.approx(0.09, abs=0.01)
    found = json.loads(Path("run/results.json").read_text())["events"]["too_hot"]["unreliability"]["value"]
    assert found == pytest.approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / 1000))
    assert all(Path(file).is_file() for file in ("run/report.html", "fmea/report.html", "fmea/fmea.xlsx"))

    solution = bridge.solve("tree.xml")
    assert solution.cut_sets.by_order == (0, 2, 3)  # each has an event for the repair that comes too late
    assert 0.98 * expected < solution.probability < 1.25 * expected


@needs_omc
@pytest.mark.slow
def test_a_boiler_without_feed_water_keeps_its_row_when_it_runs_dry():
    """OpenModelica's executable, with the fault written by hand, has the level below 40 after 87.6183 s."""
    study = bridge.Study(
        time_unit="s",
        mission="30 d",
        models={"p": {"class": "Modelica.Fluid.Examples.DrumBoiler.DrumBoiler", "time_unit": "s"}},
        components={"pump": {"failure": {"rate": 1e-8}, "effects": {"p.pump.m_flow_in": {"value": 0}}}},
        gates={"top": {"when": "p.V_l < 40"}},
        top="top",
    )
    (row,) = bridge.fmea(study, at=357636, jobs=1).rows
    assert row.reached == {"top": pytest.approx(87.6183, rel=2e-3)}
    assert row.single_point
