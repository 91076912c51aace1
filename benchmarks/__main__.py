"""Every speed target beside its peer, on one worker: `python -m benchmarks [tank trees plants start]`.

It prints the first table of README.md. The exit status is 1 if a target is missed.
"""

import sys

from benchmarks import plants, start, tank, trees
from benchmarks.timing import Row, Skipped

GROUPS = {"tank": tank.rows, "trees": trees.rows, "plants": plants.rows, "start": start.rows}


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in GROUPS]:
        print(f"There is no group {unknown[0]}. Choose from: {', '.join(GROUPS)}.", file=sys.stderr)
        return 2
    print("| Work | Ours | Peer | Its time | Ratio | Target |\n|---|--:|---|--:|--:|---|")
    rows: list[Row | Skipped] = []
    for name in names or GROUPS:
        for row in GROUPS[name]():
            print(row, flush=True)
            rows.append(row)
    return int(any(isinstance(row, Row) and not row.is_met for row in rows))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
