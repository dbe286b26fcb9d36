"""Waiting for other threads, whatever the machine's speed."""

import time

PATIENCE_S = 60


def wait_for(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.01)
    return value
