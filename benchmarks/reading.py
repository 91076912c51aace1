"""How the time and memory of reading grow with a file: `python -m benchmarks.reading [FORMAT ...]`."""

import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

import bridge
from benchmarks.series import cpu_seconds, peak_megabytes
from bridge.common.errors import NOWHERE
from bridge.formats.series import read_series

SIZE = 240_000  # bytes, as the largest public model that the tests read: a nuclear plant's power supply in Figaro
FACTOR = 10
MOST_GROWTH = 1.5  # of the cost of a byte


def lines(template: str, count: int) -> str:
    return "".join(template.format(at=at, next=at + 1) + "\n" for at in range(count))


def yaml(count: int) -> str:
    components = lines("  c{at}: {{failure: {{rate: {next}e-9 * wear}}, repair: {{fixed: 8}}}}", count)
    gates = lines("  g{at}: {{or: [c{at}, g{next}]}}", count)
    return f"top: g0\nparameters: {{wear: 2}}\ncomponents:\n{components}  g{count}: {{}}\ngates:\n{gates}"


def csv(count: int) -> str:
    hours = (datetime(2000, 1, 1) + timedelta(hours=at) for at in range(count))
    return "time;load\n" + "".join(f"{hour:%d.%m.%Y %H:%M};{hour.day},5\n" for hour in hours)


def galileo(count: int) -> str:
    return "toplevel g0;\n" + lines("g{at} or c{at} g{next};\nc{at} lambda={next}e-9;", count) + f"g{count} prob=0;\n"


def open_psa(count: int) -> str:
    gate = '<define-gate name="g{at}"><or><event name="c{at}"/><event name="g{next}"/></or></define-gate>'
    event = '<define-basic-event name="c{at}"><float value="{next}e-9"/></define-basic-event>'
    last = f'<define-basic-event name="g{count}"><float value="0"/></define-basic-event>'
    tree = lines(gate, count) + lines(event, count) + last
    return f'<opsa-mef><define-fault-tree name="chain">\n{tree}</define-fault-tree></opsa-mef>\n'


def figaro(count: int) -> str:
    link = (
        "CLASS link; INTERFACE feeder KIND link; EFFECT dead;\n"
        "CONSTANT failure_rate DOMAIN REAL DEFAULT 0; repair_rate DOMAIN REAL DEFAULT 0;\n"
        "FAILURE broken RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA failure_rate MU repair_rate;\n"
        "INTERACTION IF broken OR IT_EXISTS x A feeder SUCH_THAT dead OF x THEN dead;\n"
    )
    one = (
        "OBJECT c{at} IS_A link;\n    INTERFACE\n        feeder = c{next};\n"
        "    CONSTANT\n        failure_rate = {next}e-9;\n        repair_rate = 0.1;\n"
    )
    return link + lines(one, count) + f"OBJECT c{count} IS_A link;\n"


def modelica(count: int) -> str:
    """With the annotations that a graphical editor writes."""
    placement = "annotation(Placement(transformation(extent = {{{{-10, -10}}, {{10, 10}}}})))"
    blocks = lines(
        '  Shyfta.FailureMode c{at}(hazard = {next}e-9, repairRate = 0.1) "Part {at}" ' + placement + ";", count
    )
    return f"model Plant\n{blocks}  Shyfta.TopEvent top;\nequation\n  connect(c0.failed, top.condition);\nend Plant;\n"


FORMATS: dict[str, tuple[str, Callable[[int], str]]] = {
    "YAML": (".yaml", yaml),
    "CSV": (".csv", csv),
    "Galileo": (".dft", galileo),
    "Open-PSA": (".xml", open_psa),
    "Figaro": (".fi", figaro),
    "Modelica": (".mo", modelica),
}


def read(path: Path) -> object:
    """Into a validated study; of a Modelica model that is its structure and blocks, without compiling it."""
    if path.suffix == ".csv":
        return read_series(path, None, "h", None, NOWHERE)
    return bridge.load(path, mission=1, top="dead(c0)" if path.suffix == ".fi" else None, compiler="embedded")


def measure(name: str, size: int) -> tuple[float, float, float]:
    """Megabytes of file, CPU seconds, and megabytes added to the peak; after a small file has paid for the imports."""
    suffix, write = FORMATS[name]
    count = 1000
    for _ in range(2):
        count = count * size // len(write(count))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "Plant").with_suffix(suffix)
        path.write_text(write(2))
        read(path)
        written = path.write_text(write(count))
        before = peak_megabytes()
        seconds, _ = cpu_seconds(lambda: read(path))
    return written / 1e6, seconds, peak_megabytes() - before


def measure_in_new_process(name: str, size: int) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, name, size).result()


def main(names: Iterable[str]) -> None:
    sizes = [f"{size / 1e6:g} MB" for size in (SIZE, FACTOR * SIZE)]
    print("| Format | {}, s | {}, s | Ratio | {}, memory in MB | {}, memory in MB | Ratio |".format(*sizes, *sizes))
    print("|---|--:|--:|--:|--:|--:|--:|")
    faster_than_linear = []
    for name in names:
        small, large = (measure_in_new_process(name, size) for size in (SIZE, FACTOR * SIZE))
        size, seconds, memory = (more / max(less, 1e-3) for less, more in zip(small, large, strict=True))
        print(
            f"| {name} | {small[1]:.2f} | {large[1]:.1f} | {seconds:.1f} "
            f"| {small[2]:.0f} | {large[2]:.0f} | {memory:.1f} |",
            flush=True,
        )
        if max(seconds, memory) > MOST_GROWTH * size:
            faster_than_linear.append(name)
    if faster_than_linear:
        sys.exit(f"The cost grows faster than the file for: {', '.join(faster_than_linear)}")


if __name__ == "__main__":
    main(sys.argv[1:] or FORMATS)
