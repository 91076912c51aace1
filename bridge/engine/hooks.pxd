cdef class Listener:
    cdef int after_start(self) except -1
    cdef int before_answer(self) except -1
    cdef int after_answer(self) except -1
    cdef int before_advance(self) except -1
    cdef bint after_step(self, double time) except -1
    cdef bint wants_pause(self) except -1

cdef class StandIn:
    cdef int start(self) except -1
    cdef bint answer(self) except -1
    cdef int advance(self, double limit) except -1
