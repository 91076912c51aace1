"""Writes a study as a Galileo file with the same meaning. Parameters are written as their values."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import assert_never

from bridge.common.errors import InputError
from bridge.formats.galileo.limits import inexpressible, intervals_of, shape_of
from bridge.study.expressions.expression import Expression
from bridge.study.gate_kinds import GateKind
from bridge.study.laws import Law
from bridge.study.operation import Maintenance
from bridge.study.study import Study
from bridge.study.tree import Component, Constraint, Functional, Gate


def dumps(study: Study) -> str:
    """Returns the text of the file. Raises `InputError` with everything that Galileo cannot express."""
    if problems := list(inexpressible(study)):
        raise InputError.of(problems)
    return "".join(f"{line}\n" for line in _GalileoWriter(study).lines())


class _GalileoWriter:
    """Writes the lines of a study that Galileo can express."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._taken = set(study.names.events)
        self._shape = shape_of(study)
        self._intervals = intervals_of(study)
        active = [gate for gate in study.gates.values() if gate.spare and gate.subtrees == "active"]
        subtrees = [name for gate in active for name in gate.inputs[1:] if name in study.gates]
        self._never_dormant = self._shape.modules(subtrees)

    def lines(self) -> Iterator[str]:
        study = self._study
        yield from self._header()
        yield f'toplevel "{study.top}";'
        for name, gate in study.gates.items():
            yield from self._gate(name, gate)
        for dependency in study.dependencies:
            assert isinstance(dependency, Functional | Constraint)
            yield self._dependency(dependency)
        yield from map(self._inspection, study.maintenance)
        for name, component in study.components.items():
            yield f'"{name}" {" ".join(self._attributes(name, component))};'

    def _header(self) -> Iterator[str]:
        study = self._study
        mission = f"; the mission is {self._number(study.mission)}" if study.mission else ""
        yield f"// Times and rates are in {study.time_unit}{mission}."
        if outputs := [key for key in ("measures", "record", "stop_at", "warm_up") if getattr(study, key)]:
            yield f"// Left out, since they do not change the top event's unreliability: {', '.join(outputs)}."

    def _gate(self, name: str, gate: Gate) -> Iterator[str]:
        match gate.kind:
            case GateKind.AND | GateKind.OR | GateKind.PAND | GateKind.POR:
                yield _node(name, gate.kind + "-excl" * gate.exclusive, gate.inputs)
            case GateKind.ATLEAST:
                yield _node(name, f"{gate.atleast}of{len(gate.inputs)}", gate.inputs)
            case GateKind.SPARE:
                yield _node(name, "wsp", gate.inputs)
            case GateKind.SEQ:
                yield _node(name, "and", gate.inputs)
                yield _node(self._free_name(f"{name}_order", "seq"), "seq", gate.inputs)
            case GateKind.WHEN:
                assert gate.when
                yield f'"{name}" prob={int(bool(self._study.value(gate.when)))} dorm=1;'
            case GateKind.NOT | GateKind.XOR:
                raise AssertionError("`inexpressible` refuses negations")
            case _:
                assert_never(gate.kind)

    def _dependency(self, dependency: Functional | Constraint) -> str:
        if isinstance(dependency, Constraint):
            keyword = "seq" if dependency.seq else "mutex"
            return _node(self._free_name(dependency.label, keyword), keyword, dependency.inputs)
        certain = self._study.value(dependency.probability) == 1
        keyword = "fdep" if certain else f"pdep={self._number(dependency.probability)}"
        return _node(self._free_name(dependency.label, "fdep"), keyword, (dependency.trigger, *dependency.fails))

    def _inspection(self, task: Maintenance) -> str:
        assert task.every
        if task.every.fixed:
            keyword = f"insp{self._number(task.every.fixed)}"
        else:
            phases, rate = self._phases_and_rate(task.every)
            keyword = f"{phases}insp{_written(rate)}"
        return _node(self._free_name(task.label, "inspection"), keyword, task.components)

    def _attributes(self, name: str, component: Component) -> Iterator[str]:
        yield from self._failure(component.failure)
        if name in self._intervals:
            yield f"interval={self._intervals[name]}"
        # Always written: a missing `dorm` is 1 in Storm and 0 in DFTCalc.
        yield f"dorm={_written(1 if name in self._never_dormant else self._dormancy(component))}"
        if component.repair and component.repair.rate:
            yield f"repair={self._number(component.repair.rate)}"

    def _failure(self, law: Law | None) -> Iterator[str]:
        if law is None:
            yield "lambda=0"
        elif law.probability:
            yield f"prob={self._number(law.probability)}"
        elif law.weibull:
            yield f"rate={self._number(law.weibull.scale)} shape={self._number(law.weibull.shape)}"
        elif law.lognormal:
            yield f"mean={self._number(law.lognormal.mu)} stddev={self._number(law.lognormal.sigma)}"
        else:
            phases, rate = self._phases_and_rate(law)
            yield f"lambda={_written(rate)}" + (f" phases={phases}" if phases > 1 else "")

    def _dormancy(self, component: Component) -> float:
        if component.standby and component.standby.rate and component.failure and component.failure.rate:
            return self._study.value(component.standby.rate) / self._study.value(component.failure.rate)
        return self._study.value(component.dormancy)

    def _phases_and_rate(self, law: Law) -> tuple[int, float]:
        if law.erlang:
            return int(self._study.value(law.erlang.phases)), self._study.value(law.erlang.rate)
        assert law.rate
        return 1, self._study.value(law.rate)

    def _number(self, expression: Expression) -> str:
        return _written(self._study.value(expression))

    def _free_name(self, label: str | None, stem: str) -> str:
        """Galileo names its dependencies too: by their label, where that is one word and no event has it."""
        name = label if label and re.fullmatch(r"[\w'.-]+", label) else None
        if name is None or name in self._taken:
            numbered = (f"{stem}_{number}" for number in count(len(self._taken) - len(self._study.names.events) + 1))
            name = next(name for name in numbered if name not in self._taken)
        self._taken.add(name)
        return name


def _node(name: str, keyword: str, children: Iterable[str]) -> str:
    quoted = " ".join(f'"{child}"' for child in children)
    return f'"{name}" {keyword} {quoted};'


def _written(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
