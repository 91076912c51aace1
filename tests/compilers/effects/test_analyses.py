"""Effects under the analyses. The meter of `Charger` reads 18 at the end, and more if its input has an offset."""

from math import exp

import pytest

import bridge
from tests.compilers.effects.faulted import HERE

pytestmark = pytest.mark.slow


def study(rate):
    """Either fault adds `size` a second. With both, the second too comes in time up to t = 6."""
    fault = {"failure": {"rate": rate}, "effects": {"p.meter.u": {"offset": "size"}}}
    return bridge.Study(
        time_unit="s",
        mission=6,
        parameters={"size": 1},
        models={"p": {"file": str(HERE / "Charger.mo")}},
        components={"a": fault, "b": fault},
        gates={"overrun": {"when": "p.meter.y > 18 + 8"}, "both": {"and": ["a", "b"]}},
        top="overrun",
    )


def test_a_sweep_varies_the_value_of_an_effect():
    """With a size of 4, one fault before t = 4 is enough, and so are two whose times add up to less than 10."""
    none, large = bridge.sweep(study(0.1), {"size": [0, 4]}, histories=4000, jobs=1).cases
    both_late = 0.01 * sum(exp(-0.1 * (8 + s)) * s * 0.001 for s in (0.001 * (n + 0.5) for n in range(2000)))
    exact = 1 - exp(-0.8) + both_late
    assert none.results.events["overrun"].unreliability.value == 0
    assert abs(large.results.events["overrun"].unreliability.value - exact) < 4 * (0.25 / 4000) ** 0.5


def test_a_rare_run():
    """The two times of failure must add up to less than 4."""
    found = bridge.run(study(1e-5), rare=True, histories=4000, jobs=1).events["overrun"].unreliability
    assert found.value == pytest.approx(1e-10 * 4**2 / 2, abs=4 * found.stderr)
    assert found.stderr < 0.1 * found.value


def test_derive_and_replay_find_the_one_cut_set():
    (cut_set,) = bridge.derive(study(0.01), order=2, jobs=1).cut_sets
    assert set(cut_set.events) == {"a", "b"}
    assert bridge.replay(study(0.01).changed(top="both"), against="overrun", jobs=1).verdicts["confirmed"] == 1


def test_a_failure_of_a_figaro_model_takes_effects(tmp_path):
    (tmp_path / "meter.fi").write_text("CLASS k; FAILURE biased; OBJECT x IS_A k;")
    (tmp_path / "study.yaml").write_text(
        f"""time_unit: s
mission: 6
figaro: {{file: meter.fi}}
models: {{p: {{file: {HERE / "Charger.mo"}}}}}
components: {{x_biased: {{effects: {{p.meter.u: {{offset: 1}}}}}}}}
measures: {{reading: {{final: p.meter.y}}}}
top: x_biased"""
    )
    assert bridge.trace(tmp_path / "study.yaml", inject={"x_biased": 2}).measures["reading"] == pytest.approx(22)
