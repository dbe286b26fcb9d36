import re
from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.calibration.stereo.adjustment import Adjustment
from inspector.calibration.stereo.assessment import headline
from inspector.calibration.stereo.fit import RigOptions, fit_rig
from inspector.calibration.stereo.held_out import hold_out_views
from inspector.errors import Cancelled, InspectorError
from inspector.models.stereo.triangulation import triangulate
from inspector.simulation.optics.design_file import load_design
from inspector.simulation.scenes import grid_points
from tests.stereo import rigs
from tests.stereo.rigs import ENDOSCOPE_SIZE, PAIR_BASELINE, PAIR_SIZE

BEST = ("prism-pupil", "polynomial-pupil")


@pytest.mark.parametrize("model", BEST)
def test_the_traced_endoscope_measures_millimetres_to_a_micrometre(data, model):
    rig = fit_rig(rigs.traced_observations(data), ENDOSCOPE_SIZE, model)
    assert (rigs.segment_errors_um(data, triangulate(rig, rigs.traced_pairs(data)).points) < (1, 1, 2)).all()
    assert rig.converged and rig.layout.split and not rig.warnings


def test_auto_compares_all_eight_and_keeps_one_of_the_two_best(traced_rig):
    held_out = {score.model: score.held_out_px for score in traced_rig.comparison}
    assert traced_rig.model.name in BEST and len(held_out) == 8
    assert held_out["pinhole"] > 10 * held_out["prism-pupil"]


def test_auto_keeps_the_pinhole_for_ordinary_cameras():
    rig = fit_rig(rigs.camera_observations(), PAIR_SIZE)
    assert rig.model.name == "pinhole" and not rig.layout.split
    assert rig.baseline == pytest.approx(PAIR_BASELINE, rel=1e-3)


@pytest.mark.parametrize(
    ("design", "swap"),
    [
        ({"wedge": 15, "index": 1.5, "misalignment": 2}, True),
        ({"wedge": 25, "index": 1.85, "misalignment": 1, "name": "small-pupil", "sides": (90, 270)}, False),
        ({"sides": (0, 120, 240), "wedge": 15}, False),
    ],
    ids=["weak", "strong, one above the other", "three faces"],
)
def test_other_prisms_reach_the_minimum_of_a_fit_from_the_truth(design, swap):
    design = rigs.endoscope_design(**design)
    observations = rigs.endoscope_observations(design, every=3)
    for model in BEST:
        given = rigs.swapped(observations) if swap else observations
        rig = fit_rig(given, ENDOSCOPE_SIZE, model, RigOptions(reject_outliers=False))
        assert rig.rms_px < 1.002 * rigs.fit_from_truth(design, observations, model)


def test_units_and_the_boards_axes_do_not_matter(data, traced_rig):
    observations = rigs.traced_observations(data)
    moved = replace(observations, board=observations.board * (1000, -1000) + 250_000)
    rig = fit_rig(moved, ENDOSCOPE_SIZE, traced_rig.model.name, RigOptions("um"))
    assert rig.rms_px == pytest.approx(traced_rig.rms_px, rel=1e-4)
    assert rig.baseline == pytest.approx(1000 * traced_rig.baseline, rel=1e-3)


def test_a_given_prism_thickness_is_held_and_a_start_reaches_the_same_fit(data, traced_rig):
    observations = rigs.traced_observations(data)
    rig = fit_rig(observations, ENDOSCOPE_SIZE, "prism-pupil", RigOptions(prism_thickness=1.7), start=traced_rig)
    assert rig.model.prism_thickness == 1.7 and np.count_nonzero(np.diag(rig.covariance)) == 19
    # The published figures for this thickness.
    errors = rigs.segment_errors_um(data, triangulate(rig, rigs.traced_pairs(data)).points)
    assert errors == pytest.approx((0.40, 0.57, 1.1), abs=0.15)


def test_three_cameras():
    rig = fit_rig(rigs.camera_observations(count=3), PAIR_SIZE, "pinhole-inverse")
    assert rig.centres[:, 0] == pytest.approx(PAIR_BASELINE * np.arange(3), abs=0.2)


@pytest.mark.parametrize(
    ("focal", "k1", "turn"),
    [(450, -0.15, (0, 10, 0)), (9000, 0.3, (0, 15, 0)), (1500, -0.1, (0, 70, 0)), (1500, 0, (12, 0, 180))],
    ids=["wide", "long", "far apart", "upside down"],
)
def test_unusual_cameras_need_no_starting_values(focal, k1, turn):
    distance, board = focal / 4, grid_points((13, 10), 18.0)
    matrix, turn = np.array([[focal, 0, 630], [0, focal, 490], [0, 0, 1.0]]), np.radians(turn)
    halfway = cv2.Rodrigues(turn * (-0.5, -0.5, 0))[0]
    shift = distance * (np.eye(3) - cv2.Rodrigues(turn)[0])[:, 2]
    pixels = []
    for view, tilt in enumerate(rigs.TILTS):
        points = (rigs.placed(board, view, tilt) - (0, 0, 400)) @ halfway.T + (0, 0, distance)
        poses = ((np.zeros(3), np.zeros(3)), (turn, shift))
        both = np.hstack([cv2.projectPoints(points, *pose, matrix, np.array([k1, 0.02, 0, 0]))[0] for pose in poses])
        pixels.append(np.where(((both > 0) & (both < PAIR_SIZE)).all(axis=2, keepdims=True), both, np.nan))
    rig = fit_rig(rigs.observations_of([board] * len(pixels), pixels, 0.1), PAIR_SIZE, "pinhole")
    assert rig.rms_px < 0.15 and rig.baseline == pytest.approx(np.linalg.norm(shift), rel=5e-3)


def test_one_view_of_a_solid_target_is_enough():
    board = np.vstack([np.insert(grid_points((9, 7), 25.0), 2, z, axis=1) for z in (-60, 0, 60)])
    rig = fit_rig(rigs.observations_of([board], [rigs.camera_pixels(board + np.array([0, 0, 400]))], 0.05), PAIR_SIZE)
    assert rig.baseline == pytest.approx(PAIR_BASELINE, rel=5e-3)


def test_blunders_are_rejected(data, traced_rig):
    observations, random = rigs.traced_observations(data), np.random.default_rng(0)
    wrong = random.choice(len(observations), 90, replace=False)
    pixels = observations.pixels.copy()
    pixels[wrong] = np.clip(pixels[wrong] + random.normal(0, 150, (90, 2)), 0, (1919, 1079))
    rig = fit_rig(replace(observations, pixels=pixels), ENDOSCOPE_SIZE, "prism-pupil")
    assert not rig.kept[wrong].any() and (~rig.kept).sum() < 95
    assert rig.baseline == pytest.approx(traced_rig.baseline, rel=1e-3)


@pytest.mark.parametrize("renumber", [lambda xy: xy + np.array([22, 0]), np.negative], ids=["shifted", "turned"])
def test_a_misnumbered_view_is_dropped_with_its_reason(renumber):
    observations = rigs.camera_observations()
    board, rows = observations.board.copy(), (observations.view == 3) & (observations.channel == 1)
    board[rows] = renumber(board[rows])
    rig = fit_rig(replace(observations, board=board), PAIR_SIZE, "pinhole")
    assert "Left out view 3: its channels disagree" in rig.warnings[0]
    assert rig.observations.view_count == 7 and rig.baseline == pytest.approx(PAIR_BASELINE, rel=1e-3)


def test_the_held_out_error_is_that_of_a_real_fit_without_the_view():
    observations = rigs.camera_observations()
    rig = fit_rig(observations, PAIR_SIZE, "polynomial", RigOptions(reject_outliers=False))
    whole = Adjustment(observations, lambda: None).fit(rig.model, rig.board_poses)
    out = observations.view == 2
    others = Adjustment(observations.rows(~out).renumbered(), lambda: None)
    model = others.fit(rig.model, np.delete(rig.board_poses, 2, axis=0), tolerance=1e-4).model
    alone = Adjustment(observations.rows(out).renumbered(), lambda: None)
    refitted = alone.fit(model, rig.board_poses[2:3], fitted=np.arange(0), tolerance=1e-4).solution.cost
    assert hold_out_views(whole.solution).errors[out].sum() == pytest.approx(refitted, rel=0.01)
    assert refitted > 1.03 * (whole.solution.residuals[out] ** 2).sum()


def test_the_laparoscope_has_its_published_translation(data):
    rig = fit_rig(rigs.laparoscope_observations(data), ENDOSCOPE_SIZE, "pinhole")
    published = np.array([-4.640, 0.263, 0.294])
    assert np.linalg.norm(rig.model.poses[1, 3:] - published) < 0.01 * np.linalg.norm(published)


def test_a_poor_model_is_warned_of(data):
    observations = rigs.traced_observations(data)
    rig = fit_rig(observations.rows(np.arange(0, len(observations), 3)), ENDOSCOPE_SIZE, "pinhole")
    assert "Let the model be chosen automatically" in " ".join(rig.warnings)


def test_too_few_views_are_refused():
    with pytest.raises(InspectorError, match="Too few views: 2"):
        fit_rig(rigs.camera_observations(rigs.TILTS[:2]), PAIR_SIZE)


@pytest.mark.parametrize("tilt", [(0, 0), (20, 10)])
def test_cameras_views_at_one_angle_are_refused(tilt):
    board, turn = grid_points((14, 11), 22.0), cv2.Rodrigues(np.radians([*tilt, 0.0]))[0]
    pixels = [rigs.camera_pixels(board @ turn[:, :2].T + (10 * step, 0, 350 + 30 * step)) for step in range(6)]
    with pytest.raises(InspectorError, match="one angle"):
        fit_rig(rigs.observations_of([board] * 6, pixels, 0.2), PAIR_SIZE)


def test_an_endoscopes_views_at_one_angle_are_refused():
    with pytest.raises(InspectorError, match="one angle"):
        fit_rig(rigs.endoscope_views_at((15, 10)), ENDOSCOPE_SIZE, "prism-pupil")


def test_one_camera_given_twice_is_refused():
    observations = rigs.camera_observations()
    first = np.flatnonzero(observations.channel == 0)
    twice = replace(observations.rows(np.tile(first, 2)), channel=np.repeat([0, 1], len(first)))
    with pytest.raises(InspectorError, match="same place"):
        fit_rig(twice, PAIR_SIZE, "pinhole")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda seen: seen.rows(seen.channel == 0), "two or more channels"),
        (lambda seen: seen.rows(seen.channel == seen.view % 2), "never sees a plate at the same time"),
        (lambda seen: seen.rows(seen.board[:, 1] == 0), "off one line"),
        (lambda seen: replace(seen, pixels=seen.pixels * 2), "outside a frame of 1280x960"),
        (lambda seen: replace(seen, pixels=np.random.default_rng(0).permutation(seen.pixels)), "[Cc]heck"),
    ],
    ids=["one channel", "no common view", "a line", "wrong size", "shuffled"],
)
def test_useless_points_are_refused(change, message):
    with pytest.raises(InspectorError, match=message):
        fit_rig(change(rigs.camera_observations()), PAIR_SIZE, "pinhole")


def test_a_prism_is_refused_for_two_cameras_and_a_polynomial_for_few_points():
    with pytest.raises(InspectorError, match="one frame"):
        fit_rig(rigs.camera_observations(), PAIR_SIZE, "prism")
    with pytest.raises(InspectorError, match="needs at least"):
        fit_rig(rigs.camera_observations(rigs.TILTS[:4], grid=(4, 4), pitch=60), PAIR_SIZE, "polynomial-pupil")


def test_a_prism_without_lens_terms_settles_on_real_glass_behind_a_distorting_lens():
    observations = rigs.endoscope_observations(load_design("large-pupil"), noise_px=0, every=3)
    rig = fit_rig(observations, ENDOSCOPE_SIZE, "prism", RigOptions(reject_outliers=False))
    assert rig.converged and rig.model.prism_thickness >= 0


def test_a_mirrored_channel_is_refused():
    seen = rigs.camera_observations()
    seen.pixels[seen.channel == 1, 0] = PAIR_SIZE[0] - seen.pixels[seen.channel == 1, 0]
    with pytest.raises(InspectorError, match="mirror image"):
        fit_rig(seen, PAIR_SIZE, "polynomial-pupil")


def test_telecentric_lenses_are_refused_by_name():
    board = grid_points((9, 7), 22.0)
    axes = np.array([[[1, 0], [0, 1], [side, 0]] for side in (-0.25, 0.25)])
    pixels = [
        np.moveaxis(2.5 * (rigs.placed(board, view, tilt) - (0, 0, 400)) @ axes, 0, 1) + np.array(PAIR_SIZE) / 2
        for view, tilt in enumerate(rigs.TILTS)
    ]
    with pytest.raises(InspectorError, match="telecentric"):
        fit_rig(rigs.observations_of([board] * len(pixels), pixels, 0.1), PAIR_SIZE, "pinhole")


def test_points_that_the_first_guess_cannot_reach_do_not_stop_the_fit():
    truth = rigs.camera_rig()
    seen = replace(truth.observations, board=truth.observations.board.copy())
    behind = np.flatnonzero(seen.view == 1)[0]
    seen.board[behind] = 0, -5000
    fit = Adjustment(seen, lambda: None).fit(truth.model, truth.board_poses)
    assert np.flatnonzero(~fit.solution.kept).tolist() == [behind]
    assert fit.solution.rms == pytest.approx(0.1 * 2**0.5, rel=0.05)


def test_the_headline_is_the_depth_error_of_a_point_beside_its_neighbours():
    rig = rigs.camera_rig()
    error, distance = map(float, re.findall(r"[\d.]+", headline(rig)))
    assert error == pytest.approx(1.96 * 0.1 * 2**0.5 * distance**2 / (1410 * PAIR_BASELINE), rel=0.15)


def test_a_fit_can_be_cancelled():
    def cancel(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        fit_rig(rigs.camera_observations(), PAIR_SIZE, progress=cancel)
