# These wrappers call BLAS with arguments by value, on arrays in C order. A Cholesky factor is lower
# triangular, with `stride` numbers from one row to the next. Fortran sees it as upper triangular.


cdef inline double dot(int size, const double* a, const double* b) noexcept nogil:
    cdef int one = 1
    return ddot(&size, <double*>a, &one, <double*>b, &one)


cdef inline void add_multiple(int size, double weight, const double* a, double* b) noexcept nogil:
    cdef int one = 1
    daxpy(&size, &weight, <double*>a, &one, b, &one)


cdef inline void copy(int size, const double* source, double* target) noexcept nogil:
    memcpy(target, source, size * sizeof(double))


cdef inline double clip(double value, double least, double most) noexcept nogil:
    return least if value < least else most if value > most else value


cdef void add_product(
    int rows, int inner, int columns, double weight, const double* a, const double* b,
    bint is_b_transposed, double* total,
) noexcept nogil:
    """Add weight * a @ b to `total`, or weight * a @ b.T if `is_b_transposed`."""
    cdef double keep = 1.0
    cdef int one = 1
    if rows == 1 and is_b_transposed:
        dgemv("T", &inner, &columns, &weight, <double*>b, &inner, <double*>a, &one, &keep, total,
              &one)
    elif rows == 1:
        dgemv("N", &columns, &inner, &weight, <double*>b, &columns, <double*>a, &one, &keep, total,
              &one)
    elif is_b_transposed:
        dgemm("T", "N", &columns, &rows, &inner, &weight, <double*>b, &inner, <double*>a, &inner,
              &keep, total, &columns)
    else:
        dgemm("N", "N", &columns, &rows, &inner, &weight, <double*>b, &columns, <double*>a, &inner,
              &keep, total, &columns)


cdef void substitute(
    const double* factor, int stride, int size, bint is_backward, double* rows, int count
) noexcept nogil:
    """Replace each row r by the solution x of L x = r, or of L' x = r if `is_backward`."""
    cdef char* way = "N" if is_backward else "T"
    cdef double unit = 1.0
    cdef int one = 1
    if size == 0:
        return
    if count == 1:
        dtrsv("U", way, "N", &size, <double*>factor, &stride, rows, &one)
    else:
        dtrsm("L", "U", way, "N", &size, &count, &unit, <double*>factor, &stride, rows, &size)


cdef bint factorise(double* matrix, int stride, int size) noexcept nogil:
    """Replace the lower triangle by its Cholesky factor. Return False if there is none."""
    cdef int failure
    dpotrf("U", &size, matrix, &stride, &failure)
    return failure == 0


cdef object as_rows(given, int columns, str what):
    """Return an array in C order, whose number of columns is checked. It may not be a copy."""
    rows = np.ascontiguousarray(given, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != columns:
        raise ValueError(f"{what}: expected {columns} columns, not shape {rows.shape}")
    return rows


cdef object as_row(given, int size, str what):
    """Return a copy as a flat array, whose length is checked."""
    row = np.array(given, dtype=np.float64, order="C")
    if row.shape != (size,):
        raise ValueError(f"{what}: expected {size} values, not shape {row.shape}")
    return row
