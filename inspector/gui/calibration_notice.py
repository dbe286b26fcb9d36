"""Says when there is no calibration or it does not suit the camera, and offers the mend."""

from PySide6.QtWidgets import QWidget

from inspector.calibration.camera_mode import ModeChange, adapt_calibration
from inspector.gui.state import AppState
from inspector.gui.widgets.dialog import FormDialog
from inspector.gui.widgets.fields import NumberField
from inspector.gui.widgets.messages import MessageStrip
from inspector.imaging.pixels import image_size
from inspector.models.flat import Calibration
from inspector.workflows.camera_match import compare_camera, for_camera

_MODE_ADVICE = (
    "If the picture shows the same area as before, it is binned. If it shows a smaller area, it is cropped: set the "
    "binning to 1. The wrong choice makes every size wrong, so verify with the plate afterwards."
)


class CalibrationNotice(MessageStrip):
    """With `calibrating`, it leaves out the advice to go and calibrate."""

    def __init__(self, state: AppState, calibrating: bool = False) -> None:
        super().__init__()
        self._state, self._calibrating = state, calibrating
        state.calibration.changed.connect(self._refresh)
        state.camera.status_changed.connect(self._refresh)

    def _refresh(self) -> None:
        active, camera = self._state.calibration, self._state.camera
        calibration, info, frame = active.value, camera.info, camera.frame
        calibrate = None if self._calibrating else ("Calibrate", lambda: self._state.page.set("Calibrate"))
        if calibration is None:
            in_pixels = "" if self._calibrating else "Sizes are in pixels until the camera is calibrated."
            self.show_message(active.problem or in_pixels, "warning" if active.problem else "info", calibrate)
        elif info and frame and (mismatch := compare_camera(calibration, info, image_size(frame.image))):
            change = mismatch.change
            mend = ("Update calibration…", lambda: self._offer(calibration, change)) if change else calibrate
            self.show_message(mismatch.message, "error" if mismatch.blocking else "warning", mend)
        elif doubt := active.doubt.get():
            self.show_message(f"The last verification failed. {doubt}", "error", calibrate)
        else:
            self.clear()

    def _offer(self, calibration: Calibration, change: ModeChange) -> None:
        _ModeDialog(self, self._state, calibration, change).open()


class _ModeDialog(FormDialog):
    def __init__(self, parent: QWidget, state: AppState, calibration: Calibration, change: ModeChange) -> None:
        super().__init__(parent, "Update the calibration", _MODE_ADVICE, "Update")
        self._state, self._calibration, self._size = state, calibration, change.image_size
        self._binning = NumberField(change.binning[0], "×", minimum=1 / 64, maximum=64)
        self._left, self._top = (NumberField(cut, "px", minimum=-1e5, maximum=1e5) for cut in change.offset)
        self.form.add_field("Binning", self._binning, "Calibrated pixels along the side of one new pixel")
        self.form.add_field("Cut off at the left", self._left)
        self.form.add_field("Cut off at the top", self._top)

    def confirm(self) -> None:
        binning = self._binning.number()
        change = ModeChange(self._size, (binning, binning), (self._left.number(), self._top.number()))
        adapted = adapt_calibration(self._calibration, change)
        self._state.calibration.adopt(for_camera(adapted, self._state.camera.info))
