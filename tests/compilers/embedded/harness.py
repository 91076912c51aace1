"""Builds FMUs from Modelica text, and drives them with FMPy, which knows nothing of the compiler."""

from ctypes import c_double
from pathlib import Path

import fmpy
import numpy as np
from fmpy import fmi2
from fmpy.validation import validate_fmu

from bridge.compilers.embedded.pipeline import compile_model
from bridge.compilers.language.sources import Sources


def export(source: Path, class_name: str | None, target: Path) -> None:
    """In the test's own process, which saves starting one."""
    sources = Sources.gather(source)
    compile_model(sources, sources.choose_class(class_name), target)


def build(folder: Path, text: str, class_name: str | None = None) -> Path:
    source, target = folder / "M.mo", folder / "M.fmu"
    source.write_text(text, encoding="utf-8")
    export(source, class_name, target)
    assert validate_fmu(str(target)) == []
    return target


def side_by_side(bodies: dict[str, str], library: str = "") -> str:
    """One model with a component for each body, so that many cases cost one C build."""
    classes = "\n".join(f"model Case_{name}\n{body}\nend Case_{name};" for name, body in bodies.items())
    components = " ".join(f"Case_{name} {name};" for name in bodies)
    return f"{library}\n{classes}\nmodel M {components} end M;\n"


def simulate(fmu: Path, stop: float, names: list[str], **options):
    options = {"relative_tolerance": 1e-9, "output_interval": stop / 81, "timeout": 20} | options
    return fmpy.simulate_fmu(str(fmu), stop_time=stop, output=names, **options)


class Instance:
    """An FMU instance with access by name. A status worse than a warning raises FMICallException."""

    def __init__(self, fmu: Path):
        self.description = fmpy.read_model_description(str(fmu))
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        folder = fmu.with_suffix("")
        self.fmu = fmi2.FMU2Model(
            guid=self.description.guid,
            modelIdentifier=self.description.modelExchange.modelIdentifier,
            unzipDirectory=str(folder) if folder.exists() else fmpy.extract(str(fmu), str(folder)),
        )
        self.log = []
        self._callbacks = fmi2.fmi2CallbackFunctions()
        self._callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda *call: self.log.append(call[4].decode() % ()))
        self.fmu.instantiate(callbacks=self._callbacks)

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def __setitem__(self, name, value):
        variable = self.variables[name]
        getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def start(self, values=None, time=0.0):
        self.fmu.reset()
        self.fmu.setupExperiment(startTime=time)
        for name, value in (values or {}).items():
            self[name] = value
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self.finish_event()
        return self

    def event(self, inputs=None):
        self.fmu.enterEventMode()
        for name, value in (inputs or {}).items():
            self[name] = value
        self.finish_event()

    def finish_event(self):
        _, self.terminated, _, self.states_changed, has_next, next_time = self.fmu.newDiscreteStates()
        self.next_event_time = next_time if has_next else None
        self.fmu.enterContinuousTimeMode()

    def move(self, time, states=()):
        self.fmu.setTime(time)
        self.fmu.setContinuousStates((c_double * len(states))(*states), len(states))

    def _vector(self, getter, size):
        values = (c_double * size)()
        getter(values, size)
        return np.array(values)

    def states(self):
        return self._vector(self.fmu.getContinuousStates, self.description.numberOfContinuousStates)

    def derivatives(self):
        return self._vector(self.fmu.getDerivatives, self.description.numberOfContinuousStates)

    def indicators(self):
        return self._vector(self.fmu.getEventIndicators, self.description.numberOfEventIndicators)
