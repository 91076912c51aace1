import builtins
from typing import Any

compiled: bool
NULL: Any

def cast(c_type: str, value: Any) -> Any: ...
def address(value: Any) -> Any: ...
def sizeof(value: Any) -> builtins.int: ...

int = builtins.int
