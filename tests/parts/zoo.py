"""Parts of awkward shapes and finishes, each with wrong ones that must not pass."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inspector.simulation.brackets import BELT, BORE_CENTRE, METAL, OUTLINE, PIN_CENTRES, Bracket, edge_chip
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import ConvexPolygon, Crack, Oval, Rectangle, Scratch, Shape, turned
from tests.parts.specimens import BOLTS, BRACKET, FLANGE, Design, circle, flange, line


@dataclass(frozen=True)
class Altered(Shape):
    """Another shape, scaled along the table's axes; a negative scale mirrors it."""

    shape: Shape
    scale: tuple
    area = math.nan

    def local_distance(self, x, y):
        points = np.stack([x / self.scale[0], y / self.scale[1]], axis=-1)
        return self.shape.local_distance(*np.moveaxis(turned(points, -self.shape.angle_degrees), -1, 0).astype("f4"))

    @property
    def extent(self):
        return (math.hypot(*self.shape.extent) * np.abs(self.scale).max(),) * 2


def altered(scene, *scale):
    shapes = (Altered(s, scale, centre=tuple(np.multiply(s.centre, scale)), contrast=s.contrast) for s in scene.shapes)
    return replace(scene, shapes=tuple(shapes))


def added(scene, *shapes):
    return replace(scene, shapes=(*scene.shapes, *shapes))


def without(scene, index):
    return replace(scene, shapes=tuple(shape for at, shape in enumerate(scene.shapes) if at != index))


@dataclass(frozen=True)
class Gear(Shape):
    teeth: int = 24
    broken: bool = False
    area, extent = math.nan, (30.0, 30.0)

    def local_distance(self, x, y):
        angle = np.arctan2(y, x)
        tooth = np.tanh(2 * np.cos(self.teeth * angle))
        lost = self.broken & (np.abs(angle) < math.pi / self.teeth)
        return np.hypot(x, y) - 13.5 - np.where(lost, math.tanh(-2), tooth).astype("f4")


@dataclass(frozen=True)
class Grain(Shape):
    """Streaks inside another shape, as on brushed metal. Each seed gives other ones."""

    within: Shape
    seed: int
    area = math.nan

    def local_distance(self, x, y):
        noise = np.random.default_rng(self.seed).standard_normal((500, 500), dtype="f4")
        streaks = cv2.GaussianBlur(noise, (0, 0), 8, sigmaY=1)
        field = cv2.remap(streaks / streaks.std(), x * 10 + 250, y * 10 + 250, cv2.INTER_CUBIC)
        return np.maximum(field, 4 * self.within.local_distance(x, y))

    @property
    def extent(self):
        return self.within.extent


def washer(outer=26.0, bore=12.0, centre=(0, 0)):
    return Scene((Oval(outer, outer, contrast=0.5), Oval(bore, bore, centre=centre, contrast=-0.5)), 0.15)


def nut(corners=6, flats=22.0):
    reach = flats / 2 / math.cos(math.pi / corners)
    outline = tuple(tuple(turned(np.array([reach, 0]), 360 * n / corners)) for n in range(corners))
    return Scene((ConvexPolygon(outline, contrast=-0.6), Oval(11, 11, contrast=0.6)), 0.75)


def gear(**changes):
    holes = Oval(8, 8, contrast=-0.4), Oval(2, 2, centre=(7.5, 0), contrast=-0.4)
    return Scene((Gear(contrast=0.4, **changes), *holes), 0.2)


def label(seed=0):
    """Three lines of strokes on a white card."""
    random = np.random.default_rng(seed)
    places = [(x, y) for y in (-6.0, 0.0, 6.0) for x in np.linspace(-13, 13, 9).tolist()]
    letters = [Crack(1.0, 180, 0.4), Scratch(2.6, 0.4)]
    strokes = (
        replace(letters[random.integers(2)], centre=place, angle_degrees=45.0 * random.integers(8), contrast=-0.6)
        for place in places
    )
    return Scene((Rectangle(34, 21, contrast=0.5), *strokes), 0.25)


def shim(notch=(-12.0, 6.0)):
    """Only one small hole tells its ends and its faces apart."""
    holes = [Oval(5, 5, centre=(x, 0), contrast=-0.4) for x in (-9, 9)]
    return Scene((Rectangle(34, 18, contrast=0.4), *holes, Oval(1, 1, centre=notch, contrast=-0.4)), 0.2)


def brushed(scene, random):
    holes = [replace(shape, contrast=shape.contrast - 0.02) for shape in scene.shapes[1:]]
    grain = Grain(scene.shapes[0], int(random.integers(1 << 30)), contrast=0.05)
    return replace(scene, shapes=(scene.shapes[0], *holes, grain))


def backlit(scene):
    """A black part against a light that saturates the camera."""
    solid = [replace(shape, contrast=math.copysign(1.9, -shape.contrast)) for shape in scene.shapes[:4]]
    return Scene(tuple(solid), 1.95)


def _washer(random):
    outer, bore = random.normal((26, 12), 0.02).tolist()
    return washer(outer, bore), {"outer": outer, "bore": bore}


def _brushed(random):
    scene, truth = BRACKET.make(random)
    return brushed(scene, random), truth


def _backlit(random):
    scene, truth = BRACKET.make(random)
    return backlit(scene), truth


def _fixed(scene, **gauges):
    """Each gauge is its true value, its kind and its features."""
    truth = {name: gauge[0] for name, gauge in gauges.items()}
    return Design(lambda random: (scene, truth), {name: gauge[1:] for name, gauge in gauges.items()})


_GOOD = Bracket().scene()
_WRONG_BRACKETS = {
    "mirrored": altered(_GOOD, 1, -1),
    "3 % larger": altered(_GOOD, 1.03, 1.03),
    "missing hole": Bracket(pins=PIN_CENTRES[:1]).scene(),
    "moved hole": Bracket(bore_centre=(BORE_CENTRE[0] + 0.7, 0)).scene(),
    "wide bore": Bracket(9.2).scene(),
    "extra hole": Bracket(pins=(*PIN_CENTRES, (0, 3))).scene(),
    "chip": Bracket(marks=(edge_chip(-4, 0.7),)).scene(),
    "burr": Bracket(marks=(Rectangle(1.0, 0.6, centre=(-4, -11.3), contrast=METAL - BELT),)).scene(),
    "end cut off": replace(
        _GOOD,
        shapes=(replace(_GOOD.shapes[0], corners=tuple((max(x, -17), y) for x, y in OUTLINE)), *_GOOD.shapes[1:]),
    ),
    "another part": replace(washer(), background=BELT),
}
_UNPRINTED = {"no print": replace(_GOOD, shapes=_GOOD.shapes[:4]), "missing letter": without(_GOOD, 6)}
_STAINED = {"half stained": added(_GOOD, Rectangle(18, 22, centre=(-9, 0), contrast=-0.1))}

ZOO = {
    "bracket": (BRACKET, _WRONG_BRACKETS | _UNPRINTED | _STAINED),
    "brushed bracket": (
        Design(_brushed, BRACKET.gauges),
        {name: brushed(scene, np.random.default_rng(0)) for name, scene in (_WRONG_BRACKETS | _UNPRINTED).items()},
    ),
    "backlit bracket": (
        Design(_backlit, BRACKET.gauges),
        {name: backlit(_WRONG_BRACKETS[name]) for name in ("mirrored", "3 % larger", "moved hole", "end cut off")},
    ),
    "flange": (
        FLANGE,
        {"no key": flange(key=False), "five holes": flange(bolts=BOLTS[1:]), "mirrored": altered(flange(), 1, -1)},
    ),
    "washer": (
        Design(_washer, {"outer": ("diameter", circle((0, 0), 26)), "bore": ("diameter", circle((0, 0), 12))}),
        {"no bore": without(washer(), 1), "eccentric": washer(centre=(0.9, 0)), "oval": altered(washer(), 1.05, 1)},
    ),
    "nut": (
        _fixed(nut(), flats=(22, "distance", line((-5, -11), (5, -11)), line((-5, 11), (5, 11)))),
        {"no bore": without(nut(), 1), "octagon": nut(8), "larger": nut(flats=23.0)},
    ),
    "gear": (
        _fixed(gear(), pin=(7.5, "distance", circle((0, 0), 8), circle((7.5, 0), 2))),
        {"broken tooth": gear(broken=True), "25 teeth": gear(teeth=25), "no pin hole": without(gear(), 2)},
    ),
    "label": (
        _fixed(label(), length=(34, "distance", line((-17, -9), (-17, 9)), line((17, -9), (17, 9)))),
        {"other text": label(1), "missing letter": without(label(), 14), "mirrored": altered(label(), -1, 1)},
    ),
    "shim": (
        _fixed(
            shim(),
            holes=(18, "distance", circle((-9, 0), 5), circle((9, 0), 5)),
            hole=(0, "position", circle((9, 0), 5)),
        ),
        {"upside down": shim((-12.0, -6.0)), "no small hole": without(shim(), 3)},
    ),
}
