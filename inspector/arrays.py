"""Names for the arrays that cross package boundaries."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

Image: TypeAlias = NDArray[Any]
"""(height, width) grey or (height, width, 3) BGR; uint8, uint16 or float32."""

Size: TypeAlias = tuple[int, int]
"""(width, height) in pixels."""
