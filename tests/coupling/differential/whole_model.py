"""Every random study as one Modelica model, simulated by OpenModelica's own executable."""

import subprocess

import numpy as np

from bridge.compilers.openmodelica import installation
from tests.coupling.differential.cases import MISSION, NEVER, PLACES, UNITS, compared, sources

_JUST_AFTER_THE_START = 1e-9
_LONGEST_RUN = 20  # seconds


def _text():
    """Every scheduled change is a `sample`, so that those of one instant are one event."""
    declarations, equations = [], []
    for at in PLACES:
        declarations += [f"parameter Real {name}{at} = 1;" for name in ("failure", "cycle")]
        declarations += [f"Boolean down{at}(start = false, fixed = true);", f"Units.Ticking m{at};"]
        equations.append(
            f"when sample(failure{at}, cycle{at}) then down{at} = true; "
            f"elsewhen sample(cycle{at}, cycle{at}) then down{at} = false; end when;"
        )
        declarations.append(f"parameter Integer needed{at} = 1;")
        for name, terms in sources(at).items():
            declarations += [
                f"parameter {'Real' if name == 'u' else 'Integer'} {name}{at}_{n} = 0;" for n in range(len(terms))
            ]
            total = " + ".join(f"{name}{at}_{n}*{term.modelica}" for n, term in enumerate(terms))
            equations.append(f"m{at}.{name} = {total}{f' >= needed{at}' if name == 'b' else ''};")
    for table in ("stairs", "ramp"):
        declarations += [f"parameter Real {table}{column}{row} = {row};" for column in "TV" for row in range(4)]
    declarations += ["discrete Real stairs;", "Real ramp;"]
    steps = " else".join(f"when sample(stairsT{row}, {NEVER}) then stairs = stairsV{row};" for row in (1, 2, 3))
    lines = " else".join(
        f"if time < rampT{n + 1} then rampV{n} + (rampV{n + 1} - rampV{n})*(time - rampT{n})/(rampT{n + 1} - rampT{n})"
        for n in range(3)
    )
    equations += [f"{steps} end when;", f"ramp = noEvent({lines} else rampV3);"]
    return "\n".join(
        ["model Whole", *declarations, "initial equation stairs = stairsV0;", "equation", *equations, "end Whole;"]
    )


def _overrides(case):
    values = {}
    for at, (failure, repair) in zip(PLACES, case.faults, strict=True):
        values |= {f"failure{at}": failure or _JUST_AFTER_THE_START, f"cycle{at}": failure + repair}
    for table, rows in (("stairs", case.stairs), ("ramp", case.ramp)):
        values |= {f"{table}{column}{n}": row[at] for n, row in enumerate(rows) for at, column in enumerate("TV")}
    for at, unit in case.units.items():
        values |= {f"m{at}.{name}": value for name, value in unit.parameters.items()} | {f"needed{at}": unit.needed}
        values |= {f"{name}{at}_{n}": weight for name, terms in unit.weights.items() for n, weight in terms.items()}
    return values


class NoReferenceError(Exception):
    """The executable could not simulate a case."""


class WholeModel:
    """The executable, which is built once in `folder`."""

    def __init__(self, folder):
        self.folder = folder
        self.openmodelica = installation.find()
        script = f"""loadFile("{UNITS}"); loadFile("Whole.mo");
            buildModel(Whole, stopTime = {MISSION}, tolerance = 1e-11, outputFormat = "mat"); getErrorString();"""
        source = _text()
        stamp = folder / "built-from.txt"
        if not (stamp.exists() and stamp.read_text() == script + source + UNITS.read_text()):
            (folder / "Whole").unlink(missing_ok=True)
            (folder / "Whole.mo").write_text(source)
            (folder / "build.mos").write_text(script)
            said = self._run([self.openmodelica.program, "--numProcs=1", "build.mos"], None).stdout
            assert (folder / "Whole").exists(), said
            stamp.write_text(script + source + UNITS.read_text())

    def _run(self, command, timeout):
        environment = self.openmodelica.environment()
        return subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, timeout=timeout
        )

    def simulate(self, case, times, intervals):
        """A column for each compared variable. The times must lie on the grid of so many intervals."""
        from scipy.io import loadmat

        values = ",".join(f"{name}={value}" for name, value in _overrides(case).items())
        result = self.folder / f"{case.seed}.mat"
        flags = [
            f"-override={values}",
            f"-stepSize={MISSION / intervals}",
            f"-r={result}",
            "-noEventEmit",
            "-tolerance=1e-10",
        ]
        try:
            run = self._run([self.folder / "Whole", *flags], _LONGEST_RUN)
            assert "override" not in run.stdout, run.stdout
            if run.returncode:
                raise NoReferenceError(run.stdout[-300:])
            data = loadmat(result, chars_as_strings=False)
        except subprocess.TimeoutExpired as error:
            raise NoReferenceError("it does not end") from error
        finally:
            result.unlink(missing_ok=True)
        names = ["".join(letters).rstrip("\0 ") for letters in data["name"].T]
        rows = np.searchsorted(data["data_2"][0], times - 1e-12)
        assert np.allclose(data["data_2"][0, rows], times, rtol=0, atol=1e-9)
        columns = [data["dataInfo"][1, names.index(name)] for name in compared(case)]
        return np.column_stack([np.sign(column) * data["data_2"][abs(column) - 1, rows] for column in columns])
