"""The file that takes what a worker's FMUs print."""

from pathlib import Path

_TAIL_BYTES = 1500
_TAIL_LINES = 6


def last_lines(output: Path) -> str:
    with output.open("rb") as file:
        file.seek(max(output.stat().st_size - _TAIL_BYTES, 0))
        text = file.read(_TAIL_BYTES).decode(errors="replace")
    lines = [" ".join(line.split()) for line in text.replace("\0", "").splitlines() if line.strip()]
    return "\n".join(list(dict.fromkeys(lines))[-_TAIL_LINES:])
