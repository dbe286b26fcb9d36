"""How many threads the numerical libraries may start."""

import os


def limit_algebra_threads() -> None:
    """Call before NumPy loads. Our matrices are small, and idle OpenBLAS threads spin on the cores that frames need."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
