"""The type-1 study: one reference part, measured many times."""

import math
from dataclasses import dataclass
from typing import Any

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.quality.grading import CAPABLE, Grade, format_index, require_scatter, require_tolerance

TOLERANCE_SHARE = 0.2
FEWEST_READINGS, ADVISED_READINGS = 10, 25


@dataclass(frozen=True, eq=False)
class Type1:
    readings: Floats
    reference: float
    tolerance: float
    mean: float
    sigma: float
    bias_p: float
    """The chance of so large a bias in a gauge that has none."""

    @property
    def bias(self) -> float:
        return self.mean - self.reference

    @property
    def cg(self) -> float:
        return TOLERANCE_SHARE * self.tolerance / (6 * self.sigma)

    @property
    def cgk(self) -> float:
        return (TOLERANCE_SHARE * self.tolerance / 2 - abs(self.bias)) / (3 * self.sigma)

    @property
    def grade(self) -> Grade:
        return "good" if self.cgk >= CAPABLE else "poor"

    @property
    def headline(self) -> str:
        word = "Capable" if self.grade == "good" else "Not capable"
        return f"{word}: Cg {format_index(self.cg)} and Cgk {format_index(self.cgk)}; both must reach {CAPABLE}."

    @property
    def advice(self) -> list[str]:
        advice = []
        if self.cg < CAPABLE:
            advice.append("The readings scatter too much. Hold the part firmly, add light, or move the camera closer.")
        if self.cgk < CAPABLE and self.bias_p < 0.05:
            advice.append(
                f"The gauge reads {abs(self.bias):.2g} too {'high' if self.bias > 0 else 'low'}. Check the reference "
                "value, the part's height and the calibration."
            )
        if len(self.readings) < ADVISED_READINGS:
            advice.append(f"{len(self.readings)} readings give only a rough result. Take {ADVISED_READINGS} or more.")
        return advice

    def record(self) -> dict[str, Any]:
        fields = ("cg", "cgk", "mean", "sigma", "bias", "bias_p", "reference", "tolerance", "grade")
        figures = {name: getattr(self, name) for name in fields}
        return {"method": "type-1", **figures, "readings": len(self.readings), "warnings": self.advice}


def study_type1(readings: Floats, reference: float, tolerance: float) -> Type1:
    from scipy.special import stdtr

    require_tolerance(tolerance)
    if not math.isfinite(reference):
        raise InspectorError(f"The reference is {reference}. Give the reference part's true size.")
    count = len(readings)
    if count < FEWEST_READINGS:
        raise InspectorError(f"A type-1 study needs at least {FEWEST_READINGS} readings, not {count}. Take more.")
    require_scatter(readings)
    mean, sigma = float(readings.mean()), float(readings.std(ddof=1))
    bias_p = 2 * float(stdtr(count - 1, -abs(mean - reference) / sigma * math.sqrt(count)))
    return Type1(readings, reference, tolerance, mean, sigma, bias_p)
