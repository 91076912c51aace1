from libc.string cimport strcpy

from bridge.fmi.memory cimport Memory
from bridge.fmi.openmodelica.runtime cimport Runtime

cdef extern from *:
    """
    #include <stdio.h>
    #ifdef _WIN32
    #include <io.h>
    static inline void discard_printed(void) { fflush(stdout); if (_lseek(1, 0, SEEK_END) > 0) _chsize(1, 0); }
    #else
    #include <unistd.h>
    static inline void discard_printed(void) { fflush(stdout); if (lseek(1, 0, SEEK_END) > 0 && ftruncate(1, 0)) {} }
    #endif
    """
    void discard_printed() noexcept

ctypedef int (*Plain)(void*) noexcept
ctypedef void (*Free)(void*) noexcept
ctypedef int (*SetTime)(void*, double) noexcept
ctypedef int (*Array)(void*, double*, size_t) noexcept
ctypedef int (*WithState)(void*, void*) noexcept
ctypedef int (*SetLogging)(void*, int, size_t, void*) noexcept

cdef class Ports:
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept

cdef int _WARNING, _DISCARD, _ERROR, _FATAL

cdef class Instance:
    cdef Memory memory
    cdef object library, binary, texts, strings
    cdef dict call_names
    cdef list all_ports
    cdef Runtime runtime
    cdef void* component
    cdef void* saved_state
    cdef void* string_references
    cdef void* string_values
    cdef char* message
    cdef char* reason
    cdef const char* name
    cdef const char* token
    cdef const char* resources
    cdef const char* failed_call
    cdef int state_count, indicator_count, string_count, status, renewal
    cdef bint is_new, is_co_simulation, is_embedded, may_print, needs_update, wants_event, wants_to_stop, has_failed
    cdef double time, start_time, next_event_time
    cdef Free fmi_free
    cdef Plain fmi_reset, fmi_exit_initialization, fmi_enter_event_mode, fmi_enter_continuous_mode
    cdef SetLogging fmi_set_logging
    cdef SetTime fmi_set_time
    cdef Array fmi_set_states, fmi_get_states, fmi_get_nominals, fmi_get_derivatives, fmi_get_indicators
    cdef WithState fmi_get_state, fmi_set_state, fmi_free_state
    cdef void* function(self, str name) except NULL
    cdef void* _shared(self, str name) except NULL
    cdef bint _array(self, Array function, double* array, int count, const char* call) noexcept
    cdef bint check(self, int status, const char* call) noexcept
    cdef void forget_printed(self) noexcept
    cdef bint is_dead(self) noexcept
    cdef bint needs_reset(self) noexcept
    cdef bint reset(self, double tolerance, double start_time) except -1
    cdef bint _clear(self) except -1
    cdef void _free_saved_state(self) noexcept
    cdef bint set_time(self, double time) noexcept
    cdef bint set_states(self, double* states) noexcept
    cdef bint get_indicators(self, double* indicators) noexcept
    cdef bint evaluate(self) noexcept
    cdef bint touch(self) noexcept
    cdef bint create(self) noexcept
    cdef bint set_up(self, double tolerance) noexcept
    cdef bint enter_initialization(self) noexcept
    cdef bint exit_initialization(self) noexcept
    cdef bint enter_event_mode(self) noexcept
    cdef bint update_discrete_states(self) noexcept
    cdef bint enter_continuous_mode(self) noexcept
    cdef bint get_states(self, double* states) noexcept
    cdef bint get_nominals(self, double* nominals) noexcept
    cdef bint complete_step(self) noexcept
    cdef bint do_step(self, double time, double length) noexcept
    cdef bint save_state(self) noexcept
    cdef bint restore_state(self) noexcept
