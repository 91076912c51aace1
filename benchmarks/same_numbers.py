"""Shows that a change to the code has changed no result, bit for bit.

    python -m benchmarks.same_numbers record FILE            before the change
    python -m benchmarks.same_numbers compare FILE [WORD ...]   after it; the words select cases by name

The cases are every example, and a sample of the trees in ../shared.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bridge

EXAMPLES = Path(__file__).parents[1] / "examples"
TREES = Path(__file__).resolve().parents[2] / "shared" / "trees"
NOT_RESULTS = {"warm_up", "seconds", "provenance", "warnings", "pilot_seconds"}
SLOW_EXAMPLES = {"redundant-pumps": 10, "distillation-column": 100, "pv-plant": 2}


def numbers_of(result: Any) -> Any:
    """A result's JSON as data, without the entries that describe the run."""
    return json.loads(
        json.dumps(result.to_json()), object_hook=lambda keys: {k: keys[k] for k in keys if k not in NOT_RESULTS}
    )


def run(study: Path, histories: int, **options: Any) -> Any:
    loaded = bridge.load(study, mission=1 if study.suffix == ".dft" else None)
    return numbers_of(bridge.run(loaded, histories=histories, jobs=1, draws=0, **options))


def export(study: Path, suffix: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, f"tree{suffix}")
        bridge.export(study, target, histories=300, jobs=1)
        return target.read_text()


def cases() -> Iterator[tuple[str, Callable[[], Any]]]:
    for study in sorted(EXAMPLES.glob("*/*.yaml")):
        name = f"{study.parent.name}/{study.stem}"
        yield f"run {name}", partial(run, study, SLOW_EXAMPLES.get(study.parent.name, 500))
    tank, motor = EXAMPLES / "heated-tank/study.yaml", EXAMPLES / "electric-motor/static.yaml"
    yield "trace heated-tank", lambda: numbers_of(bridge.trace(tank, history=3))
    yield "export heated-tank", partial(export, tank, ".xml")
    yield "export electric-motor", partial(export, motor, ".xml")
    for tree in sorted(TREES.glob("galileo/*.dft"))[::7]:
        yield f"run galileo {tree.stem}", partial(run, tree, 500)
        yield f"export galileo {tree.stem}", partial(export, tree, ".yaml")
    for tree in TREES.glob("galileo/rwth_repair-vot4o10.dft"):
        yield f"rare galileo {tree.stem}", partial(run, tree, 2000, rare=True)
    small_trees = [tree for tree in sorted(TREES.glob("open-psa/**/*.xml")) if tree.stat().st_size < 20_000]
    for tree in small_trees[::3]:
        yield f"solve open-psa {tree.stem}", lambda tree=tree: numbers_of(bridge.solve(tree))


def outcome_of(case: Callable[[], Any]) -> Any:
    try:
        return case()
    except bridge.InputError:
        return "refused"


def differences(before: Any, after: Any, place: str) -> Iterator[str]:
    """Where a recorded value has changed. An entry that was added is no difference."""
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before:
            yield from differences(before[key], after.get(key), f"{place}.{key}")
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for index, pair in enumerate(zip(before, after, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif repr(before) != repr(after):
        yield f"{place}: {before!r:.60} became {after!r:.60}"


def main(action: str, file: str, *words: str) -> int:
    chosen = {name: case for name, case in cases() if not words or any(word in name for word in words)}
    outcomes = {name: outcome_of(case) for name, case in chosen.items()}
    if action == "record":
        Path(file).write_text(json.dumps(outcomes))
        print(f"Recorded {len(outcomes)} cases, of which {list(outcomes.values()).count('refused')} are refused.")
        return 0
    recorded = json.loads(Path(file).read_text())
    changed = [found for name in outcomes if (found := next(differences(recorded[name], outcomes[name], name), None))]
    print(*changed, f"{len(outcomes) - len(changed)} of {len(outcomes)} cases give the same numbers.", sep="\n")
    return 1 if changed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
