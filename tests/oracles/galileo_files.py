"""The public Galileo trees beside the project, and their reference values."""

import json

from bridge.formats import Options, read
from tests.shared import SHARED

FOLDER = SHARED / "trees" / "galileo"
ENTRIES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8")) if FOLDER.is_dir() else []
VALID = [entry for entry in ENTRIES if entry["group"] != "invalid"]


def study_of(entry, mission=None):
    options = Options(mission=mission or entry["mission_time"], parameters=entry.get("parameters", {}))
    return read(FOLDER / entry["file"], options)
