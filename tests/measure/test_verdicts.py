import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.measure.results import Budget, Defect, Uncertainty
from inspector.measure.settings import InspectionSettings, Limits
from inspector.measure.verdicts import judge


def defect(length, *flags):
    """Half as wide as it is long, with every size known to 0.1."""
    sizes = length, length / 2, length**2 / 3, 1.5 * length
    known = Uncertainty(0.1, 0.1, 0.1, 0.1), Budget(0.1, 0, 0, 0, 0)
    return Defect(np.zeros((3, 2)), (0, 0), (0, 0, 1, 1), (0, 0), *sizes, *known, flags)


@pytest.mark.parametrize(
    ("defects", "limits", "verdict"),
    [
        ([], Limits(), "pass"),
        ([defect(0.05)], Limits(), "fail"),
        ([defect(1.89)], Limits(max_length=2), "pass"),
        ([defect(1.91)], Limits(max_length=2), "undecided"),
        ([defect(2.09)], Limits(max_length=2), "undecided"),
        ([defect(2.11)], Limits(max_length=2), "fail"),
        ([defect(2), defect(3), defect(1)], Limits(max_length=2), "fail"),
        ([defect(3)], Limits(max_length=9, max_width=1), "fail"),
        ([defect(3)], Limits(max_length=3, max_area=2), "fail"),
        ([defect(3)], Limits(max_path_length=4), "fail"),
        ([defect(1), defect(1)], Limits(max_count=2), "pass"),
        ([defect(1), defect(1)], Limits(max_count=1), "fail"),
        ([defect(1), defect(2)], Limits(max_count=1, min_length=1), "undecided"),
        ([defect(0.5)], Limits(min_length=1), "pass"),
        ([defect(0.95)], Limits(min_length=1), "undecided"),
        ([defect(1.2)], Limits(min_length=1), "fail"),
        ([defect(0.5, "cut_by_frame")], Limits(max_length=2), "undecided"),
        ([defect(0.5, "outside_calibration")], Limits(max_length=2), "pass"),
        ([defect(1.8, "outside_calibration")], Limits(max_length=2), "undecided"),
    ],
)
def test_verdicts(defects, limits, verdict):
    inspection = judge(defects, limits, "mm")
    assert inspection.verdict == verdict
    assert bool(inspection.reason) == (verdict != "pass")


def test_each_defect_has_its_own_verdict_and_the_longest_comes_first():
    inspection = judge([defect(1), defect(3), defect(2)], Limits(max_length=2), "mm")
    assert [each.verdict for each in inspection.defects] == ["fail", "undecided", "pass"]
    assert inspection.reason == "A defect's length is 3.00 ± 0.10 mm, over the limit of 2 mm."


@pytest.mark.parametrize(
    "make",
    [
        lambda: Limits(max_length=-1),
        lambda: Limits(max_area=float("nan")),
        lambda: InspectionSettings(sensitivity=2),
        lambda: InspectionSettings(polarity="grey"),
        lambda: InspectionSettings(height=float("inf")),
        lambda: InspectionSettings(height_tolerance=-0.1),
        lambda: InspectionSettings(regions=(((0, 0), (5, 5)),)),
    ],
)
def test_senseless_settings_are_refused(make):
    with pytest.raises(InspectorError):
        make()
