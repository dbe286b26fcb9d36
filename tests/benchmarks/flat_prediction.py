"""The flat prediction against the real pipeline on whole rendered frames of the same station."""

import math
from dataclasses import replace

import numpy as np

from inspector.simulation.render import render
from inspector.simulation.scenes import INK, PAPER, Scene, grid_points
from inspector.simulation.shapes import Oval
from inspector.simulation.study.flat_station import FlatStation
from inspector.station.inspect import inspect_frame
from inspector.workflows.calibrate import calibrate_images
from inspector.workflows.plate_views import PlateSpec
from inspector.workflows.study import predict_station

SMALL = {"image_size": (1280, 1024), "pixel_um": 4.8}
STATIONS = {
    "default": FlatStation(),
    "tilted 25 degrees, 12 mm lens, 5 % barrel": FlatStation(
        **SMALL, focal_length=12, distance=200, tilt=25, distortion_percent=-5, size=3
    ),
    "tilted 45 degrees": FlatStation(**SMALL, focal_length=16, distance=400, tilt=45, size=4),
    "height within 3 mm": FlatStation(**SMALL, focal_length=16, distance=250, height_tolerance=3, size=5),
    "faint and noisy": FlatStation(**SMALL, contrast=30, noise=3, size=1.5),
    "telecentric, f/16": FlatStation(**SMALL, magnification=0.3, f_number=16, distance=110, size=0.5),
    "marks of 8 px": FlatStation(**SMALL, size=0.42),
    "marks of 190 px": FlatStation(**SMALL, size=10),
}


def rendered_errors(station, frames):
    """Calibrate from a picture of the plate, then size discs all over the field, at heights over the tolerance."""
    camera, random = station.camera, np.random.default_rng(1)
    exposure = replace(station.exposure(), unevenness=0.3)
    dots = tuple(
        Oval(station.pitch / 2, station.pitch / 2, centre=(x, y), contrast=INK - PAPER)
        for x, y in station.plate_points.tolist()
    )
    calibration = calibrate_images([render(camera, Scene(dots, PAPER), exposure)], PlateSpec(station.pitch, "dots"))
    cell = max(1.6 * station.size, station.field[1] / 8)
    places = grid_points(tuple(int(0.88 * side / cell) for side in station.field), cell)
    errors = []
    for frame in range(frames):
        height = station.height_tolerance * ((2 * frame + 1) / frames - 1)
        middles = places + random.uniform(-0.1, 0.1, places.shape) * cell
        discs = tuple(
            Oval(station.size, station.size, centre=(x, y), contrast=-station.contrast / 255)
            for x, y in middles.tolist()
        )
        found = inspect_frame(render(camera, Scene(discs, height=height), exposure, frame + 1), calibration).defects
        errors += [defect.length - station.size for defect in found if not defect.flags]
    assert len(errors) > 0.6 * frames * len(places)
    return np.array(errors)


def main():
    print("station | marks | predicted scatter (um) | rendered (um) | ratio")
    for name, station in STATIONS.items():
        predicted = predict_station(station).scatter
        errors = rendered_errors(station, 8 if station.size < 10 else 20)
        real = math.sqrt(np.mean(errors**2))
        print(
            f"{name} | {len(errors)} | {1000 * predicted:.2f} | {1000 * real:.2f} | {predicted / real:.2f}", flush=True
        )


if __name__ == "__main__":
    main()
