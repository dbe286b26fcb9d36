from dataclasses import replace

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.measure.gauges.gauge import Feature, Gauge
from inspector.measure.gauges.readings import read_gauges
from inspector.measure.settings import InspectionSettings
from inspector.simulation.render import reflectance, render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval, Rectangle
from inspector.station.inspect import inspect_frame
from inspector.workflows.draw_gauge import clicked_feature, new_gauge
from tests.defects.truth import COINS, photographed_calibration
from tests.defects.truth import read as read_file
from tests.parts.specimens import SMALL_CAMERA, calibrated
from tests.parts.tile import CONDITIONS, LIGHT, PLANE, SQUARE_ON, gauge_trials, read, tile, tile_gauges
from tests.parts.zoo import added, backlit

BORE, WIDTH = tile_gauges()[:2]


def picture(scene=None, **light):
    return render(SQUARE_ON, scene or tile(), replace(LIGHT, **light))


def test_intervals_hold_the_truth_without_being_idle():
    errors, uncertainties = np.concatenate([gauge_trials(*one, 12) for one in CONDITIONS.values()], axis=1)
    assert 0.90 <= np.mean(np.abs(errors) <= uncertainties) <= 0.99
    assert np.sqrt(np.mean(errors**2)) < 0.05


@pytest.mark.parametrize(
    ("lower", "upper", "verdict"),
    [(39.9, 40.1, "pass"), (None, None, "pass"), (None, 39.9, "fail"), (40.1, None, "fail"), (39, 40, "undecided")],
)
def test_a_verdict_needs_the_whole_interval_on_one_side(lower, upper, verdict):
    settings = InspectionSettings(gauges=(replace(BORE, lower=lower, upper=upper),), find_defects=False)
    assert inspect_frame(picture(), None, settings).verdict == verdict


@pytest.mark.parametrize(
    "image",
    [
        picture(Scene(tile().shapes[:1], 0.2)),
        picture(tile(7.0)),
        picture(Scene((tile().shapes[0], Rectangle(3.6, 3.6, contrast=-0.45)), 0.2)),
        picture(tile())[:, :110],
        picture(brightness=0.0),
        picture(brightness=9.0),
        np.random.default_rng(0).integers(0, 255, (200, 200), np.uint8),
    ],
    ids=["no hole", "beyond reach", "square hole", "cut by the frame", "dark", "saturated", "noise"],
)
def test_a_gauge_without_its_edge_gives_no_value_and_no_pass(image):
    inspection = inspect_frame(image, None, InspectionSettings(gauges=(BORE,), find_defects=False))
    assert (inspection.verdict, inspection.gauges[0].value) == ("error", None)


def test_dirt_on_an_edge_and_drifting_light_leave_the_value():
    dirty = added(tile(), Oval(0.7, 0.7, centre=(2, 0), contrast=0.3), Oval(1, 0.6, centre=(3, 5), contrast=-0.3))
    for image in (picture(dirty), picture(brightness=0.7), picture(brightness=1.3)):
        assert [result.value for result in read(image, (BORE, WIDTH))] == pytest.approx([40, 100], abs=0.05)


@pytest.mark.parametrize("blur", [0.9, 2.0])
def test_a_saturated_back_light_is_flagged_and_its_error_is_allowed_for(blur):
    for result in read(picture(backlit(tile()), blur_px=blur), (BORE, WIDTH)):
        assert result.flags == ("saturated",)
        assert 0.5 < abs(result.value - result.gauge.nominal) < result.uncertainty


@pytest.mark.parametrize("blur", [0.9, 1.6])
def test_a_shadow_beside_an_edge_widens_the_interval_to_hold_its_error(blur):
    scenes = (Scene(tile().shapes[:1], 0.2), Scene((Rectangle(13, 10.6, contrast=-0.1),), 0.0))
    lit, shadow = (reflectance(SQUARE_ON, scene, sigma) for scene, sigma in zip(scenes, (blur, 3.0), strict=True))
    (result,) = read(lit + shadow * (0.65 - lit) / 0.45, (WIDTH,))
    assert 0.05 < abs(result.value - 100) < result.uncertainty < 3 * abs(result.value - 100)


def test_a_raised_disc_has_its_true_diameter_once_the_height_is_given():
    image = render(SMALL_CAMERA, Scene((Oval(20, 20),), height=5))
    gauge = Gauge(
        "disc", "diameter", (Feature("circle", *map(tuple, SMALL_CAMERA.project(np.array([[0, 0], [10.0, 0]]), 5))),)
    )
    settings = InspectionSettings(height=5, gauges=(gauge,), find_defects=False)
    (result,) = inspect_frame(image, calibrated(SMALL_CAMERA), settings).gauges
    assert result.value == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("angle", [0, 37, 100, 225])
def test_clicks_near_edges_make_gauges_that_read_true(angle):
    image = picture(tile().moved((0, 0), angle))
    (hole,), (top, bottom), (_, side) = (gauge.features for gauge in tile_gauges(angle=angle)[:3])

    def value(kind, *features):
        places = (np.add(np.multiply(one.end, 0.97), np.multiply(one.start, 0.03)) + 1.5 for one in features)
        clicked = [clicked_feature(image, PLANE, kind, complex(*place), 5) for place in places]
        return new_gauge(image, PLANE, kind, clicked, ()).value

    values = [value("diameter", hole), value("distance", top, bottom), value("distance", hole, side)]
    assert values == pytest.approx([40, 100, 65], abs=0.05)
    assert [value("angle", top, side), value("angle", top, bottom)] == pytest.approx([90, 0], abs=0.05)
    with pytest.raises(InspectorError, match="No straight edge"):
        value("angle", hole, top)
    with pytest.raises(InspectorError, match="same place"):
        value("distance", top, top)


def test_photographed_coins_are_found_by_a_click(data):
    folder = data / "coins_chessboard"
    plane = photographed_calibration(folder / "pose.png", "chessboard", 166 / 11).plane(2)
    image = read_file(folder / "coins.png")
    for centre, minted in COINS.items():
        rim = plane.to_image(plane.to_world(np.array([centre], float)) + np.array([minted / 2, 0]))[0]
        feature = clicked_feature(image, plane, "diameter", complex(*rim), 10)
        (result,) = read_gauges(image, plane, [Gauge("coin", "diameter", (feature,))], plane.to_world)
        assert result.value == pytest.approx(minted, abs=min(0.2, result.uncertainty))
