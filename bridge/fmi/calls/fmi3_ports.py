"""Reads and sets FMI 3's scalars and arrays, of every numeric type, as doubles."""

from typing import Any

import cython
import numpy as np

from bridge.fmi.calls.instance import Instance, Ports
from bridge.fmi.description import Variable
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.fmi.c_library import nearest


class Batch:
    """The variables of one type, which take one call. An array travels whole, whichever of its elements are bound."""

    def __init__(self, fmu: Instance, type_name: str, bindings: list[tuple[Variable, int]]) -> None:
        self.memory = Memory()
        self.fmu = fmu
        self.type_name = type_name
        sizes = {variable.reference: variable.elements for variable, _ in bindings}
        offsets = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
        positions = [offsets[variable.reference] + variable.element for variable, _ in bindings]
        self.count = len(bindings)
        self.reference_count = len(sizes)
        self.value_count = sum(sizes.values())
        self.references = self.memory.keep(np.array(list(sizes), np.uintc))
        self.slots = self.memory.ints([slot for _, slot in bindings])
        self.positions = self.memory.ints(positions)
        self.is_partial = len(set(positions)) < self.value_count
        self.is_real = type_name.startswith("Float")
        self.is_boolean = type_name == "Boolean"
        numbers = np.zeros(self.value_count, "uint8" if self.is_boolean else type_name.lower())
        self.buffer: Any
        self.buffer.address = self.memory.keep(numbers)
        self.width = numbers.itemsize
        if not self.is_real:
            self.lowest, self.highest = np.iinfo(numbers.dtype).min, np.iinfo(numbers.dtype).max

    def link(self) -> None:
        self.getter = cython.cast("Access", self.fmu.function(f"fmi3Get{self.type_name}"))
        self.setter = cython.cast("Access", self.fmu.function(f"fmi3Set{self.type_name}"))

    def get(self, values: Any) -> bool:
        if not self.fetch():
            return False
        for at in range(self.count):
            values[self.slots[at]] = self._load(self.positions[at])
        return True

    def set(self, values: Any) -> bool:
        for at in range(self.count):
            value = values[self.slots[at]]
            if self.is_boolean:
                value = 1.0 if value != 0 else 0.0
            elif not self.is_real:
                value = nearest(value)
                if not self.lowest <= value < self.highest + 1:
                    return self.fmu.check(3, b"setting an integer to a value outside its type's range")
            self._store(self.positions[at], value)
        status = self.setter(
            self.fmu.component, self.references, self.reference_count, self.buffer.address, self.value_count
        )
        return self.fmu.check(status, b"setting a variable")

    def fetch(self) -> bool:
        """Reads the variables into the buffer."""
        status = self.getter(
            self.fmu.component, self.references, self.reference_count, self.buffer.address, self.value_count
        )
        return self.fmu.check(status, b"reading a variable")

    def _load(self, at: int) -> Any:
        if self.is_real:
            return self.buffer.float64[at] if self.width == 8 else self.buffer.float32[at]
        if self.lowest < 0:
            if self.width <= 2:
                return self.buffer.int8[at] if self.width == 1 else self.buffer.int16[at]
            return self.buffer.int32[at] if self.width == 4 else self.buffer.int64[at]
        if self.width <= 2:
            return self.buffer.uint8[at] if self.width == 1 else self.buffer.uint16[at]
        return self.buffer.uint32[at] if self.width == 4 else self.buffer.uint64[at]

    def _store(self, at: int, value: float) -> None:
        if self.is_real and self.width == 8:
            self.buffer.float64[at] = value
        elif self.is_real:
            self.buffer.float32[at] = cython.cast("float", value)
        elif self.width == 8 and value >= 0:
            self.buffer.uint64[at] = cython.cast("unsigned long long", value)
        elif self.width == 8:
            self.buffer.int64[at] = cython.cast("long long", value)
        elif self.width == 4:  # a signed integer has the bits of the unsigned one that it wraps to
            self.buffer.uint32[at] = cython.cast("long long", value)
        elif self.width == 2:
            self.buffer.uint16[at] = cython.cast("long long", value)
        else:
            self.buffer.uint8[at] = cython.cast("long long", value)


class Fmi3Ports(Ports):
    """Variables of an FMU of FMI 3, with a batch for each type."""

    def __init__(self, fmu: Instance, bindings: tuple[tuple[Variable, int], ...]) -> None:
        by_type: dict[str, list[tuple[Variable, int]]] = {}
        for variable, slot in bindings:
            by_type.setdefault(variable.type.replace("Enumeration", "Int64"), []).append((variable, slot))
        self.batches = [Batch(fmu, type_name, bound) for type_name, bound in by_type.items()]

    def link(self) -> None:
        for batch in self.batches:
            batch.link()

    def get(self, values: Any) -> bool:
        for batch in self.batches:  # noqa: SIM110 - a generator would need the interpreter
            if not batch.get(values):
                return False
        return True

    def set(self, values: Any) -> bool:
        # The other elements of an array keep their values. Co-Simulation forbids reading them once a value is set.
        for batch in self.batches:
            if batch.is_partial and not batch.fetch():
                return False
        for batch in self.batches:  # noqa: SIM110
            if not batch.set(values):
                return False
        return True
