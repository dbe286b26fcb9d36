"""Rigs with known truth, for the stereo tests and benchmark."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from inspector.calibration.stereo.adjustment import Adjustment
from inspector.calibration.stereo.fit import fit_rig
from inspector.geometry.poses import rotation_vector
from inspector.models.stereo import polynomial, prism
from inspector.models.stereo.model import StereoModel
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.triangulation import triangulate
from inspector.simulation.optics.boards import PlacedBoard, standard_boards
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import load_design
from inspector.simulation.optics.tracing import pixel_rays, project
from inspector.simulation.scenes import grid_points

ENDOSCOPE_SIZE = (1920, 1080)
PAIR_SIZE = (1280, 960)
PAIR_BASELINE = 60.0
TILTS = ((0, 0), (25, 5), (-25, -5), (5, 25), (-5, -25), (18, 18), (-18, 18), (18, -18))


def observations_of(boards, pixels, noise_px=0.0, seed=0):
    """From each view's board points (N, 2) and their pixels (N, channels, 2), NaN where unseen."""
    rows = []
    for view, (board, seen) in enumerate(zip(boards, pixels, strict=True)):
        point, channel = np.nonzero(np.isfinite(seen[..., 0]))
        rows.append((np.full(len(point), view), channel, board[point], seen[point, channel]))
    view, channel, board, pixels = (np.concatenate(part) for part in zip(*rows, strict=True))
    return Observations(view, channel, board, pixels + np.random.default_rng(seed).normal(0, noise_px, pixels.shape))


def write_points(path, observations):
    table = np.column_stack([observations.view, observations.channel, observations.board, observations.pixels])
    np.savetxt(path, table, "%.10g", ",", header="view,channel,x,y,u,v", comments="")
    return path


def camera_pixels(points, count=2):
    """(N, count, 2) in a row of converging cameras, projected by OpenCV. The first camera's frame is the world."""
    pixels = []
    for index in range(count):
        matrix = np.array([[1400 + 20 * index, 0, 650], [0, 1405 + 20 * index, 470 + 9 * index], [0, 0, 1]], float)
        turn = index * np.array([0.01, 0.14, -0.02])
        shift = -cv2.Rodrigues(turn)[0] @ [index * PAIR_BASELINE, 0, 0]
        pixels.append(cv2.projectPoints(points, turn, shift, matrix, np.array([-0.2, 0.08, 1e-3, -5e-4, 0]))[0][:, 0])
    pixels = np.stack(pixels, axis=1)
    return np.where(((pixels > 0) & (pixels < PAIR_SIZE)).all(axis=2, keepdims=True), pixels, np.nan)


def placed(board, view, tilt):
    turn = cv2.Rodrigues(np.radians([*tilt, 7.0 * view]))[0]
    return board @ turn[:, :2].T + [15 * np.sin(2 * view), 12 * np.cos(3 * view), 400 + 40 * np.sin(view)]


def camera_observations(tilts=TILTS, count=2, noise_px=0.1, seed=0, grid=(14, 11), pitch=22.0):
    board = grid_points(grid, pitch)
    pixels = [camera_pixels(placed(board, view, tilt), count) for view, tilt in enumerate(tilts)]
    return observations_of([board] * len(tilts), pixels, noise_px, seed)


@cache
def camera_rig():
    return fit_rig(camera_observations(), PAIR_SIZE, "pinhole")


def endoscope_design(wedge=21.0, index=1.73, misalignment=0.0, sides=(180, 0), name="large-pupil", seed=0):
    """`misalignment` is in degrees; lenses are decentred by 10 micrometres and the sensor by 30 for each degree."""
    random = np.random.default_rng(seed)
    design = load_design(name).model_dump()
    design["glasses"]["prism"]["index"] = index
    design["sensor"]["decentre"] = tuple(random.uniform(-0.03, 0.03, 2) * misalignment)
    for surface in design["surfaces"]:
        if surface["name"].startswith("prism"):
            surface["tilt"] = tuple(random.uniform(-1, 1, 2) * misalignment)
        if surface["name"] == "negative lens back":
            surface["decentre"] = tuple(random.uniform(-0.01, 0.01, 2) * misalignment)
        if surface["faces"]:
            errors = random.uniform(-1, 1, (len(sides), 2)) * misalignment
            surface["faces"] = [{"wedge": wedge + a, "side": s + b} for s, (a, b) in zip(sides, errors, strict=True)]
    return Design(**design)


def endoscope_observations(design, noise_px=0.1, seed=0, every=1):
    system, boards = design.build(), standard_boards()
    points = [board.points[::every] for board in boards]
    pixels = [project(system, board.place(own)) for board, own in zip(boards, points, strict=True)]
    return observations_of(points, pixels, noise_px, seed)


def fit_from_truth(design, observations, name):
    """The residual of a fit that starts at the true poses and the design's own rays or prism."""
    system, count = design.build(), observations.channel_count
    poses = np.array([[*rotation_vector(board.rotation), *board.origin] for board in standard_boards()])
    pupil, roof_distance = 3.0, 1.3
    poses[:, 5] += pupil
    if name == "prism-pupil":
        faces = next(surface.faces for surface in design.surfaces if surface.faces)
        values = np.zeros(prism.ROOFS + 3 * count)
        values[:4] = 1700, 1700, 959.5, 539.5
        values[prism.INDEX], values[prism.THICKNESS] = design.glasses["prism"].index, 1.7
        slopes = [np.tan(np.radians(face.wedge)) * np.exp(1j * np.radians(face.side)) for face in faces]
        values[prism.ROOFS :] = np.ravel([(slope.real, slope.imag, roof_distance) for slope in slopes])
    else:
        values = np.zeros((count, polynomial.SIZE))
        for channel, own in enumerate(values):
            pixels = observations.pixels[observations.channel == channel]
            own[:2], own[2:4] = np.ptp(pixels, axis=0) / 2, (pixels.min(axis=0) + pixels.max(axis=0)) / 2
            bases, directions = pixel_rays(system, pixels, channel)
            slopes, terms = directions[:, :2] / directions[:, 2:], polynomial.basis(own, pixels)
            bases = bases[:, :2] - slopes * (bases[:, 2:] + pupil)
            own[polynomial.SLOPE_X : polynomial.BASE_X] = np.linalg.lstsq(terms, slopes)[0].T.ravel()
            own[polynomial.BASE_X :] = np.linalg.lstsq(terms[:, : polynomial.BASE_TERMS], bases)[0].T.ravel()
    model = StereoModel.assemble(name, np.zeros((count, 6)), values)
    return Adjustment(observations, lambda: None).fit(model, poses, tolerance=0.01, iterations=300).solution.rms


def swapped(observations):
    return replace(observations, channel=1 - observations.channel)


def traced_observations(data):
    table = np.loadtxt(data / "traced_endoscope" / "calibration.csv", delimiter=",", skiprows=1)
    return Observations(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2:4], table[:, 4:])


def traced_pairs(data):
    return np.loadtxt(data / "traced_endoscope" / "pairs.csv", delimiter=",", skiprows=1).reshape(-1, 2, 2)


def segment_errors_um(data, points):
    """RMS error of the traced lattice's 1 mm segments along x, y and z."""
    truth = np.loadtxt(data / "traced_endoscope" / "truth.csv", delimiter=",", skiprows=1)
    rows = {tuple(point): row for row, point in enumerate(truth)}
    errors = []
    for step in np.eye(3):
        first, second = np.array([(rows[tuple(p)], rows[tuple(p + step)]) for p in truth if tuple(p + step) in rows]).T
        errors.append(1000 * np.sqrt(np.mean((np.linalg.norm(points[first] - points[second], axis=1) - 1) ** 2)))
    return np.array(errors)


def laparoscope_observations(data):
    folder = data / "points_endoscope_stereo"
    board = np.loadtxt(folder / "chessboard_14_10_3.txt")[:, 1:3]
    lefts = sorted(folder.glob("left-*"))
    pixels = [
        np.stack([np.loadtxt(path)[:, 1:] for path in (left, folder / left.name.replace("left", "right"))], axis=1)
        for left in lefts
    ]
    return observations_of([board] * len(lefts), pixels)


def chess_pairs(data):
    return list(
        zip(*(sorted((data / "chess_stereo_opencv").glob(f"{side}*.jpg")) for side in ("left", "right")), strict=True)
    )


def dot_pairs(data):
    return list(zip(*(sorted((data / "dots_stereo_plate").glob(f"*_{side}.jpeg")) for side in (0, 1)), strict=True))


def measured_pitch(rig, first, second):
    """The mean distance between neighbours of a plate that both detections number alike."""
    theirs = {tuple(node): pixel for node, pixel in zip(second.lattice.tolist(), second.pixels, strict=True)}
    both = {
        tuple(n): (p, theirs[tuple(n)])
        for n, p in zip(first.lattice.tolist(), first.pixels, strict=True)
        if tuple(n) in theirs
    }
    points = dict(zip(both, triangulate(rig, np.array(list(both.values()))).points, strict=True))
    neighbours = [(node, other) for node in points for other in ((node[0] + 1, node[1]), (node[0], node[1] + 1))]
    return np.mean([np.linalg.norm(points[node] - points[other]) for node, other in neighbours if other in points])


def endoscope_views_at(tilt):
    """Six distances, and no change of angle."""
    boards = [PlacedBoard(1.0, distance, tilt, grid=(15, 15)) for distance in (8, 10, 12, 15, 18, 22)]
    pixels = [project(endoscope_design().build(), board.place(board.points)) for board in boards]
    return observations_of([board.points for board in boards], pixels, 0.1)
