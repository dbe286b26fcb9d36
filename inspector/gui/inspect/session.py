"""What the Inspect page shows: one frame with its inspection, always made with the present settings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.imaging.pixels import image_size
from inspector.measure.results import Defect, Inspection
from inspector.models.plane import PlaneMap
from inspector.sources.source import Frame
from inspector.station.anchor import Anchor, PixelMap
from inspector.station.inspect import inspect_frame
from inspector.workflows.camera_match import compare_camera

_FROZEN_TASK = "Inspecting the frozen picture"
_NEAR_PX = 12
_MOST_COMPARED = 50
_STILL_SHARE = 0.08


@dataclass(frozen=True, eq=False)
class Judged:
    frame: Frame
    inspection: Inspection

    def outlines_fit(self, later: Frame) -> bool:
        """Whether the outlines may be drawn on a later frame, as nothing under them has moved."""
        before, now = self.frame.image, later.image
        if before.shape != now.shape:
            return False
        inspection = self.inspection
        outlines = [defect.outline[::4] for defect in inspection.defects[:_MOST_COMPARED]]
        outlines += [edge for gauge in inspection.gauges for edge in gauge.edges]
        outlines += [inspection.pose.outline] if inspection.pose else []
        if not outlines:
            return True
        edges = np.nan_to_num(np.concatenate(outlines))
        u, v = np.clip(edges.round().astype(int), 0, np.subtract(image_size(now), 1)).T
        levels = before[v, u].astype(float)
        return bool(np.quantile(np.abs(now[v, u] - levels), 0.9) <= _STILL_SHARE * levels.mean())


class InspectSession(QObject):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.judged = Value[Judged | None](None)
        self.frozen = Value[Frame | None](None)
        self.teaching = Value(False)
        """While pictures are gathered for teaching, nothing is inspected."""
        self.pointed = Value[tuple[float, float] | None](None)
        """Where the chosen defect lies. A place, unlike a row's number, holds from frame to frame."""
        self._running = False
        for changed in (state.settings.changed, state.calibration.changed, state.part.changed):
            changed.connect(self.restart)
        for changed in (self.frozen.changed, self.teaching.changed):
            changed.connect(self.restart)
        state.camera.outcome_changed.connect(self._take_outcome)
        state.camera.source.changed.connect(lambda: self.frozen.set(None))

    @property
    def frame(self) -> Frame | None:
        """The frame that is measured in."""
        judged = self.judged.get()
        return judged.frame if judged else self.frozen.get() or self.state.camera.frame

    @property
    def defects(self) -> tuple[Defect, ...]:
        judged = self.judged.get()
        return judged.inspection.defects if judged else ()

    @property
    def chosen(self) -> int | None:
        """The index of the chosen defect."""
        if (pointed := self.pointed.get()) is None:
            return None
        u, v = pointed
        near = [
            (abs(complex(*defect.pixel) - complex(u, v)), index)
            for index, defect in enumerate(self.defects)
            if defect.box[0] - _NEAR_PX <= u <= defect.box[2] + _NEAR_PX
            and defect.box[1] - _NEAR_PX <= v <= defect.box[3] + _NEAR_PX
        ]
        return min(near)[1] if near else None

    def plane(self) -> PlaneMap | None:
        """The map of the part's surface in `frame`; `None` where nothing may be measured."""
        frame, calibration = self.frame, self.state.calibration.value
        if frame is None or self.calibration_refusal(frame):
            return None
        if calibration is None:
            return PlaneMap.identity(image_size(frame.image))
        try:
            return calibration.plane(self.state.settings.get().height)
        except InspectorError:
            return None

    def anchor(self) -> Anchor | None:
        """Where the taught part lies in `frame`, if it was found there."""
        judged, part = self.judged.get(), self.state.part.value
        if part and judged and judged.inspection.pose and (plane := self.plane()):
            return Anchor.at(part, plane, judged.inspection.pose)
        return None

    def drawing_board(self) -> tuple[Image, PlaneMap, PixelMap]:
        """The picture to draw on, its map, and the way from its pixels to those that drawings are kept in."""
        frame, plane, judged = self.frame, self.plane(), self.judged.get()
        if frame is None or plane is None:
            raise InspectorError("There is no picture that can be measured in. Check the camera and the calibration.")
        if self.state.part.path is None:
            return frame.image, plane, np.asarray
        if (anchor := self.anchor()) is None or (judged and judged.inspection.presence != "found"):
            raise InspectorError("Drawings follow the taught part. Unfreeze, lay a good one in view, and try again.")
        return frame.image, plane, anchor.from_frame

    def set_running(self, running: bool) -> None:
        self._running = running
        self.frozen.set(None)
        self.restart()

    def freeze(self, frozen: bool) -> None:
        self.frozen.set(self.frame if frozen else None)

    def restart(self) -> None:
        """Drop the result, which other settings made, and inspect anew."""
        self.state.tasks.cancel(_FROZEN_TASK)
        self.judged.set(None)
        if not self._running:
            return
        if self.teaching.get():
            self.state.camera.set_process(None)
            return
        judge, frozen = self._judge(), self.frozen.get()
        self.state.camera.set_process(None if frozen else judge)
        if frozen:
            self.state.tasks.run(_FROZEN_TASK, lambda _: judge(frozen), self.judged.set)

    def _judge(self) -> Callable[[Frame], Judged]:
        calibration, settings = self.state.calibration.value, self.state.settings.get()
        unit, taught, lost = self.state.unit.get(), self.state.part.value, self.state.part.problem

        def judge(frame: Frame) -> Judged:
            if refusal := self.calibration_refusal(frame) or lost or ("" if taught else self._region_refusal(frame)):
                return Judged(frame, Inspection("error", unit, reason=refusal))
            return Judged(frame, inspect_frame(frame.image, calibration, settings, taught))

        return judge

    def calibration_refusal(self, frame: Frame) -> str:
        calibration, loop = self.state.calibration.value, self.state.camera.loop
        info = loop.status.info if loop else None
        mismatch = calibration and info and compare_camera(calibration, info, image_size(frame.image))
        return mismatch.message if mismatch and mismatch.blocking else self.state.calibration.problem

    def _region_refusal(self, frame: Frame) -> str:
        settings, (regions, size) = self.state.settings.get(), self.state.regions_drawn.get()
        if regions and regions == settings.regions + settings.ignored and size != image_size(frame.image):
            return "The regions were drawn on a picture of {}x{}. Clear them and draw them again.".format(*size)
        return ""

    def _take_outcome(self) -> None:
        if self._running and self.frozen.get() is None:
            outcome = self.state.camera.outcome
            self.judged.set(outcome.result if outcome and isinstance(outcome.result, Judged) else None)
