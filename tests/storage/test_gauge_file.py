import pytest

from inspector.errors import InspectorError
from inspector.storage.gauge_file import load_gauges


def test_a_wrong_unit_is_named_with_every_choice(tmp_path):
    path = tmp_path / "gauges.toml"
    path.write_text('format = "inspector-gauges"\nversion = 1\nunit = "cm"\ngauges = []\n')
    with pytest.raises(InspectorError) as refusal:
        load_gauges(path, "mm")
    assert "'unit' should be 'mm', 'um', 'in' or 'px'" in str(refusal.value)
