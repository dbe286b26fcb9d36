"""Results go to standard output; warnings and progress to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from inspector.errors import InspectorError
from inspector.progress import Progress


def print_json(record: object) -> None:
    """One line of strict JSON."""
    print(json.dumps(_plain(record), allow_nan=False), flush=True)


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def refuse_overwriting(output: Path, inputs: Iterable[Path | None]) -> None:
    if any(path and path.resolve() == output.resolve() for path in inputs):
        raise InspectorError(f"{output} is also an input, and would be lost. Choose another name for the output.")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, shown only on a terminal."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(
        *columns,
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda fraction, step: bar.update(task, completed=fraction, description=step)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
