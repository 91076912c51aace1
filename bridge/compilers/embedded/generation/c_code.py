"""The model's own part of the FMU's C source: sizes.h and equations.h. The rest is in runtime/."""

from collections.abc import Iterable, Sequence

from bridge.compilers.embedded.equations.aliases import split_sign
from bridge.compilers.embedded.equations.blocks import Assignment, Block, MixedLoop
from bridge.compilers.embedded.equations.calculus import is_linear
from bridge.compilers.embedded.equations.relations import short_place
from bridge.compilers.embedded.equations.schedule import Schedule
from bridge.compilers.embedded.expression import ONE, Expr, Variability, Variable, can_fail, choose, variables_of
from bridge.compilers.embedded.generation.c_blocks import BlockWriter, described
from bridge.compilers.embedded.generation.c_syntax import (
    Slots,
    Statements,
    assign_all,
    c_array,
    c_function,
    c_number,
    c_string,
    indented,
    scoped,
)
from bridge.compilers.embedded.interface import ExposedVariable
from bridge.compilers.embedded.model import Check, Outcome

_SETTLED = 1  # the first bit of the runtime's `ready`; each group has one of those above it


class ModelSource:
    """Generates the C source of one model."""

    def __init__(self, schedule: Schedule, exposed: Sequence[ExposedVariable]) -> None:
        self._schedule = schedule
        self._model = schedule.model
        self._exposed = exposed
        self._slots = Slots()
        self._blocks = BlockWriter(self._slots)
        self._guesses = {v: Variable(f"the last {v.name}", Variability.DISCRETE) for v in schedule.iterated}
        self._warned: dict[object, Variable] = {}
        self._state_numbers = {state: number for number, state in enumerate(self._model.states)}
        self._group_needs = self._find_group_needs()
        self._bit_of = {
            target: _SETTLED << (index + 1)
            for index, group in enumerate(schedule.groups)
            for block in group
            for target in block.targets
        }
        functions = [*self._start_functions(), *self._event_functions(), *self._continuous_functions()]
        self.equations = "\n\n".join([*self._blocks.loop_definitions(), *functions, *self._tables()]) + "\n"

    def sizes(self, guid: str) -> str:
        model = self._model
        schedule = self._schedule
        constants = {
            "SLOT_COUNT": len(self._slots),
            "VARIABLE_COUNT": len(self._exposed),
            "STATE_COUNT": len(model.states),
            "INDICATOR_COUNT": len(schedule.indicators),
            "LOOP_COUNT": len(self._blocks.loops),
            "SAMPLE_COUNT": len(model.samples),
            "DEADLINE_COUNT": len(model.deadlines),
            "DERIVATIVES_NEED": self._needs(model.derivatives[state] for state in model.states),
            "INDICATORS_NEED": self._needs(variables_of(schedule.indicators)),
            "LEFT_LIMITS_NEED": self._needs(model.previous),
            "STEP_NEEDS": self._needs(
                [*schedule.iterated, *variables_of(e for check in schedule.step_checks for e in check.expressions)]
            ),
        }
        lines = indented(f"{name} = {value}," for name, value in constants.items())
        return "\n".join([f"#define GUID {c_string(guid)}", "", "enum {", *lines, "};", ""])

    def _find_group_needs(self) -> dict[int, int]:
        """For the bit of each group: that bit, with those of all the groups that it reads."""
        needs: dict[int, int] = {}
        group_of: dict[Variable, int] = {}
        for index, group in enumerate(self._schedule.groups):
            bit = _SETTLED << (index + 1)
            needs[bit] = bit
            for earlier in {group_of[v] for block in group for v in block.reads if v in group_of}:
                needs[bit] |= needs[earlier]
            group_of |= {target: bit for block in group for target in block.targets}
        return needs

    def _needs(self, variables: Iterable[Variable]) -> int:
        mask = _SETTLED
        for variable in variables:
            mask |= self._group_needs[self._bit_of[variable]] if variable in self._bit_of else 0
        return mask

    def _procedure(self, name: str, lines: Iterable[str], parameters: str = "", inline: bool = False) -> str:
        signature = f"{'inline ' if inline else ''}bool {name}(Instance *m{parameters})"
        return c_function(signature, ["double *const v = m->now.v;", *lines, "return true;"])

    def _running(self, blocks: Sequence[Block]) -> list[str]:
        return self._blocks.lines(blocks, self._guesses, self._model.crossings)

    def _start_functions(self) -> list[str]:
        start = self._schedule.initialization
        lines = self._blocks.lines(start.parameters, {}, {})
        for block in start.parameters:
            for parameter in block.targets:
                lines.append(f"if (isnan(v[{self._slots[parameter]}])) return undefined(m, {described(parameter)});")
        # The first round of a search takes its relations from the start values.
        for search in (block for block in start.blocks if isinstance(block, MixedLoop)):
            for target in search.targets:
                lines += self._blocks.assignments([Assignment(target, start.guesses[target])])
            lines += self._blocks.assignments([Assignment(r.target, r.value) for r in search.relations])
        lines += self._blocks.lines(start.blocks, start.guesses, start.crossings)
        return [
            self._procedure("solve_start", lines),
            self._procedure("check_start", self._checks(start.checks)),
            self._procedure("compute_once", self._running(self._schedule.once)),
        ]

    def _event_functions(self) -> list[str]:
        model = self._model
        slots = self._slots
        guesses = [Assignment(guess, unknown) for unknown, guess in self._guesses.items()]
        left_limits = [
            Assignment(previous, variable)
            for variable, previous in model.previous.items()
            if variable.variability is Variability.CONTINUOUS
        ]
        remember = ["const char *changed = NULL;", "remember_left_limits(v);"]
        for variable, previous in reversed(model.previous.items()):
            if variable.variability is not Variability.CONTINUOUS:
                now = f"v[{slots[variable]}]"
                before = f"v[{slots[previous]}]"
                remember.append(f"if ({before} != {now}) {before} = {now}, changed = {described(variable)};")
        return [
            self._procedure("solve_event", self._running(self._schedule.event)),
            self._procedure("check_round", self._checks([check for check in model.checks if check.momentary])),
            self._procedure("check_settled", self._checks([check for check in model.checks if not check.momentary])),
            c_function("bool apply_reinits(double *v)", self._reinits()),
            c_function("void remember_guesses(double *v)", self._blocks.assignments(guesses)),
            c_function("void remember_left_limits(double *v)", self._blocks.assignments(left_limits)),
            c_function("const char *remember_previous(double *v)", [*remember, "return changed;"]),
            c_function("void deadlines(const double *v, double *out)", assign_all(slots, "out", model.deadlines)),
        ]

    def _reinits(self) -> list[str]:
        """Every new value is computed before any is stored, so that two states can be swapped."""
        reinits = self._model.reinits
        signed = [split_sign(reinit.state) for reinit in reinits]
        values = [choose(r.active, sign * r.value, state) for r, (sign, state) in zip(reinits, signed, strict=True)]
        return [
            f"double active[{len(reinits) + 1}], values[{len(reinits) + 1}];",
            "bool any = false;",
            *assign_all(self._slots, "active", [reinit.active for reinit in reinits]),
            *assign_all(self._slots, "values", values),
            *(f"if (active[{i}]) v[{self._slots[s]}] = values[{i}], any = true;" for i, (_, s) in enumerate(signed)),
            "return any;",
        ]

    def _continuous_functions(self) -> list[str]:
        schedule = self._schedule
        groups = [self._procedure(f"group_{i}", self._running(g), inline=True) for i, g in enumerate(schedule.groups)]
        dispatch = []
        for index, bit in enumerate(self._group_needs):
            body = [f"if (!group_{index}(m)) return false;", f"m->now.ready |= {bit};"]
            dispatch += [f"if (missing & {bit}) {{", *indented(body), "}"]
        indicators = assign_all(self._slots, "z", schedule.indicators)
        owners = [held for held, crossing in self._model.crossings.items() for _ in crossing.indicators]
        originals = [gap for crossing in self._model.crossings.values() for gap in crossing.indicators]
        for index, (held, gap) in enumerate(zip(owners, originals, strict=True)):
            if can_fail(gap):
                indicators.append(f"if (isnan(z[{index}])) return undefined(m, {described(held)});")
        return [
            *groups,
            c_function("inline bool compute_groups(Instance *m, unsigned missing)", [*dispatch, "return true;"]),
            self._procedure("indicators", indicators, ", double *z", inline=True),
            self._procedure("check_step", self._checks(schedule.step_checks)),
        ]

    def _checks(self, checks: Sequence[Check]) -> list[str]:
        lines: list[str] = []
        for check in checks:
            code = Statements(self._slots, check.expressions)
            triggered = code.text(check.triggered)
            template = "".join(
                part.replace("%", "%%") if isinstance(part, str) else "%g" for part in check.message.parts
            )
            place = short_place(check.where).replace("%", "%%")
            message = ", ".join([c_string(f"{place}: {template}"), *map(code.text, check.message.numbers)])
            if check.outcome is Outcome.ERROR:
                code.add(f"if ({triggered}) return report(m, fmi2Error, {message}), false;")
            elif check.outcome is Outcome.TERMINATE:
                code.add(f"if ({triggered} && !m->now.terminated) report(m, fmi2OK, {message});")
                code.add(f"if ({triggered}) m->now.terminated = true;")
            else:  # told once, and again only after the condition has held in between
                key = (check.where, check.message.literal, check.triggered.variables)
                warned = code.text(self._warned.setdefault(key, Variable("a warning", Variability.DISCRETE)))
                code.add(f"if ({triggered} && !{warned}) report(m, fmi2Warning, {message});")
                code.add(f"{warned} = {triggered};")
            lines += scoped(code.lines)
        return lines

    def _tables(self) -> list[str]:
        model = self._model
        slots = self._slots
        samples = [
            f"{{{slots[sample.tick]}, {slots[Variable('ticks so far', Variability.DISCRETE)]}, "
            f"{c_number(sample.start)}, {c_number(sample.interval)}}}"
            for sample in model.samples
        ]
        starts = [
            f"    .v[{slots[exposed.variable]}] = {c_number(exposed.start)},\n"
            for exposed in self._exposed
            if isinstance(exposed.start, float)
        ]
        return [
            c_array("int STATE_SLOTS", [slots[state] for state in model.states]),
            c_array("int DERIVATIVE_SLOTS", [slots[model.derivatives[state]] for state in model.states]),
            c_array("int WATCHED_STATES", map(self._watched_state, self._schedule.indicators)),
            c_array("double STATE_NOMINALS", [c_number(state.nominal or 1.0) for state in model.states]),
            c_array("Sample SAMPLES", samples, empty="{0}"),
            c_array("char *const STRINGS", map(c_string, model.strings.values())),
            c_array("Access VARIABLES", map(self._access, self._exposed), empty="{0}"),
            f"static const State NEW_STATE = {{\n{''.join(starts)}    .mode = INSTANTIATED,\n}};",
        ]

    def _watched_state(self, indicator: Expr) -> int:
        """The one state of which an indicator is a linear function between events, or -1."""
        moving = {variable for variable in indicator.variables if variable.variability is Variability.CONTINUOUS}
        if len(moving) == 1 and moving <= self._state_numbers.keys() and is_linear(indicator, moving):
            return self._state_numbers[moving.pop()]
        return -1

    def _access(self, exposed: ExposedVariable) -> str:
        variable = exposed.variable
        sign, stored = split_sign(self._model.aliases.get(variable, variable))
        if exposed.causality == "input":
            settable = "ALWAYS" if exposed.variability == "continuous" else "AT_EVENTS"
        else:
            settable = "BEFORE_START" if exposed.initial == "exact" and exposed.variability != "constant" else "NEVER"
        slot = list(self._model.strings).index(variable) if variable.type == "String" else self._slots[stored]
        needs = self._needs([stored]) if exposed.start is None else 0
        fields = [slot, needs, 1 if sign is ONE else -1, variable.type.upper(), settable, c_string(variable.name)]
        return f"{{{', '.join(map(str, fields))}}}"
