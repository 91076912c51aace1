"""How the cost grows with the plant: with its states, and with its FMUs. The tree and its events stay the same."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import bridge
from benchmarks.timing import Row, Worker, best
from bridge.study.study import Study

ROD = """
model Rod "Heat enters at one end, and leaks all along"
  parameter Integer n = {states};
  input Real inlet(start = 1);
  Real T[n](each start = 0, each fixed = true);
  output Real outlet = T[n];
equation
  der(T[1]) = (inlet - 2*T[1] + T[2])/10 - T[1]/100;
  for i in 2:n - 1 loop
    der(T[i]) = (T[i - 1] - 2*T[i] + T[i + 1])/10 - T[i]/100;
  end for;
  der(T[n]) = (T[n - 1] - T[n])/10 - T[n]/100;
end Rod;
"""


def heated_rods(folder: Path, states: int, rods: int) -> Study:
    """Each rod is heated by the end of the one before. The heater's hazard reads the first, and a gate the last."""
    (file := folder / f"Rod{states}.mo").write_text(ROD.format(states=states), encoding="utf-8")
    inlets = ["heater.up", *(f"rod{at}.outlet" for at in range(rods - 1))]
    model = {"file": str(file), "time_unit": "h", "compiler": "embedded"}
    return bridge.Study(
        mission=1000,
        models={f"rod{at}": model | {"inputs": {"inlet": inlet}} for at, inlet in enumerate(inlets)},
        components={"heater": {"failure": {"rate": "2e-3 * exp(rod0.T[1])"}, "repair": {"rate": 0.02}}},
        gates={"hot": {"when": f"rod{rods - 1}.outlet > 0.5"}, "lost": {"or": ["heater", "hot"]}},
        top="lost",
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        sizes = ((20, 1, 1000), (200, 1, 100), (20, 10, 100))  # so that each trial takes about as long
        small, long, many = best(*(Worker(heated_rods(Path(name), states, rods), n) for states, rods, n in sizes))
    yield Row("A plant of 200 states", long.seconds, "The same with 20", small.seconds, at_most=10)
    yield Row("10 coupled FMUs of 20 states", many.seconds, "One of them", small.seconds, at_most=10)
