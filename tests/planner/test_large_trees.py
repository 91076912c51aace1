from bridge.formats import Options, read
from tests.helpers import simulate
from tests.oracles.estimates import assert_probability


def test_a_chain_of_ten_thousand_nested_gates(tmp_path):
    lines = ["toplevel g10000;", "g0 prob=0.3;", *(f"g{at + 1} {('and', 'or')[at % 2]} g{at};" for at in range(10_000))]
    (path := tmp_path / "chain.dft").write_text("\n".join(lines), encoding="utf-8")
    assert_probability(simulate(read(path, Options(mission=1)), 500).events["g10000"].unreliability, 0.3, 500)
