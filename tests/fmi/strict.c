/* An FMU of version FMI (2 or 3), with both interfaces, that checks every call against the standard.
 *
 *   x' = 0 if off, else 1 + u / 100;   y = x + u / 100;   high = x > level;   ticks counts a time event every 0.4
 *
 * LEGAL_<call> is the set of states in which a call is legal. Offences are appended to the file $STRICT_LOG.
 * A point with x > ceiling is refused by the call `refuser`, with the status `refusal`. $STRICT_FAULT, which is read
 * once, is "N STATUS": the Nth call from then on returns that status.
 */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { INSTANTIATED = 1, INITIALIZING = 2, EVENT = 4, CONTINUOUS = 8, STEP = 16, STEP_FAILED = 32, FAULTY = 64 };
enum { OK, WARNING, DISCARD, ERROR, FATAL };
enum { X, SLOPE, Y, INDICATOR, HIGH, TICKS, U, OFF, LEVEL, CEILING, REFUSAL, REFUSER, SIZE };
enum { DERIVATIVES, VARIABLES, INDICATORS, STATES, COMPLETION };
#define JUMP 50 /* u moves less than this between two events */

typedef struct {
    double v[SIZE], time, start, earliest, completed, settled_u;
    int state;
    bool has_unstepped_inputs, is_settled;
} Values;
typedef struct { Values now; double no_return_before; bool stepped, logging; void *logger, *environment; } Strict;

static bool is_dead;
static int calls_to_fault, fault;

static void note(const char *kind, const char *call, const char *what) {
    FILE *file = fopen(getenv("STRICT_LOG"), "a");
    fprintf(file, "%s %s: %s\n", kind, call, what);
    fclose(file);
}

static void demand(bool holds, const char *call, const char *what) {
    if (!holds) note("illegal", call, what);
}

static void say(Strict *m, int status, const char *text) {
    if (!m->logging) return;
#if FMI == 2
    ((void (*)(void *, const char *, int, const char *, const char *, ...))m->logger)(m->environment, "", status, "", "%s", text);
#else
    ((void (*)(void *, int, const char *, const char *))m->logger)(m->environment, status, "", text);
#endif
}

static int fail(Strict *m, int status, const char *why) {
    say(m, status, why);
    is_dead |= status == FATAL;
    if (status == ERROR) m->now.state = FAULTY;
    return status;
}

static int enter(Strict *m, const char *call, int legal, bool may_discard) {
    char state[32];
    sprintf(state, "in state %d", m->now.state);
    demand(!is_dead, call, "after a fatal error");
    demand(legal & m->now.state, call, state);
    if (!calls_to_fault || (fault == DISCARD && !may_discard) || --calls_to_fault) return OK;
    note("fault", call, state);
    return fail(m, fault, "the planned fault");
}

#define ENTER_AS(call, may_discard) { int status = enter(m, #call, LEGAL_##call, may_discard); if (status) return status; }
#define ENTER(call) ENTER_AS(call, false)
#define EVALUATE(call, which) ENTER_AS(call, m->now.state == CONTINUOUS) \
    if (!m->stepped && m->now.v[REFUSER] == which && m->now.v[X] > m->now.v[CEILING]) return refuse(m, #call);

static int refuse(Strict *m, const char *call) {
    note("refusal", call, "above the ceiling");
    return fail(m, m->now.v[REFUSAL], "above the ceiling");
}

static void set_defaults(Strict *m) {
    m->now = (Values){.state = INSTANTIATED, .v = {[LEVEL] = 1e9, [CEILING] = 1e9, [REFUSAL] = ERROR}};
    m->no_return_before = -INFINITY;
}

static void plan_fault(void) {
    if (getenv("STRICT_FAULT")) sscanf(getenv("STRICT_FAULT"), "%d %d", &calls_to_fault, &fault);
    unsetenv("STRICT_FAULT");
}

static void *create(bool stepped, bool logging, void *logger, void *environment) {
    demand(!is_dead, "Instantiate", "after a fatal error");
    Strict *m = calloc(1, sizeof *m);
    m->stepped = stepped, m->logging = logging, m->logger = logger, m->environment = environment;
    set_defaults(m);
    return m;
}

static void begin_at(Strict *m, double start) { m->now.time = m->now.start = m->now.earliest = m->now.completed = start; }

static double value(Strict *m, unsigned at) {
    double *v = m->now.v;
    if (at == SLOPE) return v[OFF] ? 0 : 1 + v[U] / 100;
    return at == Y ? v[X] + v[U] / 100 : at == INDICATOR ? v[X] - v[LEVEL] : v[at];
}

static int may_get(Strict *m, unsigned at) {
    EVALUATE(Get, VARIABLES)
    demand(!m->now.has_unstepped_inputs, "Get", "after a set with no step between");
    demand(FMI == 3 || m->now.state != INITIALIZING || at <= TICKS, "Get", "of no unknown of the initialisation");
    return OK;
}

static int set(Strict *m, unsigned at, double given) {
    demand(at >= U, "Set", "of a calculated variable");
    if (at == U) ENTER_AS(SetContinuousInput, m->now.state == CONTINUOUS)
    else if (at == OFF) ENTER(SetDiscreteInput)
    else ENTER(SetParameter)
    demand(m->now.state != CONTINUOUS || fabs(given - m->now.settled_u) < JUMP, "Set", "a jump outside event mode");
    m->now.v[at] = given, m->now.is_settled = false, m->now.has_unstepped_inputs = m->now.state == STEP;
    return OK;
}

static double next_tick(Strict *m) { return m->now.start + 0.4 * (m->now.v[TICKS] + 1); }

/* The first round of an event that changes anything asks for a second. */
static int update(Strict *m, bool *again, double *next) {
    ENTER(NewDiscreteStates)
    double *v = m->now.v;
    bool ticks = m->now.time >= next_tick(m);
    demand(m->now.time <= next_tick(m), "NewDiscreteStates", "after the time of an event");
    *again = ticks || v[HIGH] != (v[X] > v[LEVEL]);
    v[TICKS] += ticks, v[HIGH] = v[X] > v[LEVEL];
    *next = next_tick(m), m->now.is_settled = !*again;
    return OK;
}

static int complete(Strict *m) {
    ENTER(CompletedIntegratorStep)
    if (m->now.v[REFUSER] == COMPLETION && m->now.v[X] > m->now.v[CEILING]) return refuse(m, "CompletedIntegratorStep");
    demand(m->now.time <= next_tick(m), "CompletedIntegratorStep", "after the time of an event");
    m->now.earliest = fmax(m->now.earliest, m->now.completed), m->now.completed = m->now.time;
    return OK;
}

static int step(Strict *m, double time, double length, bool never_returns) {
    int status = enter(m, "DoStep", LEGAL_DoStep, true);
    double *v = m->now.v, x = v[X] + length * value(m, SLOPE);
    demand(length > 0 && fabs(time - m->now.time) < 1e-12 * (1 + fabs(time)), "DoStep", "not from the last point onwards");
    if (never_returns) m->no_return_before = time;
    if (!status && x > v[CEILING]) status = refuse(m, "DoStep");
    if (status == DISCARD && FMI == 2) m->now.state = STEP_FAILED;
    if (status) return status;
    m->now.time = time + length, m->now.has_unstepped_inputs = false;
    v[X] = x, v[HIGH] = x > v[LEVEL];
    while (m->now.time >= next_tick(m)) v[TICKS]++;
    return OK;
}

#if FMI == 2
#define API(name) fmi2##name
#define STATE(verb) fmi2##verb##FMUstate
#define COUNT
typedef int Flag;
#else
#define API(name) fmi3##name
#define STATE(verb) fmi3##verb##FMUState
#define COUNT , size_t count
typedef bool Flag;
#endif

#define ACCESS(Name, type) \
    int API(Get##Name)(Strict *m, const unsigned *at, size_t n, type *values COUNT) { \
        int status = OK; \
        for (size_t i = 0; i < n && !(status = may_get(m, at[i])); i++) values[i] = value(m, at[i]); \
        return status; \
    } \
    int API(Set##Name)(Strict *m, const unsigned *at, size_t n, const type *values COUNT) { \
        int status = OK; \
        for (size_t i = 0; i < n && !status; i++) status = set(m, at[i], values[i]); \
        return status; \
    }
ACCESS(Boolean, Flag)

void API(FreeInstance)(Strict *m) { demand(!is_dead, "FreeInstance", "after a fatal error"); free(m); }
int API(SetString)(Strict *m) { ENTER(SetParameter) return OK; }
int API(SetDebugLogging)(Strict *m, Flag on, size_t n, const char **categories) { ENTER(SetDebugLogging) m->logging = on; return OK; }
int API(Reset)(Strict *m) { plan_fault(); ENTER(Reset) set_defaults(m); return OK; }
int API(ExitInitializationMode)(Strict *m) {
    ENTER(ExitInitializationMode)
    m->now.state = m->stepped ? STEP : EVENT;
    say(m, WARNING, "an old warning");
    return WARNING;
}
int API(EnterEventMode)(Strict *m) {
    ENTER(EnterEventMode)
    demand(m->now.time == m->now.completed, "EnterEventMode", "at a time at which no step was completed");
    m->now.state = EVENT, m->now.earliest = m->now.time, m->now.is_settled = false;
    return OK;
}
int API(EnterContinuousTimeMode)(Strict *m) {
    ENTER(EnterContinuousTimeMode)
    demand(m->now.is_settled, "EnterContinuousTimeMode", "before the event iteration has ended");
    m->now.state = CONTINUOUS, m->now.settled_u = m->now.v[U];
    return OK;
}
int API(SetTime)(Strict *m, double time) {
    ENTER(SetTime)
    demand(time >= m->now.earliest, "SetTime", "before the start, the last event or the last step but one");
    m->now.time = time;
    return OK;
}
int API(SetContinuousStates)(Strict *m, const double *x, size_t n) {
    m->now.v[X] = *x;
    EVALUATE(SetContinuousStates, STATES)
    return OK;
}
int API(GetContinuousStates)(Strict *m, double *x, size_t n) { ENTER(GetContinuousStates) *x = m->now.v[X]; return OK; }
int API(GetNominalsOfContinuousStates)(Strict *m, double *x, size_t n) { ENTER(GetNominalsOfContinuousStates) *x = 1; return OK; }
int API(GetEventIndicators)(Strict *m, double *z, size_t n) { EVALUATE(GetEventIndicators, INDICATORS) *z = value(m, INDICATOR); return OK; }
static int get_slope(Strict *m, double *slope) { EVALUATE(GetDerivatives, DERIVATIVES) *slope = value(m, SLOPE); return OK; }
int API(CompletedIntegratorStep)(Strict *m, Flag never_returns, Flag *event, Flag *stop) { *event = *stop = false; return complete(m); }
int STATE(Get)(Strict *m, Values **copy) {
    ENTER(GetFMUstate)
    *(*copy = *copy ? *copy : malloc(sizeof m->now)) = m->now;
    return OK;
}
int STATE(Set)(Strict *m, Values *copy) {
    ENTER(SetFMUstate)
    demand(copy->time >= m->no_return_before - 1e-12, "SetFMUstate", "to a time that a step promised not to return to");
    m->now = *copy;
    return OK;
}
int STATE(Free)(Strict *m, Values **copy) { ENTER(FreeFMUstate) free(*copy), *copy = NULL; return OK; }

#if FMI == 2
ACCESS(Real, double) ACCESS(Integer, int)

void *fmi2Instantiate(const char *name, int kind, const char *token, const char *resources, void **callbacks, int visible, int logging) {
    return create(kind, logging, callbacks[0], callbacks[4]);
}
int fmi2SetupExperiment(Strict *m, int a, double tolerance, double start, int b, double stop) { ENTER(SetupExperiment) begin_at(m, start); return OK; }
int fmi2EnterInitializationMode(Strict *m) { ENTER(EnterInitializationMode) m->now.state = INITIALIZING; return OK; }
int fmi2GetDerivatives(Strict *m, double *slope, size_t n) { return get_slope(m, slope); }
int fmi2NewDiscreteStates(Strict *m, struct { int again, stop, nominals, states, is_timed; double next; } *info) {
    bool again = false;
    int status = update(m, &again, &info->next);
    info->again = again, info->is_timed = true;
    return status;
}
int fmi2DoStep(Strict *m, double time, double length, int never_returns) { return step(m, time, length, never_returns); }
int fmi2GetBooleanStatus(Strict *m, int kind, int *answer) { ENTER(GetBooleanStatus) *answer = false; return OK; }
#else
ACCESS(Float64, double) ACCESS(Int32, int)

void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *resources, bool visible, bool logging, void *environment, void *logger) {
    return create(false, logging, logger, environment);
}
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible, bool logging, bool events,
                                  bool early, void *required, size_t n, void *environment, void *logger, void *callback) {
    return create(true, logging, logger, environment);
}
int fmi3EnterInitializationMode(Strict *m, bool a, double tolerance, double start, bool b, double stop) {
    ENTER(EnterInitializationMode)
    begin_at(m, start), m->now.state = INITIALIZING;
    return OK;
}
int fmi3GetContinuousStateDerivatives(Strict *m, double *slope, size_t n) { return get_slope(m, slope); }
int fmi3UpdateDiscreteStates(Strict *m, bool *again, bool *stop, bool *nominals, bool *states, bool *is_timed, double *next) {
    *is_timed = true;
    return update(m, again, next);
}
int fmi3DoStep(Strict *m, double time, double length, bool never_returns, bool *event, bool *stop, bool *early, double *reached) {
    return step(m, time, length, never_returns);
}
#endif
