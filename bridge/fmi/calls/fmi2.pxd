from libc.math cimport INFINITY, lround

from bridge.fmi.calls.instance cimport Instance, Plain, Ports
from bridge.fmi.memory cimport Memory

# The logger is variadic, which only C can write. It adds each error message to the 2048 bytes of Instance.message.
cdef extern from *:
    """
    #include <stdarg.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    typedef struct { void *logger, *allocate, *release, *step_finished, *environment; } Fmi2Callbacks;
    static void keep_message(void *room, const char *name, int status, const char *category, const char *text, ...) {
        va_list arguments;
        if (status == 0 || !room || !text) return;
        size_t used = strlen((char *)room);
        if (used && used < 2046) ((char *)room)[used++] = ' ';
        va_start(arguments, text);
        vsnprintf((char *)room + used, 2048 - used, text, arguments);
        va_end(arguments);
    }
    static inline void fill_callbacks(Fmi2Callbacks *callbacks, char *room) {
        Fmi2Callbacks filled = {(void *)keep_message, (void *)calloc, (void *)free, NULL, room};
        *callbacks = filled;
    }
    """
    ctypedef struct Fmi2Callbacks:
        pass
    void fill_callbacks(Fmi2Callbacks* callbacks, char* room) noexcept

cdef struct EventInfo:
    int needs_update, terminate, nominals_changed, states_changed, has_next_event
    double next_event

ctypedef void* (*Instantiate)(const char*, int, const char*, const char*, Fmi2Callbacks*, int, int) noexcept
ctypedef int (*Setup)(void*, int, double, double, int, double) noexcept
ctypedef int (*Update)(void*, EventInfo*) noexcept
ctypedef int (*Complete)(void*, int, int*, int*) noexcept
ctypedef int (*Access)(void*, void*, size_t, void*) noexcept
ctypedef int (*Step)(void*, double, double, int) noexcept
ctypedef int (*Status)(void*, int, int*) noexcept

cdef int _DISCARD, _TERMINATED

cdef class Fmi2(Instance):
    cdef Fmi2Callbacks callbacks
    cdef EventInfo event_info
    cdef Instantiate fmi_create
    cdef Step fmi_do_step
    cdef Status fmi_get_status
    cdef Plain fmi_enter_initialization
    cdef Setup fmi_setup
    cdef Update fmi_new_discrete_states
    cdef Complete fmi_completed_step
    cdef Access fmi_set_strings, fmi_get_reals, fmi_set_reals
    cdef bint evaluate(self) noexcept
    cdef bint touch(self) noexcept
    cdef bint create(self) noexcept
    cdef bint set_up(self, double tolerance) noexcept
    cdef bint enter_initialization(self) noexcept
    cdef bint update_discrete_states(self) noexcept
    cdef bint complete_step(self) noexcept
    cdef bint do_step(self, double time, double length) noexcept

cdef class Fmi2Ports(Ports):
    cdef Memory memory
    cdef Fmi2 fmu
    cdef int* slots
    cdef int* references
    cdef int* whole_values
    cdef double* real_values
    cdef bint is_one_real
    cdef int reals, integers, booleans
    cdef Access get_reals, get_integers, get_booleans, set_reals, set_integers, set_booleans
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept
    cdef bint _access(self, Access reals, Access integers, Access booleans, const char* call) noexcept
