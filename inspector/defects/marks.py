"""From seeds to marks: the strongest of each group is taken first, then whatever it leaves unexplained."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal, Self

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.defects.candidates import SEED_STEP, Candidates
from inspector.defects.patches import ECHO_REACH, MARGIN, Patch, Shape, connected_shape, settled_patch
from inspector.defects.windows import SMALL_WINDOW, WindowRefused, Windows

MOST_MARKS = 3000
_MARKS_OF_A_CROWD = 200
"""Beyond `MOST_MARKS` the frame cannot pass, so only this many of the largest are traced."""
_AMBIGUOUS_SHARE = 0.1
"""A mark this large a share of the picture may be the sound surface beside a stain, so either polarity counts."""
_SPOT_SIDE, _SPOT_CONTRAST = 8, 2.2
"""A compression block's side, and how many times the least contrast a mark within one needs."""
_ECHO_SHARE = 0.17
_JOINING_SHARE = 0.12
"""Of a mark's contrast: anything fainter that lies close to it is its echo, or else a mark of its own."""


@dataclass(frozen=True, eq=False)
class Mark:
    origin: tuple[int, int]
    """The frame's pixel (u, v) at the field's corner."""
    field: Floats
    """Contrast over a level near half of the mark's, with a rim of one pixel that is not picture."""
    shape: Shape
    """Where the field is above 1."""
    threshold: float
    """The contrast at which the field is 1."""
    smoothing: float
    """The Gaussian sigma that was applied against noise."""
    noise: float
    """Of one pixel of the field, before smoothing."""
    peak: tuple[int, int]
    """The frame's pixel of the strongest contrast."""
    is_dark: bool
    is_uneven: bool
    """Whether it was joined from parts of very different contrast."""
    is_notched: bool
    """Whether a stronger mark was cut out of it, which leaves corners that no blur has rounded."""
    cut_by_frame: bool
    cut_by_region: bool

    def moved(self, u: int, v: int) -> Self:
        """The same mark in a frame of which its picture was a window."""
        origin, peak = ((place[0] + u, place[1] + v) for place in (self.origin, self.peak))
        return replace(self, origin=origin, peak=peak) if u or v else self


def isolate_marks(
    candidates: Candidates, inspected: Image | None = None, polarity: Literal["both", "dark", "bright"] = "both"
) -> tuple[list[Mark], bool]:
    """The marks, and whether they are all: a frame with too many gets only its largest. The seeds are used up."""
    seeds = candidates.seeds
    width, height = candidates.size
    seeds[math.ceil(height / SEED_STEP) :] = seeds[:, math.ceil(width / SEED_STEP) :] = 0
    if inspected is not None:
        half = inspected[::SEED_STEP, ::SEED_STEP]
        seeds[: half.shape[0], : half.shape[1]] &= half
    # What a mark leaves of its cluster waits its turn, so that one tangled object cannot crowd out the others.
    pending = deque(_clusters(seeds, (0, 0)))
    collector = _Collector(candidates, inspected, polarity)
    for _ in range(3 * MOST_MARKS):
        queue = pending or collector.put_off
        if not queue:
            return collector.marks, not collector.gave_up
        if len(pending) + len(collector.marks) > MOST_MARKS:
            for cluster in sorted(pending, key=len)[-_MARKS_OF_A_CROWD:]:
                collector.take_strongest(cluster, may_put_off=True)
            break
        pending += collector.take_strongest(queue.popleft(), may_put_off=queue is pending)
    return collector.marks, False


def _clusters(seeds: Image, offset: tuple[int, int]) -> list[Image]:
    """The borders of groups of seeds, the largest first."""
    # OpenCV copies and scans all that it is given, so it is given only the bands of rows that hold seeds.
    bands = np.flatnonzero(np.diff(seeds.max(axis=1) > 0, prepend=False, append=False)).reshape(-1, 2)
    borders: list[Image] = []
    for top, bottom in bands.tolist():
        columns = np.flatnonzero(seeds[top:bottom].max(axis=0))
        left, right = int(columns[0]), int(columns[-1]) + 1
        corner = offset[0] + left, offset[1] + top
        borders += cv2.findContours(
            seeds[top:bottom, left:right], cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=corner
        )[0]
    return sorted(borders, key=len, reverse=True)


class _Collector:
    def __init__(self, candidates: Candidates, inspected: Image | None, polarity: str) -> None:
        self.windows = Windows(candidates, inspected)
        self.candidates = replace(candidates, contrast=self.windows.contrast)
        self.inspected, self.polarity = inspected, polarity
        self.marks: list[Mark] = []
        self.put_off: deque[Image] = deque()
        """Clusters that may be a fringe of something stronger, which should be taken first."""
        self.gave_up = False
        self._pixels = math.prod(candidates.size) if inspected is None else cv2.countNonZero(inspected)

    def take_strongest(self, cluster: Image, may_put_off: bool) -> list[Image]:
        """Take the strongest mark of a cluster of seeds, and return the clusters that are left of it."""
        u, v, columns, rows = cv2.boundingRect(cluster)
        seeds = self.candidates.seeds[v : v + rows, u : u + columns]
        own = np.zeros((rows, columns), np.uint8)
        cv2.fillPoly(own, [cluster], (255,), offset=(-u, -v))
        own &= seeds
        self.windows.largest = 4 * SEED_STEP**2 * (rows + MARGIN) * (columns + MARGIN) if may_put_off else math.inf
        try:
            patch = settled_patch(self.candidates, own, (u, v)) if cv2.countNonZero(own) else None
            is_fringe = may_put_off and patch is not None and self._covers_stronger_seed(patch)
        except WindowRefused:
            patch, is_fringe = None, may_put_off
            self.gave_up |= not may_put_off
        if is_fringe:
            self.put_off.append(cluster)
            return []
        if patch is None:
            seeds &= ~own
            return []
        self._accept(patch)
        own &= seeds
        if not cv2.countNonZero(own):
            return []
        # Other marks as strong as this one go first, each in a small window of its own.
        level = patch.values[SEED_STEP * v - patch.origin[1] :: SEED_STEP, SEED_STEP * u - patch.origin[0] :: SEED_STEP]
        strong = (level[:rows, :columns] > patch.threshold) * own
        return _clusters(strong, (u, v)) + _clusters(own, (u, v))

    def _covers_stronger_seed(self, patch: Patch) -> bool:
        """Whether the mark has grown over a far stronger one that is still to be taken."""
        if not patch.has_stronger:
            return False
        stronger = (patch.values > 2 * patch.strongest) & patch.shape.mask.view(bool)
        v, u = np.divmod(np.flatnonzero(stronger), stronger.shape[1])
        return bool(self.candidates.seeds[(v + patch.origin[1]) // SEED_STEP, (u + patch.origin[0]) // SEED_STEP].any())

    def _accept(self, patch: Patch) -> None:
        """Keep the mark unless it is an echo or of the wrong polarity, and use up the seeds that it explains."""
        shape = patch.shape
        edge_sigma = min(0.8 * patch.threshold / patch.slope, max(shape.box[2:]) / 2)
        reach = math.ceil(3 * edge_sigma + 1.5)
        wanted = self.polarity == "both" or (self.polarity == "dark") == patch.is_dark
        wanted = wanted or shape.pixels > _AMBIGUOUS_SHARE * self._pixels
        if not wanted or (patch.has_stronger and _is_echo(patch)):
            self._use_seeds(shape.mask, patch, reach)
            return
        field = patch.values * np.float32(1 / patch.threshold)
        inside = self._marks_inside(patch) if patch.has_stronger else []
        joined = [mark for mark in inside if patch.threshold >= _JOINING_SHARE * mark.threshold]
        for mark in inside:
            _keep_edge_of(mark, field, patch.origin, reach, joins=mark in joined)
        if inside:
            shape = connected_shape(field, 1.0, patch.peak)
        self._use_seeds(shape.filled, patch, reach)
        if self._is_artefact(shape, patch):
            return
        for mark in joined:
            if _holds(shape.filled, patch.origin, mark.peak):
                self.marks.remove(mark)
        u, v, across, down = shape.box
        mark = Mark(
            patch.origin,
            field,
            shape,
            patch.threshold,
            patch.smoothing,
            self.candidates.noise / patch.threshold,
            (patch.origin[0] + patch.peak[0], patch.origin[1] + patch.peak[1]),
            patch.is_dark,
            is_uneven=bool(joined),
            is_notched=len(inside) > len(joined),
            cut_by_frame=min(u, v) == 1 or u + across == field.shape[1] - 1 or v + down == field.shape[0] - 1,
            cut_by_region=self._meets_region_edge(shape, patch),
        )
        self.marks.append(mark)
        # A large mark of unknown size is hidden from later ones, each of which would grow over all of it again.
        if (mark.cut_by_frame or mark.cut_by_region) and field.size > SMALL_WINDOW:
            self.windows.hide(patch.window, _dilated(shape.filled, min(reach, MARGIN))[1:-1, 1:-1])

    def _is_artefact(self, shape: Shape, patch: Patch) -> bool:
        """One pixel alone is a fault of the sensor, and compression leaves small spots of the faintest contrast."""
        side = max(shape.box[2:])
        if side > 2 * _SPOT_SIDE:
            return False
        is_faint = side <= _SPOT_SIDE and patch.strongest < _SPOT_CONTRAST * self.candidates.least_contrast
        return len(shape.borders[0]) == 1 or is_faint or patch.strongest < self.candidates.compression_contrast()

    def _meets_region_edge(self, shape: Shape, patch: Patch) -> bool:
        if self.inspected is None:
            return False
        beside = _dilated(shape.mask, 1 + math.ceil(patch.smoothing))[1:-1, 1:-1]
        return cv2.minMaxLoc(self.inspected[patch.window], beside)[0] == 0

    def _use_seeds(self, mask: Image, patch: Patch, reach: int) -> None:
        rows, columns = patch.window
        # The blurred skirt may reach beyond the window.
        beyond = SEED_STEP * math.ceil(reach / SEED_STEP) if reach > MARGIN else 0
        top, left = min(beyond, rows.start), min(beyond, columns.start)
        mask = mask[1:-1, 1:-1]
        if beyond:
            mask = cv2.copyMakeBorder(mask, top, beyond, left, beyond, cv2.BORDER_CONSTANT)
        explained = _dilated(mask, reach)[::SEED_STEP, ::SEED_STEP]
        seeds = self.candidates.seeds[(rows.start - top) // SEED_STEP :, (columns.start - left) // SEED_STEP :]
        seeds = seeds[: explained.shape[0], : explained.shape[1]]
        seeds &= explained[: seeds.shape[0], : seeds.shape[1]] - np.uint8(1)

    def _marks_inside(self, patch: Patch) -> list[Mark]:
        """The earlier marks that this one has grown over."""
        if cv2.minMaxLoc(patch.values, patch.shape.filled)[1] <= patch.strongest:
            return []
        return [mark for mark in self.marks if _holds(patch.shape.filled, patch.origin, mark.peak)]


def _holds(mask: Image, origin: tuple[int, int], pixel: tuple[int, int]) -> bool:
    u, v = pixel[0] - origin[0], pixel[1] - origin[1]
    return 0 <= v < mask.shape[0] and 0 <= u < mask.shape[1] and bool(mask[v, u])


def _dilated(mask: Image, reach: int) -> Image:
    if reach > 3 * MARGIN:
        return np.asarray(cv2.distanceTransform((mask == 0).view(np.uint8), cv2.DIST_L2, 3) <= reach, np.uint8)
    return cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_RECT, (2 * reach + 1,) * 2))


def _is_echo(patch: Patch) -> bool:
    """Whether the mark lies wholly beside something far stronger."""
    strong = 2 * patch.threshold / _ECHO_SHARE
    if cv2.norm(patch.contrast, cv2.NORM_INF) < strong:
        return False
    beside = _dilated(np.asarray((np.atleast_3d(np.abs(patch.contrast)) >= strong).any(axis=2), np.uint8), ECHO_REACH)
    return not (patch.shape.mask[1:-1, 1:-1] > beside).any()


def _keep_edge_of(mark: Mark, field: Floats, origin: tuple[int, int], reach: int, joins: bool) -> None:
    """Cut a stronger mark out of a fainter one's field, or join it with its own edge where it borders sound surface."""
    reach = min(reach, MARGIN)
    u, v = mark.origin[0] - origin[0], mark.origin[1] - origin[1]
    # Only the stronger mark's neighbourhood changes, and never the rim.
    top, left = max(1, v - 2 * reach), max(1, u - 2 * reach)
    near = field[:-1, :-1][top : v + mark.field.shape[0] + 2 * reach, left : u + mark.field.shape[1] + 2 * reach]
    placing, size = np.array([[1.0, 0, u - left], [0, 1, v - top]]), (near.shape[1], near.shape[0])
    own, mask = (cv2.warpAffine(part, placing, size, flags=cv2.INTER_NEAREST) for part in (mark.field, mark.shape.mask))
    around = _dilated(mask, reach) > 0
    if not joins:
        near[around] = 0
        return
    joined = _dilated(((near > 1) & ~around).view(np.uint8), reach + 1) > 0
    np.copyto(near, np.where(joined, np.minimum(np.maximum(near, own), 2), own), where=around)
