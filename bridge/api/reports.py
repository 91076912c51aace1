"""This module draws stored results again."""

import os
from pathlib import Path

from bridge import report


def redraw(folder: str | os.PathLike[str]) -> list[Path]:
    """Writes the CSV tables and the page of each result that `--out` stored in a folder. Returns the pages."""
    return report.redraw(Path(folder))
