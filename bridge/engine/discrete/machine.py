"""Runs a plan's instructions: programs from start to end, and nodes as they are woken."""

import pickle

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError, endless
from bridge.engine.plan import Plan, Rows, Vector
from bridge.engine.random.laws import Laws
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import (
        DBL_MIN,
        INFINITY,
        acos,
        asin,
        atan,
        atan2,
        cos,
        cosh,
        erf,
        exp,
        fabs,
        floor,
        fmod,
        log,
        log2,
        log10,
        pow,
        sin,
        sinh,
        sqrt,
        tan,
        tanh,
    )
    from bridge.engine.codes import LawKind, Op
    from bridge.engine.discrete.tree_nodes import claim_spares, serve_jobs

_MOST_SWEEPS = 10_000


def _compute(step: Rows, values: Vector, tables: Vector) -> float:
    """Gives the value of an instruction that has no effects. The compiler makes the chain a jump table."""
    op = step.op
    a: float = values[step.a]
    b: float = values[step.b]
    # fmt: off
    if op == Op.ADD: return a + b
    elif op == Op.SUB: return a - b
    elif op == Op.MUL: return a * b
    elif op == Op.DIV: return a / b
    elif op == Op.NEG: return -a
    elif op == Op.LT: return a < b
    elif op == Op.LE: return a <= b
    elif op == Op.EQ: return a == b
    elif op == Op.NE: return a != b
    elif op == Op.AND: return (a != 0) & (b != 0)
    elif op == Op.OR: return (a != 0) | (b != 0)
    elif op == Op.NOT: return a == 0
    elif op == Op.SELECT: return b if a else float(values[step.c])
    elif op == Op.MIN: return a if a < b or a != a else b
    elif op == Op.MAX: return a if a > b or a != a else b
    elif op == Op.ABS: return fabs(a)
    elif op == Op.EXP: return exp(a)
    elif op == Op.MUL_ADD: return a * b + float(values[step.c])
    elif op == Op.EXP_MUL: return exp(a * b) * float(values[step.c])
    elif op == Op.MARGIN: return _margin(a, b != 0, values[step.c] != 0)
    elif op == Op.LOOKUP: return float(tables[cython.cast("Py_ssize_t", a + b)])
    elif op == Op.COPY: return a
    else: return _compute_rare(op, a, b)
    # fmt: on


def _compute_rare(op: int, a: float, b: float) -> float:
    # fmt: off
    if op == Op.FLOOR: return floor(a)
    elif op == Op.MOD: return _modulo(a, b)
    elif op == Op.POW: return pow(a, b)
    elif op == Op.LOG: return log(a)
    elif op == Op.LOG10: return log10(a)
    elif op == Op.LOG2: return log2(a)
    elif op == Op.SQRT: return sqrt(a)
    elif op == Op.SIN: return sin(a)
    elif op == Op.COS: return cos(a)
    elif op == Op.TAN: return tan(a)
    elif op == Op.ASIN: return asin(a)
    elif op == Op.ACOS: return acos(a)
    elif op == Op.ATAN: return atan(a)
    elif op == Op.ATAN2: return atan2(a, b)
    elif op == Op.SINH: return sinh(a)
    elif op == Op.COSH: return cosh(a)
    elif op == Op.TANH: return tanh(a)
    else: return erf(a)
    # fmt: on


def _modulo(a: float, b: float) -> float:
    """Gives the remainder with the divisor's sign, as Python does."""
    rest = fmod(a, b)
    return rest + b if rest != 0 and (rest < 0) != (b < 0) else rest


def _margin(excess: float, held: bool, strict: bool) -> float:
    holds = excess > 0 or (excess == 0 and not strict)
    distance = fabs(excess) if excess == excess else 1.0
    return distance if holds == held else -distance - DBL_MIN


class Machine:
    """The interpreter of a plan's instructions."""

    def __init__(self, plan: Plan, state: State, laws: Laws) -> None:
        self.memory = Memory()
        self.state = state
        self.laws = laws
        self.values = self.state.values
        self.code: Rows = cython.cast("Instruction*", self.memory.keep(plan.code))
        self.nodes: Rows = cython.cast("Instruction*", self.memory.keep(plan.nodes))
        self.node_count = len(plan.nodes)
        triggers = np.flatnonzero(plan.nodes["op"] == Op.TRIGGER)
        self.trigger_count = len(triggers)
        self.triggers = self.memory.ints(triggers)
        self.holds_triggers = self.is_fault_free = False
        self.operands = self.memory.ints(plan.operands)
        self.tables = self.laws.tables
        self.messages = plan.messages
        self.functions = pickle.loads(plan.functions)
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark(cython.address(self.holds_triggers), cython.sizeof(self.holds_triggers))
        self.memory.mark(cython.address(self.is_fault_free), cython.sizeof(self.is_fault_free))

    def prime(self) -> None:
        """Evaluates the nodes that have no effects, and leaves the others on the agenda."""
        for node in range(self.node_count):
            self.state.wake(node)
        waiting = set()
        for _ in range(self._most_evaluations()):
            node = self.state.take(self.node_count)
            if node < 0:
                break
            if self.nodes[node].op < Op.STORE or self.nodes[node].op == Op.CALL:
                self._evaluate(node)
            else:
                waiting.add(node)
        for node in waiting:
            if self.nodes[node].op != Op.TRIGGER or self.values[self.nodes[node].a]:
                self.state.wake(node)

    def release_triggers(self) -> None:
        """Lets the triggers look at their conditions, which they do not while `holds_triggers` is set."""
        self.holds_triggers = False
        for at in range(self.trigger_count):
            self.state.wake(self.triggers[at])

    def propagate(self, limit: int) -> None:
        """Evaluates woken nodes below the limit, lowest first, until none is left."""
        evaluations_left = self._most_evaluations()
        while (node := self.state.take(limit)) >= 0:
            self._evaluate(node)
            evaluations_left -= 1
            if evaluations_left == 0:
                self.state.open_journal()
            elif evaluations_left < -1000:
                raise endless("the tree changes for ever at one instant", self.state.journal_names())

    def _most_evaluations(self) -> int:
        return 100_000 + 1000 * cython.cast("long long", self.node_count)  # type: ignore[no-any-return]

    def _evaluate(self, node: int) -> None:
        step = cython.address(self.nodes[node])
        if step.op < Op.STORE:
            value = _compute(step, self.values, self.tables)
            if value != self.values[step.to]:
                self.state.write(step.to, value)
        elif step.op == Op.TRIGGER:
            if not self.holds_triggers:
                self._trigger(step)
        elif step.op == Op.RUN:
            self.run(step.b)
            self.state.dismiss(node)
        elif step.op == Op.SPARE:
            down = claim_spares(self.state, self.operands, step.b)
            self.state.dismiss(node)
            self.state.write(step.to, down)
        elif step.op == Op.CREW:
            self.state.write(step.to, serve_jobs(self.state, self.operands, step.b, self.values[step.to]))
        else:
            self.state.write(step.to, self._call(step.b))

    def _trigger(self, step: Rows) -> None:
        rises = self.values[step.a] != 0 and self.values[step.to] == 0
        self.state.write(step.to, self.values[step.a])
        if rises:
            self.run(step.b)

    def run(self, program: int) -> None:
        """Runs the program that starts at this instruction."""
        values = self.values
        tables = self.tables
        step = cython.address(self.code[program])
        sweeps = 0
        while True:
            while step.op < Op.STORE:
                values[step.to] = _compute(step, values, tables)
                step = cython.address(step[1])
            if step.op == Op.END:
                break
            if step.op == Op.STORE:
                self.state.write(step.to, values[step.a])
            elif step.op == Op.SKIP_UNLESS:
                step = cython.address(step[0 if values[step.a] else step.b])
            elif step.op == Op.SWEEP_AGAIN:
                sweeps = sweeps + 1 if values[step.a] else 0
                if sweeps > _MOST_SWEEPS:
                    raise HistoryError(self.messages[step.c])
                step = cython.address(step[-step.b if sweeps else 0])
            elif step.op == Op.DRAW:
                values[step.to] = self._draw(step.b)
            elif step.op == Op.CALL:
                values[step.to] = self._call(step.b)
            elif not values[step.a]:
                raise HistoryError(self.messages[step.b])
            step = cython.address(step[1])

    def _draw(self, law: int) -> float:
        """In the fault-free history no chance comes true, and no draw is biased."""
        if not self.is_fault_free:
            return self.laws.draw(law)
        return INFINITY if self.laws.rows[law].kind == LawKind.CHANCE else Laws.draw(self.laws, law)

    def _call(self, at: int) -> float:
        """Calls a function that the user wrote. This is the one place where a history enters the interpreter."""
        name, function = self.functions[self.operands[at]]
        arguments = [self.values[self.operands[at + 2 + index]] for index in range(self.operands[at + 1])]
        try:
            return float(function(*arguments))
        except Exception as error:
            raise HistoryError(f"{name}{tuple(arguments)} raised {error!r}") from error
