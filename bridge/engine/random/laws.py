"""Keyed random numbers, and draws from a law given an age."""

import cython

from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError
from bridge.engine.plan import Plan, Rows
from bridge.engine.random.hazards import Hazards
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, floor, log, memset
    from bridge.engine.codes import LawKind

# SplitMix64 (Steele, Lea and Flood, 2014).
_GOLDEN = 0x9E3779B97F4A7C15
_FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
_SECOND_MULTIPLIER = 0x94D049BB133111EB

_FEW_PHASES = 16  # up to here, multiplying uniforms beats inverting the gamma function


def _mix(bits: int) -> int:
    bits = (bits ^ (bits >> 30)) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> 27)) * _SECOND_MULTIPLIER
    return bits ^ (bits >> 31)


def _uniform(bits: int) -> float:
    """Turns random bits into a number strictly between 0 and 1."""
    return ((_mix(bits) >> 12) + 0.5) / 4503599627370496.0  # 2**52


def _begin_draw(laws: "Laws", law: int) -> float:
    """Gives a draw's first uniform number. The compiler can inline this function, as it could not a method."""
    laws.draws[law] += 1
    laws.bits = _mix(_mix(laws.history_key ^ laws.keys[law]) + laws.draws[law] * _GOLDEN) + _GOLDEN
    return _uniform(laws.bits)


class Laws:
    """Draws from the plan's laws.

    Each number depends only on the seed, the history, the branch, the law's key and how often that law has drawn.
    """

    shape: Rows  # of the law that is being drawn

    def __init__(self, plan: Plan, state: State) -> None:
        self.memory = Memory()
        self.hazards = Hazards(plan)
        self.values = cython.cast("State", state).values
        self.count = len(plan.laws)
        self.rows: Rows = cython.cast("LawRow*", self.memory.keep(plan.laws))
        self.keys = cython.cast("uint64_t*", self.memory.keep(plan.law_keys))
        self.draws = cython.cast("uint64_t*", self.memory.zeros(self.count))
        self.tables = self.hazards.tables
        self.names = plan.law_names
        self.history_key = self.bits = 0
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark_array(self.draws)
        self.memory.mark(cython.address(self.history_key), cython.sizeof(self.history_key))
        self.memory.mark(cython.address(self.bits), cython.sizeof(self.bits))

    def start(self, seed: int, history: int, branch: int) -> None:
        """Chooses the random numbers of a history, or of one branch of it."""
        self.bits = self.history_key = _mix(_mix(_mix(seed + _GOLDEN) + history) + branch)
        memset(self.draws, 0, 8 * self.count)

    def first_uniform(self, law: int) -> float:
        """Begins a law's next draw."""
        return _begin_draw(self, law)

    def uniform(self) -> float:
        """Gives the next uniform number of the present draw."""
        self.bits += _GOLDEN
        return _uniform(self.bits)

    def read_shape(self, law: int, shape: Rows) -> int:
        """Fills in the present values of a law's parameters, and gives its kind."""
        row = cython.address(self.rows[law])
        shape.kind = row.kind
        shape.a = self.values[row.a]
        shape.b = self.values[row.b]
        shape.c = self.values[row.c]
        if not self.hazards.is_valid(shape) or (row.kind == LawKind.FIXED and row.age >= 0 and shape.a < 0):
            raise HistoryError(f"{self.names[law]} has values outside its law's range: {shape.a:g}, {shape.b:g}")
        return row.kind  # type: ignore[no-any-return]

    def draw(self, law: int) -> float:
        """Draws a value of the law. For a law with an age, it is what is left of a life that has lasted so long."""
        row = cython.address(self.rows[law])
        uniform = _begin_draw(self, law)
        if row.kind == LawKind.EXPONENTIAL and self.values[row.a] >= 0:  # the commonest by far
            return float(-log(uniform) / self.values[row.a])
        return self._draw_shaped(law, uniform)

    def _draw_shaped(self, law: int, uniform: float) -> float:
        row = cython.address(self.rows[law])
        shape = cython.address(self.shape)
        kind = self.read_shape(law, shape)
        if kind == LawKind.CHANCE:
            return 0.0 if uniform < shape.a else INFINITY
        age: float = self.values[row.age] if row.age >= 0 else -INFINITY
        if kind == LawKind.FIXED:
            life: float = shape.a
        elif kind == LawKind.GAMMA and age <= 0 and shape.a == floor(shape.a) and shape.a <= _FEW_PHASES:
            life = self._new_erlang_life(uniform)
        else:
            life = self.hazards.age_at(shape, self.hazards.by_age(shape, age) - log(uniform))
        return max(life - age, 0.0) if row.age >= 0 else life

    def _new_erlang_life(self, uniform: float) -> float:
        for _ in range(1, cython.cast("int", self.shape.a)):
            uniform *= self.uniform()
        return float(-self.shape.b * log(uniform))
