"""Nothing missed and nothing invented."""

import cv2
import numpy as np
import pytest

from inspector.defects.marks import MOST_MARKS
from inspector.measure.settings import InspectionSettings, Limits
from inspector.station.inspect import inspect_frame

V, U = np.mgrid[:640, :800].astype(np.float32)
RADIUS_SQUARED = ((U - 400) ** 2 + (V - 320) ** 2) / (400**2 + 320**2)
LIGHT = 150 * (1 - 0.3 * RADIUS_SQUARED)
GENEROUS = InspectionSettings(limits=Limits(max_length=30))


def frame(levels, noise=1.5):
    noisy = levels + noise * np.random.default_rng(0).standard_normal(levels.shape, np.float32)
    return np.clip(np.round(noisy), 0, 255).astype(np.uint8)


def soft(cover, sigma=0.9):
    return cv2.GaussianBlur(cover.astype(np.float32), (0, 0), sigma)


def disc(u, v, radius, sigma=0.9):
    return soft(np.clip(radius + 0.5 - np.hypot(U - u, V - v), 0, 1), sigma)


def bell(u, v, sigma):
    return np.exp(-((U - u) ** 2 + (V - v) ** 2) / (2 * sigma**2))


def jpeg(image, quality):
    return cv2.imdecode(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_UNCHANGED)


def lengths(image, **settings):
    return [defect.length for defect in inspect_frame(image, None, InspectionSettings(**settings)).defects]


LIGHTS = {
    "flat": lambda: 0 * U + 128,
    "dim": lambda: LIGHT / 4,
    "fourth power of the cosine": lambda: 230 / (1 + 2 * RADIUS_SQUARED) ** 2,
    "dark corners": lambda: 200 * (1 - 0.6 * RADIUS_SQUARED**2),
    "ramp": lambda: 40 + U * 0.23,
    "spot lamp": lambda: 80 + 120 * bell(300, 250, 200),
    "waves": lambda: 140 * (1 + 0.15 * np.sin(U / 100) * np.cos(V / 130)),
    "clipped in the middle": lambda: 300 * (1 - 0.6 * RADIUS_SQUARED),
}


@pytest.mark.parametrize("noise", [0, 1.5])
@pytest.mark.parametrize("light", LIGHTS)
def test_uneven_light_is_no_defect(light, noise):
    assert inspect_frame(frame(LIGHTS[light](), noise)).verdict == "pass"


@pytest.mark.parametrize("quality", [30, 60, 75, 90])
@pytest.mark.parametrize("tint", [1, (1, 0.8, 0.5)])
def test_compression_invents_nothing(quality, tint):
    assert inspect_frame(jpeg(frame(LIGHT[..., None] * tint, 2), quality)).verdict == "pass"
    pits = 1 - 0.75 * sum(disc(100 + 90 * n, 300, 5 + 4 * n) for n in range(7))
    found = lengths(jpeg(frame((LIGHT * pits)[..., None] * tint, 1), quality))
    assert found == pytest.approx([58, 50, 42, 34, 26, 18, 10], abs=1.0)


@pytest.mark.parametrize(("noise", "quality"), [(3, 40), (2, 60)])
def test_the_spots_that_compression_makes_of_noise_are_no_defects(noise, quality):
    assert inspect_frame(jpeg(frame(0 * U + 128, noise), quality)).verdict == "pass"
    assert len(lengths(jpeg(frame(128 * (1 - 0.12 * disc(300, 300, 4)), noise), quality))) == 1


def test_a_sensors_own_faults_are_no_defects():
    random = np.random.default_rng(1)
    hot = frame(LIGHT)
    hot[random.integers(0, 640, 20), random.integers(0, 800, 20)] = 255
    rows = frame(LIGHT + random.normal(0, 1.5, (640, 1)))
    for image in (hot, rows, frame(LIGHT, 9), frame(LIGHT, 4)[:633, :795], frame(LIGHT, 1) // 4 * 4):
        assert inspect_frame(image).verdict == "pass"


def test_sharpening_and_glare_invent_nothing():
    levels = LIGHT * (1 - 0.75 * disc(300, 300, 20))
    for changed in (levels + 1.2 * (levels - soft(levels, 2)), 0.8 * levels + 0.2 * soft(levels, 10)):
        assert lengths(frame(changed)) == pytest.approx([40], abs=0.4)


STAINS = {
    "half the frame": lambda: soft(U < 400),
    "half the frame, soft": lambda: soft(U < 400, 12),
    "most of the frame": lambda: soft(U < 650),
    "a band": lambda: soft(np.abs(U - 400) < 200),
    "a diagonal half": lambda: soft(U + V < 700, 3),
    "a huge disc": lambda: disc(400, 320, 285),
    "a soft disc": lambda: disc(400, 320, 180, 20),
    "no edge at all": lambda: bell(300, 300, 60),
    "a corner": lambda: disc(0, 0, 100),
    "a sliver at the edge": lambda: disc(-2, 300, 5),
    "the whole left edge": lambda: soft(U < 3),
}


@pytest.mark.parametrize("contrast", [-0.4, -0.06, 0.3])
@pytest.mark.parametrize("stain", STAINS)
def test_a_large_or_cut_stain_never_passes(stain, contrast):
    image = frame(LIGHT * (1 + contrast * STAINS[stain]()))
    assert inspect_frame(image, None, GENEROUS).verdict in ("fail", "undecided")


@pytest.mark.parametrize("contrast", [-0.4, -0.08, 0.3])
def test_a_speck_in_the_last_pixels_never_passes(contrast):
    # At 6 % it would lie on the threshold of 6.5 deviations of the noise.
    assert inspect_frame(frame(LIGHT * (1 + contrast * disc(799, 639, 4))), None, GENEROUS).verdict == "undecided"


@pytest.mark.parametrize("sigma", [30, 45, 60])
def test_a_faint_lone_shadow_without_an_edge_is_found(sigma):
    (shadow,) = inspect_frame(frame(LIGHT * (1 - 0.05 * bell(300, 300, sigma)))).defects
    assert shadow.length == pytest.approx(2.355 * sigma, abs=shadow.uncertainty.length)


@pytest.mark.parametrize("radius", [80, 180, 285])
def test_a_stain_of_up_to_half_the_frame_is_sized(radius):
    assert lengths(frame(LIGHT * (1 - 0.3 * disc(400, 320, radius)))) == pytest.approx([2 * radius], abs=0.4)


@pytest.mark.parametrize("sigma", [100, 150])
def test_a_broad_dark_stain_without_an_edge_is_not_taken_for_light(sigma):
    inspection = inspect_frame(frame(LIGHT * (1 - 0.4 * bell(400, 320, sigma))), None, GENEROUS)
    assert inspection.verdict == "fail"
    assert inspection.defects[0].length == pytest.approx(2.355 * sigma, abs=inspection.defects[0].uncertainty.length)


def test_a_soft_stain_is_sized_at_half_its_depth():
    assert lengths(frame(LIGHT * (1 - 0.4 * bell(300, 300, 30)))) == pytest.approx([2.355 * 30], rel=0.04)


def test_a_stain_hardly_above_the_noise():
    assert lengths(frame(LIGHT * (1 - 0.06 * disc(400, 300, 80)), noise=6)) == pytest.approx([160], abs=4)


@pytest.mark.parametrize("noise", [1.0, 4.0])
def test_five_pixels_at_eight_times_the_noise(noise):
    pits = sum(disc(50 + 40.3 * n, 300, 2.5) for n in range(18))
    assert len(lengths(frame(LIGHT - 8 * noise * pits, noise))) == 18


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda: -0.6 * disc(400, 300, 20) - 0.15 * disc(436, 300, 10), [40, 20]),
        (lambda: -0.6 * disc(400, 300, 20) + 0.3 * disc(433, 300, 10), [40, 20]),
        (lambda: -0.6 * disc(400, 300, 20) - 0.6 * disc(426, 300, 3), [40, 6]),
        (lambda: -0.12 * disc(400, 300, 80) - 0.6 * disc(420, 300, 10), [160]),
        (lambda: -0.9 * disc(400, 300, 30) - 0.09 * disc(460, 300, 50) * (1 - disc(400, 300, 30)), [100, 60]),
        (lambda: -soft((np.abs(V - 300) < 3) * (np.abs(U - 300) < 100) * np.where(U > 300, 0.6, 0.15)), [199]),
        (lambda: -soft((np.abs(V - 300) < 3) * (np.abs(U - 350) < 150) * (U - 150) / 500), [299]),
    ],
    ids=["faint neighbour", "bright neighbour", "speck", "dark core", "faint stain", "faint tail", "fading crack"],
)
def test_marks_of_different_contrast(change, expected):
    assert lengths(frame(LIGHT * (1 + change()))) == pytest.approx(expected, abs=1.0)


def test_a_ring_has_its_own_area_and_a_pit_inside_it_is_another_defect():
    cover = disc(400, 300, 50) - disc(400, 300, 44) + disc(400, 300, 8)
    ring, pit = inspect_frame(frame(LIGHT * (1 - 0.4 * cover))).defects
    assert (ring.area, pit.area) == pytest.approx((np.pi * (50**2 - 44**2), np.pi * 64), rel=0.01)


def test_polarity():
    image = frame(LIGHT * (1 - 0.4 * disc(200, 300, 20) + 0.4 * disc(500, 300, 10)))
    assert lengths(image, polarity="dark") == pytest.approx([40], abs=0.2)
    assert lengths(image, polarity="bright") == pytest.approx([20], abs=0.2)


def test_a_bright_defect_on_a_black_field():
    assert lengths(frame(2 + 200 * disc(400, 300, 10))) == pytest.approx([20], abs=0.2)


def test_a_crowd_of_specks_fails_without_sizing_them_all():
    image = frame(LIGHT)
    for row, column in ((0, 0), (0, 1), (1, 0), (1, 1)):
        image[4 + row :: 8, 4 + column :: 8] = 40
    inspection = inspect_frame(image, None, GENEROUS)
    assert inspection.verdict == "fail"
    assert "too many" in inspection.reason
    assert 0 < len(inspection.defects) < MOST_MARKS


@pytest.mark.parametrize("period", [7, 20, 50, 130])
def test_a_pattern_all_over_never_passes(period):
    squares = soft((U // period + V // period) % 2)
    assert inspect_frame(frame(LIGHT * (1 - 0.8 * squares))).verdict in ("fail", "error")


def box(u0, v0, u1, v1):
    return (u0, v0), (u1, v0), (u1, v1), (u0, v1)


class TestRegions:
    @pytest.fixture
    def part(self):
        """On a dark belt, with one pit."""
        outline = soft((np.abs(U - 400) < 250) & (np.abs(V - 320) < 200))
        return frame(20 + (LIGHT - 20) * outline * (1 - 0.4 * disc(300, 300, 10)))

    @pytest.mark.parametrize("region", [box(160, 130, 640, 510), box(280, 280, 320, 320)])
    def test_only_the_region_counts(self, part, region):
        (defect,) = inspect_frame(part, None, InspectionSettings(regions=(region,))).defects
        assert (defect.length, *defect.pixel) == pytest.approx((20, 300, 300), abs=0.2)
        assert defect.flags == ()

    def test_an_ignored_defect_passes(self, part):
        settings = InspectionSettings(regions=(box(160, 130, 640, 510),), ignored=(box(280, 280, 320, 320),))
        assert inspect_frame(part, None, settings).verdict == "pass"

    def test_a_defect_cut_by_a_region_is_undecided(self, part):
        settings = InspectionSettings(regions=(box(300, 130, 640, 510),), limits=Limits(max_length=30))
        inspection = inspect_frame(part, None, settings)
        assert (inspection.verdict, inspection.defects[0].flags) == ("undecided", ("cut_by_region",))

    def test_each_region_has_its_own_light(self):
        settings = InspectionSettings(regions=(box(20, 20, 380, 600), box(420, 20, 780, 600)))
        assert inspect_frame(frame(LIGHT * (1 - 0.5 * soft(U < 400))), None, settings).verdict == "pass"

    def test_a_region_far_beyond_the_frame_is_clipped(self):
        image = frame(LIGHT * (1 - 0.4 * disc(300, 300, 10)))
        assert lengths(image, regions=(box(-1e12, -1e12, 1e12, 400),)) == pytest.approx([20], abs=0.2)

    def test_nothing_to_inspect_is_an_error(self, part):
        for settings in ({"regions": (box(900, 0, 950, 50),)}, {"ignored": (box(-5, -5, 900, 900),)}):
            assert inspect_frame(part, None, InspectionSettings(**settings)).verdict == "error"


@pytest.mark.parametrize("edge", [300, 400, 500])
def test_a_stain_over_half_the_frame_is_found_whichever_half_is_taken_for_sound(edge):
    assert lengths(frame(LIGHT * (1 - 0.4 * soft(edge > U))), polarity="dark")
