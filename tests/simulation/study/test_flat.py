import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.study.flat_findings import flat_report
from inspector.simulation.study.flat_station import FlatStation
from inspector.simulation.study.plan import STUDY_FORMAT
from inspector.workflows.study import predict_station
from tests.benchmarks.flat_prediction import rendered_errors

SMALL = {"image_size": (800, 600), "pixel_um": 5, "focal_length": 12, "distance": 212}


def test_the_field_of_view_is_the_thin_lenss():
    assert FlatStation(**SMALL, distortion_percent=0).field == pytest.approx((4 * 200 / 12, 3 * 200 / 12))
    assert FlatStation(**SMALL, distortion_percent=0, magnification=0.5, tilt=60).field == pytest.approx((8, 12))


@pytest.mark.parametrize(
    ("changes", "largest"),
    [({"tilt": 25, "distortion_percent": -4, "contrast": 50}, "edges"), ({"height_tolerance": 3}, "height")],
)
def test_the_predicted_scatter_is_the_real_pipelines(changes, largest):
    station = FlatStation(**SMALL, **changes, size=2.5)
    prediction = predict_station(station)
    assert prediction.scatter == pytest.approx(np.sqrt(np.mean(rendered_errors(station, 6) ** 2)), rel=0.25)
    assert max(prediction.budget, key=prediction.budget.get) == largest
    assert 2 < prediction.smallest / station.pixel_size < 10
    if largest == "height":
        assert prediction.budget["height"] == pytest.approx(0.95 * 2.5 * 3 / 212, rel=0.03)
        assert prediction.gauging == "no" and "telecentric" in flat_report(prediction).findings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"size": 0.1}, "smaller than"), ({"size": 500}, "does not fit"), ({"contrast": 1, "noise": 40}, "No mark")],
)
def test_what_cannot_be_sized_gets_a_reason_and_no_number(changes, words):
    prediction = predict_station(FlatStation(**SMALL, **changes, tolerance=100))
    assert prediction.gauging == "no" and np.isnan(prediction.uncertainty)
    assert words in flat_report(prediction).headline


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("distance = 20", "'distance' must be well beyond 'focal_length'"),
        ("plate_pitch = 40", "lessen 'plate_pitch'"),
        ("plate_pitch = 0.1", "make 'plate_pitch' at least"),
        ("tilt = 60\nfocal_length = 4", "horizon"),
        ("focal = 4", "'station.focal' is not a known key"),
    ],
)
def test_an_impossible_station_is_refused_by_key(line, message):
    with pytest.raises(InspectorError, match=message):
        STUDY_FORMAT.parse(f"[station]\n{line}", "station.toml")
