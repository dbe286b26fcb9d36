import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.storage.lens_import import read_lens

LEFT = ["opencv/calib.left.intrinsic.xml", "opencv/calib.left.distortion.xml"]


@pytest.mark.parametrize(
    ("files", "camera", "focal", "k1", "terms", "size"),
    [
        (LEFT, None, (1938.2804, 968.6147), -0.385816, 4, None),
        ([name.replace("left", "right") for name in LEFT[::-1]], None, (1937.922, 969.8218), -0.401123, 4, None),
        (["opencv/intrinsics.yml"], 2, (534.8033, 534.8033), -0.169164, 2, None),
        (["opencv/stereo_params.yml"], 1, (387.1246, 388.1664), 0.007554, 5, None),
        (["../chess_stereo_opencv/left_intrinsics.yml"], None, (535.9157, 535.9157), -0.266373, 5, (640, 480)),
        (["ros/calib5.ini"], None, (369.3446, 367.1543), 0.189544, 5, (640, 480)),
        (["ros/camera_info.yaml"], None, (438.7834, 437.3029), -0.361976, 4, (640, 480)),
        (["mrcal/cam0.opencv8.cameramodel"], None, (1761.1811, 1761.2504), -0.012661, 8, (4000, 2200)),
    ],
)
def test_files_of_other_tools(data, files, camera, focal, k1, terms, size):
    imported = read_lens([data / "calib_files" / name for name in files], camera)
    assert imported.lens.scale == pytest.approx(focal, abs=1e-4)
    assert imported.lens.coefficients[0] == pytest.approx(k1, abs=1e-6)
    assert (len(imported.lens.terms), imported.image_size) == (terms, size)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mrcal/cam0.splined.cameramodel", "LENSMODEL_SPLINED_STEREOGRAPHIC"),
        ("opencv/calib.r2l.rotation.xml", "no camera matrix"),
        ("opencv/calib.r2l.translation.xml", "no camera matrix"),
        (LEFT[0], "no distortion coefficients"),
        ("opencv/intrinsics.yml", "2 camera"),
        ("../points_paper/table2.csv", "not a calibration"),
    ],
)
def test_refusals(data, name, cause):
    with pytest.raises(InspectorError, match=cause):
        read_lens([data / "calib_files" / name])


@pytest.mark.parametrize(
    ("line", "name"), [("distortion_model: equidistant", "equidistant"), ("fisheye_model: 1", "fisheye")]
)
def test_a_fisheye_is_not_taken_for_four_standard_terms(tmp_path, line, name):
    (tmp_path / "c.yaml").write_text(f"K: [500, 0, 320, 0, 500, 240, 0, 0, 1]\nD: [0.1, 0, 0, 0]\n{line}\n")
    with pytest.raises(InspectorError, match=f"lens model {name}"):
        read_lens([tmp_path / "c.yaml"])


def test_a_file_cut_short_gives_a_lens_or_a_message(data, tmp_path):
    random = np.random.default_rng(0)
    for original in sorted((data / "calib_files").glob("*/*")):
        content = original.read_bytes()
        for end in random.integers(len(content), size=8):
            (tmp_path / "cut").write_bytes(content[:end])
            try:
                assert read_lens([tmp_path / "cut"], 1).lens.scale == read_lens([original], 1).lens.scale
            except InspectorError as error:
                assert "cut" in str(error)
