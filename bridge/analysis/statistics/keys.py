"""Seeds and draws are made from keys here, and not from a stream of random numbers."""

import hashlib


def keyed_bits(*key: object) -> int:
    """Gives 62 random bits that depend on the key alone, so that a further draw or parameter moves no other."""
    return int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:8]) >> 2
