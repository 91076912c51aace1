"""The codes and the table rows that a plan and the engine agree on. The build writes them as a C header."""

from enum import IntEnum, auto


class Op(IntEnum):
    """An instruction computes slot `to` from the slots `a`, `b` and `c`, unless its comment says otherwise."""

    COPY = 0
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    MOD = auto()
    NEG = auto()
    POW = auto()
    LT = auto()
    LE = auto()
    EQ = auto()
    NE = auto()
    AND = auto()
    OR = auto()
    NOT = auto()
    SELECT = auto()  # b if a else c
    MIN = auto()
    MAX = auto()
    ABS = auto()
    FLOOR = auto()
    EXP = auto()
    LOG = auto()
    LOG10 = auto()
    LOG2 = auto()
    SQRT = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    ATAN2 = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ERF = auto()
    MUL_ADD = auto()  # a * b + c
    EXP_MUL = auto()  # exp(a * b) * c
    LOOKUP = auto()  # tables[a + b]
    MARGIN = auto()  # |a|, negated if "a is above zero (or at it, unless c)" is no longer b

    # From here on, instructions have effects, and `b` is a plain number.
    STORE = auto()  # write a, and wake what listens
    DRAW = auto()  # from law b
    CALL = auto()  # the user's function, with its index, arity and arguments at operands[b]
    END = auto()
    REQUIRE = auto()  # fail the history with message b unless a
    SKIP_UNLESS = auto()  # pass over b instructions unless a
    SWEEP_AGAIN = auto()  # go back b instructions if a; c is the message if that never ends

    # Nodes only.
    TRIGGER = auto()  # run program b when a comes true
    RUN = auto()  # run program b when woken
    SPARE = auto()  # claim and release the spares at operands[b]
    CREW = auto()  # serve the jobs at operands[b]


class LawKind(IntEnum):
    """How a target is drawn from the slots `a`, `b` and `c`."""

    EXPONENTIAL = 0  # of rate a
    WEIBULL = auto()  # shape, scale, location
    LOGNORMAL = auto()  # mu, sigma
    NORMAL = auto()  # mean, standard deviation
    GAMMA = auto()  # shape, scale
    UNIFORM = auto()  # low, high
    TABLE = auto()  # b quantiles from tables[a], followed by the logarithms of their cumulative hazards
    FIXED = auto()
    CHANCE = auto()  # 0 with probability a, otherwise never
    ALARM = auto()  # no draw: the clock's speed slot holds the time at which it fires


class Turn(IntEnum):
    """When a clock acts among those that are due at one instant."""

    TOGETHER = 0  # first, and all in one step
    AFTERWARDS = auto()  # one at a time, each strictly after what went before
    ALONE = auto()  # one at a time, tied with what went before


class Row:
    """A row of one of the plan's tables. Each field is a C `int`: a slot, a program, an index or a flag."""


class Instruction(Row):
    """One operation of a program, or one node."""

    op: int
    to: int
    a: int
    b: int
    c: int


class LawRow(Row):
    """A probability law. The program `prepare` computes its parameters, and `age` is -1 for a law without an age."""

    kind: int
    prepare: int
    a: int
    b: int
    c: int
    age: int


class ClockRow(Row):
    """A clock. It runs while its guard holds, and its action is a program."""

    guard: int
    is_negated: int
    speed: int
    timeline: int
    law: int
    action: int
    turn: int
    vetoable: int


class TimelineRow(Row):
    """A timeline. It moves only while the slot `users` is not zero."""

    position: int
    derivative: int
    users: int


class EventRow(Row):
    """An event. The slots `was`, `since`, `failures` and `stamp` are -1 unless an expression reads them."""

    down: int
    planned: int
    was: int
    since: int
    failures: int
    stamp: int
    in_sequences: int


class ThresholdRow(Row):
    """A condition on a state. `held` is whether sign * (state - level) is above zero, or at it."""

    state: int
    level: int
    sign: int
    held: int
    strict: int
