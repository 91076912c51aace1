cimport cython

@cython.final
cdef class Memory:
    cdef list _arrays
    cdef readonly list state_regions
    cdef void* keep(self, array) except NULL
    cdef double* doubles(self, values) except NULL
    cdef int* ints(self, values) except NULL
    cdef double* zeros(self, Py_ssize_t count) except NULL
    cdef void* rows(self, Py_ssize_t count, size_t size) except NULL
    cdef int mark(self, void* field, size_t size) except -1
    cdef int mark_array(self, void* pointer) except -1
