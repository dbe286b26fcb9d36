"""Ground, brushed and cast surfaces."""

import cv2
import numpy as np
import pytest

from inspector.measure.settings import InspectionSettings
from inspector.simulation.shapes import Crack, Oval
from inspector.station.inspect import inspect_frame
from tests.defects.textures import FINISHES, middle, sizing_errors, textured_picture, tile_counts


def test_blowholes_and_cracks_are_found_on_ground_tiles_and_good_tiles_pass(data):
    counts = tile_counts(data)
    assert counts["blowhole"]["found"] + counts["crack"]["found"] >= 11
    assert counts["free"]["passed"] >= 8


@pytest.mark.parametrize("kind", FINISHES)
def test_a_sound_finish_passes_and_says_what_it_could_hide(kind):
    for seed in range(3):
        inspection = inspect_frame(textured_picture(kind, seed))
        assert inspection.verdict == "pass"
        assert "may be missed" in inspection.notes[0]


@pytest.mark.parametrize("kind", FINISHES)
def test_defects_on_a_finish_are_sized_within_their_intervals(kind):
    missed, invented, rows = zip(*(sizing_errors(kind, seed) for seed in range(4)), strict=True)
    errors, intervals = np.hsplit(np.abs(np.concatenate(rows)), 2)
    assert (sum(missed), sum(invented)) == (0, 0)
    assert np.median(errors) < 0.4
    assert np.mean(errors <= intervals) >= 0.9


@pytest.mark.parametrize("kind", FINISHES)
def test_a_faint_crack_is_one_defect(kind):
    crack = Crack(90, 80, 2.5, angle_degrees=70, contrast=-0.16)
    (defect,) = inspect_frame(textured_picture(kind, 5, crack, angle_degrees=0)).defects
    assert defect.length == pytest.approx(crack.length, rel=0.1)


@pytest.mark.parametrize("kind", FINISHES)
def test_a_spot_well_above_the_stated_contrast_is_found(kind):
    stated = int(inspect_frame(textured_picture(kind, 3)).notes[0].split(" %")[0].split()[-1]) / 100
    picture = textured_picture(kind, 3, Oval(7, 7, contrast=-0.45 * 1.3 * stated))
    (defect,) = inspect_frame(picture).defects
    assert defect.pixel == pytest.approx(middle(picture), abs=1.5)


def test_a_rim_that_is_left_out_is_named_and_a_region_overrides_it():
    picture = textured_picture("blasted", 0)
    picture[:, :10] //= 4
    assert "rim" in inspect_frame(picture).notes[-1]
    whole = InspectionSettings(regions=(((0, 0), (479, 0), (479, 398), (0, 398)),))
    assert inspect_frame(picture, None, whole).verdict == "fail"


def test_a_part_that_should_be_smooth_fails_when_it_is_rough_all_over(cli, tmp_path):
    cv2.imwrite(str(tmp_path / "rough.png"), textured_picture("ground", 0))
    assert cli("measure", tmp_path / "rough.png", "--json").json["verdict"] == "pass"
    assert cli("measure", tmp_path / "rough.png", "--surface", "smooth", "--json").json["verdict"] != "pass"


def test_a_pattern_that_would_hide_a_black_spot_never_passes():
    assert inspect_frame(textured_picture("cast", 0, strength=0.3)).verdict != "pass"
