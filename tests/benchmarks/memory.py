"""The memory that a piece of work needs."""

import tracemalloc


def peak_mb(work):
    """Of Python objects and arrays; OpenCV's inner buffers are not seen."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
