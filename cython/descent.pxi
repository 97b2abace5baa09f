# This file finds a local minimum of a merit in a box, by projected BFGS on an augmented Lagrangian.

cdef int MOST_BACKTRACKS = 12
cdef int MOST_MULTIPLIER_UPDATES = 10
cdef double SUFFICIENT_DECREASE = 1e-4
# The first move is this share of the box.
cdef double FIRST_MOVE = 0.1
# Along a constraint, moves are small until BFGS has learnt the steep curvature across it. So with
# constraints it takes this many small moves to end a descent.
cdef int SMALL_MOVES_WITH_ROWS = 6


@cython.internal
cdef class Descent:
    """A local search outside failures' shadows. It ends at moves below `tolerance` of the box."""

    cdef Merit merit
    cdef Fence fence
    cdef int dimension, iterations
    cdef double tolerance
    cdef double[::1] slope, new_slope, free_slope, direction, trial, move, change, image
    cdef double[:, ::1] inverse_hessian

    def __init__(self, Merit merit, Fence fence, int iterations, double tolerance):
        cdef int n = merit.dimension
        self.merit, self.fence, self.dimension = merit, fence, n
        self.iterations, self.tolerance = iterations, tolerance
        self.slope, self.new_slope, self.free_slope, self.direction = np.empty((4, n))
        self.trial, self.move, self.change, self.image = np.empty((4, n))
        self.inverse_hessian = np.empty((n, n))

    cdef void run(self, double* point, const double* lower, const double* upper) noexcept nogil:
        """Move `point` to a local minimum, updating the multipliers between descents."""
        cdef double error, last_error = INFINITY
        self.merit.reset_multipliers()
        for _ in range(MOST_MULTIPLIER_UPDATES):
            self._descend(point, lower, upper)
            error = self.merit.update_multipliers(point) if self.merit.rows else 0.0
            if error <= self.tolerance or 0.99 * last_error < error <= 1.01 * last_error:
                return
            if error > 0.1 * last_error:
                self.merit.penalty *= 10.0
            last_error = error

    cdef void _descend(
        self, double* point, const double* lower, const double* upper
    ) noexcept nogil:
        cdef int n = self.dimension, small_moves = 0, d
        cdef double value = self.merit.lagrangian(point), span = 0.0, new_value
        cdef bint has_curvature = False
        self.merit.gradient(&self.slope[0])
        for d in range(n):
            span = max(span, upper[d] - lower[d])
        for _ in range(self.iterations):
            if not self._set_direction(point, lower, upper, span, has_curvature):
                return
            new_value = self._backtrack(point, value, lower, upper)
            if not new_value < value:
                if not has_curvature:
                    return
                self.merit.lagrangian(point)
                has_curvature = False
                continue
            value = new_value
            copy(n, &self.trial[0], point)
            if has_curvature and self._length(self.move) <= self.tolerance * span:
                small_moves += 1
                if not self.merit.rows or small_moves >= SMALL_MOVES_WITH_ROWS:
                    return
            self.merit.gradient(&self.new_slope[0])
            for d in range(n):
                self.change[d] = self.new_slope[d] - self.slope[d] if self.move[d] != 0 else 0.0
                self.slope[d] = self.new_slope[d]
            has_curvature = self._update_hessian(has_curvature)

    cdef bint _set_direction(
        self, const double* point, const double* lower, const double* upper, double span,
        bint has_curvature,
    ) noexcept nogil:
        """Set a direction that stays on the bounds where the slope presses. False if it is 0."""
        cdef int n = self.dimension, d
        cdef double length, scale
        for d in range(n):
            self.free_slope[d] = self.slope[d]
            if point[d] <= lower[d] if self.slope[d] > 0 else point[d] >= upper[d]:
                self.free_slope[d] = 0.0
        for d in range(n):
            self.direction[d] = -self.free_slope[d]
            if has_curvature and self.free_slope[d] != 0:
                self.direction[d] = -dot(n, &self.inverse_hessian[d, 0], &self.free_slope[0])
        length = self._length(self.direction)
        if not 0.0 < length < INFINITY:
            return False
        scale = min(1.0, span / length) if has_curvature else FIRST_MOVE * span / length
        for d in range(n):
            self.direction[d] *= scale
        return True

    cdef double _backtrack(
        self, const double* point, double value, const double* lower, const double* upper
    ) noexcept nogil:
        """Set `trial` by a line search, and return its value, or infinity if no step gains."""
        cdef int n = self.dimension, d
        cdef double share = 1.0, promised, reached
        for _ in range(MOST_BACKTRACKS):
            for d in range(n):
                self.trial[d] = clip(point[d] + share * self.direction[d], lower[d], upper[d])
                self.move[d] = self.trial[d] - point[d]
            promised = dot(n, &self.slope[0], &self.move[0])
            if promised >= 0.0 or self.fence.is_shaded(&self.trial[0]):
                share *= 0.5
                continue
            reached = self.merit.lagrangian(&self.trial[0])
            if reached <= value + SUFFICIENT_DECREASE * promised:
                return reached
            share *= clip(-0.5 * promised / (reached - value - promised), 0.1, 0.5)
        return INFINITY

    cdef bint _update_hessian(self, bint has_curvature) noexcept nogil:
        """Make the BFGS update. Return whether the inverse Hessian can now be used."""
        cdef int n = self.dimension, d, e
        cdef double* move = &self.move[0]
        cdef double* change = &self.change[0]
        cdef double* image = &self.image[0]
        cdef double curvature = dot(n, move, change), stretch
        if not curvature > 1e-10 * self._length(self.move) * self._length(self.change):
            return False
        if not has_curvature:
            memset(&self.inverse_hessian[0, 0], 0, n * n * sizeof(double))
            for d in range(n):
                self.inverse_hessian[d, d] = curvature / dot(n, change, change)
        for d in range(n):
            image[d] = dot(n, &self.inverse_hessian[d, 0], change) / curvature
        stretch = (1.0 + dot(n, change, image)) / curvature
        for d in range(n):
            for e in range(n):
                self.inverse_hessian[d, e] += (
                    (stretch * move[d] - image[d]) * move[e] - move[d] * image[e]
                )
        return True

    cdef inline double _length(self, double[::1] vector) noexcept nogil:
        return sqrt(dot(self.dimension, &vector[0], &vector[0]))
