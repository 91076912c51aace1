from bridge.fmi.memory cimport Memory

ctypedef int (*Plain)(void*) noexcept
ctypedef void (*Free)(void*) noexcept
ctypedef int (*SetTime)(void*, double) noexcept
ctypedef int (*Array)(void*, double*, size_t) noexcept
ctypedef int (*WithState)(void*, void*) noexcept

cdef class Ports:
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept

cdef int _WARNING

cdef class Instance:
    cdef Memory memory
    cdef object library, binary, texts, strings
    cdef dict call_names
    cdef void* component
    cdef void* saved_state
    cdef void* string_references
    cdef void* string_values
    cdef char* message
    cdef const char* name
    cdef const char* token
    cdef const char* resources
    cdef const char* failed_call
    cdef int state_count, indicator_count, string_count
    cdef bint is_new, is_stepped, needs_update, wants_event, wants_to_stop, has_failed
    cdef double next_event_time
    cdef Free fmi_free
    cdef Plain fmi_reset, fmi_exit_initialization, fmi_enter_event_mode, fmi_enter_continuous_mode
    cdef SetTime fmi_set_time
    cdef Array fmi_set_states, fmi_get_states, fmi_get_nominals, fmi_get_derivatives, fmi_get_indicators
    cdef WithState fmi_get_state, fmi_set_state, fmi_free_state
    cdef void* function(self, str name) except NULL
    cdef void* _shared(self, str name) except NULL
    cdef bint _array(self, Array function, double* array, int count, const char* call) noexcept
    cdef bint check(self, int status, const char* call) noexcept
    cdef bint reset(self, double tolerance) noexcept
    cdef bint _clear(self) noexcept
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
