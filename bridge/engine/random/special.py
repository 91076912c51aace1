"""The addresses of SciPy's compiled special functions, so that a draw needs no interpreter."""

import ctypes
import re
from functools import cache
from importlib import import_module


@cache
def address_of(name: str, arguments: int) -> int:
    """Gives the address of the function on doubles. It takes a last `int` argument, which it ignores."""
    capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = f"double ({'double, ' * arguments}int __pyx_skip_dispatch)".encode()
    for key, capsule in import_module("scipy.special.cython_special").__pyx_capi__.items():
        if re.fullmatch(rf"(__pyx_fuse_\d+)?{name}", key) and capsule_name(capsule) == signature:
            return int(capsule_pointer(capsule, signature))
    raise ImportError(f"this SciPy does not export {name} for doubles")
