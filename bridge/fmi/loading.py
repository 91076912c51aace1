"""Loads an FMU's library into this process."""

from collections.abc import Iterator
from contextlib import contextmanager

from bridge.common.errors import InputError
from bridge.fmi.calls.fmi2 import Fmi2
from bridge.fmi.calls.fmi3 import Fmi3
from bridge.fmi.calls.instance import Instance
from bridge.fmi.description import Binary

_owners: list[list[Instance]] = []  # the instances of each open `owned_instances`, the innermost last


@contextmanager
def owned_instances() -> Iterator[None]:
    """At its end, frees every instance that was made within it. They must not be used afterwards."""
    _owners.append([])
    try:
        yield
    finally:
        for instance in _owners.pop():
            instance.free()


def instantiate(binary: Binary, name: str) -> Instance:
    """Gives a new instance of the FMU. Raises `InputError` if its library cannot be loaded."""
    try:
        instance = (Fmi2 if binary.version == 2 else Fmi3)(binary, name)
    except (OSError, AttributeError) as error:
        cause = str(error).replace(f"{binary.library}: ", "")
        hint = "Install the library that it names, or export the model again on this machine."
        raise InputError(f'the model "{name}" cannot be loaded: {cause}', hint=hint) from error
    if _owners:
        _owners[-1].append(instance)
    return instance
