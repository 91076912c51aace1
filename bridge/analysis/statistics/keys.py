"""Random bits that depend on a key alone."""

import hashlib


def keyed_bits(*key: object) -> int:
    """62 random bits that depend on the key alone, so that a further draw or parameter moves no other."""
    return int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:8]) >> 2
