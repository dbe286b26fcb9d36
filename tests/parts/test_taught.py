import math
import re
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.measure.settings import Limits
from inspector.parts.teaching import Picture, teach
from inspector.simulation.brackets import BELT, PIN_CENTRES, Bracket
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval
from inspector.station.inspect import inspect_frame
from tests.parts.specimens import SMALL_CAMERA, Bench, run_parts
from tests.parts.zoo import ZOO, added, washer

COARSE_CAMERA = SimulatedCamera(
    size=(480, 400), focal_px=500, distance=80, tilt_degrees=28, distortion=(-0.28, 0.09, 0.001, 0.0008, 0)
)
GOOD = Bracket().scene()
PIT = Oval(1.2, 1.2, centre=(3.0, 2.0), contrast=-0.25)


@cache
def bracket_bench():
    return Bench(ZOO["bracket"][0], SMALL_CAMERA)


@pytest.fixture
def bench():
    return bracket_bench()


def shot(scene, shift=(2, -1), angle=115, **light):
    return render(SMALL_CAMERA, scene.moved(shift, angle), Exposure(**light))


def test_good_parts_pass_faint_defects_are_found_and_gauges_are_true(bench):
    tally = run_parts(bench, 5)
    assert (tally.rejected, tally.missed, tally.extra) == ([], [], 0)
    assert tally.gauge_rms < 0.05


@pytest.mark.parametrize("name", ZOO)
def test_good_parts_pass_and_wrong_ones_never_do(name):
    design, wrong = ZOO[name]
    bench, random = bracket_bench() if name == "bracket" else Bench(design, COARSE_CAMERA), np.random.default_rng(1)

    def verdict(scene):
        return bench.inspect(bench.picture(scene.moved(*bench.pose(random)), random), gauges=()).verdict

    assert not [warning for warning in bench.part.warnings if "differ" in warning]
    assert [verdict(design.make(random)[0]) for _ in range(2)] == ["pass", "pass"]
    assert [fault for fault, scene in wrong.items() if verdict(scene) not in ("fail", "error")] == []


@pytest.mark.parametrize("fault", ["mirrored", "missing hole", "end cut off", "no print"])
@pytest.mark.parametrize("changes", [{"find_defects": False}, {"limits": Limits(max_length=10)}])
def test_an_incomplete_part_fails_even_where_its_marks_would_be_allowed(bench, fault, changes):
    assert bench.inspect(shot(ZOO["bracket"][1][fault]), **changes).verdict == "fail"


def test_a_gauged_edge_may_move_as_far_as_its_limits_allow(bench):
    bore = replace(bench.settings.gauges[1], lower=7.0, upper=9.5)
    inspection = bench.inspect(shot(Bracket(9.2).scene()), gauges=(bore,), find_defects=False)
    assert (inspection.verdict, inspection.gauges[0].value) == ("pass", pytest.approx(9.2, abs=0.005))


def test_the_pose_is_told(bench):
    home, moved = (bench.inspect(shot(GOOD, *pose)).pose for pose in (((0, 0), 115), ((6, -3), 115)))
    assert moved.angle == pytest.approx(115, abs=0.02)
    assert math.dist(home.position, moved.position) == pytest.approx(math.hypot(6, 3), abs=0.005)


@pytest.mark.parametrize(
    ("image", "verdict", "presence"),
    [
        (lambda: shot(Scene((), BELT)), "error", "none"),
        (lambda: shot(GOOD, brightness=0.0), "error", "none"),
        (lambda: shot(GOOD, brightness=12.0), "error", "none"),
        (lambda: shot(GOOD, brightness=2.2), "error", "found"),
        (lambda: shot(GOOD, (33, 0), 0), "error", "partial"),
        (lambda: shot(added(GOOD.moved((0, 13)), *GOOD.moved((0, -13)).shapes), (0, 0), 0), "error", "found"),
        (lambda: shot(replace(washer(), background=BELT)), "fail", "wrong"),
    ],
    ids=["empty", "dark", "white", "overexposed", "half out", "two parts", "another part"],
)
def test_no_part_is_told_from_a_good_one(bench, image, verdict, presence):
    inspection = bench.inspect(image())
    assert (inspection.verdict, inspection.presence) == (verdict, presence)


@pytest.mark.parametrize("light", [{"brightness": 0.02}, {"blur_px": 4.0}, {"noise": 25.0}])
def test_a_picture_too_poor_to_show_a_defect_does_not_pass(bench, light):
    assert (
        bench.inspect(shot(added(GOOD, replace(PIT, major=0.6, minor=0.6, contrast=-0.06)), **light)).verdict != "pass"
    )


def test_sizes_move_by_under_a_tenth_of_a_pixel_with_light_or_pixel_format(bench):
    grey, *drifted = (shot(added(GOOD, PIT), brightness=brightness) for brightness in (1.0, 0.7, 1.3))
    deep = [grey.astype(np.uint16) * 16, grey.astype(np.uint16) * 257, grey / 255]
    lengths = []
    for image in (grey, *drifted, *deep, cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)):
        inspection = bench.inspect(image)
        (defect,) = inspection.defects
        assert defect.length == pytest.approx(1.2, abs=0.03)
        assert inspection.gauges[0].value == pytest.approx(22, abs=0.005)
        lengths.append(defect.length / SMALL_CAMERA.millimetres_per_pixel(SMALL_CAMERA.centre_px))
    assert lengths == pytest.approx([lengths[0]] * len(lengths), abs=0.1)


def test_regions_move_with_the_part(bench):
    def around(x, y):
        corners = np.array([(-3, -3), (3, -3), (3, 3), (-3, 3)]) + np.array([x, y], float)
        return (tuple(map(tuple, SMALL_CAMERA.project(corners).tolist())),)

    pitted, unpinned = shot(added(GOOD, PIT)), shot(Bracket(pins=PIN_CENTRES[:1]).scene())
    assert bench.inspect(pitted, regions=around(*PIT.centre)).verdict == "fail"
    assert bench.inspect(pitted, regions=around(-14, 7)).verdict == "pass"
    assert bench.inspect(pitted, ignored=around(*PIT.centre)).verdict == "pass"
    assert bench.inspect(unpinned, ignored=around(*PIN_CENTRES[1])).verdict == "pass"


def test_a_mark_on_one_teaching_part_is_reported_and_not_learnt(bench):
    scenes = [GOOD, added(GOOD, PIT), GOOD, GOOD]
    pictures = [Picture(f"{n}.png", shot(scene, (n, 0), 80 * n)) for n, scene in enumerate(scenes)]
    part = teach(pictures, bench.calibration.plane())
    assert [warning[:16] for warning in part.warnings] == ["1.png has a mark"]
    assert len(inspect_frame(shot(scenes[1]), bench.calibration, taught=part).defects) == 1


def test_a_fault_that_several_teaching_parts_share_is_warned_of(bench):
    unpinned = Bracket(pins=PIN_CENTRES[:1]).scene()
    scenes = [GOOD, unpinned, GOOD, unpinned, GOOD]
    part = teach(
        [Picture("", shot(scene, (n, 0), 80 * n)) for n, scene in enumerate(scenes)], bench.calibration.plane()
    )
    (place,) = re.findall(r"differ strongly near pixel \((\d+), (\d+)\)", " ".join(part.warnings))
    assert math.dist(map(int, place), SMALL_CAMERA.project(np.array([PIN_CENTRES[1]]))[0]) < 8


def test_a_box_picks_the_part_from_among_other_things(bench):
    image = shot(added(washer(14, 6).moved((-15, 0)), Oval(25, 25, centre=(14, 0), contrast=0.4)), (0, 0), 0)
    box = tuple(SMALL_CAMERA.project(np.array([(-25.0, -10.0), (-5.0, 10.0)])).ravel())
    assert teach([Picture("", image)], bench.calibration.plane(), box).extent == pytest.approx((14, 14), abs=0.4)


@pytest.mark.parametrize(
    ("scenes", "words"),
    [
        ([Scene((), BELT)], "No whole part stands out"),
        ([GOOD.moved((33, 0))], "No whole part stands out"),
        ([GOOD, ZOO["bracket"][1]["mirrored"]], "1.png does not show the part"),
        ([GOOD, GOOD.moved((33, 0))], "1.png must show one whole part"),
    ],
)
def test_teaching_names_the_picture_that_will_not_do(bench, scenes, words):
    with pytest.raises(InspectorError, match=words):
        teach([Picture(f"{n}.png", shot(s, (0, 0), 0)) for n, s in enumerate(scenes)], bench.calibration.plane())
