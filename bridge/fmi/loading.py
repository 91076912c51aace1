"""Loads an FMU's library into this process."""

from bridge.common.errors import InputError
from bridge.fmi.calls.fmi2 import Fmi2
from bridge.fmi.calls.fmi3 import Fmi3
from bridge.fmi.calls.instance import Instance
from bridge.fmi.description import Binary


def instantiate(binary: Binary, name: str) -> Instance:
    """Gives a new instance of the FMU. Raises `InputError` if its library cannot be loaded."""
    try:
        return (Fmi2 if binary.version == 2 else Fmi3)(binary, name)
    except (OSError, AttributeError) as error:
        cause = str(error).replace(f"{binary.library}: ", "")
        hint = "Install the library that it names, or export the model again on this machine."
        raise InputError(f'the model "{name}" cannot be loaded: {cause}', hint=hint) from error
