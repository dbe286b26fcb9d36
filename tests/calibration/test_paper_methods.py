from dataclasses import replace

import numpy as np
import pytest

from inspector.calibration import noncoplanar
from inspector.calibration.camera_mode import ModeChange, adapt_calibration, likely_change
from inspector.calibration.coplanar import two_step_matrix
from inspector.calibration.fit import fit_calibration
from inspector.calibration.options import FitOptions
from inspector.calibration.paper_methods import complete_rounds, fit_paper_method
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection
from inspector.models.flat import View
from inspector.models.lens import Lens
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.scenes import grid_points
from tests.calibration.simulated_views import PLATE, STACK, view_of

CAMERA = SimulatedCamera(distortion=(-0.18, 0, 0, 0, 0), centre_offset=(25, -18))
PINHOLE = SimulatedCamera(distortion=(0,) * 5, centre_offset=(0, 0))
NO_LENS = FitOptions("none")
PUBLISHED = np.array([[0.7623, 0.1912, -3.027859], [-0.3454, 0.9575, 1.2592], [-0.000174, -0.000106, 0.0530109]])


@pytest.mark.parametrize("method", [noncoplanar.method_one, noncoplanar.method_two])
@pytest.mark.parametrize("z_sign", [1, -1])
def test_both_methods_find_the_camera_with_the_origin_on_the_centre_column(method, z_sign):
    matrix = method(STACK * [1, 1, z_sign], PINHOLE.project(STACK) - PINHOLE.centre_px)
    truth = np.column_stack([PINHOLE.rotation * [1, 1, -z_sign], [0, 0, PINHOLE.distance]])
    assert matrix * [[1], [1], [PINHOLE.focal_px]] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("method", [noncoplanar.method_one, noncoplanar.method_two])
def test_the_rotation_becomes_orthonormal(method):
    image = view_of(PINHOLE, STACK, noise=0.5).pixels - PINHOLE.centre_px

    def rotation(matrix):
        return matrix[:, :3] / np.linalg.norm(matrix[:, :3], axis=1, keepdims=True)

    raw = method(STACK, image)
    rigid = noncoplanar.orthonormalise(STACK, image, raw)
    assert rotation(raw) @ rotation(raw).T != pytest.approx(np.eye(3), abs=1e-6)
    assert rotation(rigid) @ rotation(rigid).T == pytest.approx(np.eye(3), abs=1e-12)
    assert rotation(rigid) == pytest.approx(PINHOLE.rotation * [1, 1, -1], abs=2e-3)
    assert noncoplanar.intrinsics(rigid)[1] == pytest.approx([2000, 2000], rel=0.005)


@pytest.mark.parametrize(("method", "world", "height"), [("coplanar", PLATE, 0), ("method-2", STACK, 9)])
def test_theorems_1_and_2_a_wrong_centre_and_scale_move_no_coordinate(method, world, height):
    camera = replace(PINHOLE, centre_offset=(60, -45), aspect=1.2)
    plane = fit_paper_method([view_of(camera, world / 2)], camera.size, method, NO_LENS).plane(height)
    points = np.random.default_rng(0).uniform(-20, 20, (50, 2))
    assert plane.to_image(points) == pytest.approx(camera.project(points, height), abs=1e-6)
    assert plane.to_world(camera.project(points, height)) == pytest.approx(points, abs=1e-7)


def test_the_theorems_do_not_hold_for_method_one():
    camera = replace(PINHOLE, centre_offset=(60, -45))
    assert fit_paper_method([view_of(camera, STACK)], camera.size, "method-1", NO_LENS).rms_px > 0.5


@pytest.mark.parametrize("shift", [(10, 0), (0, 10), (20, 20), (40, 0), (0, 50), (60, 60), (70, 70)])
def test_tables_4_to_6_a_shifted_centre_moves_the_matrix_as_predicted(shift):
    """The published camera and 10x10 plate, in whole pixels. The bounds are the largest published departures."""
    world = grid_points((10, 10), 1.0) + 4.5
    view = View(world, apply_projection(PUBLISHED, world).round())

    def matrix(offset):
        found = two_step_matrix(view.world, view.pixels - offset)
        return found * PUBLISHED[2, 2] / found[2, 2]

    centred, shifted = matrix((0, 0)), matrix(shift)
    assert shifted[2] == pytest.approx(centred[2], abs=1.1e-4)
    adjusted = centred[:2] - np.outer(shift, centred[2])
    assert shifted[:2, :2] == pytest.approx(adjusted[:, :2], abs=0.0093)
    assert shifted[:2, 2] == pytest.approx(adjusted[:, 2], abs=0.05)


def test_table_5_the_published_example():
    """C_h = 3.027859 and C_a / f = -0.0530109 give 5.148295 for a centre moved by 40 px."""
    world = PLATE / 5
    shifted = two_step_matrix(world, apply_projection(PUBLISHED, world) - 40)
    shifted *= PUBLISHED[2, 2] / shifted[2, 2]
    assert shifted[:2] == pytest.approx(np.array([[0.7692, 0.1955, -5.1483], [-0.3385, 0.9618, -0.861]]), abs=3e-4)


@pytest.mark.parametrize("world", [PLATE, STACK])
def test_the_complete_algorithm_finds_centre_and_scale_and_its_error_never_rises(world):
    camera = replace(CAMERA, aspect=1.05)
    assumed = Lens((639.5, 511.5), (820, 820), corrects=True)
    rounds = list(complete_rounds(view_of(camera, world, noise=0.02), assumed, ("k1", "k2")))
    errors = [each.rms_px for each in rounds]
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < 0.031 < errors[0] / 3
    lens = rounds[-1].lens
    assert lens.centre == pytest.approx(camera.centre_px, abs=2)
    assert lens.scale[1] / lens.scale[0] == pytest.approx(1.05, abs=0.01)


def test_the_complete_algorithm_on_published_points(data):
    rows = np.loadtxt(data / "points_tsai" / "data.txt")
    calibration = fit_paper_method([View(rows[:, :3], rows[:, 3:])], (512, 480), "complete", FitOptions())
    assert calibration.rms_px < 0.091
    assert calibration.focal_px == pytest.approx((3041.15, 3040), rel=0.005)


@pytest.mark.parametrize(("tilt", "focal"), [(20, pytest.approx((2000, 2000), rel=0.01)), (0, None)])
def test_the_coplanar_method_gives_a_focal_length_only_under_tilt(tilt, focal):
    camera = replace(PINHOLE, tilt_degrees=tilt, tilt_direction_degrees=0)
    assert (
        fit_paper_method([view_of(camera, PLATE, noise=0.05)], camera.size, "coplanar", FitOptions()).focal_px == focal
    )


@pytest.mark.parametrize(
    ("method", "world", "count"), [("method-1", PLATE, 1), ("coplanar", STACK, 1), ("complete", PLATE, 2)]
)
def test_a_method_refuses_points_of_the_wrong_kind(method, world, count):
    with pytest.raises(InspectorError, match=r"one plane|one view"):
        fit_paper_method([view_of(PINHOLE, world)] * count, PINHOLE.size, method, NO_LENS)


def test_a_telecentric_lens_has_no_focal_length():
    camera = replace(PINHOLE, telecentric=True)
    calibration = fit_paper_method([view_of(camera, STACK, noise=0.1)], camera.size, "method-2", NO_LENS)
    assert calibration.focal_px is None
    assert calibration.plane(5).to_world(camera.project(PLATE, 5)) == pytest.approx(PLATE, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_unrelated_pixels_are_refused(seed):
    view = View(PLATE[::4], np.random.default_rng(seed).uniform(0, 1000, (30, 2)))
    with pytest.raises(InspectorError):
        fit_paper_method([view], PINHOLE.size, "coplanar", FitOptions("full"))


def test_a_crop_and_binning_keep_the_lens_terms_right():
    calibration = fit_calibration([view_of(CAMERA, PLATE)], CAMERA.size)
    adapted = adapt_calibration(calibration, ModeChange((500, 200), binning=(2, 4), offset=(200, 100)))
    # The binned pixel (10, 20) covers columns 220 and 221, and rows 180 to 183.
    seen = adapted.plane(3).to_world(np.array([[10.0, 20.0]]))
    assert seen == pytest.approx(CAMERA.to_table([[220.5, 181.5]], 3), abs=1e-3)
    assert likely_change((1280, 1024), (640, 512)) == ModeChange((640, 512), (2, 2))
    assert likely_change((1280, 1024), (1280, 720)) == ModeChange((1280, 720), offset=(0, 152))
    for change in (ModeChange((64, 64), binning=(0, 1)), ModeChange((64, 64), offset=(5000, 0))):
        with pytest.raises(InspectorError):
            adapt_calibration(calibration, change)
