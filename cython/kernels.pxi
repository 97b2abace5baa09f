# These are the radial functions. Each takes the squared distance, and has the sign that makes it
# conditionally positive definite.

cdef enum Kernel:
    CUBIC
    THIN_PLATE
    LINEAR
    MULTIQUADRIC
    GAUSSIAN
    MATERN

KERNELS = ("cubic", "thin-plate", "linear", "multiquadric", "gaussian", "matern")

# This keeps logarithms and quotients finite at a node itself.
cdef double TINY = 1e-300


cdef inline bint needs_linear_tail(Kernel kernel) noexcept nogil:
    return kernel == CUBIC or kernel == THIN_PLATE


cdef void radial_values(Kernel kernel, int size, const double* squares, double* out) noexcept nogil:
    cdef int i
    cdef double r
    if kernel == CUBIC:
        for i in range(size):
            out[i] = squares[i] * sqrt(squares[i])
    elif kernel == THIN_PLATE:
        for i in range(size):
            out[i] = 0.5 * squares[i] * log(squares[i] + TINY)
    elif kernel == LINEAR:
        for i in range(size):
            out[i] = -sqrt(squares[i])
    elif kernel == MULTIQUADRIC:
        for i in range(size):
            out[i] = -sqrt(1.0 + squares[i])
    elif kernel == GAUSSIAN:
        for i in range(size):
            out[i] = decay(squares[i])
    else:
        for i in range(size):
            r = sqrt(5.0 * squares[i])
            out[i] = (1.0 + r + r * r * (1.0 / 3.0)) * decay(r)


cdef void radial_slopes(Kernel kernel, int size, const double* squares, double* out) noexcept nogil:
    """Give each derivative over its distance, which times the offset is the gradient."""
    cdef int i
    cdef double r
    if kernel == CUBIC:
        for i in range(size):
            out[i] = 3.0 * sqrt(squares[i])
    elif kernel == THIN_PLATE:
        for i in range(size):
            out[i] = 1.0 + log(squares[i] + TINY)
    elif kernel == LINEAR:
        for i in range(size):
            out[i] = -1.0 / sqrt(squares[i]) if squares[i] > TINY else 0.0
    elif kernel == MULTIQUADRIC:
        for i in range(size):
            out[i] = -1.0 / sqrt(1.0 + squares[i])
    elif kernel == GAUSSIAN:
        for i in range(size):
            out[i] = -2.0 * decay(squares[i])
    else:
        for i in range(size):
            r = sqrt(5.0 * squares[i])
            out[i] = (-5.0 / 3.0) * (1.0 + r) * decay(r)


cdef inline double decay(double exponent) noexcept nogil:
    """Return exp(-exponent), or 0 well before products of it would be subnormal, which is slow."""
    return exp(-exponent) if exponent < 80.0 else 0.0


cdef inline double radial_value(Kernel kernel, double square) noexcept nogil:
    cdef double value
    radial_values(kernel, 1, &square, &value)
    return value
