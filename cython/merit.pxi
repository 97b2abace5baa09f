# This file defines what the search minimises, and which points it may not propose.

# This is the augmented Lagrangian's first weight on a squared violation, for outputs of about 1.
cdef double FIRST_PENALTY = 100.0


cdef class Merit:
    """The function to minimise. The model's first output is the objective, and the others are
    constraints that must be at most 0.

    With a finite `target`, the merit rises with the bumpiness added by a point of that value.
    With a target of minus infinity it is the limit of that, which seeks the widest gap. With none,
    it is the objective less `boldness` times the power. Each constraint is tightened by its
    `caution` times the power.
    """

    cdef BlockEvaluator block
    cdef int dimension, rows
    cdef bint has_target, needs_power
    cdef double target, boldness, penalty
    cdef double[::1] caution, multipliers

    def __init__(self, Interpolant model not None, target=None, double boldness=0.0, caution=None):
        self.block = BlockEvaluator(model)
        self.dimension, self.rows = model.dimension, model.outputs - 1
        self.has_target, self.boldness = target is not None, boldness
        self.target = target if self.has_target else 0.0
        self.multipliers = np.zeros(self.rows)
        caution = np.zeros(self.rows) if caution is None else caution
        self.caution = as_row(caution, self.rows, "caution")
        self.needs_power = self.has_target or boldness != 0.0 or (self.rows and np.any(caution))
        self.penalty = FIRST_PENALTY

    cdef inline double power(self, int i) noexcept nogil:
        return sqrt(self.block.squared_powers[i]) if self.needs_power else 1.0

    cdef inline double constraint(self, int i, int row) noexcept nogil:
        return self.block.values[i, 1 + row] + self.caution[row] * self.power(i)

    cdef double violation(self, int i) noexcept nogil:
        """Return the norm of the constraints' violations at point i of the latest block."""
        cdef double total = 0.0
        cdef int row
        for row in range(self.rows):
            total += max(self.constraint(i, row), 0.0) ** 2
        return sqrt(total)

    cdef double objective(self, int i, double* by_value, double* by_power) noexcept nogil:
        """Return the merit at point i, and give its derivatives by the prediction and the power."""
        cdef double value = self.block.values[i, 0], power = self.power(i), ratio
        if not self.has_target:
            by_value[0], by_power[0] = 1.0, -self.boldness
            return value - self.boldness * power
        if self.target == -INFINITY:
            by_value[0], by_power[0] = 0.0, -1.0 / power
            return -log(power)
        # The ratio is the root of the added bumpiness. A logarithm would tame its poles at the
        # nodes as well as asinh does, but could not pass to predictions below the target.
        ratio = (value - self.target) / power
        by_value[0] = 1.0 / (power * sqrt(1.0 + ratio * ratio))
        by_power[0] = -ratio * by_value[0]
        return asinh(ratio)

    cdef double lagrangian(self, const double* point) noexcept nogil:
        """Evaluate a point, and return the augmented Lagrangian there."""
        cdef double by_value, by_power, total
        cdef int row
        self.block.evaluate(point, 1, self.needs_power)
        total = self.objective(0, &by_value, &by_power)
        for row in range(self.rows):
            total += self._next_multiplier(row) ** 2 / (2.0 * self.penalty)
        return total

    cdef void gradient(self, double* out) noexcept nogil:
        """Give the gradient of the latest `lagrangian`."""
        cdef double by_value, by_power, multiplier
        cdef int row, n = self.dimension
        self.objective(0, &by_value, &by_power)
        self.block.differentiate(1, self.needs_power)
        memset(out, 0, n * sizeof(double))
        add_multiple(n, by_value, &self.block.slopes[0, 0, 0], out)
        for row in range(self.rows):
            multiplier = self._next_multiplier(row)
            add_multiple(n, multiplier, &self.block.slopes[0, 1 + row, 0], out)
            by_power += multiplier * self.caution[row]
        if self.needs_power:
            add_multiple(n, 0.5 * by_power / self.power(0), &self.block.power_slopes[0, 0], out)

    cdef inline double _next_multiplier(self, int row) noexcept nogil:
        return max(self.multipliers[row] + self.penalty * self.constraint(0, row), 0.0)

    cdef void reset_multipliers(self) noexcept nogil:
        cdef int row
        self.penalty = FIRST_PENALTY
        for row in range(self.rows):
            self.multipliers[row] = 0.0

    cdef double update_multipliers(self, const double* point) noexcept nogil:
        """Update them, and return how far the point is off the constraints that are active."""
        cdef double error = 0.0, multiplier
        cdef int row
        self.block.evaluate(point, 1, self.needs_power)
        for row in range(self.rows):
            multiplier = self._next_multiplier(row)
            error = max(error, fabs(multiplier - self.multipliers[row]) / self.penalty)
            self.multipliers[row] = multiplier
        return error


cdef class Fence:
    """Bars points within `spacing` of a known one, and those in a failure's shadow.

    A point is in a shadow if its distance to the nearest failure is less than `shadow` times its
    distance to the nearest known point.
    """

    cdef const double[:, ::1] known, failed
    cdef double spacing, shadow
    cdef int dimension

    def __init__(self, known, failed, double spacing, double shadow=1.0):
        self.dimension = np.shape(known)[1]
        self.known = as_rows(known, self.dimension, "known")
        self.failed = as_rows(failed, self.dimension, "failed")
        self.spacing, self.shadow = spacing, shadow

    def admits(self, point):
        cdef double[::1] row = as_row(point, self.dimension, "point")
        return self._admits(&row[0])

    cdef bint _admits(self, const double* point) noexcept nogil:
        cdef double to_known = least_distance(self.known, point)
        cdef double to_failed = least_distance(self.failed, point)
        return min(to_known, to_failed) >= self.spacing and not self._shades(to_known, to_failed)

    cdef bint is_shaded(self, const double* point) noexcept nogil:
        return self.failed.shape[0] and self._shades(
            least_distance(self.known, point), least_distance(self.failed, point)
        )

    cdef inline bint _shades(self, double to_known, double to_failed) noexcept nogil:
        return self.shadow > 0.0 and to_failed < self.shadow * to_known


cdef inline double squared_distance(int size, const double* a, const double* b) noexcept nogil:
    cdef double total = 0.0
    cdef int d
    for d in range(size):
        total += (a[d] - b[d]) * (a[d] - b[d])
    return total


cdef double least_distance(const double[:, ::1] points, const double* point) noexcept nogil:
    cdef double least = INFINITY
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        least = min(least, squared_distance(points.shape[1], &points[i, 0], point))
    return sqrt(least)
