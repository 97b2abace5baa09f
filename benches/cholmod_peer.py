"""CHOLMOD, the peer of the sparse solver. It needs SuiteSparse's headers and OpenBLAS."""

import ctypes
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse


@cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_suffix(".c")
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/peer.so"
        flags = ["-O2", "-shared", "-fPIC", "-I/usr/include/suitesparse", "-o", built]
        links = ["-lcholmod", "-Wl,--no-as-needed", "-lopenblas"]
        if subprocess.run([os.environ.get("CC", "cc"), *flags, source, *links]).returncode:
            sys.exit(
                "CHOLMOD is missing; on Debian, install libsuitesparse-dev and libopenblas-dev"
            )
        library = ctypes.CDLL(built)
    library.peer_new.restype = ctypes.c_void_p
    library.peer_solve.restype = ctypes.POINTER(ctypes.c_double)
    for figure in (library.peer_flops, library.peer_entries, library.peer_peak_bytes):
        figure.restype = ctypes.c_double
    return library


class Cholmod:
    """One matrix that CHOLMOD has analysed. It is never freed, so each size has a process."""

    def __init__(self, lower: sparse.csc_array, is_ordered: bool) -> None:
        lower.sort_indices()
        self._arrays = lower.indptr.astype(np.intc), lower.indices.astype(np.intc), lower.data
        pointers = [array.ctypes for array in self._arrays]
        self._peer = ctypes.c_void_p(_library().peer_new(lower.shape[0], *pointers, is_ordered))
        self.flops: float = _library().peer_flops(self._peer)
        self.entries: float = _library().peer_entries(self._peer)

    def solve(self, loads: np.ndarray, threads: int = 1) -> np.ndarray:
        """Factorise afresh and solve. `loads` and the solution have a row for each case."""
        _library().openblas_set_num_threads(threads)
        solution = _library().peer_solve(self._peer, loads.ctypes, len(loads))
        assert solution, "CHOLMOD could not solve"
        return np.ctypeslib.as_array(solution, loads.shape)

    @property
    def peak_megabytes(self) -> float:
        return _library().peer_peak_bytes(self._peer) / 1e6
