# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False, autotestdict=False
"""Radial basis interpolation and the search for the least bumpy point. See docs/methods/rbf-kernel.md."""

cimport cython
from libc.math cimport INFINITY, asinh, exp, fabs, log, rint, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport daxpy, ddot, dgemm, dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

import numpy as np

include "algebra.pxi"
include "kernels.pxi"
include "interpolant.pxi"
include "probe.pxi"
include "merit.pxi"
include "descent.pxi"
include "search.pxi"
