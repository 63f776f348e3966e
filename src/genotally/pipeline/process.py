"""The process that a run lives in: its cores, and the libraries' threads."""

import atexit
import gc
import os
import sys

_THREAD_VARIABLES = (
    *("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)


def available_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def prepare_process() -> None:
    """For the command and the workflow, whose process is genotally's to set up."""
    # The libraries make a million lasting objects. Searching them for garbage, as they load and
    # again at exit, would take a third of a small run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Sums in a threaded BLAS depend on the number of threads, and jobs would overrun their cores.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
