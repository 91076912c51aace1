/* The FMI 2.0 Model Exchange interface of a model compiled by shyfta-bridge. This is the only file to compile. */
#include "sizes.h"

#include "instance.h"
#include "linear.h"
#include "newton.h"

#include "equations.h"

#include "events.h"

static fmi2Status wrong_mode(Instance *m, const char *function) {
    static const char *const MODES[] = {"before initialisation", "during initialisation", "in event mode",
                                        "in continuous-time mode"};
    return report(m, fmi2Error, "%s must not be called %s", function, MODES[m->now.mode]);
}

static fmi2Status not_provided(fmi2Component c, const char *function) {
    return report(c, fmi2Error, "this FMU does not provide %s", function);
}

/* Life cycle */

const char *fmi2GetVersion(void) { return fmi2Version; }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

fmi2Status fmi2Reset(fmi2Component c) {
    ((Instance *)c)->now = NEW_STATE;
    return fmi2OK;
}

void fmi2FreeInstance(fmi2Component c) {
    Instance *m = c;
    if (!m) return;
    for (int i = 0; i < LOOP_COUNT; i++) free_workspace(&m->workspaces[i]);
    free(m->name);
    free(m);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Instance *m = calloc(1, sizeof *m);
    if (!m) return NULL;
    if (!name) name = "model";
    m->name = malloc(strlen(name) + 1);
    bool usable = m->name != NULL;
    if (usable) strcpy(m->name, name);
    if (usable && callbacks) m->logger = callbacks->logger, m->environment = callbacks->componentEnvironment;
    if (type != fmi2ModelExchange || !guid || strcmp(guid, GUID) != 0) {
        report(m, fmi2Error, "this is a Model Exchange FMU with the GUID %s", GUID);
        usable = false;
    }
    for (int i = 0; usable && i < LOOP_COUNT; i++) usable = allocate_workspace(&m->workspaces[i], &LOOPS[i]);
    if (!usable) {
        fmi2FreeInstance(m);
        return NULL;
    }
    fmi2Reset(m);
    return m;
}

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[]) {
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    return fmi2SetTime(c, start);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    Instance *m = c;
    if (m->now.mode != INSTANTIATED) return wrong_mode(m, __func__);
    m->now.mode = INITIALIZING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    Instance *m = c;
    if (m->now.mode != INITIALIZING) return wrong_mode(m, __func__);
    return finish_start(m) ? fmi2OK : fmi2Error;
}

fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }

/* Events */

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    Instance *m = c;
    if (m->now.mode < EVENT) return wrong_mode(m, __func__);
    if (m->now.mode == CONTINUOUS) {
        if (!ensure(m, LEFT_LIMITS_NEED)) return fmi2Error;
        remember_left_limits(m->now.v);
    }
    m->now.mode = EVENT;
    m->now.event_pending = true;
    return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    Instance *m = c;
    bool states_changed = false;
    if (m->now.mode != EVENT) return wrong_mode(m, __func__);
    if (!iterate_event(m, &states_changed)) return fmi2Error;
    *info = (fmi2EventInfo){
        .terminateSimulation = m->now.terminated,
        .valuesOfContinuousStatesChanged = states_changed,
        .nextEventTimeDefined = m->now.next_event_time < INFINITY,
        .nextEventTime = m->now.next_event_time,
    };
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    Instance *m = c;
    if (m->now.mode != EVENT) return wrong_mode(m, __func__);
    if (m->now.event_pending) { /* an input was set after the iteration: finish it, if there is nothing to report */
        double announced = m->now.next_event_time;
        bool states_changed = false;
        if (!iterate_event(m, &states_changed)) return fmi2Error;
        if (states_changed || m->now.terminated || m->now.next_event_time != announced)
            return report(m, fmi2Error, "fmi2NewDiscreteStates must be called to finish the event");
    }
    if (!ensure(m, SETTLED)) return fmi2Error;
    m->now.mode = CONTINUOUS;
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *enter_event_mode,
                                       fmi2Boolean *terminate) {
    Instance *m = c;
    if (m->now.mode != CONTINUOUS) return wrong_mode(m, __func__);
    if (!ensure(m, STEP_NEEDS) || !check_step(m)) return fmi2Error;
    remember_guesses(m->now.v);
    *enter_event_mode = m->now.event_pending || m->now.v[TIME_SLOT] > m->now.next_event_time;
    *terminate = m->now.terminated;
    return fmi2OK;
}

/* Continuous time */

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    State *s = &((Instance *)c)->now;
    s->v[TIME_SLOT] = time;
    invalidate(s);
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t count) {
    State *s = &((Instance *)c)->now;
    if (count != STATE_COUNT) return report(c, fmi2Error, "the model has %d states", STATE_COUNT);
    for (int i = 0; i < STATE_COUNT; i++) s->v[STATE_SLOTS[i]] = x[i];
    invalidate(s);
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t count) {
    Instance *m = c;
    if (count != STATE_COUNT) return report(m, fmi2Error, "the model has %d states", STATE_COUNT);
    if (m->now.mode < EVENT && !ensure(m, SETTLED)) return fmi2Error;
    for (int i = 0; i < STATE_COUNT; i++) x[i] = m->now.v[STATE_SLOTS[i]];
    return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    if (count != STATE_COUNT) return report(c, fmi2Error, "the model has %d states", STATE_COUNT);
    for (int i = 0; i < STATE_COUNT; i++) nominals[i] = STATE_NOMINALS[i];
    return fmi2OK;
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t count) {
    Instance *m = c;
    if (count != STATE_COUNT) return report(m, fmi2Error, "the model has %d states", STATE_COUNT);
    if (!ensure(m, DERIVATIVES_NEED)) return failure_status(m);
    for (int i = 0; i < STATE_COUNT; i++) rates[i] = m->now.v[DERIVATIVE_SLOTS[i]];
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t count) {
    Instance *m = c;
    if (count != INDICATOR_COUNT) return report(m, fmi2Error, "the model has %d event indicators", INDICATOR_COUNT);
    if (m->now.mode < EVENT) return wrong_mode(m, __func__);
    return ensure(m, INDICATORS_NEED) && indicators(m, z) ? fmi2OK : failure_status(m);
}

/* Not in the standard: the one state of which an indicator is a linear function between events, or -1. An importer
   that knows it need not look for a crossing inside a step in which that state does not turn back. */
FMI2_Export int fmi2FullName(shyftaWatchedState)(int indicator) {
    return indicator >= 0 && indicator < INDICATOR_COUNT ? WATCHED_STATES[indicator] : -1;
}

/* Variables */

static inline const Access *find(Instance *m, fmi2ValueReference reference, Type type) {
    if (reference < VARIABLE_COUNT && VARIABLES[reference].type == (signed char)type) return &VARIABLES[reference];
    report(m, fmi2Error, "no variable of this type has the value reference %u", reference);
    return NULL;
}

static inline fmi2Status get(Instance *m, fmi2ValueReference reference, Type type, double *value) {
    const Access *variable = find(m, reference, type);
    if (!variable) return fmi2Error;
    if (!ensure(m, variable->needs)) return failure_status(m);
    *value = variable->sign * m->now.v[variable->slot];
    return fmi2OK;
}

static fmi2Status refuse_to_set(Instance *m, const Access *variable) {
    const char *reason = variable->settable == NEVER ? "cannot be set" : "can be set only before initialisation ends";
    return report(m, fmi2Error, "%s %s", variable->name, reason);
}

static inline fmi2Status set(Instance *m, fmi2ValueReference reference, Type type, double value) {
    State *s = &m->now;
    const Access *variable = find(m, reference, type);
    if (!variable) return fmi2Error;
    bool is_input = variable->settable >= AT_EVENTS;
    if (is_input && s->v[variable->slot] == value) return fmi2OK;
    if (!is_input && (variable->settable == NEVER || s->mode >= EVENT)) return refuse_to_set(m, variable);
    s->v[variable->slot] = value;
    /* FMPy changes discrete inputs just before it enters event mode, so that is allowed, and asks for an event. */
    s->event_pending |= variable->settable == AT_EVENTS || s->mode == EVENT;
    invalidate(s);
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++) status = get(c, references[i], REAL, &values[i]);
    return status;
}

static fmi2Status get_whole(Instance *m, const fmi2ValueReference references[], size_t count, Type type, int values[]) {
    for (size_t i = 0; i < count; i++) {
        double value;
        fmi2Status status = get(m, references[i], type, &value);
        if (status != fmi2OK) return status;
        if (!(fabs(value) <= 2147483647.0))
            return report(m, fmi2Error, "%s does not fit an Integer", VARIABLES[references[i]].name);
        values[i] = (int)value;
    }
    return fmi2OK;
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Integer values[]) {
    return get_whole(c, references, count, INTEGER, values);
}

fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Boolean values[]) {
    return get_whole(c, references, count, BOOLEAN, values);
}

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2String values[]) {
    for (size_t i = 0; i < count; i++) {
        const Access *variable = find(c, references[i], STRING);
        if (!variable) return fmi2Error;
        values[i] = STRINGS[variable->slot];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2Real values[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++) status = set(c, references[i], REAL, values[i]);
    return status;
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          const fmi2Integer values[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++) status = set(c, references[i], INTEGER, values[i]);
    return status;
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          const fmi2Boolean values[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++) status = set(c, references[i], BOOLEAN, values[i] != 0);
    return status;
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[]) {
    return count ? report(c, fmi2Error, "the model's strings are constants") : fmi2OK;
}

/* Copies of the state */

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *copy) {
    return fmi2DeSerializeFMUstate(c, (const fmi2Byte *)&((Instance *)c)->now, sizeof(State), copy);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate copy) {
    if (!copy) return report(c, fmi2Error, "the FMU state is null");
    ((Instance *)c)->now = *(const State *)copy;
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *copy) {
    free(*copy);
    *copy = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate copy, size_t *size) {
    *size = sizeof(State);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate copy, fmi2Byte bytes[], size_t size) {
    if (!copy || size < sizeof(State)) return report(c, fmi2Error, "the FMU state is null, or the buffer too small");
    memcpy(bytes, copy, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *copy) {
    if (size != sizeof(State)) return report(c, fmi2Error, "these bytes are not a state of this FMU");
    if (!*copy && !(*copy = malloc(size))) return report(c, fmi2Error, "there is no memory for an FMU state");
    memcpy(*copy, bytes, size);
    return fmi2OK;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return not_provided(c, __func__);
}
