"""`python -m figaro_like FILE...` prints the files' model at order 0."""

import argparse
import sys
from pathlib import Path

from figaro_like import FigaroError, figaro_0, instantiate, load


def main() -> int:
    """Prints the model of the files on the command line, and returns the exit status."""
    parser = argparse.ArgumentParser(prog="python -m figaro_like", description="Print a Figaro model at order 0.")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="knowledge bases and fact bases")
    parser.add_argument("--group", action="append", default=[], help="keep this group of rules; may be repeated")
    arguments = parser.parse_args()
    try:
        model = instantiate(*map(load, arguments.files), groups=arguments.group)
    except FigaroError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for warning in model.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(figaro_0(model), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
