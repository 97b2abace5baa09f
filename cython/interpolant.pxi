# This file holds the interpolant and its factorisation.
#
# The saddle-point system [Phi P; P' 0] has no Cholesky factor. But adding P B' + B P' to Phi
# changes no interpolant, whatever B is, and one choice of B (`_set_border`) makes the sum K
# positive definite for any distinct points. So K = L L' gains a row for each point, in any order.

# This share of K's diagonal is added to it, so that points which nearly coincide keep a pivot.
cdef double LEAST_JITTER = 1e-14
cdef double JITTER_GROWTH = 30.0
# This keeps the polynomial, or tail, solvable when all the points lie in one plane.
cdef double TAIL_RIDGE = 1e-13
# This is half the span of the differences in `_set_border`, in lengths.
cdef double BORDER_STEP = 0.5
# New points are appended if they are fewer than this share of the old. Else all are factorised.
cdef double APPEND_SHARE = 0.25
# For outputs of about 1, less bumpiness than this is rounding.
cdef double LEAST_BUMPINESS = 1e-14


cdef class Interpolant:
    """Interpolates several outputs that have values at the same points.

    Distances are measured in `lengths`, which has one for each variable.
    `centre` should lie among the points. `smoothing` is added to the kernel matrix's diagonal.
    Threads may share one while none of them changes it.
    """

    cdef readonly str kernel_name
    cdef readonly int size, dimension, terms, outputs
    cdef readonly double smoothing
    cdef Kernel kernel
    cdef int capacity
    cdef double jitter, value_at_zero
    cdef double[::1] centre, inverse_lengths
    cdef double[:, ::1] nodes  # These are the points, centred and in lengths, a column each.
    cdef double[:, ::1] basis  # P
    cdef double[:, ::1] border  # B
    cdef double[:, ::1] factor  # L
    cdef double[:, ::1] tail  # W = inv(L) P
    cdef double[:, ::1] tail_factor  # This is the Cholesky factor of W' W.
    cdef double[:, ::1] weights  # These multiply the radial functions, with a row for each output.
    cdef double[:, ::1] coefficients  # These are the polynomial's, likewise.
    cdef double[::1] bumpinesses

    def __init__(self, str kernel, centre, lengths, double smoothing=0.0):
        self.kernel_name, self.kernel = kernel, <Kernel><int>KERNELS.index(kernel)
        self.dimension = len(centre)
        self.centre = as_row(centre, self.dimension, "centre")
        inverse_lengths = 1.0 / as_row(lengths, self.dimension, "lengths")
        if not (self.dimension and np.isfinite(inverse_lengths).all() and smoothing >= 0):
            raise ValueError("expected at least one variable, no length of 0, and smoothing >= 0")
        self.inverse_lengths = inverse_lengths
        self.terms = 1 + self.dimension if needs_linear_tail(self.kernel) else 1
        self.tail_factor = np.empty((self.terms, self.terms))
        self.smoothing, self.jitter = smoothing, LEAST_JITTER
        self.value_at_zero = radial_value(self.kernel, 0.0)

    def extend(self, points):
        """Add points, at a cost of O(k²) each. `fit` must follow."""
        cdef const double[:, ::1] new = as_rows(points, self.dimension, "points")
        cdef int first = self.size, count = new.shape[0], i
        cdef bint is_factorised
        if not count:
            return
        self._reserve(first + count)
        cdef double[:, ::1] work = np.empty((self.terms + 1, first + count))
        with nogil:
            self.size, self.outputs = first + count, 0
            for i in range(count):
                self._set_node(first + i, &new[i, 0])
            is_factorised = count < APPEND_SHARE * first and self._append(first, &work[0, 0])
            while not is_factorised and self.jitter < 1.0:
                is_factorised = self._factorise_all(&work[0, 0])
                if not is_factorised:
                    self.jitter *= JITTER_GROWTH
        if not is_factorised:
            self.size, self.jitter = 0, LEAST_JITTER
            raise ValueError("points: expected finite numbers")

    def truncate(self, int size):
        """Forget all but the first `size` points. `fit` must follow."""
        if not 0 < size <= self.size:
            raise ValueError(f"size: expected 1 to {self.size}, not {size}")
        self.size, self.outputs = size, 0
        self._factorise_tail()

    def fit(self, values):
        """Interpolate a row of values for each output, at a cost of O(k²)."""
        self.weights = as_rows(values, self.size, "values").copy()
        cdef int k = self.size, m = self.terms, count = self.weights.shape[0], j
        if not (k and count):
            raise ValueError("there is nothing to fit")
        self.coefficients, self.bumpinesses = np.zeros((count, m)), np.empty(count)
        cdef double* weights = &self.weights[0, 0]
        cdef double* coefficients = &self.coefficients[0, 0]
        with nogil:
            substitute(&self.factor[0, 0], self.capacity, k, False, weights, count)
            add_product(count, k, m, 1.0, weights, &self.tail[0, 0], False, coefficients)
            substitute(&self.tail_factor[0, 0], m, m, False, coefficients, count)
            substitute(&self.tail_factor[0, 0], m, m, True, coefficients, count)
            add_product(count, m, k, -1.0, coefficients, &self.tail[0, 0], True, weights)
            for j in range(count):
                self.bumpinesses[j] = dot(k, &self.weights[j, 0], &self.weights[j, 0])
            substitute(&self.factor[0, 0], self.capacity, k, True, weights, count)
            add_product(count, k, m, 1.0, weights, &self.border[0, 0], False, coefficients)
            self.outputs = count

    @property
    def bumpiness(self):
        """Gutmann's measure of how much each output curves, which is w' Phi w for weights w."""
        self._require_fit()
        return np.array(self.bumpinesses)

    def predict(self, points):
        """Return the values, with a row for each point and a column for each output."""
        return evaluate_in_blocks(self, points, False, False)[0]

    def power(self, points):
        """Return the error that an output of bumpiness 1 can have, or Gutmann's mu ** -0.5."""
        return np.sqrt(evaluate_in_blocks(self, points, True, False)[2])

    def gradients(self, points):
        """Return the gradients, indexed by point, output and variable."""
        return evaluate_in_blocks(self, points, False, True)[1]

    def added_bumpiness(self, points, double target):
        """Return what the first output's bumpiness would gain if a point took the value `target`.

        The result has that gain for each point, and then its gradients.
        """
        values, slopes, squares, square_slopes = evaluate_in_blocks(self, points, True, True)
        ratios = ((values[:, 0] - target) / squares)[:, None]
        return (ratios[:, 0] ** 2 * squares, ratios * (2 * slopes[:, 0] - ratios * square_slopes))

    def leave_one_out(self):
        """Return the error of predicting each value from the others, and that prediction's power.

        The errors are the values less the predictions, indexed by output and point.
        """
        self._require_fit()
        cdef double[:, ::1] inverse = np.empty((self.size, self.size))
        cdef double[:, ::1] work = np.empty((self.terms, self.size))
        with nogil:
            self._invert(&inverse[0, 0], &work[0, 0])
        diagonal = np.maximum(np.asarray(inverse).diagonal(), 1e-100)
        return np.asarray(self.weights) / diagonal, diagonal**-0.5

    def deviances(self):
        """Return -2 log of each output's restricted likelihood as a Gaussian process.

        Less is better. Kernels, lengths and smoothings with as many `terms` may be compared.
        """
        self._require_fit()
        cdef int i, freedom = max(self.size - self.terms, 1)
        cdef double total = 0.0
        for i in range(self.size):
            total += 2.0 * log(self.factor[i, i])
        for i in range(self.terms):
            total += 2.0 * log(self.tail_factor[i, i])
        for i in range(self.terms - 1):
            total -= 2.0 * log(self.inverse_lengths[i])
        return total + freedom * np.log(np.asarray(self.bumpinesses) / freedom + TINY)

    def deviance_slopes(self):
        """Return the mean deviance's slopes in the logarithm of each length, then of smoothing.

        An output that the polynomial alone fits says nothing of them, and is left out.
        """
        self._require_fit()
        cdef int k = self.size, n = self.dimension, count = 0, i, j, d, output
        cdef double[:, ::1] inverse = np.empty((k, k))
        cdef double[:, ::1] work = np.empty((self.terms + 1, k))
        cdef double[::1] slopes = np.zeros(n + 1)
        cdef double pull
        cdef double* pulls = &work[0, 0]
        cdef double* squares = &work[1, 0]
        for output in range(self.outputs):
            count += self.bumpinesses[output] > LEAST_BUMPINESS
        with nogil:
            self._invert(&inverse[0, 0], &work[0, 0])
            for i in range(k if count else 0):
                for output in range(self.outputs):
                    if self.bumpinesses[output] > LEAST_BUMPINESS:
                        pull = max(k - self.terms, 1) / (count * self.bumpinesses[output])
                        pull *= self.weights[output, i]
                        add_multiple(i + 1, -pull, &self.weights[output, 0], &inverse[i, 0])
                slopes[n] += self.smoothing * inverse[i, i]
                self._node_squares(i, squares)
                radial_slopes(self.kernel, i, squares, pulls)
                for j in range(i):
                    pulls[j] *= inverse[i, j]
                for d in range(n):
                    for j in range(i):
                        squares[j] = (self.nodes[d, j] - self.nodes[d, i]) ** 2
                    slopes[d] -= 2.0 * dot(i, pulls, squares)
        return np.asarray(slopes)

    def whitening(self):
        """Return L and P, which turn the least bumpiness into a least-squares problem.

        The values L u + P c have a bumpiness of at most u'u, and of just that for the best u and c.
        """
        if not self.size:
            raise ValueError("there are no points")
        factor = np.tril(np.asarray(self.factor)[: self.size, : self.size])
        return factor, np.array(self.basis[: self.size])

    cdef int _require_fit(self) except -1:
        if not self.outputs:
            raise ValueError("no values have been fitted to these points")
        return 0

    cdef int _reserve(self, int size) except -1:
        """Make room for so many points."""
        cdef int old = self.size
        if size <= self.capacity:
            return 0
        # A row is an odd number of cache lines, so that a column does not evict itself from cache.
        cdef int capacity = ((size + old // 2 + 7) // 8 | 1) * 8
        factor, nodes = np.empty((capacity, capacity)), np.empty((self.dimension, capacity))
        narrow = np.empty((3, capacity, self.terms))
        if old:
            factor[:old, :old], nodes[:, :old] = self.factor[:old, :old], self.nodes[:, :old]
            narrow[:, :old] = self.basis[:old], self.border[:old], self.tail[:old]
        self.factor, self.nodes, self.capacity = factor, nodes, capacity
        self.basis, self.border, self.tail = narrow
        return 0

    cdef void _set_node(self, int i, const double* point) noexcept nogil:
        cdef int d
        self.basis[i, 0] = 1.0
        for d in range(self.dimension):
            self.nodes[d, i] = (point[d] - self.centre[d]) * self.inverse_lengths[d]
        for d in range(self.terms - 1):
            self.basis[i, 1 + d] = self.nodes[d, i]
        self._set_border(i)

    cdef void _set_border(self, int i) noexcept nogil:
        """Set B's row, which removes the centre's value and central differences and adds P P'."""
        cdef double h = BORDER_STEP, square = 0.0, z, slope
        cdef double gram = (
            self.value_at_zero - radial_value(self.kernel, 4.0 * h * h)
        ) / (2.0 * h * h)
        cdef int d
        for d in range(self.dimension):
            square += self.nodes[d, i] ** 2
        self.border[i, 0] = 0.5 * (self.value_at_zero + 1.0) - radial_value(self.kernel, square)
        for d in range(self.terms - 1):
            z = self.nodes[d, i]
            slope = (
                radial_value(self.kernel, fabs(square - 2.0 * h * z + h * h))
                - radial_value(self.kernel, fabs(square + 2.0 * h * z + h * h))
            ) / (2.0 * h)
            self.border[i, 1 + d] = 0.5 * (gram + 1.0) * z - slope

    cdef void _node_squares(self, int i, double* squares) noexcept nogil:
        """Give the squared distances from node i to nodes 0 to i."""
        cdef int d
        memset(squares, 0, (i + 1) * sizeof(double))
        for d in range(self.dimension):
            add_squares(i + 1, &self.nodes[d, 0], self.nodes[d, i], squares)

    cdef void _set_row(self, int i, double* work) noexcept nogil:
        """Put row i of K where that of L will be."""
        cdef double* row = &self.factor[i, 0]
        self._node_squares(i, work)
        radial_values(self.kernel, i + 1, work, row)
        add_product(1, self.terms, i + 1, 1.0, &self.basis[i, 0], &self.border[0, 0], True, row)
        add_product(1, self.terms, i + 1, 1.0, &self.border[i, 0], &self.basis[0, 0], True, row)
        row[i] += self.jitter * row[i] + self.smoothing

    cdef bint _append(self, int first, double* work) noexcept nogil:
        """Extend the factors by the rows from `first` on. Return False at too small a pivot."""
        cdef int i, j, m = self.terms
        cdef double* row
        cdef double pivot
        for i in range(first, self.size):
            self._set_row(i, work)
            row = &self.factor[i, 0]
            substitute(&self.factor[0, 0], self.capacity, i, False, row, 1)
            pivot = row[i] - dot(i, row, row)
            if not pivot > 0.25 * self.jitter * row[i]:
                return False
            row[i] = sqrt(pivot)
            copy(m, &self.basis[i, 0], &self.tail[i, 0])
            add_product(1, i, m, -1.0, row, &self.tail[0, 0], False, &self.tail[i, 0])
            for j in range(m):
                self.tail[i, j] /= row[i]
        return self._factorise_tail()

    cdef bint _factorise_all(self, double* work) noexcept nogil:
        """Compute the factors afresh. Return False at too small a pivot."""
        cdef int i, k = self.size, m = self.terms
        cdef double unit = 1.0
        for i in range(k):
            self._set_row(i, work)
        if not factorise(&self.factor[0, 0], self.capacity, k):
            return False
        for i in range(k):
            if not self.factor[i, i] ** 2 > 0.25 * self.jitter:
                return False
        copy(k * m, &self.basis[0, 0], &self.tail[0, 0])
        dtrsm("R", "U", "N", "N", &m, &k, &unit, &self.factor[0, 0], &self.capacity,
              &self.tail[0, 0], &m)
        return self._factorise_tail()

    cdef bint _factorise_tail(self) noexcept nogil:
        cdef int j, m = self.terms
        cdef double unit = 1.0, zero = 0.0
        cdef double* gram = &self.tail_factor[0, 0]
        dsyrk("U", "N", &m, &self.size, &unit, &self.tail[0, 0], &m, &zero, gram, &m)
        for j in range(m):
            self.tail_factor[j, j] += TAIL_RIDGE
        return factorise(gram, m, m)

    cdef void _invert(self, double* inverse, double* work) noexcept nogil:
        """Give the lower triangle of the saddle-point system's inverse, less the tail's rows."""
        cdef int k = self.size, m = self.terms, i, failure
        cdef double unit = 1.0, less = -1.0
        for i in range(k):
            copy(i + 1, &self.factor[i, 0], inverse + <Py_ssize_t>i * k)
        dpotri("U", &k, inverse, &k, &failure)
        copy(k * m, &self.tail[0, 0], work)
        substitute(&self.tail_factor[0, 0], m, m, False, work, k)
        dtrsm("R", "U", "T", "N", &m, &k, &unit, &self.factor[0, 0], &self.capacity, work, &m)
        dsyrk("U", "T", &k, &m, &less, work, &m, &unit, inverse, &k)


cdef inline void add_squares(
    int size, const double* coordinates, double origin, double* squares
) noexcept nogil:
    cdef int i
    for i in range(size):
        squares[i] += (coordinates[i] - origin) * (coordinates[i] - origin)
