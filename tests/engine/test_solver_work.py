"""The solver saves work without changing the answer. Work is counted in calls, so no test here is timed."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import bridge
from bridge.engine.history import History
from bridge.execution.compiled import compile_study

CELLS = 60
# The ring is numbered so that its Jacobian has no band until the states are put in another order.
RING = f"""
model Plant
  Real x[{CELLS}](each start = 0, each fixed = true);
equation
  der(x[1]) = 1e4*(x[{CELLS}] - 2*x[1] + x[2]) + 1;
  for i in 2:{CELLS - 1} loop
    der(x[i]) = 1e4*(x[i - 1] - 2*x[i] + x[i + 1]) - x[i]/10;
  end for;
  der(x[{CELLS}]) = 1e4*(x[{CELLS - 1}] - 2*x[{CELLS}] + x[1]);
end Plant;
"""
OSCILLATOR = """
model Plant
  parameter Real level = 0.9999;
  Real x(start = 0, fixed = true), v(start = 1, fixed = true);
  output Real y = x + v*v*x/100;
  output Integer peaks(start = 0, fixed = true);
equation
  der(x) = v;
  der(v) = -x;
  when x*x*x > level^3 then peaks = pre(peaks) + 1; end when;
end Plant;
"""
LAG = """
model Plant
  parameter Real rate = 1;
  Real x(start = 0, fixed = true);
  discrete Real kick(start = 0, fixed = true);
  parameter Real period = {period};
equation
  der(x) = rate*(sin(time) + kick - x);
  when sample(period, period) then kick = 1 - pre(kick); end when;
end Plant;
"""
COMPILERS = ["embedded", pytest.param("openmodelica", marks=pytest.mark.openmodelica)]


def plan_of(text, folder, mission, measures, **settings):
    (file := folder / "Plant.mo").write_text(text)
    study = bridge.Study(
        mission=mission,
        models={"p": {"file": str(file), "time_unit": "h", "compiler": "embedded"} | settings},
        components={"part": {"failure": {"rate": 0}}},
        measures=measures,
        top="part",
    )
    return compile_study(study, folder / "unpacked").plan


def run(plan, **physics):
    history = History(replace(plan, physics=replace(plan.physics, **physics)))
    history.retrace(1, 0)
    return history.samples()[-1].tolist(), history.solver_statistics()


def test_a_sparse_jacobian_takes_a_few_calls_and_a_false_pattern_is_found_out(tmp_path):
    matrix = np.zeros((CELLS + 1, CELLS + 1))
    for cell in range(CELLS):
        matrix[cell, [(cell - 1) % CELLS, cell, (cell + 1) % CELLS]] = [1e4, -2e4 - 0.1 * (0 < cell < CELLS - 1), 1e4]
    matrix[0, CELLS] = 1
    exact = expm(10 * matrix)[CELLS // 2, CELLS]
    plan = plan_of(RING, tmp_path, 10, {"x": {"final": f"p.x[{CELLS // 2 + 1}]"}}, solver="cvode")
    (model,) = plan.physics.models
    declared = {"true": model.binary.dependencies, "none": (), "false": ((),) * CELLS}
    work = {}
    for name, dependencies in declared.items():
        values, work[name] = run(
            plan, models=(replace(model, binary=replace(model.binary, dependencies=dependencies)),)
        )
        assert values == approx([exact], rel=1e-6), name
    assert work["none"].derivative_calls - work["true"].derivative_calls > 40 * work["true"].jacobians > 0
    assert work["false"].derivative_calls < 1.5 * work["none"].derivative_calls


@pytest.mark.parametrize("compiler", COMPILERS)
def test_brief_crossings_are_found_though_most_steps_are_not_sampled(compiler, tmp_path):
    """Each peak lasts 0.028, a fraction of a step. The variable `y` is above zero for half of the time."""
    measures = {"peaks": {"final": "p.peaks"}, "above": {"integral": "p.y > 0"}, "far": {"integral": "p.y > 5"}}
    values, work = run(plan_of(OSCILLATOR, tmp_path, 40 * math.pi, measures, compiler=compiler))
    assert values == approx([20, 20 * math.pi, 0], rel=1e-6)
    assert 79 <= work.state_events <= 81  # `y` is zero at both ends of the mission
    assert work.indicator_calls < 2.5 * work.explicit_steps + 15 * work.state_events


@pytest.mark.parametrize("period", [1e9, 0.3])
def test_auto_is_near_the_better_solver_at_any_stiffness(period, tmp_path):
    def cost(work):
        return work.derivative_calls + 2 * work.explicit_steps + 4 * work.implicit_steps

    for rate in (1, 30, 300, 1e4):
        (folder := tmp_path / str(rate)).mkdir()
        plan = plan_of(LAG.format(period=period), folder, 50, {"x": {"final": "p.x"}}, parameters={"rate": rate})
        runs = {solver: run(plan, solver=solver) for solver in ("auto", "explicit", "cvode")}
        assert runs["auto"][0] == approx(runs["explicit"][0], abs=1e-5)
        assert cost(runs["auto"][1]) < 1.7 * min(cost(runs[solver][1]) for solver in ("explicit", "cvode")), rate
