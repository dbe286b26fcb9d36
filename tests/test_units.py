import pytest

from inspector.units import format_size


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [(4.21349, 0.0123, "4.213 ± 0.012 mm"), (4.21349, 0.052, "4.21 ± 0.05 mm"), (1234.56, 41.0, "1235 ± 41 mm")],
)
def test_a_size_shows_only_supported_digits(value, uncertainty, shown):
    assert format_size(value, uncertainty, "mm") == shown
