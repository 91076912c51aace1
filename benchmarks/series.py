"""How time and memory grow with a series, and what a Python function costs: `python -m benchmarks.series`."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import bridge
from bridge.engine.history import History
from bridge.engine.plan import Plan
from bridge.execution.compiled import compile_study

YEARS = (20, 200)
Result = TypeVar("Result")


def cpu_seconds(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def peak_megabytes() -> float:
    """Of this process, on Linux."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def seconds_a_history(plan: Plan, histories: int) -> float:
    history = History(plan)
    return min(cpu_seconds(partial(history.retrace, 1, number))[0] for number in range(histories))


def write_weather(path: Path, years: int) -> None:
    hours = np.arange(years * 8760)
    stamps = np.datetime_as_string(np.datetime64("2000-01-01T00:00") + hours.astype("timedelta64[h]"))
    temperatures = np.random.default_rng(1).normal(18, 6, len(hours))
    rows = (f"{stamp},{temperature:.2f}\n" for stamp, temperature in zip(stamps, temperatures, strict=True))
    path.write_text("time,temperature\n" + "".join(rows))


def pump_study(hazard: str, **keys: Any) -> bridge.Study:
    return bridge.Study(components={"pump": {"failure": {"rate": hazard}, "repair": {"rate": 0.1}}}, top="pump", **keys)


def measure_series(path: Path, years: int) -> list[float]:
    """The hazard also reads the pump, or else it would be tabulated and a history would not visit the rows."""
    hazard = "1e-4 * exp(weather / 20 - pump.failures / 1e4)"
    study = pump_study(hazard, mission=f"{years} y", signals={"weather": {"file": str(path)}})
    before = peak_megabytes()
    setup, compiled = cpu_seconds(lambda: compile_study(study, path.parent))
    return [years * 8760, setup, 1e3 * seconds_a_history(compiled.plan, 5), peak_megabytes() - before]


def measure_in_new_process(path: Path, years: int) -> list[float]:
    write_weather(path, years)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure_series, path, years).result()


def microseconds_a_call(folder: Path) -> float:
    """The same hazard, as a function and as an expression, read once an hour."""
    hours = 100_000
    keys = {"mission": hours, "signals": {"load": {"draw": {"uniform": {"low": 0, "high": 1}}, "every": 1}}}
    studies = (
        pump_study("hazard(load)", functions={"hazard": lambda load: 1e-4 * load}, **keys),
        pump_study("1e-4 * load", **keys),
    )
    as_function, as_expression = (seconds_a_history(compile_study(study, folder).plan, 5) for study in studies)
    return 1e6 * (as_function - as_expression) / hours


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        call = microseconds_a_call(Path(name))
        short, long = (measure_in_new_process(Path(name, "weather.csv"), years) for years in YEARS)
    print(f"| | {YEARS[0]} years | {YEARS[1]} years | Ratio |\n|---|--:|--:|--:|")
    labels = (("Rows", 0), ("Reading and planning, s", 2), ("One history, ms", 1), ("Added peak memory, MB", 0))
    for (label, decimals), a, b in zip(labels, short, long, strict=True):
        print(f"| {label} | {a:,.{decimals}f} | {b:,.{decimals}f} | {b / a:.1f} |")
    print(f"\nA call of a Python function costs {call:.2f} µs more than the expression that it replaces.")


if __name__ == "__main__":
    main()
