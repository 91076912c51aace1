from libc.math cimport INFINITY

from bridge.fmi.calls.instance cimport Instance

# The logger adds each error message to the 2048 bytes of Instance.message.
cdef extern from *:
    """
    #include <stdio.h>
    #include <string.h>
    static void keep_message(void *room, int status, const char *category, const char *text) {
        if (status == 0 || !room || !text) return;
        size_t used = strlen((char *)room);
        snprintf((char *)room + used, 2048 - used, used ? " %s" : "%s", text);
    }
    #define LOGGER ((void *)keep_message)
    """
    void* LOGGER

ctypedef unsigned char Flag  # C's bool

cdef struct Flags:
    Flag needs_update, terminate, nominals_changed, states_changed, has_next_event, returned_early

ctypedef void* (*CreateContinuous)(const char*, const char*, const char*, Flag, Flag, void*, void*) noexcept
ctypedef void* (*CreateStepped)(
    const char*, const char*, const char*, Flag, Flag, Flag, Flag, void*, size_t, void*, void*, void*
) noexcept
ctypedef int (*Initialize)(void*, Flag, double, double, Flag, double) noexcept
ctypedef int (*Update)(void*, Flag*, Flag*, Flag*, Flag*, Flag*, double*) noexcept
ctypedef int (*Complete)(void*, Flag, Flag*, Flag*) noexcept
ctypedef int (*SetStrings)(void*, void*, size_t, void*, size_t) noexcept
ctypedef int (*Step)(void*, double, double, Flag, Flag*, Flag*, Flag*, double*) noexcept

cdef class Fmi3(Instance):
    cdef Flags flags
    cdef double tolerance, reached
    cdef CreateContinuous fmi_create_continuous
    cdef CreateStepped fmi_create_stepped
    cdef Initialize fmi_enter_initialization
    cdef Update fmi_update_discrete_states
    cdef Complete fmi_completed_step
    cdef SetStrings fmi_set_strings
    cdef Step fmi_do_step
    cdef bint create(self) noexcept
    cdef bint set_up(self, double tolerance) noexcept
    cdef bint enter_initialization(self) noexcept
    cdef bint update_discrete_states(self) noexcept
    cdef bint complete_step(self) noexcept
    cdef bint do_step(self, double time, double length) noexcept
