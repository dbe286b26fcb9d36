"""Calibrating from pictures, and numbering the plate alike in both channels."""

from dataclasses import replace

import numpy as np
import pytest

from inspector.calibration.stereo.guide import GOALS, advise_view
from inspector.calibration.stereo.layouts import separate_frames
from inspector.calibration.stereo.numbering import BoardView
from inspector.errors import InspectorError
from inspector.sources.image_files import read_image
from inspector.targets.detection import Detection
from inspector.workflows import stereo_calibration as work
from inspector.workflows.plate_views import PlateSpec
from tests.stereo import rigs, scenes

LAYOUT = separate_frames([rigs.PAIR_SIZE] * 2)


def plain_views(grid, pitch, quarter_turns=lambda view, channel: 0, hidden_columns=lambda view, channel: 0):
    """Views of a plate without marks: each channel numbers what it sees from its own corner."""
    lattice = np.stack(np.meshgrid(*map(np.arange, grid)), axis=-1).reshape(-1, 2)
    views = []
    for view, tilt in enumerate(rigs.TILTS):
        both = rigs.camera_pixels(rigs.placed((lattice - lattice.mean(axis=0)) * pitch, view, tilt))
        found = []
        for channel in (0, 1):
            seen = np.isfinite(both[:, channel, 0]) & (lattice[:, 0] >= hidden_columns(view, channel))
            numbers = lattice[seen] @ np.linalg.matrix_power([[0, 1], [-1, 0]], quarter_turns(view, channel) % 4)
            numbers -= numbers.min(axis=0)
            pixels = both[seen, channel] + np.random.default_rng(view + 50 * channel).normal(0, 0.1, (seen.sum(), 2))
            found.append(Detection("dots", rigs.PAIR_SIZE, pixels, numbers, numbers.astype(float)))
        views.append(BoardView(f"view {view}", pitch, tuple(found)))
    return views


@pytest.mark.parametrize("grid", [(7, 7), (8, 6)])
def test_a_whole_plain_plate_is_numbered_alike_however_each_channel_turned_it(grid):
    views = plain_views(grid, 20.0, quarter_turns=lambda view, channel: view * (1 + 2 * channel) + channel * (view > 2))
    rig = work.calibrate_rig_views(views, LAYOUT, "pinhole")
    assert rig.observations.view_count == 8 and rig.baseline == pytest.approx(rigs.PAIR_BASELINE, rel=5e-3)


def test_a_part_of_a_plain_plate_is_placed_by_the_whole_views():
    views = plain_views((9, 7), 22.0, hidden_columns=lambda view, channel: 3 * (view == 4 and channel == 1))
    rig = work.calibrate_rig_views(views, LAYOUT, "pinhole")
    assert rig.observations.view_count == 8 and rig.rms_px < 0.15


def test_a_plain_plate_that_always_overflows_is_refused_not_guessed():
    with pytest.raises(InspectorError, match="origin marks"):
        work.calibrate_rig_views(plain_views((30, 24), 22.0), LAYOUT, "pinhole")


def test_a_view_that_stays_ambiguous_is_dropped_with_a_reason():
    views = plain_views((9, 7), 22.0, hidden_columns=lambda view, channel: 3 * (view == 4 and channel == 1))
    first, second = views[4].detections
    views[4] = replace(views[4], detections=(first, replace(second, pixels=second.pixels + np.array([0, 38]))))
    rig = work.calibrate_rig_views(views, LAYOUT, "pinhole")
    assert rig.observations.view_count == 7 and "Left out view 4: the channels' numbering" in rig.warnings[0]


def test_the_chessboard_pairs_beat_opencv(data):
    rig = work.calibrate_rig_pictures(rigs.chess_pairs(data), PlateSpec(25, "chessboard"), "pinhole")
    assert rig.observations.view_count == 13
    assert rig.rms_px <= 0.273 and rig.baseline == pytest.approx(82.9, rel=0.01)


def test_the_dot_plate_reproduces_its_pitch_on_a_view_left_out(data):
    pairs = [[read_image(path) for path in pair] for pair in rigs.dot_pairs(data)]
    layout = work.layout_of_frames(pairs[0])
    views = [work.find_board("", pair, layout, PlateSpec(3.5, "dots"))[0] for pair in pairs]
    for out in views:
        rig = work.calibrate_rig_views([view for view in views if view is not out], layout, "pinhole")
        assert rigs.measured_pitch(rig, *out.detections) == pytest.approx(3.5, rel=1e-3)


def test_split_frames_with_origin_marks_calibrate_the_demo_endoscope():
    rig = scenes.demo_rig()
    assert rig.observations.view_count == 4 and rig.rms_px < 0.05
    assert np.abs(rig.observations.pixels[:, 0] - 959.5).min() > 48


def test_the_guide_names_each_tilt_and_takes_only_steady_new_poses():
    views = plain_views((9, 7), 22.0, quarter_turns=lambda view, channel: view)
    assert advise_view([], []).missing == GOALS
    # Turning a plate about +x takes its bottom edge away; about +y, its left edge.
    for view, side in zip(views[1:5], ("bottom", "top", "left", "right"), strict=True):
        met = set(advise_view(views[:1], []).missing) - set(advise_view([views[0], view], []).missing)
        assert [goal for goal in met if "Tilt" in goal] == [goal for goal in GOALS if f"its {side} edge" in goal]
    assert advise_view(views[:1], [views[1]] * 3).take
    assert not advise_view(views[:2], [views[1]] * 3).take
    assert advise_view(views[:1], views[1:4]).message == "Hold the plate still."
