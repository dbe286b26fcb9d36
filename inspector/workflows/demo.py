"""The main job on the demo camera, with no window: calibrate from its plate, then measure a part."""

from dataclasses import dataclass
from pathlib import Path

from inspector.measure.results import Inspection
from inspector.models.flat import Calibration
from inspector.simulation.demo_scenes import DEMO_PITCH_MM, demo_part
from inspector.sources.image_files import encode_image
from inspector.sources.source import Frame
from inspector.station.inspect import inspect_frame
from inspector.storage.atomic import make_folder, write_atomically
from inspector.storage.calibration_file import save_calibration
from inspector.workflows.calibrate import calibrate_images
from inspector.workflows.plate_views import PlateSpec
from inspector.workflows.snapshot import save_annotated
from inspector.workflows.sources import open_source, read_frames


@dataclass(frozen=True)
class DemoRun:
    calibration: Calibration
    inspection: Inspection
    true_lengths: list[float]
    """The longest first, like the defects."""
    picture: Path


def run_demo(folder: Path) -> DemoRun:
    """Writes plate.png, calibration.json, part.png and measured.png into `folder`."""
    make_folder(folder)
    plate, part = _first_frame("demo:plate"), _first_frame("demo:parts")
    calibration = calibrate_images([plate.image], PlateSpec(DEMO_PITCH_MM, "dots"))
    inspection = inspect_frame(part.image, calibration)
    write_atomically(folder / "plate.png", encode_image(plate.image, ".png"))
    write_atomically(folder / "part.png", encode_image(part.image, ".png"))
    save_calibration(folder / "calibration.json", calibration)
    save_annotated(folder / "measured.png", part.image, inspection)
    true_lengths = sorted((shape.length for shape in demo_part(0).shapes), reverse=True)
    return DemoRun(calibration, inspection, true_lengths, folder / "measured.png")


def _first_frame(text: str) -> Frame:
    with open_source(text) as source:
        return next(frame for frame in read_frames(source) if isinstance(frame, Frame))
