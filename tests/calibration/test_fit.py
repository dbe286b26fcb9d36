from dataclasses import replace

import numpy as np
import pytest

from inspector.calibration.assessment import assess
from inspector.calibration.fit import FitOptions, fit_calibration
from inspector.errors import Cancelled, InspectorError
from inspector.models.flat import View
from inspector.models.lens import Lens
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import grid, poses_of, random_camera, view_of

pytestmark = pytest.mark.filterwarnings("error")

CAMERA = SimulatedCamera()
SIZE = CAMERA.size
SQUARE_ON = replace(CAMERA, tilt_degrees=0, focal_px=4600, distance=300)
TELECENTRIC = replace(CAMERA, telecentric=True, distortion=(0.01, 0, 0, 0, 0))
NOISE = 0.03


def calibrated(camera, world=None, **options):
    return fit_calibration([view_of(camera, world, NOISE)], camera.size, FitOptions(**options))


def disc(calibration, camera, height=0.0, told=None):
    """The mean diameter of a 20 mm disc at `height`, measured as if it were at `told`."""
    rim = 10 * np.array([[1, 0], [0, 1], [0.6, 0.8]])
    plane = calibration.plane(height if told is None else told)
    return np.hypot(*plane.steps(camera.project(4 - rim, height), camera.project(4 + rim, height)).T).mean()


def block(levels=(0, 8, 16)):
    return np.vstack([np.column_stack([grid(7, 6.5), np.full(49, float(level))]) for level in levels])


def test_exact_points_give_the_exact_camera():
    calibration = fit_calibration(poses_of(CAMERA, 4, np.random.default_rng(0)), SIZE)
    assert calibration.rms_px < 1e-5
    assert calibration.focal_px == pytest.approx((2000, 2000), abs=1e-3)
    assert calibration.centre_px == pytest.approx(CAMERA.centre_px, abs=1e-3)
    opencv = calibration.lens.rescaled(calibration.focal_px[0] / calibration.lens.scale[0])
    assert opencv.coefficients[:5] == pytest.approx(CAMERA.distortion, abs=1e-5)


@pytest.mark.parametrize("direction", [0, 30, 90])
@pytest.mark.parametrize("tilt", [15, 60])
def test_one_tilted_view_gives_sizes_and_positions_at_a_height(direction, tilt):
    camera = replace(CAMERA, tilt_degrees=tilt, tilt_direction_degrees=direction, roll_degrees=0)
    calibration = calibrated(camera)
    assert calibration.focal_px[0] == pytest.approx(2000, rel=0.03)
    assert disc(calibration, camera, 4) == pytest.approx(20, abs=0.02)
    assert calibration.plane(4).to_world(camera.project(grid(3), 4)) == pytest.approx(grid(3), abs=0.05)


@pytest.mark.parametrize("camera", [SQUARE_ON, TELECENTRIC, replace(SQUARE_ON, aspect=1.2)])
def test_square_on_or_telecentric_the_plane_is_right_and_a_height_is_refused(camera):
    calibration = calibrated(camera)
    assert calibration.focal_px is None
    assert disc(calibration, camera) == pytest.approx(20, abs=0.002)
    assert any("camera distance" in advice for advice in assess(calibration).advice)
    with pytest.raises(InspectorError, match=r"--camera-distance.*--telecentric"):
        calibration.plane(5)


@pytest.mark.parametrize("tilt", [0, 2, 20])
def test_a_disc_5_mm_high_under_a_camera_300_mm_away(tilt):
    camera = replace(SQUARE_ON, tilt_degrees=tilt)
    calibration = calibrated(camera, camera_distance=300)
    assert disc(calibration, camera, 5, told=0) == pytest.approx(20.34, abs=0.03)
    assert disc(calibration, camera, 5) == pytest.approx(20, abs=0.005)
    assert not calibration.warnings


def test_a_plate_3_mm_thick_and_then_a_part_on_the_table():
    views = [view_of(SQUARE_ON, noise=NOISE, height=3)]
    assert disc(fit_calibration(views, SIZE), SQUARE_ON) == pytest.approx(19.80, abs=0.005)
    told = fit_calibration(views, SIZE, FitOptions(plate_thickness=3, camera_distance=297))
    assert disc(told, SQUARE_ON) == pytest.approx(20, abs=0.005)
    without_distance = fit_calibration(views, SIZE, FitOptions(plate_thickness=3))
    assert disc(without_distance, SQUARE_ON, 3) == pytest.approx(20, abs=0.005)
    with pytest.raises(InspectorError, match="only at the plate's face, 3 mm"):
        without_distance.plane(0)


@pytest.mark.parametrize("count", [1, 4])
def test_through_a_telecentric_lens_height_does_not_change_size(count):
    views = poses_of(TELECENTRIC, count, np.random.default_rng(0), NOISE)
    calibration = fit_calibration(views, SIZE, FitOptions(telecentric=True))
    assert calibration.focal_px is None
    assert not calibration.warnings
    assert calibration.plane(9).scale_per_height == 0
    assert disc(calibration, TELECENTRIC, 3) == pytest.approx(20, abs=0.002)


def test_the_users_word_on_the_camera_is_checked_against_the_plate():
    assert "does not look telecentric" in calibrated(CAMERA, telecentric=True).warnings[0]
    in_centimetres = calibrated(CAMERA, camera_distance=13)
    assert "Check the distance" in in_centimetres.warnings[0]
    assert disc(in_centimetres, CAMERA, 4) == pytest.approx(20, abs=0.02)
    with pytest.raises(InspectorError, match="nearer than 300000 mm"):
        calibrated(replace(SQUARE_ON, tilt_degrees=1), camera_distance=300_000)


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("aspect", [0.5, 0.92, 1.2])
def test_pixels_that_are_not_square(aspect, count):
    camera = replace(CAMERA, aspect=aspect, tilt_degrees=28)
    calibration = fit_calibration(poses_of(camera, count, np.random.default_rng(0), NOISE), SIZE)
    assert calibration.rms_px < 1.6 * NOISE
    assert calibration.focal_px == pytest.approx((2000, 2000 * aspect), rel=0.03)
    assert disc(calibration, camera) == pytest.approx(20, abs=0.003)


@pytest.mark.parametrize("aspect", [0.5, 1.09, 1.2])
def test_one_view_never_passes_off_oblong_pixels_as_another_tilt_in_silence(aspect):
    random = np.random.default_rng(1)
    for _ in range(25):
        # A tilt about an image axis foreshortens just as oblong pixels do.
        camera = replace(
            random_camera(random), aspect=aspect, roll_degrees=0, tilt_direction_degrees=random.choice([0, 90])
        )
        calibration = fit_calibration([view_of(camera, noise=0.05, random=random)], SIZE)
        if (
            calibration.focal_px
            and abs(np.log(calibration.focal_px[0] / camera.focal_px)) > 4 * calibration.focal_error
        ):
            assert "if the pixels are square" in calibration.warnings[0]


def test_the_camera_distance_settles_what_one_view_cannot():
    cameras = [
        replace(
            CAMERA,
            aspect=aspect,
            roll_degrees=0,
            tilt_direction_degrees=direction,
            distortion=(0,) * 5,
            centre_offset=(0, 0),
        )
        for aspect, direction in ((1.1, 0), (1.1, 90))
    ]
    (camera,) = [camera for camera in cameras if calibrated(camera).focal_px]
    assert disc(calibrated(camera), camera, 4) != pytest.approx(20, abs=0.1)
    taped = calibrated(camera, camera_distance=camera.distance)
    assert disc(taped, camera, 4) == pytest.approx(20, abs=0.02)
    assert taped.focal_px is None and "was used" in taped.warnings[0]


@pytest.mark.parametrize("direction", [0, 40])
def test_a_skewed_print_does_not_pass_for_pixels_that_are_not_square(direction):
    camera = replace(CAMERA, tilt_degrees=30, tilt_direction_degrees=direction, roll_degrees=3)
    printed = view_of(camera, grid() @ np.array([[1, 0.002], [0, 1.001]]), 0.1)
    calibration = fit_calibration([View(grid(), printed.pixels)], SIZE)
    assert calibration.focal_px[1] / calibration.focal_px[0] == pytest.approx(1, abs=0.004)
    assert calibration.focal_px[0] == pytest.approx(2000, rel=min(0.05, 3 * calibration.focal_error))
    assert disc(calibration, camera, 4) == pytest.approx(20, abs=0.05)


@pytest.mark.parametrize("z_sign", [1, -1])
def test_points_in_space_give_heights_even_square_on(z_sign):
    camera = replace(CAMERA, tilt_degrees=0)
    seen = view_of(camera, block(), NOISE)
    calibration = fit_calibration([View(seen.world * [1, 1, z_sign], seen.pixels)], SIZE)
    assert calibration.focal_px == pytest.approx((2000, 2000), rel=0.002)
    assert calibration.plane(12).to_world(camera.project(grid(3), 12)) == pytest.approx(grid(3), abs=0.003)
    assert any("z runs away" in warning for warning in calibration.warnings) == (z_sign < 0)


@pytest.mark.parametrize("z_sign", [1, -1])
def test_points_in_space_give_positions_through_a_slanted_telecentric_lens(z_sign):
    seen = view_of(TELECENTRIC, block(), NOISE)
    calibration = fit_calibration([View(seen.world * [1, z_sign, 1], seen.pixels)], SIZE)
    assert calibration.focal_px is None
    assert calibration.plane(12).to_world(TELECENTRIC.project(grid(3), 12)) == pytest.approx(
        grid(3) * [1, z_sign], abs=0.003
    )


def test_flat_and_solid_views_mix():
    views = [view_of(CAMERA, noise=NOISE), view_of(replace(CAMERA, roll_degrees=70), block(), NOISE)]
    assert fit_calibration(views, SIZE).focal_px == pytest.approx((2000, 2000), rel=0.002)


def test_with_a_known_lens_one_square_on_view_gives_heights():
    lens = Lens(tuple(SQUARE_ON.centre_px), (4600, 4600), np.array(SQUARE_ON.distortion))
    calibration = calibrated(SQUARE_ON, intrinsics=lens)
    assert calibration.focal_px == (4600, 4600)
    assert calibration.lens.coefficients == pytest.approx(lens.coefficients)
    assert disc(calibration, SQUARE_ON, 5) == pytest.approx(20, abs=0.002)


def test_a_plate_slid_over_the_table_widens_the_valid_area_but_invents_no_focal_length():
    random = np.random.default_rng(0)
    views = [view_of(SQUARE_ON, grid(8, 4), NOISE, random, shift=(x, y)) for x in (-22, 22) for y in (-15, 15)]
    calibration = fit_calibration(views, SIZE)
    assert calibration.focal_px is None
    assert assess(calibration).coverage > 0.8
    assert disc(calibration, SQUARE_ON) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(
    ("distortion", "terms"),
    [((0, 0, 0, 0, 0), ()), ((-0.2, 0, 0, 0, 0), ("k1",)), ((-0.2, 0.3, 0.002, 0.001, 0), ("k1", "k2", "p1", "p2"))],
)
def test_auto_keeps_the_terms_that_the_lens_has(distortion, terms):
    views = poses_of(replace(CAMERA, distortion=distortion), 6, np.random.default_rng(0), NOISE)
    assert fit_calibration(views, SIZE).lens.terms == terms


def test_a_fisheye_gets_rational_terms():
    world = grid(41, 8)
    radius = np.maximum(np.hypot(*world.T), 1e-9)[:, None]
    pixels = 640 + 480 * np.arctan(radius / 70) * world / radius
    calibration = fit_calibration(
        [View(world, pixels + np.random.default_rng(0).normal(0, 0.1, pixels.shape))], (1280, 1280)
    )
    assert "k4" in calibration.lens.terms
    assert calibration.rms_px < 0.2
    assert calibration.outliers < 5


@pytest.mark.parametrize("seed", range(6))
def test_blunders_are_rejected_however_large(seed):
    random = np.random.default_rng(seed)
    view = view_of(CAMERA, noise=NOISE, random=random)
    bad = np.sort(random.choice(100, 15, replace=False))
    view.pixels[bad[:8]] = random.uniform(0, 1023, (8, 2))
    view.pixels[bad[8:]] += random.choice([-1.5, 1.5], (7, 2))
    calibration = fit_calibration([view], SIZE)
    assert np.flatnonzero(~calibration.views[0].kept).tolist() == bad.tolist()
    assert disc(calibration, CAMERA) == pytest.approx(20, abs=0.003)
    assert assess(calibration).grade == "fair"


def test_one_scrambled_view_is_named_and_does_not_spoil_the_rest():
    random = np.random.default_rng(0)
    views = poses_of(CAMERA, 6, random, NOISE)
    views[3] = View(views[3].world, random.permutation(views[3].pixels), "shaken.png")
    calibration = fit_calibration(views, SIZE)
    assert calibration.focal_px == pytest.approx((2000, 2000), rel=0.002)
    assert any("shaken.png" in advice for advice in assess(calibration).advice)


@pytest.mark.parametrize(
    "change", [np.array([[1000, 0], [0, 1000]]), np.array([[1, 0], [0, -1]]), np.array([[-1e-3, 0], [0, -1e-3]])]
)
def test_units_mirrored_axes_and_a_far_origin_change_nothing(change):
    view, unit = view_of(CAMERA, noise=NOISE), abs(change[0, 0])
    plain, other = (
        fit_calibration([view], SIZE),
        fit_calibration([View((view.world + 1e5) @ change, view.pixels)], SIZE),
    )
    ends = view.pixels[:9], view.pixels[-9:]
    assert other.plane(4 * unit).steps(*ends) == pytest.approx(plain.plane(4).steps(*ends) @ change, rel=1e-5)
    assert other.plane().distance_error(*ends) == pytest.approx(plain.plane().distance_error(*ends) * unit, rel=0.05)


def test_tens_of_thousands_of_points():
    calibration = calibrated(CAMERA, grid(170, 0.4))
    assert calibration.points > 25_000
    assert disc(calibration, CAMERA) == pytest.approx(20, abs=2e-4)


def test_a_fit_can_be_cancelled():
    def cancel(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        fit_calibration([view_of(CAMERA)], SIZE, progress=cancel)


GOOD = view_of(CAMERA)


@pytest.mark.parametrize(
    ("world", "pixels", "message"),
    [
        (GOOD.world[:10], GOOD.pixels[:10], "one line"),
        (GOOD.world[:11], GOOD.pixels[:11], "one line"),
        (GOOD.world, GOOD.pixels[:, [0, 0]] / 2, "one line"),
        (GOOD.world[::23], GOOD.pixels[::23], "5 points are too few"),
        (GOOD.world[[0, 9, 90] * 4], GOOD.pixels[[0, 9, 90] * 4], "3 different points are too few"),
        (GOOD.world[:0], GOOD.pixels[:0], "too few"),
        (GOOD.world * 0, GOOD.pixels, "pitch must be above 0"),
        (GOOD.world * [1, np.nan], GOOD.pixels, "not a usable number"),
        (GOOD.world, GOOD.pixels * 2, "outside a 1280x1024 image"),
        (GOOD.world[:, [0, 1, 0]], GOOD.pixels, "slanted plane"),
        (GOOD.world, np.random.default_rng(0).permutation(GOOD.pixels), "No camera fits"),
    ],
)
def test_points_that_fix_no_camera_are_refused_by_name(world, pixels, message):
    with pytest.raises(InspectorError, match=f"points.csv: .*{message}"):
        fit_calibration([View(world, pixels, "points.csv")], SIZE)


@pytest.mark.parametrize(
    "options",
    [
        {"plate_thickness": -1},
        {"plate_tolerance": np.nan},
        {"camera_distance": 0},
        {"camera_distance": 300, "telecentric": True},
        {"distortion": "fisheye"},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(InspectorError):
        FitOptions(**options)


@pytest.mark.parametrize("seed", range(40))
def test_a_handful_of_points_gives_a_refusal_or_a_calibration_that_admits_its_doubt(seed):
    random = np.random.default_rng(seed)
    view = view_of(CAMERA, block() if seed % 4 == 0 else grid(), random.choice([0, 0.1, 3]), random)
    few = random.choice(len(view.world), random.integers(6, 12), replace=False)
    options = FitOptions(distortion=["auto", "none", "radial", "full"][seed // 4 % 4])
    try:
        calibration = fit_calibration([View(view.world[few], view.pixels[few])], SIZE, options)
    except InspectorError:
        return
    assert assess(calibration).grade != "good"
    ends = view.pixels[few[:1]], view.pixels[few[1:2]]
    rims = CAMERA.to_table(np.vstack(ends))
    error = np.hypot(*calibration.plane().steps(*ends)[0]) - np.hypot(*(rims[1] - rims[0]))
    assert abs(error) < 6 * calibration.plane().distance_error(*ends)[0] + 1e-3


@pytest.mark.parametrize("seed", range(12))
def test_one_exact_view_keeps_its_focal_length(seed):
    camera = random_camera(np.random.default_rng(seed))
    if seed % 3 == 0:
        camera = replace(camera, distortion=(camera.distortion[0], 0, 0, 0, 0))
    view = view_of(camera)
    calibration = fit_calibration([View(view.world, view.pixels.round(4 + 8 * (seed % 2)))], SIZE)
    assert calibration.focal_px[0] == pytest.approx(camera.focal_px, rel=0.01)
