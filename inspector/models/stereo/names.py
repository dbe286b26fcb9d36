"""The models' names, apart from their code so that the command line can list them at once."""

from typing import Literal, TypeAlias, get_args

ModelName: TypeAlias = Literal[
    "prism",
    "prism-radial",
    "prism-pupil",
    "pinhole",
    "pinhole-inverse",
    "pinhole-pupil",
    "polynomial",
    "polynomial-pupil",
]
ModelChoice: TypeAlias = Literal["auto", ModelName]

MODEL_NAMES: tuple[ModelName, ...] = get_args(ModelName)
"""Fewest parameters first."""
