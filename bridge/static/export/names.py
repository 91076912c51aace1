"""Turns the names of a study into names that Open-PSA allows."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LEGAL = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*")


def legal_names(names: Iterable[str]) -> dict[str, str]:
    """Gives each name a unique legal one. A legal name is kept; others get a hash where they would clash."""
    plain = {name: legal_name(name) for name in names}
    uses = Counter(plain.values())
    taken = set(uses)
    for name in sorted(name for name, legal in plain.items() if legal != name and uses[legal] > 1):
        plain[name] += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
        while plain[name] in taken:
            plain[name] += "_"
        taken.add(plain[name])
    return plain


def legal_name(name: str) -> str:
    """Spells a name in letters, digits and underscores, unless it is legal already."""
    if _LEGAL.fullmatch(name):
        return name
    unaccented = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    joined = "_".join(re.findall(r"[A-Za-z0-9_]+", unaccented))
    return joined if _LEGAL.fullmatch(joined) else f"_{joined}"
