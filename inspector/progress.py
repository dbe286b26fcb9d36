"""How long work reports progress, and so how it is cancelled."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float, str], None]
"""Called with the fraction done and a few words. It may raise `Cancelled`."""


def no_progress(fraction: float, step: str) -> None:
    """The default `Progress`: report nothing."""
