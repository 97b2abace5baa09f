# This file evaluates an interpolant's values and power, and their gradients, in blocks of points.

# A block has enough points for BLAS to run at speed, and few enough to stay in the cache.
cdef enum:
    BLOCK = 64

# The squared power is a difference of numbers near 1, so less than this is rounding.
cdef double LEAST_SQUARED_POWER = 1e-18


@cython.internal
cdef class BlockEvaluator:
    """Holds the workspace and the results for the latest block. Only one thread may use it."""

    cdef Interpolant model
    cdef double[:, ::1] values, power_slopes
    cdef double[:, :, ::1] slopes
    cdef double[::1] squared_powers
    cdef double[:, ::1] scaled_points, basis, gaps, squares, rows
    cdef double[::1] radial, pulls

    def __init__(self, Interpolant model not None):
        model._require_fit()
        cdef int k = model.size, n = model.dimension
        self.model = model
        self.values, self.squared_powers = np.empty((BLOCK, model.outputs)), np.empty(BLOCK)
        self.slopes = np.empty((BLOCK, model.outputs, n))
        self.scaled_points, self.power_slopes = np.empty((2, BLOCK, n))
        self.basis, self.gaps = np.empty((2, BLOCK, model.terms))
        self.squares, self.rows = np.empty((2, BLOCK, k))
        self.radial, self.pulls = np.empty((2, k))

    cdef void evaluate(self, const double* points, int count, bint with_power) noexcept nogil:
        """Set `values`, and `squared_powers` if asked, for at most BLOCK points."""
        cdef int k = self.model.size, n = self.model.dimension, m = self.model.terms
        cdef int outputs = self.model.outputs, i, d
        cdef double* rows = &self.rows[0, 0]
        cdef double* basis = &self.basis[0, 0]
        cdef double* gaps = &self.gaps[0, 0]
        cdef double* values = &self.values[0, 0]
        memset(&self.squares[0, 0], 0, count * k * sizeof(double))
        for i in range(count):
            for d in range(n):
                self.scaled_points[i, d] = (
                    (points[i * n + d] - self.model.centre[d]) * self.model.inverse_lengths[d]
                )
                add_squares(
                    k, &self.model.nodes[d, 0], self.scaled_points[i, d], &self.squares[i, 0]
                )
            self.basis[i, 0] = 1.0
            for d in range(m - 1):
                self.basis[i, 1 + d] = self.scaled_points[i, d]
        radial_values(self.model.kernel, count * k, &self.squares[0, 0], rows)
        memset(values, 0, count * outputs * sizeof(double))
        add_product(count, k, outputs, 1.0, rows, &self.model.weights[0, 0], True, values)
        add_product(count, m, outputs, 1.0, basis, &self.model.coefficients[0, 0], True, values)
        if not with_power:
            return
        # The border may take any value at a new point, so it is left at 0.
        add_product(count, m, k, 1.0, basis, &self.model.border[0, 0], True, rows)
        substitute(&self.model.factor[0, 0], self.model.capacity, k, False, rows, count)
        copy(count * m, basis, gaps)
        add_product(count, k, m, -1.0, rows, &self.model.tail[0, 0], False, gaps)
        substitute(&self.model.tail_factor[0, 0], m, m, False, gaps, count)
        for i in range(count):
            self.squared_powers[i] = max(
                self.model.value_at_zero
                - dot(k, &self.rows[i, 0], &self.rows[i, 0])
                + dot(m, &self.gaps[i, 0], &self.gaps[i, 0]),
                LEAST_SQUARED_POWER,
            )

    cdef void differentiate(self, int count, bint with_power) noexcept nogil:
        """Set `slopes` after `evaluate`, and if asked, `power_slopes` of the squared power."""
        cdef int k = self.model.size, m = self.model.terms, i, j, d
        cdef double* rows = &self.rows[0, 0]
        cdef double* gaps = &self.gaps[0, 0]
        if with_power:
            # The rows become each node's share in the prediction.
            substitute(&self.model.tail_factor[0, 0], m, m, True, gaps, count)
            add_product(count, m, k, 1.0, gaps, &self.model.tail[0, 0], True, rows)
            substitute(&self.model.factor[0, 0], self.model.capacity, k, True, rows, count)
            add_product(count, k, m, -1.0, rows, &self.model.border[0, 0], False, gaps)
        for i in range(count):
            radial_slopes(self.model.kernel, k, &self.squares[i, 0], &self.radial[0])
            for j in range(self.model.outputs):
                self._gradient(
                    i, &self.model.weights[j, 0], &self.model.coefficients[j, 0], 1.0,
                    &self.slopes[i, j, 0],
                )
            if with_power:
                for d in range(m):
                    self.gaps[i, d] = -self.gaps[i, d]
                self._gradient(
                    i, &self.rows[i, 0], &self.gaps[i, 0], -2.0, &self.power_slopes[i, 0]
                )

    cdef void _gradient(
        self, int i, const double* weights, const double* coefficients, double factor, double* out
    ) noexcept nogil:
        """Give `factor` times the gradient, at point i, of the function with these weights."""
        cdef int k = self.model.size, j, d
        cdef double total = 0.0, slope
        cdef double* pulls = &self.pulls[0]
        cdef double* radial = &self.radial[0]
        for j in range(k):
            pulls[j] = weights[j] * radial[j]
            total += pulls[j]
        for d in range(self.model.dimension):
            slope = total * self.scaled_points[i, d] - dot(k, pulls, &self.model.nodes[d, 0])
            if self.model.terms > 1:
                slope += coefficients[1 + d]
            out[d] = factor * slope * self.model.inverse_lengths[d]


cdef tuple evaluate_in_blocks(Interpolant model, given, bint with_power, bint with_slopes):
    """Return values, their gradients, squared powers and theirs. Those not wanted are empty."""
    cdef const double[:, ::1] points = as_rows(given, model.dimension, "points")
    cdef BlockEvaluator block = BlockEvaluator(model)
    cdef Py_ssize_t total = points.shape[0], first = 0
    cdef int n = model.dimension, outputs = model.outputs, count
    results = (
        np.empty((total, outputs)),
        np.empty((total * with_slopes, outputs, n)),
        np.empty(total * with_power),
        np.empty((total * with_power * with_slopes, n)),
    )
    cdef double[:, ::1] values = results[0], power_slopes = results[3]
    cdef double[:, :, ::1] slopes = results[1]
    cdef double[::1] squared_powers = results[2]
    with nogil:
        while first < total:
            count = <int>min(BLOCK, total - first)
            block.evaluate(&points[first, 0], count, with_power)
            copy(count * outputs, &block.values[0, 0], &values[first, 0])
            if with_power:
                copy(count, &block.squared_powers[0], &squared_powers[first])
            if with_slopes:
                block.differentiate(count, with_power)
                copy(count * outputs * n, &block.slopes[0, 0, 0], &slopes[first, 0, 0])
            if with_power and with_slopes:
                copy(count * n, &block.power_slopes[0, 0], &power_slopes[first, 0])
            first += count
    return results
