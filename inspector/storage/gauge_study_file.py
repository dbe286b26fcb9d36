"""A guided gauge study: its plan, and the readings taken so far."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from inspector.storage.documents import DocumentFormat, Section


class Turn(Section):
    part: str
    operator: str
    trial: str
    value: float | None = None
    time: float | None = None
    """Seconds since 1970."""


class GuidedStudy(Section):
    """With a `reference` it is a type-1 study, otherwise gauge R&R."""

    size: str
    """A gauge's name, or the largest defect's length, width or area."""
    is_gauge: bool
    unit: str
    conditions: str
    """Changes with whatever changes the readings: the calibration, the taught part, its height, the gauge's edges."""
    tolerance: Annotated[float, Field(gt=0)] | None = None
    reference: float | None = None
    turns: Annotated[tuple[Turn, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _type1_has_a_tolerance(self) -> Self:
        if self.reference is not None and self.tolerance is None:
            raise ValueError("A type-1 study needs a tolerance")
        return self

    @property
    def taken(self) -> list[Turn]:
        return [turn for turn in self.turns if turn.value is not None]

    @property
    def next_turn(self) -> Turn | None:
        return next((turn for turn in self.turns if turn.value is None), None)


GAUGE_STUDY_FORMAT = DocumentFormat("gauge-study", GuidedStudy)
