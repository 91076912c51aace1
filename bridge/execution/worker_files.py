"""A worker shares two files with its supervisor: its progress marker, and whatever its FMUs print."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

BETWEEN_HISTORIES = -1
_TAIL_BYTES = 3000
_TAIL_LINES = 6
_SOLVER_SETTINGS = "LOG_SOLVER | info"  # OpenModelica's Co-Simulation prints a dozen such lines at each reset


@dataclass(frozen=True)
class WorkerFiles:
    """The progress `marker` holds one integer: the history that the worker is on, or `BETWEEN_HISTORIES`."""

    marker: Path
    output: Path

    @classmethod
    def create(cls, stem: Path) -> WorkerFiles:
        """Makes both files, whose names begin with `stem`."""
        files = cls(stem.with_suffix(".marker"), stem.with_suffix(".output"))
        files.marker.write_bytes(np.int64(BETWEEN_HISTORIES).tobytes())
        files.output.touch()
        return files

    def history(self) -> int:
        """Reads the progress marker."""
        return int(np.frombuffer(self.marker.read_bytes(), np.int64)[0])

    def last_lines(self) -> str:
        """Gives the last few different lines that were printed."""
        with self.output.open("rb") as file:
            file.seek(max(self.output.stat().st_size - _TAIL_BYTES, 0))
            text = file.read(_TAIL_BYTES).decode(errors="replace")
        lines = [" ".join(line.split()) for line in text.replace("\0", "").splitlines() if line.strip()]
        lines = [line for line in lines if not line.startswith(_SOLVER_SETTINGS)]
        return "\n".join(list(dict.fromkeys(lines))[-_TAIL_LINES:])

    def remove(self) -> None:
        """Removes both files. Windows holds those of a dying process; they go later, with their folder."""
        for file in (self.marker, self.output):
            with contextlib.suppress(OSError):
                file.unlink()


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """Gives a temporary folder for unpacked models and workers' files, and removes it afterwards."""
    with tempfile.TemporaryDirectory(prefix="shyfta-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
