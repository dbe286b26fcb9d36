"""Calibrating a stereo rig from a table of points, from pairs of pictures, or from frames that hold both views."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from inspector.arrays import Image, Size
from inspector.calibration.stereo.checks import require_views
from inspector.calibration.stereo.fit import RigOptions, fit_rig
from inspector.calibration.stereo.layouts import SEAM_PERCENT, separate_frames, side_by_side
from inspector.calibration.stereo.numbering import BoardView, numbered_observations
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.models.stereo.names import ModelChoice
from inspector.models.stereo.rig import FrameLayout, Rig
from inspector.progress import Progress, no_progress
from inspector.sources.image_files import list_images, read_image
from inspector.storage.stereo_tables import read_observations
from inspector.targets.detection import Detection
from inspector.targets.find import find_target
from inspector.workflows.calibrate import naming
from inspector.workflows.plate_views import PlateSpec

SIDES = ("left", "right")


def calibrate_rig_table(
    path: Path,
    size: Size,
    model: ModelChoice = "auto",
    options: RigOptions | None = None,
    progress: Progress = no_progress,
) -> Rig:
    """From the columns view, channel, x, y, u, v, and z for a solid target."""
    options = options or RigOptions()
    observations, labels = read_observations(path, options.unit)
    with naming(path):
        rig = fit_rig(observations, size, model, options, progress=progress)
    if [label.casefold() for label in labels] in (list(SIDES), list(map(str, range(len(labels))))):
        return rig
    order = ", ".join(f"u{index},v{index} for '{label}'" for index, label in enumerate(labels))
    return replace(rig, warnings=(f"Channels are numbered in name order, so triangulate takes {order}.", *rig.warnings))


def paired_pictures(sets: Sequence[Path | Sequence[Path | Image]]) -> list[tuple[Path | Image, ...]]:
    """The pictures of one folder or list, or those of two paired in order. A folder is in the order of its names."""
    listed = [list_images(each) if isinstance(each, Path) else each for each in sets]
    if len(set(map(len, listed))) > 1:
        left, right = (each if isinstance(each, Path) else side for each, side in zip(sets, SIDES, strict=True))
        raise InspectorError(
            f"{left} holds {len(listed[0])} pictures and {right} holds {len(listed[1])}. They are paired "
            "in name order, so remove those that have no partner."
        )
    return list(zip(*listed, strict=True))


def calibrate_rig_pictures(
    moments: Sequence[Sequence[Path | Image]],
    plate: PlateSpec | Sequence[PlateSpec],
    model: ModelChoice = "auto",
    options: RigOptions | None = None,
    seam_percent: float = SEAM_PERCENT,
    progress: Progress = no_progress,
) -> Rig:
    """Each moment is a left and a right picture, or one that holds both. `plate` is one for all, or one for each."""
    plates = [plate] * len(moments) if isinstance(plate, PlateSpec) else plate
    found, warnings = [], []
    for number, (pictures, own_plate) in enumerate(zip(moments, plates, strict=True)):
        name = pictures[0].name if isinstance(pictures[0], Path) else f"picture {number + 1}"
        progress(0.7 * number / len(moments), f"Finding the plate in {name}")
        frames = [read_image(each) if isinstance(each, Path) else each for each in pictures]
        layout = layout_of_frames(frames, seam_percent)
        view, problems = find_board(name, frames, layout, own_plate)
        if any(view.detections):
            found.append((view, layout))
            warnings += [f"Only one view of {name} is used. {problem}" for problem in problems]
        else:
            warnings.append(f"Left out {name}. {problems[0]}")
    if not any(all(view.detections) for view, _ in found):
        raise InspectorError(f"No picture shows the plate in both views. {' '.join(warnings[:1])}")
    usual = Counter(layout for _, layout in found).most_common(1)[0][0]
    warnings += [f"Left out {view.name}: its size differs from the others'." for view, own in found if own != usual]
    views = [view for view, layout in found if layout == usual]
    return calibrate_rig_views(
        views,
        usual,
        model,
        options,
        plates[0].grid,
        lambda fraction, step: progress(0.7 + 0.3 * fraction, step),
        warnings,
    )


def calibrate_rig_views(
    views: Sequence[BoardView],
    layout: FrameLayout,
    model: ModelChoice = "auto",
    options: RigOptions | None = None,
    grid: tuple[int, int] | None = None,
    progress: Progress = no_progress,
    left_out: Sequence[str] = (),
) -> Rig:
    """`left_out` says why other pictures gave no view."""
    observations, dropped = numbered_observations(views, layout, grid, lambda: progress(0.0, "Numbering the plates"))
    require_views(observations, [*dropped, *left_out])
    rig = fit_rig(observations, layout, model, options, progress=progress)
    return replace(rig, warnings=(*left_out, *dropped, *rig.warnings))


def layout_of_frames(frames: Sequence[Image], seam_percent: float = SEAM_PERCENT) -> FrameLayout:
    if len(frames) not in (1, 2):
        raise InspectorError(f"A view is a left and a right picture, or one that holds both, not {len(frames)}.")
    sizes = [image_size(frame) for frame in frames]
    return side_by_side(sizes[0], seam_percent) if len(frames) == 1 else separate_frames(sizes)


def find_board(
    name: str, frames: Sequence[Image], layout: FrameLayout, plate: PlateSpec
) -> tuple[BoardView, list[str]]:
    """The board in each channel's part of the frames, and why it was not found where it was not."""
    detections: list[Detection | None] = []
    problems = []
    for channel, (left, top, right, bottom) in enumerate(layout.regions):
        try:
            found = find_target(frames[0 if layout.split else channel][top:bottom, left:right], plate.kind, plate.grid)
            detections.append(replace(found, pixels=found.pixels + np.array([left, top])))
        except InspectorError as error:
            detections.append(None)
            problems.append(f"In the {SIDES[channel]} view: {error}")
    return BoardView(name, plate.true_pitch, tuple(detections)), problems
