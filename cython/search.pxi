# The multi-start search screens a batch of candidates, and descends from the best that lie apart.

# This weighs a violation against the merit, in choosing starts and moves on the lattice.
cdef double VIOLATION_WEIGHT = 10.0
# Starts lie at least this share of the box's diagonal apart.
cdef double START_SEPARATION = 0.1
cdef int MOST_LATTICE_SWEEPS = 20


def search(
    Merit merit not None, Fence fence not None, candidates, lower, upper, steps,
    int starts, int iterations, double tolerance,
):
    """Minimise a merit between `lower` and `upper`.

    A variable whose step is not 0 takes multiples of it only; its bounds must be such multiples.
    The result has up to 2 * `starts` points that the fence admits, with their merits and their
    violations. They are the best candidates, and the ends of the descents from them.
    """
    if fence.dimension != merit.dimension or starts < 1:
        raise ValueError("expected a fence of the model's dimension, and at least one start")
    cdef Search run = Search(merit, fence, lower, upper, steps, iterations, tolerance)
    cdef double[:, ::1] points = as_rows(candidates, merit.dimension, "candidates").copy()
    cdef double[::1] scores = np.empty(points.shape[0])
    found = np.empty((2 * starts, merit.dimension)), np.empty(2 * starts), np.empty(2 * starts)
    cdef double[:, ::1] ends = found[0]
    cdef double[::1] merits = found[1], violations = found[2]
    cdef double by_value, by_power
    cdef int count, i
    with nogil:
        run.screen(points, scores)
        count = run.descend_from_best(points, scores, ends, starts)
        for i in range(count):
            merit.block.evaluate(&ends[i, 0], 1, merit.needs_power)
            merits[i], violations[i] = merit.objective(0, &by_value, &by_power), merit.violation(0)
    return found[0][:count], found[1][:count], found[2][:count]


@cython.internal
cdef class Search:
    cdef Merit merit
    cdef Fence fence
    cdef Descent descent
    cdef int dimension, discrete_count
    cdef double[::1] lower, upper, steps, held_lower, held_upper, trial

    def __init__(self, Merit merit, Fence fence, lower, upper, steps, iterations, tolerance):
        cdef int n = merit.dimension
        self.merit, self.fence, self.dimension = merit, fence, n
        self.descent = Descent(merit, fence, iterations, tolerance)
        self.lower, self.upper = as_row(lower, n, "lower"), as_row(upper, n, "upper")
        self.steps = as_row(steps, n, "steps")
        self.discrete_count = np.count_nonzero(steps)
        self.held_lower, self.held_upper, self.trial = np.empty((3, n))

    cdef void screen(self, double[:, ::1] points, double[::1] scores) noexcept nogil:
        """Move the candidates to allowed values, and give each one's score."""
        cdef Py_ssize_t first = 0, i
        cdef int count
        for i in range(points.shape[0]):
            self._snap(&points[i, 0])
        while first < points.shape[0]:
            count = <int>min(BLOCK, points.shape[0] - first)
            self.merit.block.evaluate(&points[first, 0], count, self.merit.needs_power)
            for i in range(count):
                scores[first + i] = self._score(<int>i)
            first += count

    cdef int descend_from_best(
        self, double[:, ::1] points, double[::1] scores, double[:, ::1] ends, int starts
    ) noexcept nogil:
        """Fill `ends` with starts and their minima, and return how many. It overwrites `scores`."""
        cdef int n = self.dimension, count = 0
        cdef double apart = START_SEPARATION**2 * squared_distance(
            n, &self.lower[0], &self.upper[0]
        )
        cdef Py_ssize_t best, i
        for _ in range(starts):
            best = self._best_admitted(points, scores)
            if best < 0:
                break
            for i in range(points.shape[0]):
                if squared_distance(n, &points[i, 0], &points[best, 0]) <= apart:
                    scores[i] = INFINITY
            copy(n, &points[best, 0], &ends[count, 0])
            copy(n, &points[best, 0], &ends[count + 1, 0])
            self._improve(&ends[count + 1, 0])
            count += 1 + self.fence._admits(&ends[count + 1, 0])
        return count

    cdef Py_ssize_t _best_admitted(self, double[:, ::1] points, double[::1] scores) noexcept nogil:
        cdef Py_ssize_t best, i
        cdef double least
        while True:
            best, least = -1, INFINITY
            for i in range(points.shape[0]):
                if scores[i] < least:
                    best, least = i, scores[i]
            if best < 0 or self.fence._admits(&points[best, 0]):
                return best
            scores[best] = INFINITY

    cdef void _improve(self, double* point) noexcept nogil:
        """Descend as if all variables were real, settle the discrete ones, and descend again."""
        cdef int d
        self.descent.run(point, &self.lower[0], &self.upper[0])
        if not self.discrete_count:
            return
        self._snap(point)
        self._search_lattice(point)
        for d in range(self.dimension):
            self.held_lower[d] = point[d] if self.steps[d] else self.lower[d]
            self.held_upper[d] = point[d] if self.steps[d] else self.upper[d]
        if self.discrete_count < self.dimension:
            self.descent.run(point, &self.held_lower[0], &self.held_upper[0])

    cdef void _search_lattice(self, double* point) noexcept nogil:
        """Take the best step of one discrete variable, for as long as that gains."""
        cdef int n = self.dimension, d, side, best_variable
        cdef double* trial = &self.trial[0]
        cdef double least = self._admitted_score(point, INFINITY), score, best_place = 0.0
        for _ in range(MOST_LATTICE_SWEEPS):
            best_variable = -1
            for d in range(n):
                for side in range(2 if self.steps[d] else 0):
                    copy(n, point, trial)
                    trial[d] += (2 * side - 1) * self.steps[d]
                    self._snap(trial)
                    score = self._admitted_score(trial, least)
                    if score < least:
                        least, best_variable, best_place = score, d, trial[d]
            if best_variable < 0:
                return
            point[best_variable] = best_place

    cdef double _admitted_score(self, const double* point, double to_beat) noexcept nogil:
        self.merit.block.evaluate(point, 1, self.merit.needs_power)
        cdef double score = self._score(0)
        return score if score < to_beat and self.fence._admits(point) else INFINITY

    cdef inline double _score(self, int i) noexcept nogil:
        cdef double by_value, by_power
        return (
            self.merit.objective(i, &by_value, &by_power)
            + VIOLATION_WEIGHT * self.merit.violation(i)
        )

    cdef void _snap(self, double* point) noexcept nogil:
        cdef int d
        for d in range(self.dimension):
            if self.steps[d]:
                point[d] = rint(point[d] / self.steps[d]) * self.steps[d]
            point[d] = clip(point[d], self.lower[d], self.upper[d])
