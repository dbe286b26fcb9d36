"""A network namespace that holds only loopback, without capabilities: the only place where a GigE driver is loaded."""

import functools
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

_MARK = "INSPECTOR_TEST_NAMESPACE"


def is_isolated():
    return _MARK in os.environ and [name for _, name in socket.if_nameindex()] == ["lo"]


@functools.cache
def isolating_command():
    """What to put before a command to run it in a new namespace, or `None` where none can be made."""
    if sys.platform != "linux":
        return None
    for unshare in (["unshare", "-n"], ["unshare", "-rn"]):
        command = [*unshare, "sh", "-c", 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"', "sh"]
        command += ["setpriv", "--bounding-set", "-all", "--inh-caps", "-all", "env", f"{_MARK}=1"]
        try:
            if subprocess.run([*command, "true"], capture_output=True).returncode == 0:
                return command
        except OSError:
            break
    return None


def isolated(test):
    """Run this test in a process of its own inside the namespace. Its fixtures are also made outside."""

    @functools.wraps(test)
    def run(*arguments, **fixtures):
        if is_isolated():
            return test(*arguments, **fixtures)
        if _MARK in os.environ or isolating_command() is None:
            pytest.skip("No network namespace with loopback alone can be made here.")
        node = os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0]
        inner = [sys.executable, "-m", "pytest", "-q", "-rs", "-p", "no:cacheprovider", node]
        clean = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        done = subprocess.run(
            [*isolating_command(), *inner], cwd=ROOT, env=clean, capture_output=True, text=True, timeout=400
        )
        if done.returncode:
            pytest.fail(done.stdout + done.stderr, pytrace=False)
        if "1 passed" not in done.stdout:
            pytest.skip(next(line for line in done.stdout.splitlines() if line.startswith("SKIPPED")))

    return run
