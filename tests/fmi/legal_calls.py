"""Which function may be called in which state, by FMI 2.0.4 (sections 3.2.3 and 4.2.4) and FMI 3.0.2 (2.3, 3.2, 4.2).

`strict.c` checks this table, and the rules that depend on a call's arguments. The names are those of FMI 2. No
function may be called after a fatal error. The standard lets variables be read after an error, but only for debugging,
so the table does not.
"""

STATES = ("INSTANTIATED", "INITIALIZING", "EVENT", "CONTINUOUS", "STEP", "STEP_FAILED", "FAULTY")

# 2 and 3 stand for one version of the standard, and x for both. EVENT and CONTINUOUS are the modes of Model Exchange,
# and STEP is that of Co-Simulation. Only FMI 2 has STEP_FAILED.
_TABLE = """
                               INSTANTIATED INITIALIZING EVENT CONTINUOUS STEP STEP_FAILED FAULTY
SetDebugLogging                x            x            x     x          x    x           x
FreeInstance                   x            x            x     x          x    x           x
Reset                          x            x            x     x          x    x           x
SetupExperiment                2            .            .     .          .    .           .
EnterInitializationMode        x            .            .     .          .    .           .
ExitInitializationMode         .            x            .     .          .    .           .
Get                            3            x            x     x          x    2           .
SetParameter                   x            x            .     .          .    .           .
SetContinuousInput             3            x            x     x          x    .           .
SetDiscreteInput               3            x            x     .          x    .           .
GetFMUstate                    x            x            x     x          x    2           .
SetFMUstate                    x            x            x     x          x    x           x
FreeFMUstate                   x            x            x     x          x    x           x
EnterEventMode                 .            .            2     x          .    .           .
NewDiscreteStates              .            .            x     .          .    .           .
EnterContinuousTimeMode        .            .            x     .          .    .           .
CompletedIntegratorStep        .            .            .     x          .    .           .
SetTime                        .            .            .     x          .    .           .
SetContinuousStates            .            .            .     x          .    .           .
GetEventIndicators             .            x            x     x          .    .           .
GetContinuousStates            .            x            x     x          .    .           .
GetDerivatives                 .            x            x     x          .    .           .
GetNominalsOfContinuousStates  2            x            x     x          .    .           .
DoStep                         .            .            .     .          x    .           .
GetBooleanStatus               .            .            .     .          2    2           .
"""


def legal_states(version):
    """For each function, the states in which it may be called."""
    rows = [line.split() for line in _TABLE.strip().splitlines()[1:]]
    return {
        call: [state for state, mark in zip(STATES, marks, strict=True) if mark in ("x", str(version))]
        for call, *marks in rows
    }
