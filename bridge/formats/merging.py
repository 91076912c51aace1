"""Merges the entries that a reader found in another file with those that the study declares itself."""

from collections.abc import Mapping
from typing import Any

_MERGED_BY_NAME = ("modes", "inputs", "effects")


def merged(found: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the study's `own` keys with the sections that were `found`. What the study says itself wins."""
    keys = {**own}
    for section, entries in found.items():
        if isinstance(own.get(section) or {}, Mapping):
            keys[section] = dict(entries)
            for name, entry in (own.get(section) or {}).items():
                is_amended = name in entries and section != "effects" and isinstance(entry or {}, Mapping)
                keys[section][name] = _amended(entries[name], entry or {}) if is_amended else entry
    return keys


def _amended(found: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a component, mode, gate or model with the study's keys on top. A law or an effect is replaced whole."""
    if "modes" in found and "repair" in own:  # else a mode's own repair would win over the study's
        modes = {name: {key: mode[key] for key in mode if key != "repair"} for name, mode in found["modes"].items()}
        found = {**found, "modes": modes}
    nested = {key: found[key] for key in _MERGED_BY_NAME if key in found}
    return {**found, **merged(nested, own)}
