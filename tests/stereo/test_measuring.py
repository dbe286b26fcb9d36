from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.stats import binom

from inspector.errors import InspectorError
from inspector.measure.stereo.matching import match_point, move_match
from inspector.measure.stereo.picture import StereoPicture
from inspector.measure.stereo.tools import measure
from inspector.simulation import endoscope
from inspector.simulation.render import Exposure
from inspector.workflows.stereo_pictures import require_still
from tests.stereo import rigs, scenes

SHOT = endoscope.SurfaceShot()
SPOTS = SHOT.place(np.array([[0.0, -1.2], [0.7, -1.2], [-1.0, 0.5], [0.8, 2.2]]))


@pytest.fixture(scope="module")
def picture():
    return StereoPicture(scenes.demo_rig(), [endoscope.endoscope_picture(SHOT)])


def matches(picture, points, channel=0):
    return [match_point(picture, pixels[channel], channel) for pixels in scenes.true_pixels(points)]


def wall_picture(paint, slope=0.0):
    """A painted plane before the two cameras; `paint` takes x and y in millimetres."""
    rig, frames = rigs.camera_rig(), []
    grid = np.stack(np.meshgrid(np.arange(0.0, 1281, 8), np.arange(0.0, 961, 8)), axis=-1)
    u, v = np.meshgrid(np.arange(1280, dtype=np.float32) / 8, np.arange(960, dtype=np.float32) / 8)
    for channel in (0, 1):
        bases, directions = rig.model.rays(channel, grid.reshape(-1, 2))
        normal = np.array([-slope, 0, 1])
        points = bases + directions * ((400 - bases @ normal) / (directions @ normal))[:, None]
        places = cv2.remap(points[:, :2].reshape(grid.shape).astype(np.float32), u, v, cv2.INTER_LINEAR)
        frames.append(paint(places[..., 0], places[..., 1]) + np.random.default_rng(channel).normal(0, 1.5, u.shape))
    return StereoPicture(rig, [frame.astype(np.float32) for frame in frames])


def speckle(x, y):
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 200, (1500, 1500)).astype(np.float32), (0, 0), 2)
    return 120 + cv2.remap(grain, 3 * x + 750, 3 * y + 750, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT)


@pytest.mark.parametrize("channel", [0, 1])
def test_a_spot_is_matched_to_a_tenth_of_a_pixel_from_either_view(picture, channel):
    found = matches(picture, SPOTS, channel)
    assert {match.quality for match in found} == {"good"}
    assert np.array([match.pixels for match in found]) == pytest.approx(scenes.true_pixels(SPOTS), abs=0.1)


@pytest.mark.parametrize("exposure", [Exposure(blur_px=3), Exposure(noise=12), Exposure(brightness=0.15)], ids=str)
def test_blurred_noisy_and_dark_pictures_match_less_surely(exposure):
    found = matches(StereoPicture(scenes.demo_rig(), [endoscope.endoscope_picture(SHOT, exposure)]), SPOTS)
    for match, truth in zip(found, scenes.true_pixels(SPOTS), strict=True):
        assert not match.refusal and abs(match.pixels[1, 0] - truth[1, 0]) < 3.5 * match.along_px < 2


def test_a_slanted_wall_is_matched_though_the_cameras_differ_in_exposure():
    wall = wall_picture(speckle, slope=1.0)
    wall = StereoPicture(wall.rig, [wall.frames[0], 40 * wall.frames[1]])
    truth = rigs.camera_pixels(np.array([[20.0, -30, 420], [-25, 40, 375]]))
    assert np.array([match_point(wall, each[0]).pixels for each in truth]) == pytest.approx(truth, abs=0.15)


@pytest.mark.parametrize(
    "paint",
    [lambda x, y: 120 + 0 * x, lambda x, y: 120 + 60 * np.sin(y), lambda x, y: 120 + 60 * np.sin(1.3 * x)],
    ids=["blank", "stripes along the curve", "a repeating pattern"],
)
def test_doubtful_spots_are_refused(paint):
    wall = wall_picture(paint)
    for pixel in np.random.default_rng(0).uniform((450, 380), (850, 560), (2, 2)):
        assert match_point(wall, pixel).quality == "refused"


def test_views_of_different_scenes_are_never_matched(picture):
    frame = picture.frames[0].copy()
    frame[:, 960:] = frame[::-1, 960:]
    for pixel in np.random.default_rng(0).uniform((200, 100), (800, 450), (3, 2)):
        assert match_point(StereoPicture(picture.rig, [frame]), pixel).refusal


def test_a_tip_that_has_moved_is_noticed(picture):
    frame = picture.frames[0].copy()
    frame[:, 960:] = np.roll(frame[:, 960:], 2, axis=0)
    found = matches(StereoPicture(picture.rig, [frame]), SPOTS)
    assert all(match.refusal for match in found) and "calibrate again" in " ".join(match.refusal for match in found)


def test_a_moved_match_snaps_to_the_truth_or_stays_on_the_curve_with_a_wide_interval(picture):
    (match,), (truth,) = matches(picture, SPOTS[2:3]), scenes.true_pixels(SPOTS[2:3])
    assert move_match(picture, match, truth[1] + (2, 9)).pixels == pytest.approx(truth, abs=0.1)
    elsewhere = move_match(picture, match, truth[1] + (40, 9))
    assert elsewhere.quality == "by hand" and elsewhere.along_px >= 1
    assert elsewhere.pixels[1] == pytest.approx(truth[1] + (40, 0), abs=1.5)


def test_the_motorcycle_is_mostly_matched_and_rarely_wrongly(data):
    errors = scenes.motorcycle_errors(*scenes.motorcycle(data), 100)[:, 0]
    accepted = errors[np.isfinite(errors)]
    # A sample this small can only show a fall well below 80 % and 3 %; the benchmark measures the shares themselves.
    assert len(accepted) >= binom.ppf(0.1, len(errors), 0.8)
    assert np.sum(accepted > 2) <= binom.ppf(0.9, len(accepted), 0.03) and np.median(accepted) < 0.25


def test_each_tool_measures_the_demo_surface_within_its_interval(picture):
    corners = SHOT.place(np.array([[-1.5, 0.3], [0.5, 0.3], [0.5, 1.1], [-1.5, 1.1]]))
    chords = np.linalg.norm(np.diff(SHOT.crack_path(5), axis=0), axis=1).sum()
    for tool, points, truth in (
        ("depth", np.vstack([SHOT.dent_surround, SHOT.dent_bottom]), endoscope.DENT_DEPTH),
        ("depth", np.vstack([SHOT.dent_surround[::-1], SHOT.dent_bottom]), endoscope.DENT_DEPTH),
        ("length", SHOT.crack_path(), endoscope.CRACK_LENGTH),
        ("path", SHOT.crack_path(5), chords),
        ("point-to-line", corners[:3], 0.8),
        ("area", corners, 1.6),
    ):
        size = measure(picture, tool, matches(picture, points))
        assert abs(size.value - truth) < 1.5 * size.uncertainty < 0.03 * truth
        assert not size.advice


def test_the_profile_follows_the_dent(picture):
    ends = SHOT.place(np.array([[-1.4, -1.2], [1.4, -1.2]]))
    size = measure(picture, "profile", matches(picture, np.vstack([SHOT.dent_surround, ends])))
    from_centre = np.minimum(np.abs(size.profile.positions - 1.4) / (endoscope.DENT_DIAMETER / 2), 1)
    assert size.profile.depths == pytest.approx(endoscope.DENT_DEPTH * (1 - from_centre**2) ** 2, abs=0.015)
    assert size.value == pytest.approx(endoscope.DENT_DEPTH, rel=0.02) and size.text.endswith("mm deep")


def test_a_far_surface_says_to_move_closer_and_the_plates_tolerance_counts(picture):
    far = endoscope.SurfaceShot(30.0, (0, 0))
    distant = StereoPicture(picture.rig, [endoscope.endoscope_picture(far)])
    assert "Move closer" in measure(distant, "length", matches(distant, far.crack_path())).advice[0]
    loose = StereoPicture(replace(picture.rig, plate_tolerance=0.02), picture.frames)
    assert measure(loose, "length", matches(loose, SHOT.crack_path())).uncertainty == pytest.approx(0.056, rel=0.1)


def test_spots_that_give_no_size_are_refused(picture):
    a, b, c, d, middle = matches(picture, SHOT.place(np.array([[-1, 0.3], [1, 0.3], [1, 1], [-1, 1], [0, 0.3]])))
    for tool, spots, message in (
        ("area", [a, b, d, c], "crosses itself"),
        ("depth", [a, middle, b, c], "on one line"),
        ("point-to-line", [a, a, c], "too close"),
        ("length", [a], "takes 2 spots"),
        ("length", [a, replace(b, refusal="Glare.")], "Spot 2 has no sure match"),
    ):
        with pytest.raises(InspectorError, match=message):
            measure(picture, tool, spots)


def test_pictures_of_another_rig_and_clicks_in_the_seam_are_refused(picture):
    with pytest.raises(InspectorError, match="calibrated at 1920x1080"):
        StereoPicture(picture.rig, [picture.frames[0][::2, ::2]])
    with pytest.raises(InspectorError, match="one frame that holds both"):
        StereoPicture(picture.rig, picture.frames * 2)
    with pytest.raises(InspectorError, match="outside the picture"):
        match_point(picture, np.array([950.0, 500.0]))


def test_two_cameras_refuse_a_moving_scene(picture):
    frame = picture.frames[0][:, :900]
    require_still(frame, endoscope.endoscope_picture(SHOT, seed=1)[:, :900])
    with pytest.raises(InspectorError, match="moving"):
        require_still(frame, np.roll(frame, 1, axis=1))
