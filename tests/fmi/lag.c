/* A first-order lag as an FMU of version FMI (2 or 3), with both interfaces and, on request, bad habits.
 *
 *   x' = 0 if off, else rate * (target + u - x);   y = x + gain * u;   high = x > level;   edges counts `off` rising
 */
#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Value references. An echo gives its input back; MATRIX and DOUBLED have four elements. */
enum { X, SLOPE, Y, U, RATE, TARGET, GAIN, LEVEL, CEILING, HABIT, OFF, TRIGGER, HIGH, EDGES, COUNT, LETTERS, TEXT,
       INDICATOR, TIME, WAS_OFF, FIRST_STEP, TYPED = 30, ECHO = 50, MATRIX = 70, DOUBLED = 74, SIZE = 78 };
/* Those up to TERMINATE show once `trigger` is set. */
enum { NONE, CRASH, ABORT, ASSERT, HANG, FLOOD, CHATTER, TERMINATE, LEAK, NO_RESET, EULER, FIXED_STEP, TELL_RESETS,
       RESTORE_NOTHING, RESTORE_GARBAGE, RESTORE_CRASH, RESTORE_HANG, STOP_WHEN_HIGH, RAMBLE,
       FORGET_GAIN, IGNORE_INPUTS, IGNORE_LATER_INPUTS, HIDE_INPUTS, SINGLE_PRECISION, GOSSIP,
       CLAMP_INPUT, KEEP_DAMAGE, COUNT_OUTAGES };
enum { OK, DISCARD = 2, ERROR };

typedef struct { double v[SIZE]; void *logger, *environment; bool stepped, initializing, in_event; int outages; } Lag;

static bool is_damaged; /* it outlasts a reset and a new instance */

static int fail(Lag *m, const char *why) {
#if FMI == 2
    ((void (*)(void *, const char *, int, const char *, const char *, ...))m->logger)(m->environment, "", ERROR, "", "%s", why);
#else
    ((void (*)(void *, int, const char *, const char *))m->logger)(m->environment, ERROR, "", why);
#endif
    return ERROR;
}

static int ramble(Lag *m) {
    char words[6001] = "";
    for (int i = 0; i < 3000; i++) memcpy(words + 2 * i, "\xc3\xa9", 2); /* é */
    return fail(m, words);
}

static int set_defaults(Lag *m) {
    memset(m->v, 0, sizeof m->v);
    m->v[RATE] = 4, m->v[TARGET] = 2, m->v[LEVEL] = m->v[CEILING] = 1e9;
    for (int i = 0; i < 4; i++) m->v[MATRIX + i] = i + 1;
    m->initializing = true, m->outages = 0;
    return OK;
}

static void *create(const char *resources, bool stepped, void *logger, void *environment) {
    char path[4096], *to = path;
    unsigned byte;
    for (const char *from = resources + (FMI == 2 ? strlen("file://") : 0); *from; from++)
        if (FMI == 2 && *from == '%' && sscanf(from + 1, "%2x", &byte)) *to++ = byte, from += 2;
        else *to++ = *from;
    strcpy(to, FMI == 2 ? "/data.txt" : "data.txt");
    if (access(path, R_OK)) return NULL;
    Lag *m = calloc(1, sizeof *m);
    m->logger = logger, m->environment = environment, m->stepped = stepped;
    set_defaults(m);
    return m;
}

static int reset(Lag *m) {
    static char *volatile lost;
    if (m->v[HABIT] == LEAK) lost = memset(malloc(30000), 1, 30000);
    if (m->v[HABIT] == TELL_RESETS) puts("reset"), fflush(stdout);
    return m->v[HABIT] == NO_RESET ? fail(m, "no reset") : set_defaults(m);
}

static double get(Lag *m, unsigned at) {
    double *v = m->v;
    if (v[HABIT] == HIDE_INPUTS && (at == U || at == OFF)) return 0;
    if (v[HABIT] == SINGLE_PRECISION && (at == U || at == GAIN)) return (float)v[at];
    if (at == SLOPE && ((v[HABIT] == KEEP_DAMAGE && is_damaged) || m->outages > 2)) return v[RATE] * (1 - v[X]);
    if (at == SLOPE) return v[OFF] ? 0 : v[RATE] * (v[TARGET] + v[U] - v[X]);
    if (at == Y) return v[X] + v[GAIN] * v[U];
    if (at == INDICATOR) return v[X] - v[LEVEL];
    if (at >= DOUBLED) return 2 * v[at - DOUBLED + MATRIX];
    return at >= ECHO && at < MATRIX ? v[at - ECHO + TYPED] : v[at];
}

static int set(Lag *m, unsigned at, double value) {
    if (at == OFF && !(m->stepped || m->initializing || m->in_event)) return fail(m, "not in event mode");
    bool is_deaf = m->v[HABIT] == IGNORE_INPUTS || (m->v[HABIT] == IGNORE_LATER_INPUTS && !m->initializing);
    if (m->v[HABIT] == CLAMP_INPUT && at == U) value = fmin(value, 1);
    if (m->v[HABIT] == KEEP_DAMAGE && at == OFF && value && m->v[TIME] > 0.9) is_damaged = true;
    if (m->v[HABIT] == COUNT_OUTAGES && at == OFF && value && !m->v[OFF]) m->outages++;
    if (!(is_deaf && (at == U || at == OFF))) m->v[at] = value;
    return OK;
}

static bool ends(Lag *m) {
    return (m->v[HABIT] == TERMINATE && m->v[TRIGGER]) || (m->v[HABIT] == STOP_WHEN_HIGH && m->v[HIGH]);
}

static int handle_event(Lag *m) {
    double *v = m->v;
    v[EDGES] += v[OFF] && !v[WAS_OFF], v[WAS_OFF] = v[OFF], v[HIGH] = v[X] > v[LEVEL];
    if (v[HABIT] == GOSSIP && v[TRIGGER]) return puts("fresh print"), ERROR;
    if (v[HABIT] == GOSSIP) puts("stale print"), fail(m, "stale log");
    switch (v[TRIGGER] ? (int)v[HABIT] : NONE) {
    case CRASH: raise(SIGSEGV); break;
    case ABORT: fputs("the pump is on fire\n", stderr); abort();
    case ASSERT: puts("assert | level is negative"); return fail(m, "100% wrong");
    case HANG: for (;;) pause();
    case FLOOD: for (;;) printf("%0100000d\n", 0), usleep(200);
    case CHATTER: v[COUNT] = !v[COUNT];
    }
    return OK;
}

static int do_step(Lag *m, double time, double length) {
    double *v = m->v;
    if (length <= 0 || fabs(time - v[TIME]) > 1e-9) return fail(m, "a step out of order");
    if (!v[FIRST_STEP]) v[FIRST_STEP] = length;
    if (v[HABIT] == FIXED_STEP && fabs(length - v[FIRST_STEP]) > 1e-9) return fail(m, "a step of another length");
    v[X] += get(m, SLOPE) * (v[HABIT] == EULER ? length : -expm1(-v[RATE] * length) / v[RATE]);
    v[TIME] = time + length;
    if (v[HABIT] == RAMBLE) return ramble(m);
    return v[X] > v[CEILING] ? fail(m, "above the ceiling") : handle_event(m);
}

static int save(Lag *m, void **copy) {
    memcpy(*copy = *copy ? *copy : malloc(sizeof m->v), m->v, sizeof m->v);
    return OK;
}

static int restore(Lag *m, double *copy) {
    int habit = m->v[HABIT];
    if (habit == RESTORE_CRASH) raise(SIGSEGV);
    while (habit == RESTORE_HANG) pause();
    if (habit == RESTORE_NOTHING) m->v[TIME] = copy[TIME];
    else memcpy(m->v, copy, sizeof m->v);
    if (habit == RESTORE_GARBAGE) m->v[RATE] = 7;
    return OK;
}

static int give(double *to, double value) { *to = value; return OK; }

#define JOIN(version, name) fmi##version##name
#define NAMED(version, name) JOIN(version, name)
#define API(name) NAMED(FMI, name)

void API(FreeInstance)(Lag *m) { free(m); }
int API(Reset)(Lag *m) { return reset(m); }
int API(ExitInitializationMode)(Lag *m) {
    if (m->v[HABIT] == FORGET_GAIN) m->v[GAIN] = 0;
    m->initializing = false, m->in_event = true;
    return OK;
}
int API(EnterEventMode)(Lag *m) { m->in_event = true; return OK; }
int API(EnterContinuousTimeMode)(Lag *m) { m->in_event = false; return OK; }
int API(SetTime)(Lag *m, double time) { return set(m, TIME, time); }
int API(SetContinuousStates)(Lag *m, const double *x, size_t n) { return set(m, X, *x); }
int API(GetContinuousStates)(Lag *m, double *x, size_t n) { return give(x, m->v[X]); }
int API(GetNominalsOfContinuousStates)(Lag *m, double *x, size_t n) { return give(x, 1); }
int API(GetEventIndicators)(Lag *m, double *z, size_t n) { return give(z, get(m, INDICATOR)); }

#if FMI == 2
#define ACCESS(Name, type) \
    int fmi2Get##Name(Lag *m, const unsigned *at, size_t n, type *values) { \
        for (size_t i = 0; i < n; i++) values[i] = get(m, at[i]); \
        return OK; \
    } \
    int fmi2Set##Name(Lag *m, const unsigned *at, size_t n, const type *values) { \
        for (size_t i = 0; i < n; i++) if (set(m, at[i], values[i])) return ERROR; \
        return OK; \
    }
ACCESS(Real, double) ACCESS(Integer, int) ACCESS(Boolean, int)

void *fmi2Instantiate(const char *name, int kind, const char *token, const char *resources, void **callbacks, int a, int b) {
    return create(resources, kind, callbacks[0], callbacks[4]);
}
int fmi2SetupExperiment(Lag *m, int a, double tolerance, double start, int b, double stop) { return OK; }
int fmi2EnterInitializationMode(Lag *m) { return OK; }
int fmi2SetString(Lag *m, const unsigned *at, size_t n, const char **texts) { return set(m, LETTERS, strlen(*texts)); }
int fmi2GetDerivatives(Lag *m, double *slope, size_t n) { return give(slope, get(m, SLOPE)); }
int fmi2CompletedIntegratorStep(Lag *m, int a, int *event, int *stop) { return OK; }
int fmi2NewDiscreteStates(Lag *m, int *flags) {
    int status = handle_event(m);
    flags[0] = m->v[HABIT] == CHATTER && m->v[TRIGGER], flags[1] = ends(m);
    return status;
}
int fmi2DoStep(Lag *m, double time, double length, int a) { return do_step(m, time, length) ? ERROR : ends(m) * DISCARD; }
int fmi2GetBooleanStatus(Lag *m, int kind, int *value) { *value = kind == 3 && ends(m); return OK; }
int fmi2GetFMUstate(Lag *m, void **copy) { return save(m, copy); }
int fmi2SetFMUstate(Lag *m, void *copy) { return restore(m, copy); }
int fmi2FreeFMUstate(Lag *m, void **copy) { free(*copy), *copy = NULL; return OK; }
#else
static int elements(unsigned at) { return at >= MATRIX ? 4 : 1; }

#define ACCESS(Name, type) \
    int fmi3Get##Name(Lag *m, const unsigned *at, size_t n, type *values, size_t count) { \
        for (size_t i = 0; i < n; i++) for (int k = 0; k < elements(at[i]); k++, count--) *values++ = get(m, at[i] + k); \
        return count ? fail(m, "a wrong count of values") : OK; \
    } \
    int fmi3Set##Name(Lag *m, const unsigned *at, size_t n, const type *values, size_t count) { \
        for (size_t i = 0; i < n; i++) for (int k = 0; k < elements(at[i]); k++, count--) if (set(m, at[i] + k, *values++)) return ERROR; \
        return count ? fail(m, "a wrong count of values") : OK; \
    }
ACCESS(Float64, double) ACCESS(Float32, float) ACCESS(Boolean, bool)
ACCESS(Int8, int8_t) ACCESS(Int16, int16_t) ACCESS(Int32, int32_t) ACCESS(Int64, int64_t)
ACCESS(UInt8, uint8_t) ACCESS(UInt16, uint16_t) ACCESS(UInt32, uint32_t) ACCESS(UInt64, uint64_t)

void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *resources, bool a, bool b, void *environment, void *logger) {
    return create(resources, false, logger, environment);
}
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool a, bool b, bool c, bool d,
                                  void *required, size_t n, void *environment, void *logger, void *update) {
    return create(resources, true, logger, environment);
}
int fmi3EnterInitializationMode(Lag *m, bool a, double tolerance, double start, bool b, double stop) { return OK; }
int fmi3SetString(Lag *m, const unsigned *at, size_t n, const char **texts, size_t count) { return set(m, LETTERS, strlen(*texts)); }
int fmi3GetContinuousStateDerivatives(Lag *m, double *slope, size_t n) { return give(slope, get(m, SLOPE)); }
int fmi3CompletedIntegratorStep(Lag *m, bool a, bool *event, bool *stop) { return OK; }
int fmi3UpdateDiscreteStates(Lag *m, bool *again, bool *stop, bool *a, bool *b, bool *timed, double *next) {
    int status = handle_event(m);
    *again = m->v[HABIT] == CHATTER && m->v[TRIGGER], *stop = ends(m);
    return status;
}
int fmi3DoStep(Lag *m, double time, double length, bool a, bool *event, bool *stop, bool *early, double *reached) {
    int status = do_step(m, time, length);
    *stop = !status && ends(m);
    return status;
}
int fmi3GetFMUState(Lag *m, void **copy) { return save(m, copy); }
int fmi3SetFMUState(Lag *m, void *copy) { return restore(m, copy); }
int fmi3FreeFMUState(Lag *m, void **copy) { free(*copy), *copy = NULL; return OK; }
#endif
