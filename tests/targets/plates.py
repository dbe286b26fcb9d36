"""Rendered plates with known truth, altered copies of photographs, and how a detection is scored against either."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import INK, PAPER, Scene, chessboard, grid_points
from inspector.simulation.shapes import Oval, Rectangle
from inspector.targets.lattice import AROUND
from inspector.targets.local_map import CellTable
from inspector.targets.plate_layout import DOT_DIAMETER, PlateLayout

CAMERA = SimulatedCamera(size=(640, 512), focal_px=1000.0, distance=28.0)
"""Sees about 18x14 pitches of 36 px. Plates here have a pitch of 1."""

ROW_SPACING = {"hexagonal": math.sqrt(0.75), "staggered": 1.0, "diagonal": 0.5}


@dataclass(frozen=True)
class Plate:
    kind: str
    scene: Scene
    points: np.ndarray
    radius: float = 0.15
    """What must be in view round a point for it to count as whole."""

    def inverted(self):
        return replace(self, scene=self.scene.inverted())

    def plus(self, *shapes):
        return replace(self, scene=replace(self.scene, shapes=self.scene.shapes + shapes))


def disc(centre, diameter, contrast=INK - PAPER):
    return Oval(diameter, diameter, centre=tuple(centre), contrast=contrast)


def dots(grid=(10, 10), diameter=0.5, layout="square"):
    points = grid_points(grid, 1.0)
    if layout != "square":
        points[:, 0] += np.arange(len(points)) // grid[0] % 2 / 2
        points[:, 1] *= ROW_SPACING[layout]
        points *= math.sqrt(2) if layout == "diagonal" else 1
    return dots_at(points, diameter)


def dots_at(points, diameter=0.5):
    return Plate("dots", Scene(tuple(disc(point, diameter) for point in points), PAPER), points, diameter / 2)


def board(grid=(9, 6)):
    return Plate("chessboard", chessboard(grid, 1.0), grid_points(grid, 1.0))


def printed(kind, grid):
    """One of Inspector's own plates, centred."""
    layout, middle = PlateLayout(kind, grid), (np.array(grid) - 1) / 2
    shapes = [
        disc(centre, DOT_DIAMETER) if kind == "dots" else Rectangle(1, 1, centre=tuple(centre), contrast=INK - PAPER)
        for centre in layout.dark_shapes - middle
    ]
    for centres, contrast in zip(layout.marks(), (PAPER - INK, INK - PAPER), strict=True):
        shapes += [disc(centre, layout.mark_diameter, contrast) for centre in centres - middle]
    return Plate(kind, Scene(tuple(shapes), PAPER), layout.points - middle, DOT_DIAMETER / 2)


@dataclass(frozen=True)
class Truth:
    image: np.ndarray
    pixels: np.ndarray
    points: np.ndarray
    whole: np.ndarray


def photograph(plate, camera=CAMERA, exposure=None, seed=0):
    rims = [camera.project(plate.points + plate.radius * np.array([np.cos(a), np.sin(a)])) for a in np.arange(12) / 2]
    margin = 1 if plate.kind == "dots" else 3
    whole = np.all((np.array(rims) >= margin) & (np.array(rims) <= np.array(camera.size) - 1 - margin), axis=(0, 2))
    return Truth(render(camera, plate.scene, exposure, seed), camera.project(plate.points), plate.points, whole)


@dataclass(frozen=True)
class Score:
    found: float
    """The share of the whole points."""
    wrong: int
    """Points that are not the plate's, or whose place on the plate is not the true one after a turn and a shift."""
    rms_px: float
    true_points: np.ndarray


def score(detection, truth):
    misses, nearest = KDTree(truth.pixels).query(detection.pixels)
    spacing = KDTree(truth.pixels).query(truth.pixels[nearest], 2)[0][:, 1]
    real = misses < 0.2 * spacing
    wrong = int((~real).sum())
    if real.any():
        ours, true = (points[real] @ [1, 1j] for points in (detection.plate_points, truth.points[nearest]))
        ours, true = ours - ours.mean(), true - true.mean()
        wrong += int((np.abs(ours * np.exp(1j * np.angle(np.vdot(ours, true))) - true) > 1e-6).sum())
    found = truth.whole[nearest[real]].sum() / max(truth.whole.sum(), 1)
    return Score(float(found), wrong, float(np.sqrt(np.mean(np.square(misses)))), truth.points[nearest])


def random_view(random):
    """Any plate through any camera: a description, the plate and its picture."""
    name = random.choice(
        ["square", "hexagonal", "staggered", "diagonal", "board", "printed dots", "printed chessboard"]
    )
    grid = tuple(int(side) for side in random.integers(6, 15, 2))
    pitch_px = math.exp(random.uniform(math.log(18), math.log(70)))
    diameter = random.uniform(max(0.25, 8 / pitch_px), 0.75)
    if name.startswith("printed"):
        plate = printed(name.split()[1], grid)
    else:
        plate = board(grid) if name == "board" else dots(grid, diameter, name)
    shift = random.uniform(-0.25, 0.25, 2) * np.minimum(grid, 500 / pitch_px)
    plate = replace(plate, scene=plate.scene.moved(shift), points=plate.points + shift)
    distance = max(grid) * random.uniform(1.8, 5)
    camera = replace(
        CAMERA,
        focal_px=pitch_px * distance,
        distance=distance,
        tilt_degrees=random.uniform(0, 60),
        tilt_direction_degrees=random.uniform(0, 360),
        roll_degrees=random.uniform(0, 360),
        distortion=(random.uniform(-0.3, 0.1), 0.08, 0.001, -0.001, 0.0),
        aspect=random.choice([1, 1, 1, 1.2]),
    )
    exposure = Exposure(
        random.uniform(0.5, 1.6), random.uniform(0.5, 5), random.uniform(0.4, 1.3), random.uniform(0, 0.6)
    )
    if random.random() < 0.3:
        plate, name = plate.inverted(), f"{name}, inverted"
    description = f"{name} {grid}, pitch {pitch_px:.0f} px, dots {diameter:.2f}, tilt {camera.tilt_degrees:.0f}"
    return f"{description}, blur {exposure.blur_px:.1f}", plate, photograph(plate, camera, exposure)


def altered_copy(image, detection, random):
    """A photograph turned, scaled, cropped, blurred, made noisier and perhaps inverted, with the points moved along."""
    height, width = image.shape
    scale = random.uniform(0.7, 1.5) * min(1, 1400 / width) ** 0.5
    size = np.minimum(np.array([width, height]) * scale * random.uniform(0.7, 1.1, 2), 1400).astype(int)
    move = cv2.getRotationMatrix2D((0, 0), random.uniform(0, 360), scale)
    move[:, 2] = size * random.uniform(0.35, 0.65, 2) - move[:, :2] @ detection.pixels.mean(axis=0)
    copy = cv2.warpAffine(image.astype(np.float32), move, size, flags=cv2.INTER_CUBIC)
    blur, noise, inverted = random.uniform(0.3, 1.5), random.uniform(0, 5), random.random() < 0.4
    copy = cv2.GaussianBlur(copy, (0, 0), blur) + noise * random.standard_normal(copy.shape, np.float32)
    copy = np.clip(255 - copy if inverted else copy, 0, 255).astype(np.uint8)
    # A copy may show a point that the original's frame or shadow just hid. It must then be in its place.
    table = CellTable(detection.lattice, detection.pixels)
    beside = np.unique((detection.lattice[:, None] + AROUND).reshape(-1, 2), axis=0)
    beside = beside[table.rows(beside) < 0]
    pixels = np.vstack([detection.pixels, table.maps(beside).pixels]) @ move[:, :2].T + move[:, 2]
    margin = 0.5 * np.median(KDTree(pixels).query(pixels, 2)[0][:, 1])
    whole = np.all((pixels > margin) & (pixels < size - margin), axis=1)
    whole[len(detection.pixels) :] = False
    description = f"scale {scale:.2f}, blur {blur:.1f}, noise {noise:.1f}{', inverted' if inverted else ''}"
    return description, Truth(copy, pixels, np.vstack([detection.lattice, beside]), whole)


def spoilt(truth, random):
    """The picture with scratches, specks of dirt and a patch of glare. Points near them no longer count as whole."""
    height, width = truth.image.shape
    pitch = float(np.median(KDTree(truth.pixels).query(truth.pixels, 2)[0][:, 1]))
    picture, harmed = truth.image.astype(np.float32), np.zeros((height, width), np.uint8)
    places = truth.pixels[truth.whole]

    def somewhere():
        return tuple((random.choice(places) + random.uniform(-0.5, 0.5, 2) * pitch).astype(int).tolist())

    strokes = [(somewhere(), somewhere(), random.uniform(0.03, 0.12)) for _ in range(4)]
    strokes += [(place := somewhere(), place, random.uniform(0.05, 0.5)) for _ in range(12)]
    for start, end, thickness in strokes:
        cover = cv2.line(np.zeros_like(harmed), start, end, 255, max(1, round(thickness * pitch)), cv2.LINE_AA)
        picture += (random.choice([20, 230]) - picture) * cv2.GaussianBlur(cover / np.float32(255), (0, 0), 0.8)
        harmed |= cover
    u, v = somewhere()
    glare = 400 * np.exp(
        -(np.square(np.arange(width) - u) + np.square(np.arange(height) - v)[:, None]) / (2 * pitch**2)
    )
    harmed[glare > 60] = 255
    clearance = cv2.distanceTransform((harmed == 0).astype(np.uint8), cv2.DIST_L2, 3)
    u, v = np.clip(truth.pixels, 0, [width - 1, height - 1]).astype(int).T
    whole = truth.whole & (clearance[v, u] > 0.5 * pitch)
    return replace(truth, image=np.clip(picture + glare, 0, 255).astype(np.uint8), whole=whole)
