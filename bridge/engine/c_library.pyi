"""For the type checker alone: what the .pxd files take from C."""

from math import acos as acos
from math import asin as asin
from math import atan as atan
from math import atan2 as atan2
from math import cos as cos
from math import cosh as cosh
from math import erf as erf
from math import exp as exp
from math import expm1 as expm1
from math import fabs as fabs
from math import fmod as fmod
from math import isfinite as isfinite
from math import lgamma as lgamma
from math import log as log
from math import log1p as log1p
from math import log2 as log2
from math import log10 as log10
from math import sin as sin
from math import sinh as sinh
from math import sqrt as sqrt
from math import tan as tan
from math import tanh as tanh
from typing import Any

INFINITY: float
NAN: float
DBL_EPSILON: float
DBL_MIN: float

def floor(x: float) -> float: ...
def ceil(x: float) -> float: ...
def pow(x: float, y: float) -> float: ...
def lowest_bit(word: int) -> int: ...
def memcpy(to: Any, source: Any, size: int) -> None: ...
def memset(to: Any, byte: int, size: int) -> None: ...
def memcmp(one: Any, other: Any, size: int) -> int: ...
def realloc(memory: Any, size: int) -> Any: ...
def free(memory: Any) -> None: ...
def memmove(to: Any, source: Any, size: int) -> None: ...
