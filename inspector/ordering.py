"""The order in which people expect names."""

import re


def natural_order(name: str) -> list[int | str]:
    """A sort key that ignores case and puts img2 before img10."""
    pieces = re.split(r"(\d+)", name.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
