import pytest

from inspector.measure.settings import InspectionSettings, Limits
from inspector.measure.unit_change import settings_in_unit

SETTINGS = InspectionSettings(height=1.0, limits=Limits(max_length=2.0, max_area=1.0, max_count=3, min_length=0.1))


def test_lengths_and_areas_are_converted():
    converted = settings_in_unit(SETTINGS, "in", "mm")
    limits = converted.limits
    assert (converted.height, limits.max_length, limits.max_area, limits.min_length) == pytest.approx(
        (25.4, 50.8, 645.16, 2.54)
    )
    assert (limits.max_width, limits.max_count) == (None, 3)


@pytest.mark.parametrize("units", [("px", "mm"), ("mm", "px")])
def test_to_and_from_pixels_every_limit_is_cleared_so_that_any_defect_fails(units):
    assert settings_in_unit(SETTINGS, *units) == InspectionSettings()
