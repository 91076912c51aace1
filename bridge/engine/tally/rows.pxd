# The rows of plan.py.

cdef struct Instruction:
    int op, to, a, b, c

cdef struct LawRow:
    int kind, prepare, a, b, c, age

cdef struct ClockRow:
    int guard, is_negated, speed, timeline, law, action, turn, vetoable

cdef struct TimelineRow:
    int position, derivative, users

cdef struct EventRow:
    int down, planned, was, since, failures, stamp, in_sequences

cdef struct ThresholdRow:
    int state, level, sign, held, strict
