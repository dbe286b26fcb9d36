"""One recipe on one live loop: it turns triggers and arrivals into judged frames."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.measure.results import Inspection
from inspector.sources.image_files import encode_image, lossless_suffix
from inspector.sources.source import CameraSettings, Frame, Source, TriggerMode
from inspector.station.alarms import Alarm
from inspector.station.arrival import ArrivalWatch
from inspector.station.drift import DriftWatch
from inspector.station.live import LiveLoop
from inspector.station.live_status import Outcome, Patience
from inspector.station.verification_due import verification_alarms
from inspector.storage.calibration_file import calibration_checksum
from inspector.storage.records.writer import PictureFile
from inspector.workflows.camera_match import compare_camera
from inspector.workflows.sources import open_source
from inspector.workflows.station.recipes import OpenRecipe

_MISSED = "A part went by without resting or being wholly in view. Slow the line, or trigger the camera."
_LOST_FRAME = "The camera took this part's picture, but the computer had no room for it. Slow the line."
_NO_INPUT_LINE = "This camera cannot be triggered by an input line. Choose another trigger in the recipe."
_OWN_TRIGGER = {"camera": "the camera's input line", "arrival": "their arrival in view"}
_VERIFICATIONS_EVERY_S = 5.0


@dataclass(frozen=True, eq=False)
class Judged:
    inspection: Inspection
    picture: PictureFile | None = None


Answer: TypeAlias = Future[Outcome[Judged | None]]
"""With neither a result nor an error, the frame showed no new part."""


class Feed:
    """`found` is given the parts that the camera announces by itself. `pace` holds inspection back for storage."""

    def __init__(
        self,
        opened: OpenRecipe,
        workspace: Path,
        found: Callable[[Answer], object],
        pace: Callable[[], object],
        patience: Patience | None = None,
    ) -> None:
        self.opened, self.setup, self.recipe = opened, opened.setup, opened.setup.recipe
        self._workspace, self._found, self._pace = workspace, found, pace
        trigger = self.recipe.trigger
        self.kind = trigger.kind
        self.from_files = os.path.exists(self.recipe.source)  # noqa: PTH110
        self.waits_for_triggers = self.kind in ("plc", "keyboard")
        """Otherwise files follow each other unasked."""
        self._watches_live = self.kind == "arrival" and not self.from_files
        self._arrival = ArrivalWatch(trigger.still_frames, self.setup.empty_view)
        self._drift = DriftWatch(self.recipe.picture)
        self._checksum = calibration_checksum(self.setup.calibration) if self.setup.calibration else ""
        self._verification: dict[Alarm, str] = {}
        self._verification_read = self._asked_at = -math.inf
        self._mismatch: dict[Alarm, str] = {}
        self.loop: LiveLoop[Judged | None] = LiveLoop(
            self._open,
            self._watch if self._watches_live else self._process,
            on_outcome=self._take_pulse if self.kind == "camera" and not self.from_files else None,
            triggered_only=not self._watches_live,
            patience=patience,
        )

    def ask(self) -> Answer:
        """Judge a frame taken after now."""
        if self.kind in _OWN_TRIGGER:
            return refusal(f"This recipe takes its parts from {_OWN_TRIGGER[self.kind]}, not from a trigger.")
        return self.loop.trigger()

    def ask_if_due(self) -> Answer | None:
        """For an idle station: the timer's next part, or the next file where no one else sends triggers."""
        state = self.loop.status.state
        if self.from_files:
            return self.loop.trigger() if state == "running" and not self.waits_for_triggers else None
        interval = max(self.recipe.trigger.interval_s, 1.0 if state == "lost" else 0.0)
        if self.kind != "timer" or not self.has_opened or state not in ("running", "lost"):
            return None
        if time.monotonic() < self._asked_at + interval:
            return None
        self._asked_at = time.monotonic()
        return self.loop.trigger()

    @property
    def has_opened(self) -> bool:
        return self.loop.status.info is not None

    def read_verifications(self) -> None:
        """They are noted by other programs, so they are read again every few seconds."""
        if self._checksum and time.monotonic() > self._verification_read + _VERIFICATIONS_EVERY_S:
            self._verification_read = time.monotonic()
            self._verification = verification_alarms(
                self._workspace, self._checksum, self.opened.calibrated_at, self.recipe.verify_every_days
            )

    def alarms(self) -> dict[Alarm, str]:
        status = self.loop.status
        alarms = {**self._verification, **self._drift.alarms, **self._mismatch}
        if info := status.info:
            if info.warnings:
                alarms[Alarm.CAMERA_SETTINGS] = " ".join(info.warnings)
            if self.kind == "camera" and info.live and info.settings.trigger != "hardware":
                alarms[Alarm.RECIPE] = _NO_INPUT_LINE
        # While frames come damaged, parts go by unseen.
        if self._watches_live and (seen := self.loop.newest_outcome) and seen.error:
            alarms[Alarm.CAMERA if seen.frame is None else Alarm.INSPECTION] = seen.error
        if status.state == "failed" and status.info:
            alarms[Alarm.INSPECTION] = status.message
        elif status.state in ("lost", "failed"):
            alarms[Alarm.CAMERA] = status.message
        return alarms

    # On the loop's threads.

    def _open(self) -> Source:
        source = open_source(self.recipe.source)
        try:
            source.configure(self._camera_settings(source))
        except BaseException:
            source.close()
            raise
        return source

    def _camera_settings(self, source: Source) -> CameraSettings:
        wanted: TriggerMode = "hardware" if self.kind == "camera" else "free" if self._watches_live else "software"
        return replace(self.recipe.camera, trigger=wanted if wanted in source.info.trigger_modes else None)

    def _process(self, frame: Frame) -> Judged | None:
        event = self._arrival.see(frame.image) if self._looks_for_arrivals() else "arrived"
        if event == "missed":
            raise InspectorError(_MISSED)
        return self._judge(frame) if event == "arrived" else None

    def _looks_for_arrivals(self) -> bool:
        """In a folder, each picture is a part."""
        info = self.loop.status.info
        is_video = info is not None and info.settings.frame_rate is not None
        return self._watches_live or (self.kind == "arrival" and is_video)

    def _watch(self, frame: Frame) -> None:
        """A part has its place in the line before it is judged, so that it gets a result whatever happens then."""
        try:
            event = self._arrival.see(frame.image)
        except InspectorError as error:
            self._mismatch = {Alarm.RECIPE: str(error)}
            return
        self._mismatch = {alarm: text for alarm, text in self._mismatch.items() if alarm != Alarm.RECIPE}
        if event == "missed":
            self._found(refusal(_MISSED))
        elif event == "arrived":
            answer: Answer = Future()
            self._found(answer)
            outcome = Outcome[Judged | None](frame, None, "Inspection failed. The log has the details.")
            try:
                outcome = Outcome(frame, self._judge(frame))
            finally:
                answer.set_result(outcome)

    def _take_pulse(self, outcome: Outcome[Judged | None]) -> None:
        for _ in range(outcome.frame.missed if outcome.frame else 0):
            self._found(refusal(_LOST_FRAME))
        self._found(_answered(outcome))

    def _judge(self, frame: Frame) -> Judged | None:
        self._pace()
        image = frame.image
        if wrong_camera := self._check_camera(frame):
            inspection = Inspection("error", self.recipe.unit, reason=wrong_camera)
        else:
            inspection = self.setup.inspect(image)
        if inspection.presence == "none" and self._looks_for_arrivals() and self.setup.empty_view is None:
            return None
        if (drift := self._drift.check(image)) and inspection.verdict == "pass":
            inspection = replace(inspection, verdict="undecided", reason=drift)
        if inspection.verdict == "pass":
            return Judged(inspection)
        suffix = lossless_suffix(image)
        return Judged(inspection, PictureFile(suffix, encode_image(image, suffix)))

    def _check_camera(self, frame: Frame) -> str:
        """Why the calibration does not fit this frame, or ""."""
        calibration, info = self.setup.calibration, self.loop.status.info
        mismatch = compare_camera(calibration, info, image_size(frame.image)) if calibration and info else None
        if mismatch is None or info is None:
            self._mismatch = {}
            return ""
        # No one reads a warning on a running line, so another camera of the same kind stops passes too.
        blocking = mismatch.blocking or info.live
        self._mismatch = {Alarm.CALIBRATION if blocking else Alarm.VERIFICATION_DUE: mismatch.message}
        return mismatch.message if blocking else ""


def refusal(reason: str) -> Answer:
    return _answered(Outcome(None, None, reason))


def _answered(outcome: Outcome[Judged | None]) -> Answer:
    answer: Answer = Future()
    answer.set_result(outcome)
    return answer
