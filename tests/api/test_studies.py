import pytest

import bridge

MODEL = """model Plant
  model Pump input Boolean failed; Real q = if failed then 0 else 1; end Pump;
  Pump pump;
  input Real demand;
  Real x(start = 0, fixed = true);
equation
  der(x) = pump.q - demand;
end Plant;
"""


def test_an_input_to_offer_must_exist(tmp_path):
    model, output = tmp_path / "Plant.mo", tmp_path / "Plant.fmu"
    model.write_text(MODEL)
    with pytest.raises(bridge.InputError) as raised:
        bridge.fmu(model, output, compiler="embedded", inputs=["pump.failed", "pump.faild", "demand", "x"])
    assert [problem.cause.split()[0] for problem in raised.value.problems] == ['"pump.faild"', '"x"']
    assert not output.exists()
