"""Writing a calibration as OpenCV, ROS and mrcal read it."""

from pathlib import Path
from pprint import pformat
from typing import Literal, TypeAlias

import cv2
import numpy as np
import yaml

from inspector.arrays import Floats
from inspector.calibration.opencv_refit import OpenCvCamera, refit_for_opencv, with_own_lens
from inspector.models.flat import Calibration
from inspector.storage.atomic import write_atomically

ExportFormat: TypeAlias = Literal["opencv", "ros", "mrcal"]

STAND_IN_NOTE = "The focal length is a stand-in"

_MOST_TERMS: dict[ExportFormat, int] = {"opencv": 14, "mrcal": 12, "ros": 8}
_NOTICEABLE_PX = 0.02


def export_calibration(path: Path, calibration: Calibration, tool: ExportFormat) -> tuple[float, list[str]]:
    """Write `path`. Returns the largest difference from `calibration` over its valid area in pixels, and warnings."""
    camera = refit_for_opencv(calibration, _MOST_TERMS[tool])
    warnings = []
    if calibration.focal_px is None:
        warnings.append(
            "The focal length is unknown, so the file holds a stand-in that is right only in the plate's plane. "
            "For poses or 3D, calibrate from several tilted views."
        )
    error_px = camera.error_px
    if error_px > _NOTICEABLE_PX and tool == "opencv" and not calibration.lens.corrects:
        camera, error_px = with_own_lens(calibration, camera), 0.0
        warnings.append(
            "No rigid pose fits this view, as when the plate is bent or skewed. The file's lens and homography are "
            f"exact, but its pose is up to {camera.error_px:.2g} px off: map the plane with the homography."
        )
    elif error_px > _NOTICEABLE_PX:
        warnings.append(
            f"That tool's model differs from this calibration by up to {camera.error_px:.2g} px. "
            "Calibrating from several tilted views with the default method gives an exact file."
        )
    if tool == "opencv":
        text = _opencv_text(camera, calibration, error_px, path.suffix.lower())
    else:
        text = (_ros_text if tool == "ros" else _mrcal_text)(camera, calibration)
    write_atomically(path, text)
    return error_px, warnings


def _opencv_text(camera: OpenCvCamera, calibration: Calibration, error_px: float, suffix: str) -> str:
    # In memory, since OpenCV cannot open every path on Windows.
    syntax = suffix if suffix in (".xml", ".json") else ".yml"
    storage = cv2.FileStorage(syntax, cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    storage.write("image_width", calibration.image_size[0])
    storage.write("image_height", calibration.image_size[1])
    storage.write("camera_matrix", camera.matrix)
    storage.write("distortion_coefficients", camera.distortion[None])
    storage.write("rotation_vector", camera.camera_from_plate[:3, None])
    storage.write("translation_vector", camera.camera_from_plate[3:, None])
    storage.write("homography", camera.ideal_from_plate)
    storage.write("note", _note(error_px, calibration))
    storage.write("unit", calibration.unit)
    storage.write("avg_reprojection_error", calibration.rms_px)
    storage.write("refit_error_px", error_px)
    storage.write("pose_error_px", camera.error_px)
    # Every version of OpenCV reads the first line that its oldest versions wrote.
    return storage.releaseAndGetString().replace("%YAML 1.2", "%YAML:1.0", 1)


def _ros_text(camera: OpenCvCamera, calibration: Calibration) -> str:
    def matrix(values: Floats) -> dict[str, object]:
        return {"rows": values.shape[0], "cols": values.shape[1], "data": values.ravel().tolist()}

    content = {
        "image_width": int(calibration.image_size[0]),
        "image_height": int(calibration.image_size[1]),
        "camera_name": "camera",
        "camera_matrix": matrix(camera.matrix),
        "distortion_model": "plumb_bob" if len(camera.distortion) == 5 else "rational_polynomial",
        "distortion_coefficients": matrix(camera.distortion[None]),
        "rectification_matrix": matrix(np.eye(3)),
        "projection_matrix": matrix(camera.matrix @ np.eye(3, 4)),
    }
    return f"# {_note(camera.error_px, calibration)}\n" + yaml.safe_dump(
        content, sort_keys=False, default_flow_style=None
    )


def _mrcal_text(camera: OpenCvCamera, calibration: Calibration) -> str:
    outline = calibration.valid_area.tolist()
    content = {
        "lensmodel": f"LENSMODEL_OPENCV{len(camera.distortion)}",
        "intrinsics": [*camera.matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist(), *camera.distortion.tolist()],
        "valid_intrinsics_region": [*outline, outline[0]],
        "extrinsics": camera.camera_from_plate.tolist(),
        "imagersize": list(map(int, calibration.image_size)),
    }
    return f"# {_note(camera.error_px, calibration)}\n{pformat(content, sort_dicts=False)}\n"


def _note(error_px: float, calibration: Calibration) -> str:
    note = f"Within {error_px:.2g} px of the Inspector calibration over its valid area."
    return note if calibration.focal_px else f"{note} {STAND_IN_NOTE}."
