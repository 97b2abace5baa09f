"""Speed beside a peer. Run one from the checkout's root, as in `python -m benches.roof`.

The libraries read their settings when they are loaded, so each is held to one thread here, before
any benchmark imports it.
"""

import os
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"

CPU_INFO = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
# The peers get their best BLAS kernels, which an OpenBLAS older than the processor would not pick.
if " avx512vl" in CPU_INFO:
    os.environ["OPENBLAS_CORETYPE"] = "SkylakeX"
os.environ.pop("OPENBLAS_L2_SIZE", None)
