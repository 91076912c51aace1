import pytest

from bridge.formats import Options, read
from tests.helpers import simulate
from tests.oracles.estimates import assert_probability


def test_a_chain_of_ten_thousand_nested_gates(tmp_path):
    lines = ["toplevel g10000;", "g0 prob=0.3;", *(f"g{at + 1} {('and', 'or')[at % 2]} g{at};" for at in range(10_000))]
    (path := tmp_path / "chain.dft").write_text("\n".join(lines), encoding="utf-8")
    assert_probability(simulate(read(path, Options(mission=1)), 500).events["g10000"].unreliability, 0.3, 500)


def test_an_ageing_at_the_end_of_a_long_chain_of_variables():
    variables = {f"v{at}": f"v{at + 1} + 0.001" for at in range(2000)} | {"v2000": "0 * t"}
    components = {"a": {"failure": {"fixed": 1}, "ageing": "v0"}}
    events = simulate({"mission": 1, "variables": variables, "components": components, "top": "a"}).events
    assert events["a"].mean_unavailability.value == pytest.approx(0.5)
